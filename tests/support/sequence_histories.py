"""Sequences of snapshots as the arrays that the kernels take, with no database."""

import numpy as np

from brute_sequences import changes_of
from graphlode.mining.sequences.shuffles import ChangeHistory
from graphlode.patterns.changes import ChangeType

VERTICES = 4
"""The most in a sequence."""


def history_of(sequences):
    changes = [(n, *c) for n, own in enumerate(sequences) for c in changes_of(own, True)]
    types = sorted({ChangeType(c[2], c[4]) for c in changes}, key=ChangeType.order)
    rows = [
        (n * VERTICES + ends[0], n * VERTICES + ends[-1], step, types.index((kind, label)))
        for n, step, kind, ends, label in changes
    ]
    sequence_of = np.arange(VERTICES * len(sequences)) // VERTICES
    return ChangeHistory(np.array(rows), types, sequence_of, np.array(list(map(len, sequences))))
