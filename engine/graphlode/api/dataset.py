"""A data set, and the miners as its methods."""

from __future__ import annotations

import inspect
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any, Concatenate, ParamSpec

from graphlode.api.run import Evaluation, Run, results_of, stored_run
from graphlode.datasets.freshness import current_names, refreshed
from graphlode.errors import UnreadRulesError, unknown
from graphlode.formats.load_findings import Finding
from graphlode.mining.association.miners import RuleOptions
from graphlode.mining.check.miners import CheckOptions
from graphlode.mining.collection.miners import JumpOptions, TopKOptions
from graphlode.mining.discovery.miners import DiscoverOptions
from graphlode.mining.graph.miners import FrequentOptions, MatchOptions, ParameterizedOptions
from graphlode.mining.links.miners import LinkRuleOptions
from graphlode.mining.motifs.miners import MotifOptions
from graphlode.mining.properties.miners import ExplainOptions
from graphlode.mining.registry import CHECK, EVALUATIONS, MINERS
from graphlode.mining.sequences.miners import SequenceOptions
from graphlode.options import from_keywords
from graphlode.progress import Progress
from graphlode.results.rows import Rows
from graphlode.results.tables import RunResults
from graphlode.runs.job import Job, check_kind
from graphlode.runs.miner import Miner
from graphlode.runs.options import LimitOptions
from graphlode.runs.search import open_and_mine
from graphlode.store.connection import Connection
from graphlode.store.datasets.edits import own_work
from graphlode.store.datasets.records import DatasetRecord, current_dataset
from graphlode.store.datasets.survey import surveyed

if TYPE_CHECKING:
    from graphlode.mining.match.result import Match
    from graphlode.mining.properties.results import Formula, Similar
    from graphlode.results.patterns import MinedPattern
    from graphlode.rules.rule import Rule

Keywords = ParamSpec("Keywords")

if TYPE_CHECKING:

    def _taking(
        options: Callable[Keywords, Any],
    ) -> Callable[Concatenate[Dataset, Keywords], Run]: ...


def _flat(objects: Sequence[object]) -> Iterable[object]:
    """The arguments of a method that takes them one by one, or as one list."""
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
        is_surveyed: bool = False,
    ) -> None:
        if is_surveyed:
            self._surveyed = record
        self._connection = connection
        self._progress = progress
        self._record = record
        self._load_seconds = load_seconds
        self.name: str = record.name
        self.kind: str = record.kind
        self.directed: bool = record.selection.directed
        self.findings: dict[str, int] = {finding.kind: finding.count for finding in findings}
        """What loading met, such as `self_loops`. Empty unless this call loaded the data."""
        details = {finding.kind: finding.details for finding in findings}
        self.table_links: list[dict[str, Any]] = details.get("links", [])
        """The links that loading made between plain tables, with their numbers of rows."""
        self.unsure_links: list[dict[str, Any]] = details.get("unsure_links", [])
        """For each column that loading was unsure of, the links that it may be."""
        rejected = (finding for finding in findings if finding.kind == "rejected_molecules")
        self.rejected_lines: list[int] = [line for finding in rejected for line in finding.lines]
        """Where the molecules that RDKit rejected stand in the file that this call loaded."""

    @cached_property
    def _surveyed(self) -> DatasetRecord:
        """As it was when its sizes were first asked for."""
        return surveyed(self._connection, self._record)

    @property
    def graphs(self) -> int:
        return self._surveyed.graphs

    @property
    def vertices(self) -> int:
        return self._surveyed.vertices

    @property
    def edges(self) -> int:
        return self._surveyed.edges

    @property
    def attributes(self) -> tuple[str, ...]:
        return self._surveyed.attributes

    if TYPE_CHECKING:  # every miner's method is added below; these tell type checkers of some
        discover = _taking(DiscoverOptions)
        frequent = _taking(FrequentOptions)
        motifs = _taking(MotifOptions)
        parameterized = _taking(ParameterizedOptions)
        rules = _taking(RuleOptions)
        links = _taking(LinkRuleOptions)
        jump = _taking(JumpOptions)
        top_k = _taking(TopKOptions)
        sequences = _taking(SequenceOptions)

        def properties(self, **options: Any) -> Run: ...

    def check(self, *texts: Any, run: Run | str | None = None, **options: Any) -> Run:
        """Count rules that are given as text, in the file `rules`, or in a `run`.

        Each of the result's `rules` says whether it `passes`. Nothing is stored unless `save` is.
        """
        from graphlode.mining.check.search import given_rules

        options |= {key: str(options[key]) for key in ("rules", "baseline") if options.get(key)}
        if isinstance(run, str):
            run = stored_run(self._connection, self._progress, run)
        given = given_rules(
            [str(getattr(text, "text", text)) for text in _flat(texts)],
            results_of(run) if run else None,
            vars(from_keywords(CheckOptions, options)),
            self._progress.note,
        )
        results = self._run("`check`", CHECK, given)
        if message := results.record.statistics.get("error"):
            raise UnreadRulesError(message, Run(results))
        return Run(results)

    def explain(self, *objects: object, **options: Any) -> Rows[Formula]:
        """The formulas that all these objects satisfy. They are given by id or by name."""
        from graphlode.mining.properties.search import explain

        job = self._job("`explain`", ["graph"], chosen := from_keywords(ExplainOptions, options))
        return explain(job, _flat(objects), job.open(chosen))

    def similar(self, *objects: object, **options: Any) -> Similar:
        """The other objects that are most like these, with the formulas behind each."""
        from graphlode.mining.properties.search import similar

        job = self._job("`similar`", ["graph"], chosen := from_keywords(ExplainOptions, options))
        return similar(job, _flat(objects), job.open(chosen))

    def match(self, pattern: str | MinedPattern | Rule, **options: Any) -> Match:
        """Count and list a mined pattern, a stored one by its id, or text, which may have WHERE."""
        from graphlode.mining.match.cypher_pattern import match_cypher
        from graphlode.mining.match.mined_pattern import match_mined
        from graphlode.mining.match.notation import needs_cypher
        from graphlode.mining.match.saved import save_match

        chosen = from_keywords(MatchOptions, options)
        job = self._job("`match`", ["graph", "collection"], chosen)
        chosen = job.open(chosen)
        with job.limited():
            fingerprint = job.fingerprint(None) if chosen.save else None
            is_cypher = isinstance(pattern, str) and needs_cypher(job, pattern, chosen)
        if is_cypher:
            found = match_cypher(job, str(pattern), chosen)
        else:
            every = replace(chosen, instances="all") if chosen.save else chosen
            whole: Any = getattr(pattern, "whole", pattern)  # a mined rule stands for its whole
            found = match_mined(job, whole, every)
        if not chosen.save:
            return found
        run = save_match(job, chosen, found, fingerprint)
        return replace(found, instances=found.instances[: chosen.most_instances], run=run)

    def evaluate(self, what: str, **options: Any) -> Evaluation:
        """Test `rules`, `links`, `attributes`, `similar`, `suspects` or `completion`."""
        if what not in EVALUATIONS:
            raise unknown("evaluation of", what, EVALUATIONS)
        return Evaluation(self._run("`evaluate`", EVALUATIONS[what], options))

    def info(self) -> dict[str, Any]:
        """Its sizes, `schema`, the values of attributes and edge labels, and `commands` to try."""
        from graphlode.datasets.description import describe

        current = self._current()
        sizes = Dataset(self._connection, self._progress, current, is_surveyed=True).to_dict()
        return sizes | describe(self._connection, current)

    def names(self) -> dict[str, str]:
        """What a person would call each node, by its id. An id that is left out is its own name."""
        return current_names(self._connection, self.name)

    def export(self, output: str | Path, format: str | None = None, force: bool = False) -> None:
        """Write it as `graphml` or `xlsx`, or as a folder of `csv` or `parquet` tables.

        Tables that are in the folder already are replaced only with `force`.
        """
        from graphlode.datasets.export import export_dataset

        export_dataset(self._connection, self._current(), output, format, force)

    def to_py2neo(self) -> Any:
        """A py2neo Subgraph of its nodes and relationships."""
        from graphlode.datasets.export import as_py2neo

        return as_py2neo(self._connection, self._current())

    def to_networkx(self) -> list[Any]:
        """A NetworkX multigraph for each graph, with its `id` and `class` in `.graph`."""
        from graphlode.datasets.networkx_graphs import stored_graphs

        check_kind(dataset := self._current(), "to_networkx", ["graph", "collection"])
        return stored_graphs(self._connection, dataset)

    def to_dict(self) -> dict[str, Any]:
        selection = self._surveyed.selection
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

    def _current(self) -> DatasetRecord:
        recorded = current_dataset(self._connection, self.name)
        return refreshed(self._connection, self._progress, recorded)

    def _job(self, what: str, kinds: Sequence[str], options: LimitOptions) -> Job:
        """For the command `what`. Its data set is not open yet."""
        dataset = check_kind(current_dataset(self._connection, self.name), what, kinds)
        directed = getattr(options, "directed", None)
        return Job(self._connection, self._progress, dataset, options, directed)

    def _run(self, what: str, miner: Miner, keywords: dict[str, Any]) -> RunResults:
        options = from_keywords(miner.options, keywords)
        job = self._job(what, list(miner.searches), options)
        job.seconds["load"], self._load_seconds = round(self._load_seconds, 3), 0
        return open_and_mine(miner, job, options)

    def __repr__(self) -> str:
        return f"<data set {self.name}>"


def own_work_in(dataset: Dataset) -> list[str]:
    """For the command line. A function, to keep it off the public class."""
    return own_work(dataset._connection, dataset._record)  # noqa: SLF001


def _add_method(miner: Miner) -> None:
    """Its keywords, also for `help` and for editors, are the fields of the miner's options."""

    def method(self: Dataset, /, **options: Any) -> Run:
        command = miner.name if miner.name == "discover" else f"mine {miner.name}"
        return Run(self._run(f"`{command}`", miner, options))

    this = inspect.Parameter("self", inspect.Parameter.POSITIONAL_ONLY)
    fields = inspect.signature(miner.options).parameters.values()
    others = inspect.Parameter("options", inspect.Parameter.VAR_KEYWORD)  # refused, with a hint
    method.__signature__ = inspect.Signature([this, *fields, others], return_annotation=Run)  # type: ignore[attr-defined]
    method.__name__, method.__doc__ = miner.method, miner.summary
    setattr(Dataset, miner.method, method)


for _miner in MINERS.values():
    _add_method(_miner)
