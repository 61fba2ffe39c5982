"""Random graphs with the degrees of a given one, by swapping the ends of pairs of edges.

A swap turns the edges a-b and c-d into a-d and c-b (Maslov and Sneppen, 2002), unless that makes
a self-loop or an edge that is there already. Each swap is as likely as the one that undoes it, so
in the end every graph that swaps can reach is equally likely.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array, arc_ends, arc_set
from graphlode.matching.jit import announcing, kernel
from graphlode.progress import Progress

# In a round, each edge tries one swap, and is the partner in about one more.
_ROUNDS = 10
_NONE = -1
_SOURCE_SHIFT = 32
_TARGET_BITS = (1 << _SOURCE_SHIFT) - 1
_HASH_FACTOR = 0x2545F4914F6CDD1D


class EdgeSet(NamedTuple):
    """A hash table in which the edges of a bucket form a linked list."""

    keys: Array
    """Each edge as `arc_codes` gives it. If undirected, the lower is the source."""
    first_in_bucket: Array
    """Its length is a power of two."""
    next_in_bucket: Array


def rewired(
    ends: Array, directed: bool, dice: np.random.Generator, check_stop: Callable[[], None]
) -> Array:
    """`ends` is a row of sources over a row of targets. Their order does not affect the result."""
    keys = arc_set(ends if directed else np.sort(ends, axis=0))
    size = len(keys)
    edges = EdgeSet(keys, np.full(2 << size.bit_length(), _NONE), np.empty(size, np.int64))
    _link_all(edges)
    for _ in range(_ROUNDS if size > 1 else 0):
        check_stop()
        _swap(edges, dice.integers(0, size, size), dice.integers(0, 2, size, np.bool_), directed)
    return arc_ends(keys)


def load_kernels(progress: Progress) -> None:
    """Compile the kernels, or read them from the cache, by rewiring two edges."""
    with announcing(progress):
        rewired(np.arange(4).reshape(2, 2), False, np.random.default_rng(0), lambda: None)


@kernel
def _swap(edges: EdgeSet, partners: Array, turned: Array, directed: bool) -> None:
    for edge, partner in enumerate(partners):
        a, b = edges.keys[edge] >> _SOURCE_SHIFT, edges.keys[edge] & _TARGET_BITS
        c, d = edges.keys[partner] >> _SOURCE_SHIFT, edges.keys[partner] & _TARGET_BITS
        if turned[edge] and not directed:
            c, d = d, c
        one, other = _key(a, d, directed), _key(c, b, directed)
        if a != d and c != b and not _has(edges, one) and not _has(edges, other):
            _replace(edges, edge, one)
            _replace(edges, partner, other)


@kernel
def _key(source: int, target: int, directed: bool) -> int:
    if not directed and target < source:
        source, target = target, source
    return source << _SOURCE_SHIFT | target


@kernel
def _bucket(edges: EdgeSet, key: int) -> int:
    return (int(key) * _HASH_FACTOR >> _SOURCE_SHIFT) & (len(edges.first_in_bucket) - 1)


@kernel
def _has(edges: EdgeSet, key: int) -> bool:
    edge = edges.first_in_bucket[_bucket(edges, key)]
    while edge != _NONE and edges.keys[edge] != key:
        edge = edges.next_in_bucket[edge]
    return bool(edge != _NONE)


@kernel
def _link(edges: EdgeSet, edge: int) -> None:
    bucket = _bucket(edges, edges.keys[edge])
    edges.next_in_bucket[edge] = edges.first_in_bucket[bucket]
    edges.first_in_bucket[bucket] = edge


@kernel
def _link_all(edges: EdgeSet) -> None:
    for edge in range(len(edges.keys)):
        _link(edges, edge)


@kernel
def _replace(edges: EdgeSet, edge: int, key: int) -> None:
    bucket = _bucket(edges, edges.keys[edge])
    before = edges.first_in_bucket[bucket]
    if before == edge:
        edges.first_in_bucket[bucket] = edges.next_in_bucket[edge]
    else:
        while edges.next_in_bucket[before] != edge:
            before = edges.next_in_bucket[before]
        edges.next_in_bucket[before] = edges.next_in_bucket[edge]
    edges.keys[edge] = key
    _link(edges, edge)
