"""A data set, and the miners as its methods."""

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec, TypeVar

from graphlode.api.answers import Evaluation, Similar
from graphlode.api.run import Run
from graphlode.datasets.attaching import refreshed
from graphlode.datasets.naming import current_names
from graphlode.datasets.networkx_graphs import stored_graphs
from graphlode.errors import unknown
from graphlode.formats.findings import Finding
from graphlode.mining.collection.search import CollectionMining
from graphlode.mining.graph.match import Match, match
from graphlode.mining.graph.search import GraphMining
from graphlode.mining.options import (
    FrequentOptions,
    JumpOptions,
    ParameterizedOptions,
    PatternOptions,
    RuleOptions,
    SequenceOptions,
    TopKOptions,
)
from graphlode.mining.pattern_search import Mining
from graphlode.mining.prediction.options import EvaluationOptions, MatchOptions
from graphlode.mining.properties.options import (
    ExplainOptions,
    HiddenRelationOptions,
    PropertyOptions,
    SimilarOptions,
)
from graphlode.mining.properties.results import Formula
from graphlode.mining.sequences.search import SequenceMining
from graphlode.options import from_keywords
from graphlode.progress import Progress
from graphlode.results.patterns import MinedPattern, MinedRule
from graphlode.results.rows import Rows
from graphlode.runs.advice import wrong_kind
from graphlode.store.connection import Connection
from graphlode.store.datasets.records import DatasetRecord, current_dataset

if TYPE_CHECKING:
    from graphlode.mining.properties.search import PropertyQueries

Keywords = ParamSpec("Keywords")
Options = TypeVar("Options")

_PROTOCOLS = ("rules", "links", "attributes", "similar")
_MINING: dict[str, Callable[..., Mining]] = {
    "graph": GraphMining,
    "collection": CollectionMining,
    "sequences": SequenceMining,
}


def _miner(
    options: Callable[Keywords, PatternOptions], doc: str
) -> Callable[Concatenate["Dataset", Keywords], Run]:
    """A method whose keywords, for people and for type checkers, are the fields of `options`."""

    def method(self: "Dataset", /, **keywords: Any) -> Run:
        return self._mine(from_keywords(options, keywords))

    this = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    fields = inspect.signature(options).parameters.values()
    method.__signature__ = inspect.Signature([this, *fields], return_annotation=Run)  # type: ignore[attr-defined]
    method.__doc__ = doc
    return method  # type: ignore[return-value]


def _flat(objects: Sequence[object]) -> Iterable[object]:
    """They may also come as one list."""
    only = objects[0] if len(objects) == 1 else None
    return only if isinstance(only, Iterable) and not isinstance(only, str) else objects


class Dataset:
    """A named part of the database that can be mined."""

    def __init__(
        self,
        connection: Connection,
        progress: Progress,
        record: DatasetRecord,
        findings: Sequence[Finding] = (),
        load_seconds: float = 0,
    ) -> None:
        self._connection = connection
        self._progress = progress
        self._record = record
        self._load_seconds = load_seconds
        self._findings = findings
        self.name: str = record.name
        self.kind: str = record.kind
        self.directed: bool = record.selection.directed
        self.graphs: int = record.graphs
        self.vertices: int = record.vertices
        self.edges: int = record.edges
        self.attributes: tuple[str, ...] = record.attributes
        self.findings: dict[str, int] = {finding.kind: finding.count for finding in findings}
        """What loading met, such as `self_loops`. Empty unless this call loaded the data."""

    @property
    def rejected_lines(self) -> list[int]:
        """Where the molecules that RDKit rejected stand in the file that this call loaded."""
        rejected = (f for f in self._findings if f.kind == "rejected_molecules")
        return [line for finding in rejected for line in finding.lines]

    frequent = _miner(FrequentOptions, "The frequent patterns, or the closed or maximal ones.")
    parameterized = _miner(ParameterizedOptions, "The frequent patterns with variables and ties.")
    jump = _miner(JumpOptions, "In a collection, the patterns that every growth costs support.")
    top_k = _miner(TopKOptions, "In a collection, the K patterns that say most together.")
    rules = _miner(RuleOptions, "Association rules, and the patterns that they are made of.")
    sequences = _miner(SequenceOptions, "In sequences of snapshots, the patterns of change.")

    def properties(self, **options: Any) -> Run:
        """The important and the frequent formulas, groups of objects, and implications."""
        return self._queries("`mine properties`").mine(
            self._saving(from_keywords(PropertyOptions, options))
        )

    def explain(self, *objects: object, **options: Any) -> Rows[Formula]:
        """The formulas that all these objects satisfy. They are given by id or by name."""
        chosen = self._saving(from_keywords(ExplainOptions, options))
        return self._queries("`explain`").explain(_flat(objects), chosen)

    def similar(self, *objects: object, **options: Any) -> Similar:
        """The other objects that are most like these, with the formulas behind each."""
        chosen = self._saving(from_keywords(SimilarOptions, options))
        return self._queries("`similar`").similar(_flat(objects), chosen)

    def match(self, pattern: str | MinedPattern | MinedRule, **options: Any) -> Match:
        """The support and instances of a mined pattern, a stored one's id, or a pattern's text."""
        chosen = from_keywords(MatchOptions, options)
        current = self._current("`match`", ["graph", "collection"])
        return match(self._connection, self._progress, current, pattern, chosen)

    def evaluate(self, what: str, **options: Any) -> Evaluation:
        """Test `rules`, `links`, `attributes` or `similar` on held-out data, beside baselines."""
        if what not in _PROTOCOLS:
            raise unknown("evaluation of", what, _PROTOCOLS)
        from graphlode.mining.evaluation.evaluation_runs import (
            run_evaluation,  # scipy is slow to import
        )

        chosen: EvaluationOptions | HiddenRelationOptions
        if what == "similar":
            chosen = from_keywords(HiddenRelationOptions, options)
        else:
            chosen = from_keywords(EvaluationOptions, options)
        current = self._current("`evaluate`", ["graph"])
        return run_evaluation(self._connection, self._progress, current, what, self._saving(chosen))

    def info(self) -> dict[str, Any]:
        """Its sizes, `schema`, the values of attributes and edge labels, and a first `command`."""
        from graphlode.datasets.describing import describe

        current = self._current()
        own = Dataset(self._connection, self._progress, current).to_dict()
        return own | describe(self._connection, current)

    def names(self) -> dict[str, str]:
        """What a person would call each node, by its id. An id that is left out is its own name."""
        return current_names(self._connection, self.name)

    def export(self, output: str | Path, format: str | None = None) -> None:
        """Write it as `graphml` or `xlsx`, or as a folder of `csv` or `parquet` tables."""
        from graphlode.datasets.export import export_dataset

        export_dataset(self._connection, self._current(), output, format)

    def to_py2neo(self) -> Any:
        """A py2neo Subgraph of its nodes and relationships."""
        from graphlode.datasets.export import as_py2neo

        return as_py2neo(self._connection, self._current())

    def to_networkx(self) -> list[Any]:
        """A NetworkX multigraph for each graph, with its `id` and `class` in `.graph`."""
        return stored_graphs(
            self._connection, self._current("to_networkx", ["graph", "collection"])
        )

    def to_dict(self) -> dict[str, Any]:
        selection = self._record.selection
        return {
            "name": self.name,
            "kind": self.kind,
            "graphs": self.graphs,
            "vertices": self.vertices,
            "edges": self.edges,
            "directed": self.directed,
            "attributes": list(self.attributes),
            "node_labels": list(selection.node_labels),
            "relationship_types": list(selection.relationship_types),
            "attached": selection.attached,
            "path": self._record.origin.path,
        }

    def _current(self, what: str = "", kinds: Sequence[str] = ()) -> DatasetRecord:
        """The record as it is now, checked to be of one of the kinds that `what` takes."""
        current = refreshed(
            self._connection, self._progress, current_dataset(self._connection, self.name)
        )
        if kinds and current.kind not in kinds:
            raise wrong_kind(current, what, kinds)
        return current

    def _saving(self, options: Options) -> Options:
        if self._record.local and getattr(options, "save", False):
            self._progress.note(f"{self.name} was attached with --no-save, so nothing is stored.")
            return replace(options, save=False)  # type: ignore[type-var]
        return options

    def _queries(self, what: str) -> "PropertyQueries":
        from graphlode.mining.properties.search import PropertyQueries  # scipy is slow to import

        return PropertyQueries(self._connection, self._progress, self._current(what, ["graph"]))

    def _mine(self, options: PatternOptions) -> Run:
        current = self._current(f"`mine {options.miner}`", options.kinds)
        mining = _MINING[current.kind](
            self._connection, self._progress, current, self._saving(options)
        )
        seconds, self._load_seconds = self._load_seconds, 0
        return mining.run(round(seconds, 3))

    def __repr__(self) -> str:
        return f"<data set {self.name}: {self.vertices} vertices, {self.edges} edges>"
