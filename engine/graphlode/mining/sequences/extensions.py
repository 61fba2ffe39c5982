"""Sorting out a skeleton's frequent extensions, in compiled code."""

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.jit import allocating_kernel, announcing
from graphlode.progress import Progress


def load_kernels(progress: Progress) -> None:
    with announcing(progress):
        frequent_extensions(np.zeros((0, 2), np.int32), np.zeros(0, np.int32), 1, 1)


@allocating_kernel
def frequent_extensions(
    rows: Array, sequence_of: Array, sequences: int, threshold: int
) -> tuple[Array, Array, Array, Array]:
    """From a scan's rows of an extension and a root, the frequent extensions.

    With them come the sequences of each as packed bits, where the roots of each start, and those.
    """
    size = 0
    for at in range(len(rows)):
        size = max(size, rows[at, 0] + 1)
    supports, sizes, last = np.zeros(size, np.int64), np.zeros(size, np.int64), np.full(size, -1)
    for at in range(len(rows)):
        key, sequence = rows[at, 0], sequence_of[rows[at, 1]]
        supports[key] += last[key] != sequence
        sizes[key] += 1
        last[key] = sequence

    keys = np.flatnonzero(supports >= threshold)
    starts, number_of = np.zeros(len(keys) + 1, np.int64), np.full(size, -1)
    for number, key in enumerate(keys):
        starts[number + 1], number_of[key] = starts[number] + sizes[key], number
    holders = np.zeros((len(keys), (sequences + 7) // 8), np.uint8)
    roots, ends = np.empty(starts[-1], np.int32), starts.copy()
    for at in range(len(rows) if len(keys) else 0):
        number = number_of[rows[at, 0]]
        if number >= 0:
            sequence = sequence_of[rows[at, 1]]
            holders[number, sequence >> 3] |= 1 << (sequence & 7)
            roots[ends[number]] = rows[at, 1]
            ends[number] += 1
    return keys, holders, starts, roots
