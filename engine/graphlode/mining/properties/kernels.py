"""Which sets satisfy which pseudopredicates, in compiled code.

A set satisfies a predicate if it lies inside the predicate's extent. If it satisfies two with the
same relation, and one's argument is a proper subset of the other's, only that narrower one counts:
it *subsumes* the other.
"""

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.jit import allocating_kernel, announcing
from graphlode.progress import Progress


def load_kernels(progress: Progress) -> None:
    """Compile the kernels, or read them from the cache, with one set and one predicate."""
    starts, first = np.arange(2, dtype=np.int64), np.zeros(1, np.int32)
    with announcing(progress):
        satisfiers(subsets(starts, first, 1), np.diff(starts), first, first, first, 0.0)


@allocating_kernel
def subsets(starts: Array, members: Array, objects: int) -> tuple[Array, Array]:
    """For each set, all its subsets and itself: where each list starts, and the lists end to end.

    A set is tested only against the sets that contain its rarest member.
    """
    sets = len(starts) - 1
    counts = np.bincount(members)
    rarest = np.empty(sets, np.int64)
    for one in range(sets):
        held = members[starts[one] : starts[one + 1]]
        rarest[one] = held[counts[held].argmin()]
    by_rarest = np.argsort(rarest, kind="mergesort")
    rarest_starts = np.searchsorted(rarest[by_rarest], np.arange(objects + 1))

    inside, found_starts = np.full(objects, -1, np.int32), np.zeros(sets + 1, np.int64)
    found, end = np.empty(4 * sets, np.int32), 0
    for outer in range(sets):
        held = members[starts[outer] : starts[outer + 1]]
        inside[held] = outer
        found = _grown_to(found, end + sets)
        for member in held:
            for inner in by_rarest[rarest_starts[member] : rarest_starts[member + 1]]:
                at, after = starts[inner], starts[inner + 1]
                if after - at <= len(held):
                    while at < after and inside[members[at]] == outer:
                        at += 1
                    found[end] = inner
                    end += at == after  # keep it if every member was inside
        found_starts[outer + 1] = end
    return found_starts, found[:end]


@allocating_kernel
def satisfiers(
    inner: tuple[Array, Array],
    sizes: Array,
    relation: Array,
    argument: Array,
    extent: Array,
    ratio: float,
) -> tuple[Array, Array]:
    """Each predicate with each set that satisfies it and has at least `ratio` of its extent."""
    inner_starts, inner_sets = inner
    subsumed, extent_of = np.full(len(sizes), -1, np.int32), np.full(len(sizes), -1, np.int32)
    predicates, sets, end = np.empty(len(sizes), np.int32), np.empty(len(sizes), np.int32), 0
    order = np.argsort(relation, kind="mergesort")
    bounds = np.searchsorted(relation[order], np.arange(relation.max() + 2))
    for kind in range(len(bounds) - 1):
        alike = order[bounds[kind] : bounds[kind + 1]]
        extent_of[argument[alike]] = extent[alike]
        for predicate in alike:
            wider, whole = argument[predicate], extent[predicate]
            for smaller in inner_sets[inner_starts[wider] : inner_starts[wider + 1]]:
                part = extent_of[smaller]
                # If the narrower predicate's extent is marked already, so are its subsets.
                if smaller != wider and part >= 0 and subsumed[part] != predicate:
                    for one in inner_sets[inner_starts[part] : inner_starts[part + 1]]:
                        subsumed[one] = predicate
            predicates = _grown_to(predicates, end + len(sizes))
            sets = _grown_to(sets, end + len(sizes))
            for one in inner_sets[inner_starts[whole] : inner_starts[whole + 1]]:
                if subsumed[one] != predicate and sizes[one] >= ratio * sizes[whole]:
                    predicates[end], sets[end] = predicate, one
                    end += 1
        extent_of[argument[alike]] = -1
    return predicates[:end], sets[:end]


@allocating_kernel
def _grown_to(array: Array, size: int) -> Array:
    return array if size <= len(array) else np.concatenate((array, np.empty(size, array.dtype)))
