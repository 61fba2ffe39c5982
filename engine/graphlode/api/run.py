"""A run and its results. Each method imports what it needs, so that a command starts soon."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, TextIO

from graphlode.datasets.freshness import note_if_stale
from graphlode.errors import GraphlodeError, InputError, unknown
from graphlode.mining.registry import miner_named
from graphlode.options import from_keywords
from graphlode.progress import Progress
from graphlode.results import by_graph, patterns
from graphlode.results.count_table import CountTable
from graphlode.results.instances import stored_instances
from graphlode.results.rows import Rows
from graphlode.results.tables import Layout, RunResults, stale_key
from graphlode.runs.miner import imported
from graphlode.store.connection import Connection
from graphlode.store.datasets.names import ids_of
from graphlode.store.datasets.records import list_datasets
from graphlode.store.results.runs import RunRecord, list_runs, newest_run_with

if TYPE_CHECKING:
    from graphlode.mining.properties.results import Formula, Group
    from graphlode.results.patterns import MinedPattern
    from graphlode.results.predictions import PredictedLink, PredictedValue
    from graphlode.rules.finding_tables import Suspect
    from graphlode.rules.rule import Rule


class Run:
    """One run of a miner, fresh or read from the database. Results come the best first.

    Each of its result tables is an attribute. One that only other miners have is empty.
    """

    patterns: Rows[MinedPattern]
    representatives: Rows[MinedPattern]
    """In a top-K run by the cluster method, the patterns among which it chose."""
    rules: Rows[Rule]
    schema_rules: Rows[Rule]
    """In a run of `discover`: the keys, types, formats and the like that have no exception."""
    suspects: Rows[Suspect]
    """In a run of `discover` or `check`: the nodes that are most likely wrong."""
    general_rules: Rows[Rule]
    """Simpler rules that the run's options do not give, but that some of `rules` go under."""
    attribute_rules: Rows[Rule]
    """In a run of `rules` with ties: the best rules that two vertices share a value."""
    formulas: Rows[Formula]
    """In a run of `properties`, as are the next three: the most important formulas."""
    frequent_properties: Rows[Formula]
    groups: Rows[Group]
    implications: Rows[Rule]

    def __init__(self, results: RunResults) -> None:
        self._results, record = results, results.record
        self.id: str | None = results.id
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
        self.score: float | None = record.statistics.get("score")
        """In a top-K run, the measure of its patterns together."""
        self.bound: float | None = record.statistics.get("bound")
        """In a top-K run, how many times higher the score of any K patterns can be, at most."""

    @property
    def names(self) -> Mapping[str, str]:
        """What a person would call each node, by its id. An id that is left out is its own name."""
        return self._results.names

    if not TYPE_CHECKING:  # or a type checker would let any misspelled name pass

        def __getattr__(self, name: str) -> Rows[Any]:
            for table in () if name.startswith("_") else self._results.own_tables:
                if table.name == name:
                    return self._results[table]
            if name in Run.__annotations__:
                return Rows([], [])
            raise AttributeError(f"'Run' object has no attribute {name!r}")

    def __dir__(self) -> list[str]:
        return [*super().__dir__(), *Run.__annotations__]

    def result(self, id: str) -> MinedPattern | Rule:
        """The pattern or rule with this id."""
        results = self._results
        tables: list[Any] = [t for t in results.tables if isinstance(t, patterns.PatternTable)]
        if not (found := results.find(id, [*tables, *results.rule_tables])):
            raise unknown(f"mined pattern or rule in {self.id or 'this run'} with the id", id, ())
        result: MinedPattern | Rule = found[1]
        return result

    def instances(self, of: MinedPattern | Rule | str | None = None) -> Rows[dict[str, Any]]:
        """Stored instances, all or those of one result: the user's id at `a`, `b` and so on."""
        if self.miner == "match":
            return self._results[imported("mining.match.saved:INSTANCES")]
        result = self.result(of) if isinstance(of, str) else of
        pattern: Any = getattr(result, "whole", result)
        return stored_instances(self._results, pattern.id if pattern else None)

    def of_node(self, node: object) -> dict[str, Any]:
        """The `patterns` and `rules` that a node is in now. It is given by id or by name."""
        from graphlode.mining.association.of_node import patterns_and_rules_of
        from graphlode.rules.exceptions import rules_of_node

        run = self._results
        are_typed = imported("rules.finding_tables:RULES") in run.tables
        if not (are_typed or patterns.PATTERNS in run.tables) or self.kind == "sequences":
            raise InputError(
                f"A run of `{self.miner}` has no patterns to match at a node. "
                "`graphlode query` lists the ready queries that take a node."
            )
        [id] = ids_of([node], self.names)
        if patterns.motifs_in(run.record):
            held, rules = imported("mining.motifs.by_node:motifs_and_rules_of")(run, id)
        else:
            held, rules = (
                ([], rules_of_node(run, id)) if are_typed else patterns_and_rules_of(run, id)
            )
        about = {"run": self.id, "node": id, "name": self.names.get(id, id)}
        return about | stale_key(run.record) | {"patterns": held, "rules": rules}

    def predict_links(self, **options: Any) -> Rows[PredictedLink]:
        """The likeliest missing links. Keywords: as `graphlode predict links`."""
        from graphlode.mining.prediction.options import LinkOptions
        from graphlode.mining.prediction.predict import predict

        return predict(self._results, from_keywords(LinkOptions, options))

    def predict_attributes(self, **options: Any) -> Rows[PredictedValue]:
        """Values for missing cells. Keywords: as `graphlode predict attributes`."""
        from graphlode.mining.prediction.options import ValueOptions
        from graphlode.mining.prediction.predict import predict

        return predict(self._results, from_keywords(ValueOptions, options))

    def exceptions(self, rule: Rule | str, **options: Any) -> Rows[dict[str, Any]]:
        """Where a rule applies and does not hold. It may be given by id.

        For a rule of `rules`, a row has the id at each letter. For any other, it has the `id`, the
        `name`, the `field`, and the values `found` and `expected`.
        """
        return exceptions_of(self, rule, options)[0]

    def occurrences(self) -> Rows[dict[str, str | None]]:
        """In a collection, a row for each pattern and each graph that holds it."""
        return by_graph.occurrences(self._results)

    def matrix(self) -> CountTable:
        """In a collection, a row for each graph, with 1 or 0 under the id of each pattern.

        In one graph, a row for each node, and a column for each place in each pattern.
        """
        return by_graph.matrix(self._results)

    def counts(self) -> CountTable:
        """As `matrix`, but with numbers of occurrences. It reads the data."""
        return by_graph.counts(self._results)

    def to_dict(self) -> dict[str, Any]:
        """What `--json` prints."""
        whole = self._results.to_json()
        return {key: list(v) if isinstance(v, Iterator) else v for key, v in whole.items()}

    def export(
        self,
        output: str | Path | TextIO,
        what: str | None = None,
        format: str | None = None,
        force: bool = False,
    ) -> None:
        """Write one of the run's result tables, which `what` names.

        A run with patterns also has `instances`, `occurrences`, `matrix`, `counts` and the stored
        `predictions`. Without `what`, JSON holds the whole run, and a file of rows its main table.

        The format is `csv`, `json`, `xlsx`, `parquet` or, for patterns of graphs, `graphml`,
        `gspan` or `smarts`; by default it follows the file's ending. The format `rules` is a file
        of the run's rules for `check`, and `constraints` its schema as Cypher for Neo4j. These two
        replace another file only with `force`.
        """
        from graphlode.results.export import export
        from graphlode.rules.neo4j_constraints import constraint_file
        from graphlode.rules.rule_files import rule_file

        files = {"rules": rule_file, "constraints": constraint_file}
        lines = {name: partial(file, self._results) for name, file in files.items()}
        export(self._results, output, what, format, lines, force)

    def report(self, output: str | Path, data: bool = True) -> None:
        """Draw the results in one HTML page that works offline.

        Without `data`, it has no node's id, name or value, but for the constants in the results.
        """
        from graphlode.results.export import write_report

        write_report(self._results, output, data)

    def _repr_html_(self) -> str | None:
        from graphlode.results.export import in_notebook

        try:
            return in_notebook(self._results)
        except GraphlodeError:  # its results can no longer be read, so a notebook shows its repr
            return None

    def __repr__(self) -> str:
        record, has_patterns = self._results.record, patterns.PATTERNS in self._results.tables
        counts = f"{record.patterns} patterns, {record.rules} rules" if has_patterns else self.miner
        return f"<run {self.id} on {self.dataset}: {counts}{'' if self.complete else ', partial'}>"


def results_of(run: Run) -> RunResults:
    """For the command line. A function, to keep it off the public class."""
    return run._results  # noqa: SLF001


def exceptions_of(
    run: Run, rule: Rule | str, options: dict[str, Any]
) -> tuple[Rows[dict[str, Any]], list[dict[str, Any]] | None]:
    """The rows; and, for a rule about a mined pattern, the values that each compares."""
    from graphlode.mining.association.exceptions import find_exceptions
    from graphlode.mining.prediction.options import ExceptionOptions
    from graphlode.rules.exceptions import list_exceptions

    chosen, results = from_keywords(ExceptionOptions, options), results_of(run)
    if not results.rule_tables:
        raise InputError(f"{run.id or 'This run'} is a run of `{run.miner}`, and has no rules.")
    found = run.result(rule) if isinstance(rule, str) else rule
    if isinstance(found, patterns.MinedPattern):
        raise InputError(f"{found.id} is a pattern, and only a rule has exceptions.")
    if patterns.PATTERNS in results.tables and found.notation == "pattern":
        return find_exceptions(results, found, chosen, chosen.limit)
    return list_exceptions(results, found, chosen, chosen.limit), None


def run_from(connection: Connection, progress: Progress, record: RunRecord) -> Run:
    miner = miner_named(record.miner)
    layout = imported(miner.layout) if miner else Layout(())
    return Run(RunResults(connection, progress, record, layout))


def stored_run(connection: Connection, progress: Progress, id: str) -> Run:
    """By its id, or the newest. A result's id gives the newest run that has it."""
    stored = {record.id: record for record in list_runs(connection)}
    if id != "last" and id not in stored and id in list_datasets(connection):
        raise InputError(
            f"{id} is a data set, not a run; `graphlode runs` lists those. "
            "To export a data set, name a file with --output, and leave out --what."
        )
    if not stored:
        raise InputError("There are no stored runs yet. Make one with `graphlode mine`.")
    record = next(iter(stored.values())) if id == "last" else stored.get(id)
    if record := record or stored.get(newest_run_with(connection, id) or ""):
        note_if_stale(connection, progress, record)
        return run_from(connection, progress, record)
    if id.startswith("run"):
        raise unknown("run", id, stored)
    raise unknown("stored run, pattern or rule", id, ())


class Evaluation(Rows[dict[str, Any]]):
    """Rows of `method`, `metric` and `value`."""

    def __init__(self, results: RunResults) -> None:
        figures = results[results.tables[0]]
        super().__init__(map(dict, figures.to_dicts()), figures.columns)
        self.run = Run(results)
        """The run that holds them, for `report`."""

    def _repr_html_(self) -> str | None:
        return self.run._repr_html_()
