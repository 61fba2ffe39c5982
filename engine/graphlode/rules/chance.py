"""How often a comparison or a count would come out true by chance."""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np

from graphlode.arrays import Array

OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def poisson_share(mean: float, sign: str, number: int) -> float:
    """How often a count passes the test, if what is counted is dealt out to the nodes at random."""
    if not mean:
        return float(OPERATORS[sign](0, number))
    counts = np.arange(int(mean + 10 * math.sqrt(mean)) + 20)
    log_factorials = np.cumsum(np.log(np.maximum(counts, 1)))
    chances = np.exp(counts * math.log(mean) - mean - log_factorials)
    return min(float(chances[OPERATORS[sign](counts, number)].sum()), 1.0)


def chance_of(codes: Array, sign: str, others: Array) -> Array:
    """For each of the `others`, the share of the codes that compare with it in this way."""
    ascending, (distinct, index) = np.sort(codes), np.unique(others, return_inverse=True)
    below, up_to = (np.searchsorted(ascending, distinct, side) for side in ("left", "right"))
    counts = {-1: below, 0: up_to - below, 1: len(codes) - up_to}
    passing = sum(count for side, count in counts.items() if OPERATORS[sign](side, 0))
    return np.asarray(passing / len(codes))[index]
