"""Some places where the rules of `mine rules` hold, and some where they fail."""

from collections.abc import Iterator, Sequence
from functools import partial
from typing import Any

from graphlode.results.cases import EXCEPTIONS, HOLDS_FOR, Cases, CasesOf, exceptions_command
from graphlode.results.instances import Sample, samples
from graphlode.results.tables import RunResults
from graphlode.results.terminal import named_row
from graphlode.rules.rule import Rule
from graphlode.runs.job import Job
from graphlode.runs.lookup import looked_up

_MOST_LOOKED_UP = 200

_Rows = list[dict[str, Any]]


def rule_cases(run: RunResults, rules: Sequence[Rule], most: int) -> CasesOf[Rule]:
    """A rule that was not looked up has the stored instances of its whole pattern."""
    found = looked_up(run, partial(_witnesses, run, rules[:_MOST_LOOKED_UP], most))
    others = [one.whole.id for one in rules if one.id not in found and hasattr(one, "whole")]
    stored = samples(run, others, most)

    def cases(rule: Rule) -> list[Cases]:
        examples, exceptions = found.get(rule.id, ([], []))
        totals = [None, None] if rule.holds is None else [rule.holds, rule.applies - rule.holds]
        holding, failing = map(
            partial(_cases, is_whole=rule.id in found, most=most),
            (HOLDS_FOR, EXCEPTIONS),
            (examples, exceptions),
            totals,
        )
        if rule.id not in found and hasattr(rule, "whole"):
            rows = list(stored.get(rule.whole.id, Sample()).rows)
            holding = _cases("Instances", rows, max(len(rows), rule.holds or rule.support))
            holding = holding._replace(may_be_more=True)
        return [holding, failing._replace(command=exceptions_command(run.id, rule.id))]

    return cases


def _cases(
    title: str, rows: _Rows, total: int | None, is_whole: bool = False, most: int = 0
) -> Cases:
    """With no `total`, a search that ended short of `most` has found them all."""
    columns, cells = list(rows[0]) if rows else [], [list(row.values()) for row in rows]
    may_be_more = total is None and not (is_whole and len(rows) < most)
    return Cases(title, columns, cells, len(rows) if total is None else total, "", may_be_more)


def _witnesses(
    run: RunResults, rules: Sequence[Rule], most: int, job: Job
) -> Iterator[tuple[str, tuple[_Rows, _Rows]]]:
    """Each rule's id, with its examples and its exceptions."""
    from graphlode.mining.association import exceptions  # the matchers are slow to import

    compared = [one.attribute for one in rules if hasattr(one, "attribute")]
    view = exceptions.view_of(run, job, None, compared)
    for rule in rules:
        counts = [most, most] if rule.holds is None else [rule.holds, rule.applies - rule.holds]
        wanted = [min(count, most) for count in counts]
        sides: tuple[_Rows, _Rows] = [], []
        for holds, witness in exceptions.verdicts_of(view, rule):
            if len(rows := sides[not holds]) < most:
                nodes = named_row(exceptions.ids_in(view, witness), run.names)
                rows.append(nodes | exceptions.values_in(view, rule, witness))
            if list(map(len, sides)) == wanted:
                break
        yield rule.id, sides
