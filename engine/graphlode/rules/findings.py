"""Typed rules and suspects as results: the public classes, and their tables."""

import json
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from graphlode.results.predictions import PREDICTIONS
from graphlode.results.report.content import Entry, Tab
from graphlode.results.report.page import framed_result
from graphlode.results.rows import ID, TEXT, Column
from graphlode.results.tables import Details, Layout, ResultTable, RunResults
from graphlode.rules.views import drawing, terminal
from graphlode.store.results.writer import RunWriter


@dataclass(frozen=True, repr=False)
class DiscoveredRule:
    """A rule that `discover` found, or that `check` counted."""

    id: str
    family: int
    """Rules with the same number are one finding. They count from 1, in the order shown."""
    kind: str
    """`same`, `value`, `determines`, `order`, `count` or `link`."""
    subject: str | None
    """The node type or the relationship type that it is about."""
    text: str
    sentence: str
    holds: int
    applies: int
    base_rate: float | None
    """None for a rule that `discover` could not have written."""
    bits: float | None
    """What it saves in describing its target. `check` gives None."""
    uses: tuple[str, ...]
    """Its property keys and relationship types."""
    cypher: str
    """It returns a row for each place where the rule applies, with a boolean column `holds`."""
    exceptions: tuple[str, ...]
    """The ids of the first 100."""
    first_exceptions: tuple[Mapping[str, Any], ...]
    """Up to 20, each with `id`, `name`, the `field`, and the values `found` and `expected`."""
    allowed: int | None = None
    """In `check`, how many exceptions it may have."""
    _plot: Mapping[str, Any] | None = field(default=None, compare=False)
    undecided: int = 0
    """The places where a missing value leaves it neither true nor false. They do not count."""
    notation: str | None = None
    """`cypher`; or `pattern`, `clause` or `formula`, if its text is that of a miner."""
    _strict: bool = False
    _vacuous: bool = False
    _baseline: Mapping[str, Any] | None = field(default=None, compare=False)

    @property
    def passes(self) -> bool:
        """False if it has more exceptions than `check` allowed, not counting the known ones."""
        if self._strict and (self.undecided or self._vacuous):
            return False
        if self._baseline:
            new: int = self._baseline["new_count"]
            return bool(self._baseline["accepted"]) or new <= (self.allowed or 0)
        return self.allowed is None or self.applies - self.holds <= self.allowed

    if not TYPE_CHECKING:  # or a type checker would let any misspelled name pass

        def __getattr__(self, name: str) -> Any:
            """With a baseline: `known`, `new`, `new_count`, `mended` and `mended_count`."""
            if name.startswith("_") or name not in (self._baseline or ()):
                raise AttributeError(f"'DiscoveredRule' object has no attribute {name!r}")
            return self._baseline[name]

    def to_dict(self) -> dict[str, Any]:
        row = {key: list(v) if isinstance(v, tuple) else v for key, v in RULES.row(self).items()}
        verdict = {} if self.allowed is None else {"allowed": self.allowed, "passes": self.passes}
        verdict |= {"vacuous": self._vacuous} if verdict else {}
        known = {key: value for key, value in (self._baseline or {}).items() if key != "accepted"}
        return row | {"first_exceptions": list(map(dict, self.first_exceptions))} | verdict | known

    def __repr__(self) -> str:
        return f"<rule {self.text}, holds for {terminal.counts(RULES.row(self))}>"

    def _repr_html_(self) -> str:
        return framed_result(RULES.tab([RULES.card(self)]), directed=True)


@dataclass(frozen=True)
class Suspect:
    """A node, or a relationship, that is likely to be wrong."""

    id: str
    name: str
    score: float
    """The surprise of all the rules that it breaks, in bits."""
    rules: tuple[str, ...]
    field: str
    """The property, or the relationship type, to blame."""
    found: Any
    expected: Any

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"rules": list(self.rules)}


def findings(rules: Sequence[DiscoveredRule]) -> list[list[DiscoveredRule]]:
    by_family = defaultdict(list)
    for rule in rules:
        by_family[rule.family].append(rule)
    return list(by_family.values())


class _RuleTable(ResultTable[DiscoveredRule]):
    def properties(self, run: RunResults) -> Iterator[dict[str, Any]]:
        """A Neo4j property cannot hold a map, so those are stored as JSON."""
        for rank, rule in enumerate(run[self], 1):
            maps = {"first_exceptions": rule.first_exceptions, "plot": rule._plot}
            maps["baseline"] = rule._baseline
            texts = {key: json.dumps(value) for key, value in maps.items()}
            above = None if rule.bits is None or run.record.options.get("all") else True
            yield (
                self.row(rule)
                | texts
                | {
                    "rank": rank,
                    "allowed": rule.allowed,
                    "above_chance": above,
                    "strict": rule._strict,
                    "vacuous": rule._vacuous,
                }
            )

    def read(self, run: RunResults) -> list[DiscoveredRule]:
        def rule(node: dict[str, Any]) -> DiscoveredRule:
            values = {column.name: node.get(column.name) for column in self.columns}
            values["undecided"] = node.get("undecided", 0)
            values["first_exceptions"] = json.loads(node["first_exceptions"])
            plain: Any = {key: tuple(v) if isinstance(v, list) else v for key, v in values.items()}
            return DiscoveredRule(
                **plain,
                allowed=node.get("allowed"),
                _plot=json.loads(node["plot"]),
                _strict=node.get("strict", False),
                _vacuous=node.get("vacuous", not node["applies"]),
                _baseline=json.loads(node.get("baseline", "null")),
            )

        return [rule(node) for node, _ in self.nodes(run)]

    def details(self, run: RunResults, item: DiscoveredRule, top: int) -> Details:
        family = [rule for rule in run[self] if rule.family == item.family and rule is not item]
        text = terminal.rule_in_full(
            item.to_dict(), [rule.to_dict() for rule in family], run.id, top
        )
        return Details({"run": run.id, "rule": item.to_dict()}, text)

    @property
    def title(self) -> str:
        return "Findings"

    def card(self, item: DiscoveredRule) -> Entry:
        drawn = {"drawing": drawing.drawing(item.text), "plot": item._plot}
        return item.to_dict() | drawn | {"exceptions": None}

    def cards(self, run: RunResults, most: int, offline: bool) -> Tab:
        """A card for each finding: that of its first rule, with those of the `others`."""
        every = findings(run[self])
        entries = (
            self.card(first) | {"others": list(map(self.card, others))}
            for first, *others in every[:most]
        )
        tab = self.tab(entries, len(every))
        return tab._replace(title="Rules") if run.record.miner == "check" else tab


class _SuspectTable(ResultTable[Suspect]):
    def save(self, run: RunResults, writer: RunWriter) -> list[int]:
        """`Presenter.save` links them to the data."""
        nodes = writer.results(self.node_label, self.properties(run), "Saving suspects")
        pairs = zip(nodes, run[self], strict=True)
        links = [(node, writer.node_of[rule]) for node, one in pairs for rule in one.rules]
        writer.links("BREAKS", links, "Saving suspects")
        writer.nodes_in[self.name] = nodes
        return nodes

    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        return suspect_lines(run, run[self], top)

    def details(self, run: RunResults, item: Suspect, top: int) -> Details:
        text = suspect_lines(run, [item], 0)
        return Details({"run": run.id, "suspect": item.to_dict()}, text)


def suspect_lines(run: RunResults, suspects: Sequence[Suspect], top: int) -> Iterator[str]:
    sentences = {rule.id: rule.sentence for rule in run[RULES]}
    return terminal.suspects([one.to_dict() for one in suspects], sentences, top)


class _DiscoveryLayout(Layout):
    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        every = [[rule.to_dict() for rule in family] for family in findings(run[RULES])]
        show = terminal.checked if run.record.miner == "check" else terminal.discovered
        return show(run.record, run.id, every, len(run[SUSPECTS]), top)


_RULE_COLUMNS = (
    *(ID, Column("family", "count"), Column("kind"), Column("subject"), TEXT, Column("sentence")),
    Column("holds", "count", "Of the subjects that it applies to, for how many it holds"),
    Column("applies", "count"),
    Column("base_rate", "share", "How often it would hold by chance"),
    Column("bits", "number", "What it saves in describing its target", minor=True),
    *(Column("uses", "list"), Column("cypher"), Column("exceptions", "list")),
    *(Column("undecided", "count"), Column("notation")),
)
_SUSPECT_COLUMNS = (
    *(
        ID,
        Column("name"),
        Column("score", "number", "The surprise of the rules that it breaks, in bits"),
    ),
    *(Column("rules", "list"), Column("field"), Column("found"), Column("expected")),
)
RULES = _RuleTable("rules", "MinedRule", _RULE_COLUMNS)
SUSPECTS = _SuspectTable("suspects", "MinedSuspect", _SUSPECT_COLUMNS, Suspect, needs=[RULES])
LAYOUT = _DiscoveryLayout((RULES, SUSPECTS, PREDICTIONS), "What holds in {dataset}")
CHECK_LAYOUT = _DiscoveryLayout((RULES, SUSPECTS, PREDICTIONS), "Rules checked on {dataset}")
