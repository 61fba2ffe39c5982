"""A run and its results."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import cached_property, lru_cache
from itertools import accumulate
from pathlib import Path
from typing import Any, NamedTuple, TextIO

import numpy as np

from graphlode.api.answers import formula_rows
from graphlode.datasets.naming import current_names
from graphlode.errors import GraphlodeError, InputError, unknown
from graphlode.mining.prediction import predicting
from graphlode.mining.prediction.options import ExceptionOptions, LinkOptions, ValueOptions
from graphlode.mining.prediction.results import PredictedLink, PredictedValue, Prediction
from graphlode.mining.properties.results import Formula, Group, Implication
from graphlode.options import from_keywords
from graphlode.patterns.text import vertex_name
from graphlode.progress import Progress
from graphlode.results import export as exporting
from graphlode.results.patterns import GraphList, MinedPattern, MinedRule
from graphlode.results.querying import plain
from graphlode.results.rows import Computed, Rows
from graphlode.store.connection import Connection
from graphlode.store.results import runs
from graphlode.store.results.instances import read_instances
from graphlode.store.results.predictions import read_predictions
from graphlode.store.results.properties import Properties, read_properties

_PATTERN_COLUMNS = ("id", "support", "edges", "vertices", "text", "parent")
_RULE_COLUMNS = (
    "id",
    "support",
    "confidence",
    "gain",
    "interest",
    "pair_confidence",
    "lift",
    "text",
    "whole",
    "antecedent",
    "holds",
    "applies",
    "base_rate",
    "above_chance",
    "under",
)


class Results(NamedTuple):
    """What a run found, while it is still in memory."""

    patterns: Sequence[MinedPattern] = ()
    rules: Sequence[MinedRule] = ()
    representatives: Sequence[MinedPattern] = ()
    graphs: GraphList | None = None
    properties: Properties | None = None
    general_patterns: Sequence[MinedPattern] = ()
    general_rules: Sequence[MinedRule] = ()


class Run:
    """One mining run, fresh or read from the database. Results come the most telling first."""

    def __init__(
        self,
        connection: Connection,
        progress: Progress,
        record: runs.RunRecord,
        results: Results | None = None,
    ) -> None:
        self._connection = connection
        self._progress = progress
        self._record = record
        self._results = results
        self.id: str | None = record.id if record.options["save"] else None
        """None if the run was not saved."""
        self.dataset: str = record.dataset
        self.kind: str = record.kind
        """`graph`, where support is the minimum image; or `collection` or `sequences`."""
        self.miner: str = record.miner
        self.matcher: str = record.matcher
        self.options: Mapping[str, Any] = record.options
        self.started: datetime = record.started
        self.seconds: Mapping[str, float] = record.seconds
        self.complete: bool = record.complete
        """False if a limit or Ctrl-C ended the run, or its data was edited meanwhile."""
        self.notes: Sequence[str] = record.notes
        """The defaults that the run chose, and anything else needed to read its results."""

    @property
    def score(self) -> float | None:
        """In a top-K run, the measure of its patterns together."""
        return self._record.statistics.get("score")

    @property
    def bound(self) -> float | None:
        """In a top-K run, how many times higher the score of any K patterns can be, at most."""
        return self._record.statistics.get("bound")

    @cached_property
    def names(self) -> Mapping[str, str]:
        """What a person would call each node, by its id. An id that is left out is its own name."""
        return current_names(self._connection, self.dataset)

    @cached_property
    def _graphs(self) -> GraphList | None:
        if self._results:
            return self._results.graphs
        return runs.read_graph_list(self._connection, self._record)

    @cached_property
    def patterns(self) -> Rows[MinedPattern]:
        return self._patterns(self._results.patterns if self._results else None, "MinedPattern")

    @cached_property
    def representatives(self) -> Rows[MinedPattern]:
        """In a top-K run by the cluster method, the patterns among which it chose."""
        found = self._results.representatives if self._results else None
        return self._patterns(found, "MinedRepresentative")

    def _patterns(self, found: Sequence[MinedPattern] | None, label: str) -> Rows[MinedPattern]:
        if found is None:
            found = runs.read_patterns(self._connection, self._record, self._graphs, label)
        return Rows(
            found, list(_pattern_row(found[0])) if found else _PATTERN_COLUMNS, _pattern_row
        )

    @cached_property
    def rules(self) -> Rows[MinedRule]:
        return self._rules(self._results.rules if self._results else None, "MinedRule")

    @cached_property
    def general_rules(self) -> Rows[MinedRule]:
        """Simpler rules that the run's options do not give, but that some of `rules` go under."""
        found = self._results.general_rules if self._results else None
        return self._rules(found, "MinedGeneralRule")

    @cached_property
    def _general_patterns(self) -> Rows[MinedPattern]:
        found = self._results.general_patterns if self._results else None
        return self._patterns(found, "MinedGeneralPattern")

    def _rules(self, found: Sequence[MinedRule] | None, label: str) -> Rows[MinedRule]:
        if found is None:
            by_id = {pattern.id: pattern for pattern in (*self.patterns, *self._general_patterns)}
            found = runs.read_rules(self._connection, self._record, by_id, label)
        return Rows(found, _RULE_COLUMNS, MinedRule.to_dict)

    @cached_property
    def _properties(self) -> Properties:
        if self.miner != "properties":
            return Properties()
        found = self._results and self._results.properties
        return found or read_properties(self._connection, self._record.id)

    @property
    def formulas(self) -> Rows[Formula]:
        """In a run of `properties`, as are the next three: the most important formulas."""
        return formula_rows(self._properties.formulas)

    @property
    def frequent_properties(self) -> Rows[Formula]:
        return formula_rows(self._properties.frequent_properties)

    @property
    def groups(self) -> Rows[Group]:
        return Rows(self._properties.groups, ("support", "objects", "names"), Group.to_dict)

    @property
    def implications(self) -> Rows[Implication]:
        columns = ("support", "confidence", "lift", "text", "holds", "applies", "base_rate")
        return Rows(self._properties.implications, columns, Implication.to_dict)

    def result(self, id: str) -> MinedPattern | MinedRule:
        """The pattern or rule with this id."""
        results: list[MinedPattern | MinedRule] = [*self.patterns, *self.rules]
        for result in (*results, *self._general_patterns, *self.general_rules):
            if result.id == id:
                return result
        raise unknown(f"mined pattern or rule in {self.id or 'this run'} with the id", id, ())

    def instances(self, of: MinedPattern | MinedRule | str | None = None) -> Rows[dict[str, Any]]:
        """Stored instances, all or those of one result: the user's id at `a`, `b` and so on."""
        if self.id is None:
            raise InputError("This run was not saved, so it has no instances.")
        result = self.result(of) if isinstance(of, str) else of
        pattern = result.whole if isinstance(result, MinedRule) else result
        only = [pattern.id] if pattern else None
        whole = "sequence" if self.kind == "sequences" else "graph"
        rows = [
            {"pattern": owner}
            | ({} if graph is None else {whole: graph})
            | ({} if times is None else {"times": plain(times)})
            | {vertex_name(position): vertex for position, (vertex, _) in enumerate(nodes)}
            for owner, _, instances in read_instances(self._connection, self.id, only)
            for graph, times, nodes in instances
        ]
        return Rows(rows, list(max(rows, key=len, default=["pattern"])))

    def predict_links(self, **options: Any) -> Rows[PredictedLink]:
        """The likeliest missing links. Keywords: as `graphlode predict links`."""
        return predicting.predict_links(self, from_keywords(LinkOptions, options))

    def predict_attributes(self, **options: Any) -> Rows[PredictedValue]:
        """Values for missing cells. Keywords: as `graphlode predict attributes`."""
        return predicting.predict_values(self, from_keywords(ValueOptions, options))

    def exceptions(self, rule: MinedRule | str, **options: Any) -> Rows[dict[str, str]]:
        """Where a rule's antecedent matches and its consequent does not. It may be an attribute
        rule's id."""
        return predicting.find_exceptions(self, rule, from_keywords(ExceptionOptions, options))

    def occurrences(self) -> Rows[dict[str, str | None]]:
        """In a collection, a row for each pattern and each graph that holds it."""
        graphs = self._collection("occurrences")
        patterns = self.patterns
        ends = list(accumulate(pattern.support for pattern in patterns))
        numbers = lru_cache(1)(lambda index: graphs.numbers(patterns[index]._graphs))

        def row(index: int) -> dict[str, str | None]:
            owner = bisect_right(ends, index)
            return {"pattern": patterns[owner].id} | graphs.row(numbers(owner)[index - ends[owner]])

        return Rows(Computed(row, ends[-1] if ends else 0), ("pattern", "graph", "class"))

    def matrix(self) -> Rows[dict[str, Any]]:
        """In a collection, a row for each graph, with 1 or 0 under the id of each pattern."""
        graphs, ids = self._collection("matrix"), [pattern.id for pattern in self.patterns]
        held = np.zeros((len(graphs.ids), len(ids)), np.uint8)
        for column, pattern in enumerate(self.patterns):
            held[graphs.numbers(pattern._graphs), column] = 1

        def row(number: int) -> dict[str, Any]:
            return graphs.row(number) | dict(zip(ids, held[number].tolist(), strict=True))

        return Rows(Computed(row, len(graphs.ids)), ("graph", "class", *ids))

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        return {k: list(v) if isinstance(v, Iterator) else v for k, v in self._streamed().items()}

    def export(
        self, output: str | Path | TextIO, what: str | None = None, format: str | None = None
    ) -> None:
        """Write one table of the run, which `what` names.

        Mined patterns give `patterns`, `rules`, `representatives`, `instances`, `occurrences`,
        `matrix` and the stored `predictions`. A run of `properties` gives `formulas`,
        `frequent_properties`, `groups` and `implications`, and an evaluation gives `rows`.
        Without `what`, JSON holds the whole run, and a table its rules, patterns, formulas or rows.

        The format is `csv`, `json`, `xlsx`, `parquet` or, for patterns of graphs, `graphml`,
        `gspan` or `smarts`; by default it follows the file's ending.
        """
        exporting.export(self, output, what, format)

    def report(self, output: str | Path) -> None:
        """Draw the results in one HTML page that works offline."""
        from graphlode.results.reporting import write_report

        write_report(self, output)

    def _repr_html_(self) -> str | None:
        from graphlode.results.reporting import run_in_notebook

        try:
            return run_in_notebook(self)
        except GraphlodeError:  # its results can no longer be read, so a notebook shows its repr
            return None

    def _predictions(self) -> list[Prediction]:
        """Those that are stored now."""
        return read_predictions(self._connection, self.id) if self.id else []

    def _collection(self, wanted: str) -> GraphList:
        if self._graphs is None:
            raise InputError(f"This run is on one graph, so it has no {wanted}; it has instances.")
        return self._graphs

    def _streamed(self) -> dict[str, Any]:
        whole = self._summary() | {"patterns": map(MinedPattern.to_dict, self.patterns)}
        if self.miner == "rules":
            whole["rules"] = map(MinedRule.to_dict, self.rules)
            whole["general_rules"] = map(MinedRule.to_dict, self.general_rules)
        if self.miner == "properties":
            lists = self._properties._asdict().items()
            whole |= {name: (one.to_dict() for one in own) for name, own in lists}
        if self.options.get("method") == "cluster":
            whole["representatives"] = map(MinedPattern.to_dict, self.representatives)
        return whole

    def _summary(self) -> dict[str, Any]:
        return {
            "run": self.id,
            "dataset": self.dataset,
            "kind": self.kind,
            "miner": self.miner,
            "complete": self.complete,
            **({"stale": True} if self._record.stale else {}),
            "exact_supports": not self.options.get("decide_only"),
            "matcher": self.matcher,
            "started": self.started.isoformat(timespec="seconds"),
            "options": self.options,
            "seconds": self.seconds,
            "notes": self.notes,
            **self._record.statistics,
        }

    def _listed(self) -> dict[str, Any]:
        return self._summary() | {"patterns": self._record.patterns, "rules": self._record.rules}

    def __repr__(self) -> str:
        counts = f"{self._record.patterns} patterns, {self._record.rules} rules"
        counts = self.miner if self.miner in ("properties", "evaluation") else counts
        return f"<run {self.id} on {self.dataset}: {counts}{'' if self.complete else ', partial'}>"


def _pattern_row(pattern: MinedPattern) -> dict[str, Any]:
    sizes = {"edges": len(pattern.edges), "vertices": len(pattern.vertices)}
    row = {key: getattr(pattern, key) for key in _PATTERN_COLUMNS} | sizes
    row |= pattern._measures()
    if pattern._changes:
        row |= {"changes": len(pattern._changes.changes), "steps": len(pattern._changes.steps)}
    return row | {f"class {name}": count for name, count in pattern.class_counts.items()}
