"""Applying a stored run's typed rules, or its implications, to the data as it is now."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from graphlode.matching.typed.outcomes import outcome_of
from graphlode.mining.discovery.opening import OpenGraph, open_for
from graphlode.mining.discovery.presenting import Namer, breaks_of, nodes_in
from graphlode.mining.discovery.rule_files import TypedText
from graphlode.mining.discovery.stored_rules import label_of
from graphlode.patterns.typed.rule import TypedRule
from graphlode.results.rows import Rows
from graphlode.results.tables import RunResults
from graphlode.runs.applying import job_of
from graphlode.runs.options import LimitOptions

EXCEPTION_COLUMNS = ("id", "name", "field", "found", "expected")


@contextmanager
def applied(
    run: RunResults, rules: Sequence[Any], limits: LimitOptions
) -> Iterator[tuple[OpenGraph, list[TypedRule]]]:
    """A running job's graph, and some of the run's rules as they stand on it."""
    job = job_of(run, limits)
    with job.running():
        texts = [TypedText(rule.text, where=f"{run.id or 'The run'}, {rule.id}") for rule in rules]
        yield open_for(job, texts, label_of(run))


def list_exceptions(
    run: RunResults, rule: Any, limits: LimitOptions, most: int
) -> Rows[dict[str, Any]]:
    """Up to `most` of them, or all if that is 0."""
    with applied(run, [rule], limits) as (graph, [typed]):
        outcome = outcome_of(graph.matcher, typed)
        breaks = breaks_of(graph.matcher, outcome, most or None)
        namer = Namer(graph, nodes_in(breaks))
    rows = (namer.exception(one, outcome) for one in breaks)
    return Rows(({key: row[key] for key in EXCEPTION_COLUMNS} for row in rows), EXCEPTION_COLUMNS)
