"""Applying a stored run's rules to the data as it is now: their exceptions, or those of a node."""

from collections.abc import Sequence
from typing import Any

from graphlode.errors import InputError, unknown
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import EVERY
from graphlode.patterns.rules.tree import RuleTree
from graphlode.results.rows import Rows
from graphlode.results.tables import RunResults
from graphlode.rules.counts import each_in_order, only_verdict
from graphlode.rules.finding_tables import RULES
from graphlode.rules.namer import Namer, values_at
from graphlode.rules.rule import Rule
from graphlode.rules.stored import label_of
from graphlode.rules.text_reader import RuleReader, profile_of
from graphlode.runs.job import Job, job_of
from graphlode.runs.options import LimitOptions
from graphlode.store.datasets.names import find_nodes

EXCEPTION_COLUMNS = ("id", "name", "field", "found", "expected")


def read_on_data(
    run: RunResults, job: Job, rules: Sequence[Rule]
) -> tuple[Profile, list[RuleTree]]:
    """Some of the run's rules, as they stand on the job's data."""
    profile = profile_of(job, label_of(run))
    reader = RuleReader(job, profile, run.record.options.get("directed"))

    def read(rule: Rule) -> RuleTree:
        try:
            return reader.read(rule.text, rule.notation).rule
        except InputError as error:
            raise InputError(f"{run.id or 'The run'}, {rule.id}: {error}") from None

    return profile, list(map(read, rules))


def list_exceptions(
    run: RunResults, rule: Rule, limits: LimitOptions, most: int
) -> Rows[dict[str, Any]]:
    """Up to `most` of them, or all if that is 0."""
    job = job_of(run, limits)
    with job.running():
        profile, [tree] = read_on_data(run, job, [rule])
        verdict = only_verdict(profile, tree, most or EVERY)
        namer = Namer(job, values_at(verdict, verdict.exceptions))
    rows = (namer.exception(verdict, at) for at in verdict.exceptions)
    return Rows(({key: row[key] for key in EXCEPTION_COLUMNS} for row in rows), EXCEPTION_COLUMNS)


def rules_of_node(run: RunResults, id: str) -> list[dict[str, Any]]:
    """The rules that apply to the node. Their counts are of the places that it is in."""
    job, rules = job_of(run, LimitOptions()), run[RULES]
    with job.running():
        profile, trees = read_on_data(run, job, rules)
        if not find_nodes(job.connection, job.selection, [id]):
            raise unknown("node with the id", id, run.names.values())
        verdicts = list(
            each_in_order(lambda rule: only_verdict(profile, rule, at=id), trees, job.threads)
        )
    return [
        {"id": rule.id, "holds": v.holds, "exceptions": v.applies - v.holds, "text": rule.text}
        for rule, v in zip(rules, verdicts, strict=True)
        if v.applies
    ]
