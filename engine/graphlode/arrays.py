"""The type of a numpy array, and two ways to keep a set of vertices or graphs.

An ascending array suits numpy. The bits of an integer are small, and `&` intersects them.
"""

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


def pack(members: NDArray[np.bool_]) -> int:
    return int.from_bytes(np.packbits(members, bitorder="little").tobytes(), "little")


def unpack(bits: int, size: int) -> NDArray[np.bool_]:
    octets = np.frombuffer(bits.to_bytes((size + 7) // 8, "little"), np.uint8)
    return np.unpackbits(octets, count=size, bitorder="little").view(np.bool_)


def tally(firsts: Array, seconds: Array) -> tuple[Array, Array, Array]:
    """The different pairs of two columns of numbers from 0, sorted, and how often each occurs."""
    base = int(seconds.max(initial=0)) + 1
    ascending = np.sort(firsts.astype(np.int64) * base + seconds)
    starts = np.flatnonzero(np.diff(ascending, prepend=-1))
    pairs = ascending[starts]
    return pairs // base, pairs % base, np.diff(starts, append=len(ascending))
