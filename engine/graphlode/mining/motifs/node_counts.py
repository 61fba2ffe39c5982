"""The occurrences that put each node at each place of each motif."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
from scipy.sparse import csc_array

from graphlode.mining.motifs.data import MotifData
from graphlode.mining.motifs.protocol import NodeCounts, Orbit
from graphlode.patterns.canonical import canonical
from graphlode.patterns.motifs import orbits_in_time
from graphlode.patterns.pattern import Pattern


def orbits_of(motifs: Iterable[Pattern], in_time: bool) -> list[Orbit]:
    firsts = orbits_in_time if in_time else lambda motif: canonical(motif).orbits
    return [(motif, at) for motif in motifs for at in sorted(set(firsts(motif)))]


def counts_by_node(data: MotifData, orbits: Sequence[Orbit]) -> Any:
    """A sparse matrix, with a row for each vertex of the view and a column for each orbit."""
    column_of = {orbit: column for column, orbit in enumerate(orbits)}

    def cells(part: NodeCounts) -> Any:
        columns = np.array([column_of.get(one, -1) for one in part.orbits], np.int64)[part.columns]
        return np.array([data.in_view[part.rows], columns, part.counts])[:, columns >= 0]

    rows, columns, counts = np.hstack([cells(part) for part in data.census().by_node()])
    return csc_array((counts, (rows, columns)), (len(data.view.ids), len(orbits)))
