"""Patterns as results: the public class, and the table that stores and lists it."""

import json
import re
from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, ClassVar, Literal, NamedTuple

from graphlode.patterns.chance import NOT_TESTED, Chance
from graphlode.patterns.changes import Change, ChangePattern
from graphlode.patterns.contacts import contacts, has_only_contacts, told_steps
from graphlode.patterns.graph_sets import GraphList
from graphlode.patterns.motifs import motif_name, motif_sentence, text_in_time
from graphlode.patterns.pattern import (
    Edge,
    Label,
    Pattern,
    from_structure,
    structure,
    structure_text,
)
from graphlode.patterns.printer import pattern_text, vertex_name
from graphlode.patterns.smarts.printer import smarts
from graphlode.results import instances
from graphlode.results.cases import Cases, CasesOf, GraphCases
from graphlode.results.report.content import Entry, Tab
from graphlode.results.report.page import framed_result
from graphlode.results.rows import ID, OCCURRENCES, SUPPORT, TEXT, Column, ComputedWithJson
from graphlode.results.tables import Details, ResultTable, RunResults
from graphlode.results.terminal import names_in, table_lines, top_of
from graphlode.store.datasets.records import list_datasets
from graphlode.store.datasets.subgraphs import read_graph_names
from graphlode.store.results.runs import RunRecord
from graphlode.store.results.writer import RunWriter

_ALWAYS_THERE = ("id", "support", "edges", "vertices", "text", "parent")
_MANY_PATTERNS = 20_000
_CLASSES_PRINTED = 6
_CHANCE_PRINTED = {name: name for name in ("occurrences", "expected", "z")}
_CHANCE_PRINTED |= {"goes_with": "goes with", "p_value": "p"}
_BEFORE_THE_HOUR = re.compile(r"(?<=-\d\d)T(?=\d\d:)")


class Source(NamedTuple):
    """What the patterns of one run share."""

    query: Callable[[Any], str]
    """The Cypher for a `Pattern`, or in sequences for a `ChangePattern`."""
    graphs: GraphList | None = None
    molecules: bool = False
    """Whether the labels are the elements and bond types of SMILES or SDF data."""
    stray_bonds: bool = False
    """Whether that data has aromatic bonds outside aromatic rings, as in a carboxylate."""
    is_a_log: bool = False
    """Whether its sequences were cut from a log of events."""
    motifs: Literal["induced", "in time", None] = None
    """If they are motifs: of which kind."""


@dataclass(slots=True, repr=False, unsafe_hash=True)
class MinedPattern:
    id: str
    """The same for the same pattern in any run, on any data."""
    support: int
    parent: str | None
    """The id of the pattern that this one extends in the run's tree."""
    _pattern: Pattern
    _subpatterns: tuple[str, ...]
    _source: Source = field(compare=False)
    _graphs: int = 0
    jump: int | None = None
    """In a collection's closed, maximal or jump patterns: the least that any growth costs."""
    added: float | None = None
    """In a top-K run: what it adds to the score of the patterns before it."""
    _changes: ChangePattern | None = None
    _chance: Chance = NOT_TESTED

    @property
    def occurrences(self) -> int | None:
        """Of a motif, or of a pattern in one graph that was compared with shuffles."""
        return self._chance.occurrences

    @property
    def expected(self) -> float | None:
        """Its mean `occurrences` in the run's shuffles; in sequences, its mean support."""
        return self._chance.expected

    @property
    def z(self) -> float | None:
        """In a run with shuffles: by how many standard deviations it is above `expected`."""
        return self._chance.z

    @property
    def stands_out(self) -> bool | None:
        """In one graph, with shuffles: whether it is clearly commoner or rarer than in those."""
        return self._chance.stands_out

    @property
    def under(self) -> str | None:
        """For a motif that stands out: the id of another that explains why."""
        return self._chance.under

    @property
    def name(self) -> str | None:
        """For a motif: the usual name of its shape, such as "feed-forward loop", if it has one."""
        kind = self._source.motifs
        return motif_name(self._pattern, kind == "in time") if kind else None

    @property
    def goes_with(self) -> str | None:
        """In a run of significant patterns: the class whose graphs hold it more often."""
        return self._chance.goes_with

    @property
    def p_value(self) -> float | None:
        """In a run of significant patterns: that of Fisher's exact test, not corrected."""
        return self._chance.p_value

    @property
    def steps(self) -> tuple[tuple[Change, ...], ...] | None:
        """For a pattern of change, the changes of each step. `edges` are those that they touch."""
        return self._changes.steps if self._changes else None

    @property
    def graphs(self) -> list[str] | None:
        """The ids of the graphs of a collection, or of the sequences, that hold it."""
        if (listed := self._source.graphs) is None:
            return None
        return [listed.ids[number] for number in listed.numbers(self._graphs)]

    @property
    def class_counts(self) -> dict[str, int]:
        """In a collection with classes, how many graphs of each hold it."""
        return self._source.graphs.class_counts(self._graphs) if self._source.graphs else {}

    @property
    def vertices(self) -> tuple[Label, ...]:
        """The label at each position; None for a variable."""
        return self._pattern.vertices

    @property
    def edges(self) -> tuple[Edge, ...]:
        return self._pattern.edges

    @property
    def text(self) -> str:
        if self._source.motifs == "in time":
            return text_in_time(self._pattern)
        return self._changes.text if self._changes else pattern_text(self._pattern)

    @property
    def sentence(self) -> str | None:
        """For a motif, or a pattern of change in a log of events: in words."""
        if kind := self._source.motifs:
            return motif_sentence(self._pattern, kind == "in time")
        is_told = self._changes and self._source.is_a_log
        return "; then ".join(told_steps(self._changes)) if self._changes and is_told else None

    @property
    def smarts(self) -> str | None:
        """For a pattern of molecules: a SMARTS that matches just those that hold it."""
        source = self._source
        return smarts(self._pattern, source.stray_bonds) if source.molecules else None

    @property
    def cypher(self) -> str:
        """A query that lists the pattern's embeddings; or a motif's occurrences."""
        return self._source.query(self._changes or self._pattern)

    def to_dict(self) -> dict[str, Any]:
        head = {key: getattr(self, key) for key in ("id", "support", "text", "parent")}
        head |= _optional_measures(self) | _for_people(self)
        if class_counts := self.class_counts:
            head["class_counts"] = class_counts
        changes = self._changes.structure() if self._changes else {}
        return head | structure(self._pattern) | changes

    def __repr__(self) -> str:
        return f"<pattern {self.smarts or self.text}, support {self.support}>"

    def _repr_html_(self) -> str:
        kind = "collection" if self._source.graphs else "graph"
        return framed_result(PATTERNS.tab([PATTERNS.card(self)]), self._pattern.directed, kind)


def motifs_in(run: RunRecord) -> Literal["induced", "in time", None]:
    return None if run.miner != "motifs" else "in time" if run.options.get("within") else "induced"


def shape_of(mined: MinedPattern) -> Pattern:
    """The pattern without its measures. A function, to keep it off the public class."""
    return mined._pattern


def holders_of(mined: MinedPattern) -> int:
    """The graphs that hold it, as bits."""
    return mined._graphs


def is_about_snapshots(mined: MinedPattern) -> bool:
    """In a log: whether it has changes that only follow from cutting the log into snapshots."""
    return bool(mined._changes and mined._source.is_a_log and not has_only_contacts(mined._changes))


def _for_people(mined: MinedPattern) -> dict[str, str | None]:
    """The form that is shown in the place of its text, where it has one."""
    if mined._source.motifs:
        return {"under": mined.under, "name": mined.name, "sentence": mined.sentence}
    if mined._source.is_a_log:
        return {"sentence": mined.sentence}
    return {"smarts": mined.smarts} if mined._source.molecules else {}


def _optional_measures(mined: MinedPattern) -> dict[str, Any]:
    """The measures that only some miners give."""
    measures = {"jump": mined.jump, "added": mined.added}
    if mined._chance is not NOT_TESTED:
        measures |= mined._chance._asdict()
    return {name: value for name, value in measures.items() if value is not None}


class ComputedPatterns(ComputedWithJson[MinedPattern]):
    @abstractmethod
    def with_texts(self) -> Iterator[tuple[int, MinedPattern, str]]:
        """Each with its rank, from 1, and its text; in whatever order is the quickest."""


class PatternTable(ResultTable[MinedPattern]):
    links: ClassVar = {"EXTENDS": "parent"}

    def column_names(self, items: Sequence[MinedPattern]) -> list[str]:
        """They depend on the miner and on the classes, so the first pattern decides."""
        return list(self.row(items[0]) if items else _ALWAYS_THERE)

    def row(self, item: MinedPattern) -> dict[str, Any]:
        row = {name: getattr(item, name) for name in _ALWAYS_THERE}
        row |= {"edges": len(item.edges), "vertices": len(item.vertices)} | _optional_measures(item)
        if item._changes:
            row |= {"changes": len(item._changes.changes), "steps": len(item._changes.steps)}
        row |= {f"class {name}": count for name, count in item.class_counts.items()}
        return row | _for_people(item)

    def save(self, run: RunResults, writer: RunWriter) -> list[int]:
        found, title = run.found.get(self, ()), f"Saving {self.title.lower()}"
        if len(found) > _MANY_PATTERNS:
            run.progress.note(f"Saving {len(found):,} patterns takes a while; --no-save skips it.")
        listed: Iterable[tuple[int, MinedPattern, str]] = (
            found.with_texts()
            if isinstance(found, ComputedPatterns)
            else ((rank, one, one.text) for rank, one in enumerate(found, 1))
        )
        parents: list[tuple[str, str | None]] = []

        def rows() -> Iterator[dict[str, Any]]:
            for rank, pattern, text in listed:
                parents.append((pattern.id, pattern.parent))
                yield _stored(pattern) | {"rank": rank, "text": text}

        nodes, links = writer.results(self.node_label, rows(), title, len(found), plain=True), []
        for node, (id, parent) in zip(nodes, parents, strict=True):
            writer.node_of.setdefault(id, node)
            links += [(node, parent)] if parent else []
        writer.links("EXTENDS", ((node, writer.node_of[parent]) for node, parent in links), title)
        return nodes

    def read(self, run: RunResults) -> list[MinedPattern]:
        queries: dict[Pattern | ChangePattern, str] = {}
        graphs, patterns = run.graphs, []
        data = run.record.molecules, run.record.stray_bonds, "log" in run.record.statistics
        source = Source(queries.__getitem__, graphs, *data, motifs_in(run.record))
        for node, [parent] in self.nodes(run):
            shape = json.loads(node["structure"])
            pattern = from_structure(shape, run.record.options["directed"])
            changes = ChangePattern.of(shape, pattern.directed) if "steps" in shape else None
            queries[changes or pattern] = node["cypher"]
            holders = graphs.pack(node["graphs"]) if graphs else 0
            private = pattern, tuple(node["subpatterns"]), source, holders
            chance = Chance(*map(node.get, Chance._fields))
            optional = node.get("jump"), node.get("added"), changes, chance
            patterns.append(MinedPattern(node["id"], node["support"], parent, *private, *optional))
        return patterns

    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        options, listed = run.record.options, run[self][: top or None]
        support = "at least" if options.get("decide_only") else "support"
        rows = []
        for pattern in (one for one in listed if not (top and is_about_snapshots(one))):
            row: dict[str, Any] = {"id": pattern.id, support: pattern.support}
            row |= {"jump": pattern.jump} if "jump" in options else {}
            row |= {} if pattern.added is None else {"adds": f"{pattern.added:.3f}"}
            cells = ((title, getattr(pattern, name)) for name, title in _CHANCE_PRINTED.items())
            row |= {title: cell for title, cell in cells if cell is not None}
            classes = list(pattern.class_counts.items())[:_CLASSES_PRINTED]
            row |= {f"class {name}": count for name, count in classes}
            rows.append(row | {"pattern": pattern.smarts or pattern.sentence or pattern.text})
        if rows:
            yield from ("", *table_lines(list(rows[0]), rows), "")
            yield from top_of(len(rows), len(run[self]), ", the best first")

    def details(self, run: RunResults, item: MinedPattern, top: int) -> Details:
        shape = ("text", "sentence", "smarts", "vertices", "edges", "steps")
        facts = {"run": run.id} | {k: v for k, v in item.to_dict().items() if k not in shape}
        lines = [
            *filter(None, [item.smarts, item.sentence]),
            item.text,
            "",
            *table_lines(list(facts), [facts]),
        ]
        details = Details(item.to_dict(), chain(lines, self.case_lines(run, item, top)))
        return with_instances(run, item, "pattern", details)

    def cases(
        self, run: RunResults, items: Sequence[MinedPattern], most: int
    ) -> CasesOf[MinedPattern]:
        samples = instances.samples(run, [one.id for one in items], most)
        graphs = _graph_cases(run)
        command = f"graphlode export {run.id} --what occurrences" if run.id else ""

        def cases(item: MinedPattern) -> list[Cases]:
            holders = graphs.of(item._graphs, most, command) if graphs else []
            stored = _instance_cases(item, samples.get(item.id, instances.Sample()))
            return [stored, *holders] if item._changes else [*holders, stored]

        return cases

    def card(self, item: MinedPattern) -> Entry:
        card = item.to_dict() | {"cypher": item.cypher}
        if changes := item._changes:
            card["step_texts"] = told_steps(changes) if item.sentence else changes.step_texts
            card["folded"] = is_about_snapshots(item)
        if kind := item._source.motifs:  # its support is its occurrences
            card |= {"in_time": kind == "in time", "shape": card.pop("name"), "support": None}
        return card

    def cards(self, run: RunResults, most: int, offline: bool) -> Tab:
        tab = super().cards(run, most, offline)
        return tab._replace(title="Motifs") if motifs_in(run.record) else tab


def _graph_cases(run: RunResults) -> GraphCases | None:
    if run.graphs is None:
        return None
    dataset = list_datasets(run.connection).get(run.record.dataset)
    described = (
        read_graph_names(run.connection, dataset.mark) if dataset and not run.record.stale else {}
    )
    noun = "molecule" if run.record.molecules else "graph"
    return GraphCases(run.graphs, "sequence" if run.record.kind == "sequences" else noun, described)


def _instance_cases(mined: MinedPattern, sample: instances.Sample) -> Cases:
    """A motif has just as many instances as its support, and any other pattern may have more."""
    rows = [_with_a_column_for_each_time(mined, row) for row in sample.rows]
    cells, least = [list(row.values()) for row in rows], max(sample.stored, mined.support)
    return Cases(
        "Instances",
        list(rows[0]) if rows else [],
        cells,
        least,
        may_be_more=not mined._source.motifs,
    )


def _with_a_column_for_each_time(mined: MinedPattern, row: dict[str, Any]) -> dict[str, Any]:
    """That of each contact's first event, where it is known; or else that of each snapshot."""
    for number, one in enumerate(row.pop("relationships", ()), 1):
        values = (f"{key} {value}" for key, value in sorted(one["properties"].items()))
        row[f"event {number}"] = ", ".join(values)
    if not (changes := mined._changes):
        return row
    times = {f"step {number}": time for number, time in enumerate(row.pop("times"), 1)}
    if events := row.pop("event_times", None):
        joint = "->" if changes.directed else "-"
        times = {
            f"{at + 1}: {joint.join(map(vertex_name, change.vertices))}": time
            for (at, change), time in zip(contacts(changes), events, strict=True)
        }
    return row | {key: _BEFORE_THE_HOUR.sub(" ", str(time)) for key, time in times.items()}


def _stored(mined: MinedPattern) -> dict[str, Any]:
    """The properties of its node."""
    if changes := mined._changes:
        size = len(changes.changes)
        labels = [change.label for change in changes.changes if change.label is not None]
        shape = json.dumps(structure(mined._pattern) | changes.structure(), separators=(",", ":"))
    else:
        size = len(mined.edges)
        labels = ["*" if label is None else label for label in mined.vertices]
        shape = structure_text(mined._pattern)
    node = {
        "id": mined.id,
        "support": mined.support,
        "size": size,
        "labels": labels,
        "structure": shape,
        "subpatterns": mined._subpatterns,
        "cypher": mined.cypher,
    }
    if (listed := mined._source.graphs) is not None:
        node["graphs"] = listed.numbers(mined._graphs)
        node["class_counts"] = list(mined.class_counts.values()) or None
    return node | _optional_measures(mined) | (_for_people(mined) if mined._source.motifs else {})


def with_instances(run: RunResults, pattern: MinedPattern, key: str, details: Details) -> Details:
    """Add the pattern's query, and in JSON its stored instances."""
    stored = instances.stored_instances(run, pattern.id)
    names = names_in(stored, run.names) if stored else {}
    each = "occurrence" if pattern._source.motifs else "embedding"
    lines = chain(details.lines, ["", f"To list every {each}:", *pattern.cypher.split("\n")])
    result = details.json | {"cypher": pattern.cypher}
    if pattern.graphs is not None:
        result["graphs"] = pattern.graphs
    return Details({"run": run.id, key: result, "instances": list(stored), "names": names}, lines)


PATTERN_COLUMNS = (
    *(ID, SUPPORT, Column("edges", "count"), Column("vertices", "count"), TEXT, Column("parent")),
    Column("jump", "count", "The fewest graphs that any growth loses"),
    Column(
        "added", "number", "What it adds to the score of the patterns before it", "adds", decimals=3
    ),
    OCCURRENCES,
    Column("expected", "number", "The mean of its count in shuffled copies of the data"),
    Column("z", "number", "By how many standard deviations its count is above that"),
    Column("p_value", "number", "The p-value of Fisher's exact test on the two classes"),
)
PATTERNS = PatternTable("patterns", "MinedPattern", PATTERN_COLUMNS)
