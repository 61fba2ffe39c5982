"""The type of a numpy array, and two ways to keep a set of vertices or graphs.

An ascending array suits numpy. The bits of an integer are small, and `&` intersects them.
"""

from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

_CODES_AN_ITEM = 4


def distinct(numbers: Array) -> Array:
    """Ascending, each once. The stable sort is quick on numbers that come in ascending runs."""
    return without_repeats(np.sort(numbers, kind="stable"))


def without_repeats(ascending: Array) -> Array:
    firsts = np.ones(len(ascending), np.bool_)
    np.not_equal(ascending[1:], ascending[:-1], out=firsts[1:])
    kept: Array = ascending[firsts]
    return kept


def arc_codes(ends: Array) -> Array:
    """Pack each arc (`ends[0]` to `ends[1]`) into one number, which sorts as the pair would."""
    codes: Array = ends[0].astype(np.int64) << 32 | ends[1]
    return codes


def arc_ends(codes: Array) -> Array:
    """The inverse of `arc_codes`."""
    return np.array([codes >> 32, codes & 0xFFFFFFFF], np.int32)


def arc_set(ends: Array) -> Array:
    """The `arc_codes` in ascending order, each once."""
    return without_repeats(np.sort(arc_codes(ends)))


def among(numbers: Array, ascending: Array) -> Array:
    """As `np.isin`, but it need not sort."""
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


def spread(starts: Array, counts: Array) -> tuple[Array, Array]:
    """For each number in some ranges: the index of its range, and the number itself."""
    rows = np.arange(len(counts)).repeat(counts)
    return rows, np.arange(len(rows)) + (starts - (np.cumsum(counts) - counts))[rows]


def batches(costs: Array, budget: float) -> list[slice]:
    """Cut a list into consecutive parts that each cost about the budget."""
    spent = (np.cumsum(costs) - costs) // budget
    cuts = [0, *(np.flatnonzero(np.diff(spent)) + 1).tolist(), len(costs)]
    return [slice(start, stop) for start, stop in pairwise(cuts) if start < stop]


def grouped(table: Array) -> tuple[Array, Array]:
    """The different columns of a table of numbers from 0, sorted, and which one each column is."""
    examples, groups = numbered(table, table.shape[1])
    return table[:, examples], groups


def numbered(keys: Iterable[Array], size: int) -> tuple[Array, Array]:
    """Group `size` items by some keys, which are numbers from 0.

    Returns one item of each group, in the order of the keys, and the group of each item.
    """
    codes, bound = np.zeros(size, np.int64), 1
    for key in keys:
        base = int(key.max(initial=0)) + 1
        if bound * base >= 2**63:
            different, codes = np.unique(codes, return_inverse=True)
            bound = len(different)
        codes *= base
        codes += key
        bound *= base
    if bound <= _CODES_AN_ITEM * size:  # a table of all codes is quicker than a sort
        number = np.full(bound, -1)
        number[codes] = np.arange(size)
        examples = number[number >= 0]
        number[codes[examples]] = np.arange(len(examples))
        return examples, number[codes]
    order = np.argsort(codes)
    is_first = np.diff(codes[order], prepend=-1) != 0
    groups = np.empty(size, np.int64)
    groups[order] = is_first.cumsum() - 1
    return order[is_first], groups


def ranks_within(groups: Array, merits: Array) -> Array:
    """Each item's rank in its group, from 0 for the highest merit. Ties keep their order."""
    order = np.lexsort((-merits, groups))
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return ranks


def commonest(groups: Array, codes: Array, size: int) -> Array:
    """For each of `size` groups, the commonest of its known codes: 0 in a tie."""
    groups, codes, counts = tally(groups[codes > 0], codes[codes > 0])
    most = np.zeros(size, np.int64)
    np.maximum.at(most, groups, counts)
    best = counts == most[groups]
    found = np.zeros(size, np.int32)
    found[groups[best]] = codes[best]
    found[np.bincount(groups[best], minlength=size) > 1] = 0
    return found
