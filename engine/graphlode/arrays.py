"""The type of a numpy array, and sets of numbers kept as ascending arrays."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def distinct(numbers: Array) -> Array:
    """Sorted. The stable sort merges runs, so it suits numbers that come in long ones."""
    return without_repeats(np.sort(numbers, kind="stable"))


def without_repeats(ascending: Array) -> Array:
    firsts = np.ones(len(ascending), np.bool_)
    np.not_equal(ascending[1:], ascending[:-1], out=firsts[1:])
    kept: Array = ascending[firsts]
    return kept


def among(numbers: Array, ascending: Array) -> Array:
    if not len(ascending):
        return np.zeros(len(numbers), np.bool_)
    found: Array = ascending.take(np.searchsorted(ascending, numbers), mode="clip") == numbers
    return found
