"""Which edges are bridges: an index that both matchers of collections build once."""

import numpy as np

from graphlode.arrays import Array, arc_ends, arc_set
from graphlode.matching.jit import kernel
from graphlode.store.datasets.graph import Edges


def ring_systems(size: int, edges: Edges, directed: bool) -> Array:
    """A number for each vertex. An edge is a bridge exactly if its ends have different numbers.

    Direction is ignored, but two edges between the same vertices make a ring.
    """
    parts = (ends if directed else np.sort(ends, axis=0) for ends in edges.values())
    tails, heads = arc_ends(np.concatenate([np.zeros(0, np.int64), *map(arc_set, parts)]))
    tails, heads = np.concatenate([tails, heads]), np.concatenate([heads, tails])
    order = np.argsort(tails)
    starts = np.searchsorted(tails[order], np.arange(size + 1))
    systems = np.zeros(size, np.int32)
    _number(starts, heads[order], np.zeros((5, size), np.int64), systems)
    return systems


@kernel
def _number(starts: Array, heads: Array, scratch: Array, systems: Array) -> None:
    """Tarjan's low points: a tree edge is a bridge if nothing below it leads back above it."""
    parent, reached, lowest, cursor, visits = scratch
    clock = 0
    for root in range(len(parent)):
        vertex, above = (-1 if reached[root] else root), -1
        while vertex >= 0:
            if not reached[vertex]:
                visits[clock] = vertex
                clock += 1
                reached[vertex] = lowest[vertex] = clock
                parent[vertex], cursor[vertex] = above, starts[vertex]
            if cursor[vertex] == starts[vertex + 1]:
                child, vertex = vertex, parent[vertex]
                if vertex >= 0:
                    lowest[vertex] = min(lowest[vertex], lowest[child])
                continue
            other = heads[cursor[vertex]]
            cursor[vertex] += 1
            if not reached[other]:
                vertex, above = other, vertex
            elif other == parent[vertex] and not systems[vertex]:
                systems[vertex] = 1  # the tree edge itself; a second edge to the parent is a ring
            else:
                lowest[vertex] = min(lowest[vertex], reached[other])
    for vertex in visits:
        systems[vertex] = vertex if lowest[vertex] == reached[vertex] else systems[parent[vertex]]
