"""Random graphs with the degrees of a given one, by swapping the ends of pairs of edges.

A swap turns the edges a-b and c-d into a-d and c-b (Maslov and Sneppen, 2002), unless that makes
a self-loop or an edge that is there already. Each swap is as likely as the one that undoes it, so
in the end every graph that swaps can reach is equally likely.
"""

from collections.abc import Callable

import numpy as np

from graphlode.arrays import Array, arc_codes, arc_ends
from graphlode.matching.jit import announcing, kernel
from graphlode.progress import Progress

# In a round, each edge tries one swap, and is the partner in about one more. A large graph gets
# fewer rounds, as few of its swaps are refused.
_FEWEST_ROUNDS, _MOST_ROUNDS, _SWAPS_IN_ALL = 3, 20, 400_000
_SWAPS_READ_AHEAD = 32
_EMPTY = -1
_SOURCE_SHIFT = 32
_TARGET_BITS = (1 << _SOURCE_SHIFT) - 1
_HASH_FACTOR = 0x2545F4914F6CDD1D


def rewired(
    ends: Array,
    groups: Array,
    turnable: Array,
    both_ways: bool,
    dice: np.random.Generator,
    check_stop: Callable[[], None],
) -> Array:
    """`ends` is a row of sources over a row of targets, with no edge twice. Each keeps its column.

    Only edges of one group are swapped, and `groups` must ascend. An edge that is `turnable` may
    change its source for its target. With `both_ways`, a-b and b-a may stand side by side.
    """
    edges, size = arc_codes(ends), ends.shape[1]
    firsts = np.searchsorted(groups, groups)
    choices = 2 * (np.searchsorted(groups, groups, "right") - firsts)  # a partner, either way round
    table = np.full(4 << size.bit_length(), _EMPTY)
    _add_all(table, edges, both_ways)
    for _ in range(min(max(_SWAPS_IN_ALL // max(size, 1), _FEWEST_ROUNDS), _MOST_ROUNDS)):
        check_stop()
        drawn = (dice.random(size) * choices).astype(np.int64)
        _swap(table, edges, firsts + (drawn >> 1), turnable & (drawn & 1 == 1), both_ways)
    return arc_ends(edges)


def load_kernels(progress: Progress) -> None:
    """Compile the kernels, or read them from the cache, by rewiring two edges."""
    ends, dice = np.arange(4).reshape(2, 2), np.random.default_rng(0)
    with announcing(progress):
        rewired(ends, np.zeros(2), np.ones(2, np.bool_), False, dice, lambda: None)


@kernel
def _swap(table: Array, edges: Array, partners: Array, turned: Array, both_ways: bool) -> int:
    """`table` is a hash table of the edges' keys, with linear probing.

    In a large graph, most of the time goes into waiting for memory. So the slots of several swaps
    are first read at once. Their sum is returned only so that the compiler keeps those reads.
    """
    unused = 0
    for start in range(0, len(edges), _SWAPS_READ_AHEAD):
        stop = min(start + _SWAPS_READ_AHEAD, len(edges))
        for edge in range(start, stop):
            unused += edges[partners[edge]]
        for edge in range(start, stop):
            one, other = _swapped(edges[edge], edges[partners[edge]], turned[edge])
            for code in one, other, edges[edge], edges[partners[edge]]:
                unused += table[_home(table, _key(code, both_ways))]
        for edge in range(start, stop):
            partner = partners[edge]
            one, other = _swapped(edges[edge], edges[partner], turned[edge])
            if _is_free(table, one, both_ways) and _is_free(table, other, both_ways):
                _remove(table, _key(edges[edge], both_ways))
                _remove(table, _key(edges[partner], both_ways))
                edges[edge], edges[partner] = one, other
                _add(table, _key(one, both_ways))
                _add(table, _key(other, both_ways))
    return unused


@kernel
def _swapped(edge: int, partner: int, turned: bool) -> tuple[int, int]:
    a, b = edge >> _SOURCE_SHIFT, edge & _TARGET_BITS
    c, d = partner >> _SOURCE_SHIFT, partner & _TARGET_BITS
    if turned:
        c, d = d, c
    return a << _SOURCE_SHIFT | d, c << _SOURCE_SHIFT | b


@kernel
def _is_free(table: Array, edge: int, both_ways: bool) -> bool:
    is_loop = edge >> _SOURCE_SHIFT == edge & _TARGET_BITS
    return not is_loop and bool(table[_slot(table, _key(edge, both_ways))] == _EMPTY)


@kernel
def _key(edge: int, both_ways: bool) -> int:
    reverse = (edge & _TARGET_BITS) << _SOURCE_SHIFT | edge >> _SOURCE_SHIFT
    return edge if both_ways else min(edge, reverse)


@kernel
def _home(table: Array, key: int) -> int:
    return (int(key) * _HASH_FACTOR >> _SOURCE_SHIFT) & (len(table) - 1)


@kernel
def _slot(table: Array, key: int) -> int:
    """Where the key is, or else where it would go."""
    slot = _home(table, key)
    while table[slot] != _EMPTY and table[slot] != key:
        slot = (slot + 1) & (len(table) - 1)
    return slot


@kernel
def _add(table: Array, key: int) -> None:
    table[_slot(table, key)] = key


@kernel
def _add_all(table: Array, edges: Array, both_ways: bool) -> None:
    for edge in edges:
        _add(table, _key(edge, both_ways))


@kernel
def _remove(table: Array, key: int) -> None:
    """Later keys move back into the gap, unless that would put them before their homes."""
    mask, gap = len(table) - 1, _slot(table, key)
    slot = (gap + 1) & mask
    while table[slot] != _EMPTY:
        if (slot - _home(table, table[slot])) & mask >= (slot - gap) & mask:
            table[gap], gap = table[slot], slot
        slot = (slot + 1) & mask
    table[gap] = _EMPTY
