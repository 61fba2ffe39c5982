"""The pairs of nodes that a path joins. `mine links`, `mine rules` and `discover` all ask here.

A path is given as its *hops*: a sparse adjacency matrix for each edge, in CSR form, with ones for
values and no self-loops. A *walk* takes the hops in turn. A *path* is a walk with no node twice.
"""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from graphlode.arrays import Array, batches, spread

Matrix = Any
WALKS_AT_ONCE = 1_500_000


class Pairs(NamedTuple):
    """Each pair comes once, in the order of the sources."""

    rows: Array
    """The index of its first node among the sources."""
    targets: Array
    paths: Array
    """How many paths join it."""


def adjacency(size: int, sources: Array, targets: Array) -> Matrix:
    """The hop along these edges. Repeats count once."""
    matrix = sparse.csr_array((np.ones(len(sources), np.int32), (sources, targets)), (size, size))
    matrix.data[:] = 1
    return matrix


def entries_of(matrix: Matrix, rows: Array) -> tuple[Array, Array]:
    """For each entry in these rows: its row's index in `rows`, and its own in `matrix.indices`."""
    starts = matrix.indptr[rows]
    return spread(starts, matrix.indptr[rows + 1] - starts)


def list_paths(hops: Sequence[Matrix], sources: Array) -> tuple[Array, list[Array]]:
    """For each path: the index of its source, and its nodes, with an array for each position."""
    rows, nodes = np.arange(len(sources)), [sources]
    for hop in hops:
        extended, at = entries_of(hop, nodes[-1])
        ends = hop.indices[at]
        for earlier in nodes[:-1]:
            is_new = earlier[extended] != ends
            extended, ends = extended[is_new], ends[is_new]
        rows, nodes = rows[extended], [*(column[extended] for column in nodes), ends]
    return rows, nodes


def matching_pairs(hops: Sequence[Matrix], sources: Array) -> Pairs:
    """The last hop is a matrix product, less the walks in it that return to an earlier node."""
    *before, last = hops
    rows, nodes = list_paths(before or hops, sources)
    ones = np.ones(len(rows), np.int32)
    if not before:
        return Pairs(rows, nodes[-1], ones)
    shape = len(sources), last.shape[1]
    starts = np.searchsorted(rows, np.arange(len(sources) + 1)).astype(last.indptr.dtype)
    reached = sparse.csr_array((ones, nodes[-1], starts), shape, copy=True)
    if len(before) > 1:
        reached.sum_duplicates()
    walks = reached @ last
    for inner in nodes[1:-1]:
        returning = np.flatnonzero(has_entries(last, nodes[-1], inner))
        if len(returning):
            walks -= sparse.csr_array((ones[returning], (rows[returning], inner[returning])), shape)
    rows = np.arange(len(sources)).repeat(np.diff(walks.indptr))
    kept = walks.indices != sources[rows]
    return Pairs(rows[kept], walks.indices[kept], walks.data[kept])


def has_entries(matrix: Matrix, rows: Array, columns: Array) -> Array:
    """Whether a matrix has each of these entries."""
    found = np.zeros(len(rows), np.bool_)
    is_a_column = np.zeros(matrix.shape[1], np.bool_)
    is_a_column[matrix.indices] = True
    if len(possible := np.flatnonzero(is_a_column[columns])):
        found[possible] = matrix[rows[possible], columns[possible]]
    return found


def walks_from(hops: Sequence[Matrix]) -> Array:
    """For each node, the walks that start there and take one hop or more. That bounds the work."""
    counts: Array = np.diff(hops[-1].indptr).astype(np.float64)
    for hop in reversed(hops[:-1]):
        counts = hop @ (counts + 1)
    return counts


def pairs_in_batches(
    hops: Sequence[Matrix], sources: Array | None = None, walks: float = WALKS_AT_ONCE
) -> Iterator[Pairs]:
    """By default from all nodes, so that `rows` holds the nodes. A batch takes about `walks`."""
    counts = walks_from(hops) if sources is None else walks_from(hops)[sources]
    active = np.flatnonzero(counts)
    for part in batches(counts[active], min(walks, WALKS_AT_ONCE)):
        rows = active[part]
        pairs = matching_pairs(hops, rows if sources is None else sources[rows])
        yield pairs._replace(rows=rows[pairs.rows])
