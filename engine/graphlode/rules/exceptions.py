"""Applying a stored run's typed rules, or its implications, to the data as it is now."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from graphlode.errors import InputError, unknown
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import EVERY
from graphlode.patterns.rules.tree import ID_KEY, RuleTree
from graphlode.results.rows import Rows
from graphlode.results.tables import RunResults
from graphlode.rules.counts import each_in_order, only_verdict
from graphlode.rules.findings import RULES
from graphlode.rules.namer import Namer, values_at
from graphlode.rules.reader import RuleReader, profile_of
from graphlode.rules.stored import label_of
from graphlode.rules.suspects import nodes_with
from graphlode.runs.job import Job
from graphlode.runs.options import LimitOptions
from graphlode.runs.stored_run_job import job_of

EXCEPTION_COLUMNS = ("id", "name", "field", "found", "expected")


@contextmanager
def applied(
    run: RunResults, rules: Sequence[Any], limits: LimitOptions
) -> Iterator[tuple[Job, Profile, list[RuleTree]]]:
    """A running job, and some of the run's rules as they stand on its data."""
    job = job_of(run, limits)
    with job.running():
        profile = profile_of(job, label_of(run))
        reader = RuleReader(job, profile, run.record.options.get("directed"))

        def read(rule: Any) -> RuleTree:
            try:
                return reader.read(rule.text, getattr(rule, "notation", None)).rule
            except InputError as error:
                raise InputError(f"{run.id or 'The run'}, {rule.id}: {error}") from None

        yield job, profile, list(map(read, rules))


def list_exceptions(
    run: RunResults, rule: Any, limits: LimitOptions, most: int
) -> Rows[dict[str, Any]]:
    """Up to `most` of them, or all if that is 0."""
    with applied(run, [rule], limits) as (job, profile, [typed]):
        verdict = only_verdict(profile, typed, most or EVERY)
        namer = Namer(job, values_at(verdict, verdict.exceptions))
    rows = (namer.exception(verdict, at) for at in verdict.exceptions)
    return Rows(({key: row[key] for key in EXCEPTION_COLUMNS} for row in rows), EXCEPTION_COLUMNS)


def rules_of_node(run: RunResults, id: str) -> list[dict[str, Any]]:
    """Those that apply to the node. Their counts are of the places that it is in."""
    with applied(run, run[RULES], LimitOptions()) as (job, profile, typed):
        if not list(nodes_with(profile, (), ID_KEY, [id])):
            raise unknown("node with the id", id, run.names.values())
        verdicts = list(
            each_in_order(lambda rule: only_verdict(profile, rule, at_node=id), typed, job.threads)
        )
    return [
        {
            "id": rule.id,
            "holds": one.holds,
            "exceptions": one.applies - one.holds,
            "text": rule.text,
        }
        for rule, one in zip(run[RULES], verdicts, strict=True)
        if one.applies
    ]
