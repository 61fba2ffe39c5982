"""The numbers behind the report's small plots: of a threshold, and of an order of two terms."""

from dataclasses import replace
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import Place, Verdict, rows_of
from graphlode.patterns.cypher_values import as_number, is_date, shown
from graphlode.patterns.rules.tree import Comparison, Constant, Junction, RuleTree, Test
from graphlode.rules.drawing import caption, term_caption
from graphlode.rules.targets_and_sources import is_ordering, node_for_id

Plot = dict[str, Any]

_MOST_POINTS = 250
_MOST_EXCEPTIONS = 60
_MOST_STARTS = 5_000
_MOST_BARS = 36
_SKEW_FOR_LOG_SCALES = 8
_SECONDS_A_DAY = 86_400
_SHARE_BEYOND_EACH_END = 0.02


def threshold_plot(profile: Profile, rule: RuleTree) -> Plot | None:
    """For the first threshold among the rule's tests, if it has one."""
    tests = (*rule.match.conditions, rule.conclusion) if isinstance(rule.conclusion, Test) else ()
    for test in tests:
        if isinstance(test, Comparison) and is_ordering(test) and isinstance(test.right, Constant):
            return _subjects_around(profile, rule, test, test.right.value)
    return None


def order_plot(verdict: Verdict, test: Comparison) -> Plot | None:
    """Numbers get a scatter plot. Dates would all lie on its diagonal, so their gaps are shown."""
    terms, sample = [node_for_id(test.left), node_for_id(test.right)], verdict.sample
    are_dates = is_date(sample[0].values[terms[0]])
    if are_dates:
        rows = sample if not all(at.holds for at in sample) else [*sample, *verdict.exceptions[:1]]
    else:
        holding = [at for at in sample if at.holds]
        rows = [*_some(holding, _MOST_POINTS), *_some(verdict.exceptions, _MOST_EXCEPTIONS)]
    numbers = np.array([[as_number(at.values[term]) for at in rows] for term in terms], float)
    known = np.isfinite(numbers).all(axis=0)
    numbers, axes = numbers[:, known], list(map(term_caption, terms))
    if not known.any() or numbers.min() == numbers.max():
        return None
    holds = np.array([at.holds for at in rows])[known]
    plot = _gaps(numbers, test.operator, axes) if are_dates else _scatter(numbers, holds, axes)
    return plot | {"sampled": len(rows) < verdict.applies}


def _gaps(dates: Array, sign: str, axes: list[str]) -> Plot:
    earlier, later = (0, 1) if sign in ("<", "<=") else (1, 0)
    days = (dates[later] - dates[earlier]) / _SECONDS_A_DAY
    bars = _histogram(days, np.ones(len(days), np.bool_), sign.replace("<", ">"), 0)
    return bars | {"axis": f"days from {axes[earlier]} to {axes[later]}", "wrong": [0, "below"]}


def _scatter(numbers: Array, holds: Array, axes: list[str]) -> Plot:
    """Both axes run from 0 to 1 over the same range."""
    low, high = numbers.min(), numbers.max()
    logarithmic = bool(low > 0 and high > _SKEW_FOR_LOG_SCALES * np.median(numbers))
    scaled = np.log(numbers) if logarithmic else numbers
    shares = (scaled - scaled.min()) / np.ptp(scaled)
    return {
        "points": np.vstack([shares.round(3), holds]).T.tolist(),
        "axes": axes,
        "ends": [_label(low, 0), _label(high, 0)],
        "logarithmic": logarithmic,
    }


def _subjects_around(
    profile: Profile, rule: RuleTree, bound: Comparison, threshold: Any
) -> Plot | None:
    """The subjects by the term that has the threshold, split by the rule's other side.

    `wrong` says where the exceptions are: in which row of bars, and on which side of the threshold.
    """
    others = tuple(test for test in rule.match.conditions if test != bound)
    passing, failing = ("above", "below") if bound.operator[0] == ">" else ("below", "above")
    split: Any = rule.conclusion
    wrong = [1, passing]
    if bound == rule.conclusion:
        split, others, wrong = Junction("AND", others) if others else None, (), [0, failing]
    match = replace(rule.match, conditions=others)
    rows = list(rows_of(profile, match, [bound.left, split or Constant(True)], _MOST_STARTS + 1))
    numbers = np.array([as_number(value) for value, _ in rows], float)
    truth = np.array([bool(one) for _, one in rows], np.bool_)
    known = np.isfinite(numbers) & np.array([one is not None for _, one in rows], np.bool_)
    if not (known.any() and np.isfinite(as_number(threshold))):
        return None
    among = f", where {caption(Junction('AND', others))}" if others else ""
    return _histogram(numbers[known], truth[known], bound.operator, threshold) | {
        "axis": term_caption(bound.left) + among,
        "split": split and caption(split),
        "wrong": wrong,
        "sampled": len(rows) > _MOST_STARTS,
    }


def _histogram(numbers: Array, in_first_row: Array, sign: str, threshold: Any) -> Plot:
    """Two rows of bars. The threshold lies between two bars, and the outer bars take the tails."""
    at, shares = as_number(threshold), [_SHARE_BEYOND_EACH_END, 1 - _SHARE_BEYOND_EACH_END]
    rows = [numbers[in_first_row], numbers[~in_first_row]]
    marks = [at, *(mark for row in rows if len(row) for mark in np.quantile(row, shares))]
    width = _round_width((max(marks) - min(marks)) / _MOST_BARS)
    if (numbers % 1 == 0).all():
        width = np.ceil(width)
    below, above = (max(int(gap / width) + 1, 2) for gap in (at - min(marks), max(marks) - at))

    def heights(row: Array) -> list[int]:
        steps = (row - at) / width
        bars = np.ceil(steps) - 1 if sign in (">", "<=") else np.floor(steps)
        bars = (bars + below).clip(0, below + above - 1).astype(int)
        return list(map(int, np.bincount(bars, minlength=below + above)))

    def end(edge: float, furthest: float, for_a_tail: str) -> str:
        """The label at one end of the axis: the furthest value if it is in the outer bar."""
        beyond = (furthest - edge) * np.sign(edge - at)
        if beyond > 0:
            return f"{for_a_tail} {_label(edge, threshold)}"
        return _label(furthest if beyond >= -width else edge, threshold)

    return {
        "bars": list(map(heights, rows)),
        "below": below,
        "threshold": shown(threshold)[:20],
        "ends": [
            end(at - below * width, numbers.min(), "≤"),
            end(at + above * width, numbers.max(), "≥"),
        ],
    }


def _round_width(least: float) -> float:
    """The next of 1, 2, 5, 10, 20 and so on, or of their tenths."""
    unit = 10.0 ** np.floor(np.log10(least or 1))
    return float(next(step * unit for step in (1, 2, 5, 10) if step * unit >= least))


def _some(places: list[Place], most: int) -> list[Place]:
    return places[:: len(places) // most + 1] if len(places) > most else places


def _label(number: float, like: Any) -> str:
    if is_date(like):
        return str(np.datetime64(int(number), "s").astype("datetime64[D]"))
    return shown(float(f"{number:.4g}"))
