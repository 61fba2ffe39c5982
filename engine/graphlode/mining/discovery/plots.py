"""The numbers behind the report's small plots: of a threshold, and of an order of two terms."""

from dataclasses import replace
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.typed.memory import TRUE, UNKNOWN, TypedMatcher
from graphlode.matching.typed.outcomes import Outcome
from graphlode.patterns.typed.rule import ORDERINGS, Comparison, Constant, Junction, Term, Test
from graphlode.patterns.typed.text import conclusion_text, term_text
from graphlode.patterns.typed.values import Tagged, instant, is_date, kind_of, shown

_MOST_POINTS = 250
_MOST_EXCEPTIONS = 60
_MOST_STARTS = 5_000
_BARS = 24
_SHARE_BEYOND_EACH_END = 0.02


def plot_of(matcher: TypedMatcher, outcome: Outcome) -> dict[str, Any] | None:
    rule = outcome.rule
    if not (len(outcome.holds) and isinstance(rule.conclusion, Test)):
        return None
    if rule.kind == "order" and isinstance(rule.conclusion, Comparison):
        return _scatter(matcher, outcome, rule.conclusion)
    for test in *rule.match.conditions, rule.conclusion:
        is_bound = isinstance(test, Comparison) and test.operator in ORDERINGS
        if is_bound and isinstance(test, Comparison) and isinstance(test.right, Constant):
            return _histogram(matcher, outcome, test, test.right.value)
    return None


def _scatter(matcher: TypedMatcher, outcome: Outcome, test: Comparison) -> dict[str, Any] | None:
    holding, failing = np.flatnonzero(outcome.holds), np.flatnonzero(~outcome.holds)
    part = outcome.part(np.append(_some(holding, _MOST_POINTS), _some(failing, _MOST_EXCEPTIONS)))
    codes = [matcher.codes(term, part.places, part.plan.types) for term in (test.left, test.right)]
    numbers = np.array([_numbers(matcher, some) for some in codes])
    known = np.isfinite(numbers).all(axis=0)
    if not known.any() or (low := numbers[:, known].min()) == (high := numbers[:, known].max()):
        return None
    points = np.vstack([((numbers - low) / (high - low)).round(3), part.holds])[:, known]
    like = matcher.graph.values[codes[0][0]]
    return {
        "points": points.T.tolist(),
        "axes": [term_text(test.left), term_text(test.right)],
        "ends": [_label(low, like), _label(high, like)],
    }


def _histogram(
    matcher: TypedMatcher, outcome: Outcome, bound: Comparison, threshold: Any
) -> dict[str, Any] | None:
    """The subjects by the term that has the threshold, split by the rule's other side."""
    rule, plan = outcome.rule, outcome.plan
    others = tuple(test for test in rule.match.conditions if test != bound)
    split: Any = rule.conclusion
    if bound == rule.conclusion:
        split, others = Junction("AND", others), ()
    if split == Junction("AND", ()):
        split = bound
    starts = _some(matcher.steps.nodes_of(plan.types[plan.start]), _MOST_STARTS)
    bindings = next(matcher.matches(replace(rule.match, conditions=others), plan, starts))
    term: Term = bound.left
    numbers = _numbers(matcher, matcher.codes(term, bindings, plan.types))
    truth = matcher.truth(split, bindings, plan.types)
    known, at = np.isfinite(numbers) & (truth != UNKNOWN), _number(threshold)
    if not (known.any() and np.isfinite(at)):
        return None
    low, high = np.quantile(numbers[known], [_SHARE_BEYOND_EACH_END, 1 - _SHARE_BEYOND_EACH_END])
    width = (max(high, at) - min(low, at)) / (_BARS - 2) or 1
    first = at - width * max(np.ceil((at - low) / width), 1)  # the threshold is between two bars
    steps = (numbers[known] - first) / width
    bars = np.ceil(steps - 1e-9) - 1 if bound.operator in (">", "<=") else np.floor(steps + 1e-9)
    bars = bars.clip(0, _BARS - 1).astype(int)
    is_true = truth[known] == TRUE
    return {
        "bars": [np.bincount(bars[some], minlength=_BARS).tolist() for some in (is_true, ~is_true)],
        "axes": [term_text(term), conclusion_text(split)],
        "ends": [
            _label(max(first, numbers[known].min()), threshold),
            _label(first + _BARS * width, threshold),
        ],
        "threshold": [round((at - first) / width) / _BARS, shown(threshold)[:20]],
    }


def _some(items: Array, most: int) -> Array:
    return np.sort(np.random.default_rng(0).permutation(items)[:most])


def _numbers(matcher: TypedMatcher, codes: Array) -> Array:
    distinct, index = np.unique(codes, return_inverse=True)
    return np.array([_number(matcher.graph.values[code]) for code in distinct], float)[index]


def _number(value: Any) -> float:
    """A date is its seconds since 1970. What has no place on an axis is NaN."""
    if value is None or not (is_date(value) or kind_of(value) == "number"):
        return np.nan
    if isinstance(value, int | float):
        return value
    try:
        return instant(value if isinstance(value, Tagged) else Tagged("datetime", value))[0]
    except ValueError:
        return np.nan


def _label(number: float, like: Any) -> str:
    if is_date(like):
        return str(np.datetime64(int(number), "s").astype("datetime64[D]"))
    return shown(float(f"{number:.4g}"))
