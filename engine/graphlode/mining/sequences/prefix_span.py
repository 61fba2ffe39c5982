"""PrefixSpan's step (Pei et al., 2001) over a skeleton's projection, in compiled code.

An *occurrence* is a row of the projection, and then the place of each item matched so far.
"""

from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.jit import allocating_kernel, announcing
from graphlode.matching.sequences.protocol import Projection
from graphlode.progress import Progress


class PrefixExtensions(NamedTuple):
    """The frequent extensions of a prefix by one item."""

    items: Array
    joins: Array
    """Whether the item is in the same step as the prefix's last item."""
    holders: Array
    """For each extension, the sequences that hold it, as packed bits."""
    starts: Array
    occurrences: Array


def load_kernels(progress: Progress) -> None:
    nothing = np.zeros(0, np.int32)
    empty = Projection(nothing.reshape(0, 1), np.zeros(1, np.int64), nothing, nothing)
    with announcing(progress):
        grow(frequent_only(empty, 1)[0], nothing.reshape(0, 1), 0, 1, 1)


@allocating_kernel
def frequent_only(projection: Projection, threshold: int) -> tuple[Projection, Array]:
    """The projection with its frequent items numbered from 0; and the item of each number."""
    witnesses, starts, items, steps = projection
    size = items.max() + 1 if len(items) else 0
    supports, last = np.zeros(size, np.int64), np.full(size, -1)
    for row in range(len(witnesses)):
        for item in items[starts[row] : starts[row + 1]]:
            supports[item] += last[item] != witnesses[row, 0]
            last[item] = witnesses[row, 0]
    frequent = supports >= threshold
    numbers, kept = np.cumsum(frequent) - 1, 0
    starts_kept = np.zeros(len(starts), np.int64)
    for row in range(len(witnesses)):
        for at in range(starts[row], starts[row + 1]):
            if frequent[items[at]]:  # in place, as a projection may be large
                items[kept], steps[kept] = numbers[items[at]], steps[at]
                kept += 1
        starts_kept[row + 1] = kept
    return Projection(witnesses, starts_kept, items[:kept], steps[:kept]), np.flatnonzero(frequent)


@allocating_kernel
def grow(
    projection: Projection, occurrences: Array, items: int, sequences: int, threshold: int
) -> PrefixExtensions:
    """Count the extensions in one pass, and gather the frequent ones' occurrences in another."""
    depth = occurrences.shape[1]
    supports, sizes = np.zeros(2 * items, np.int64), np.zeros(2 * items, np.int64)
    last = np.full(2 * items, -1)
    for index in range(len(occurrences)):
        sequence = projection.witnesses[occurrences[index, 0], 0]
        first, end, step = _ahead(projection, occurrences, index)
        for at in range(first, end):
            key = 2 * projection.items[at] + (projection.steps[at] == step)
            supports[key] += last[key] != sequence
            sizes[key] += 1
            last[key] = sequence

    keys = np.flatnonzero(supports >= threshold)
    starts, extension_of = np.zeros(len(keys) + 1, np.int64), np.full(2 * items, -1)
    for extension, key in enumerate(keys):
        starts[extension + 1], extension_of[key] = starts[extension] + sizes[key], extension
    holders = np.zeros((len(keys), (sequences + 7) // 8), np.uint8)
    grown, ends = np.empty((starts[-1], depth + 1), np.int32), starts.copy()
    for index in range(len(occurrences) if len(keys) else 0):
        sequence = projection.witnesses[occurrences[index, 0], 0]
        first, end, step = _ahead(projection, occurrences, index)
        for at in range(first, end):
            extension = extension_of[2 * projection.items[at] + (projection.steps[at] == step)]
            if extension >= 0:
                holders[extension, sequence >> 3] |= 1 << (sequence & 7)
                for column in range(depth):
                    grown[ends[extension], column] = occurrences[index, column]
                grown[ends[extension], depth] = at
                ends[extension] += 1
    return PrefixExtensions(keys >> 1, keys & 1, holders, starts, grown)


@allocating_kernel
def _ahead(projection: Projection, occurrences: Array, index: int) -> tuple[int, int, int]:
    """The places that may follow an occurrence, and the step that it ends in."""
    row = occurrences[index, 0]
    end = projection.starts[row + 1]
    if occurrences.shape[1] == 1:
        return projection.starts[row], end, -1
    first = occurrences[index, -1] + 1
    step = projection.steps[first - 1]
    if index and occurrences[index - 1, 0] == row:  # an earlier occurrence covers later steps
        after = first
        while after < end and projection.steps[after] == step:
            after += 1
        end = after
    return first, end, step
