"""Copies of sequences in which the same things happen to the same vertices, at shuffled times.

What moves in time is a *unit*: one change, or several that belong together. Two units of a sequence
swap their times if the result is still a sequence of snapshots, in which each vertex and each edge
has its changes in their order, and an edge has both its ends. So busy steps stay busy.

Two things are true of any log, and the copies keep them, or they would be all that stands out:

- Edges are brief. An edge's *spell*, from its insertion to its deletion, then moves as one unit.
- A vertex is there only while it has an edge. Its changes are then made anew from the edges'.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array, spread
from graphlode.matching.jit import announcing, kernel
from graphlode.patterns.changes import ChangeType
from graphlode.progress import Progress

SOURCE, TARGET, STEP, TYPE = range(4)
OTHER, SIGN, LAG = range(3)

_UNLINK, _LEAVE = ChangeType("ed", None), ChangeType("vd", None)
_SWAPS_A_UNIT = 8
_MULTIPLIER, _MODULUS = 48_271, 2**31 - 1  # the "minimal standard" generator of random numbers


class ChangeHistory(NamedTuple):
    """All the changes of a data set, with those that make each first snapshot."""

    changes: Array
    """Rows of two vertices (or one, twice), a step and a type."""
    types: Sequence[ChangeType]
    sequence_of: Array
    lengths: Array
    """Each sequence's number of snapshots."""


class _Units(NamedTuple):
    times: Array
    earliest: Array
    latest: Array
    bound_starts: Array
    bounds: Array
    """For each unit, rows that say: sign * (its time - the other's time) >= lag."""
    movable_starts: Array
    movable: Array
    """The units that may move, sequence by sequence."""
    change_starts: Array
    unit_of: Array
    delays: Array
    """For each change, how many steps it comes after its unit's time."""


class Shuffler:
    def __init__(self, history: ChangeHistory, vertex_ids: Sequence[str]) -> None:
        """The ids put the vertices in an order that does not depend on how they were stored."""
        self.types = [*history.types]
        self.types += sorted({_UNLINK, _LEAVE} - {*self.types})
        self._kinds = np.array([type.kind for type in self.types])
        self._lengths = history.lengths
        names = list(zip(history.sequence_of.tolist(), vertex_ids, strict=True))
        order = np.array(sorted(range(len(names)), key=names.__getitem__))
        self._sequence_of = history.sequence_of[order]
        self._vertex_starts = self._starts(self._sequence_of)
        changes = history.changes.astype(np.int64)
        changes[:, :STEP] = np.argsort(order)[changes[:, :STEP]]

        at_edges = changes[:, SOURCE] != changes[:, TARGET]
        edges, own = self._with_ends(_in_order(changes[at_edges])), _in_order(changes[~at_edges])
        self._joins_as = np.zeros(len(order), np.int64)
        joins = own[self._are(own, "vi")]
        self._joins_as[joins[:, SOURCE]] = joins[:, TYPE]
        implied = self._vertex_changes(edges, self._joins_as)
        self.vertices_follow_edges = np.array_equal(own, implied[self._in_time(implied)])
        starts = edges[self._are(edges, "ei"), STEP]
        self.share_there_at_first = np.count_nonzero(starts == 0) / max(len(starts), 1)
        """The share of the spells that are in a first snapshot."""
        self.edges_are_brief = self._most_spells_end(edges)
        self._changes = edges if self.vertices_follow_edges else _in_order(np.vstack([edges, own]))
        self._units = self._make_units()

    def copies(self, sequences: Array, seed: int) -> tuple[Array, Array]:
        """A shuffled copy of each of these: the changes, and the copy that each vertex is in."""
        copy_of_row, rows = _ranges(self._units.change_starts, sequences)
        copy_of, vertices = _ranges(self._vertex_starts, sequences)
        changes, steps = self._changes[rows], np.empty(len(rows), np.int64)
        _shuffle(self._units, sequences, seed + 1, self._units.times.copy(), steps)
        changes[:, STEP] = steps
        first_vertices = np.searchsorted(copy_of, np.arange(len(sequences)))
        changes[:, :STEP] += (first_vertices - self._vertex_starts[sequences])[copy_of_row, None]
        if self.vertices_follow_edges:
            changes = np.vstack([changes, self._vertex_changes(changes, self._joins_as[vertices])])
        lengths = self._lengths[sequences][copy_of[changes[:, SOURCE]]]
        return changes[changes[:, STEP] < lengths], copy_of

    def _are(self, changes: Array, kind: str) -> Array:
        return np.asarray((self._kinds == kind)[changes[:, TYPE]])

    def _length_at(self, changes: Array) -> Array:
        return np.asarray(self._lengths[self._sequence_of[changes[:, SOURCE]]])

    def _in_time(self, changes: Array) -> Array:
        return np.asarray(changes[:, STEP] < self._length_at(changes))

    def _starts(self, sequences: Array) -> Array:
        return np.searchsorted(sequences, np.arange(len(self._lengths) + 1))

    def _with_ends(self, edges: Array) -> Array:
        """An edge that is in the last snapshot gets a deletion just after it."""
        ends = edges[_differs_from_next(edges) & ~self._are(edges, "ed")]
        ends[:, STEP], ends[:, TYPE] = self._length_at(ends), self.types.index(_UNLINK)
        return _in_order(np.vstack([edges, ends]))

    def _most_spells_end(self, edges: Array) -> bool:
        """Of the spells that start before the last snapshot, and so have time to."""
        starts, ends = edges[self._are(edges, "ei")], edges[self._are(edges, "ed")]
        had_time = starts[:, STEP] + 1 < self._length_at(starts)
        return bool(2 * self._in_time(ends).sum() > had_time.sum())

    def _vertex_changes(self, edges: Array, joins_as: Array) -> Array:
        """The changes of vertices that are there just while they have an edge."""
        span = self._lengths.max() + 1
        gain = self._are(edges, "ei").astype(np.int64) - self._are(edges, "ed")
        moments, index = np.unique(
            edges[:, :STEP].T.ravel() * span + np.tile(edges[:, STEP], 2), return_inverse=True
        )
        gains = np.bincount(index, np.tile(gain, 2))
        degrees = np.cumsum(gains)  # every spell ends, so the next vertex starts from 0
        changed = (degrees == 0) != (degrees == gains)
        vertices, steps = np.divmod(moments[changed], span)
        types = np.where(degrees[changed], joins_as[vertices], self.types.index(_LEAVE))
        return np.column_stack([vertices, vertices, steps, types])

    def _make_units(self) -> _Units:
        changes, steps = self._changes, self._changes[:, STEP]
        rows, at_edges = np.arange(len(changes)), changes[:, SOURCE] != changes[:, TARGET]
        repeats = np.flatnonzero(~_differs_from_next(changes))
        joins, links = self._needed(changes, "ei", "vi")
        leaves, unlinks = self._needed(changes, "ed", "vd")

        # A unit has the number of its first change. A vertex that leaves takes its edges along.
        in_spells = at_edges & self.edges_are_brief
        unit_of = np.maximum.accumulate(np.where(in_spells & ~self._are(changes, "ei"), 0, rows))
        taken_along = (steps[unlinks] == steps[leaves]) & ~in_spells[unlinks]
        unit_of[unlinks[taken_along]] = leaves[taken_along]
        delays = steps - steps[unit_of]

        # Only a spell may come into the first snapshot, or end just after the last.
        earliest, latest = 1 - in_spells, self._length_at(changes) - 1 + in_spells
        np.minimum.at(latest, unit_of, latest - delays)
        movable = np.flatnonzero((unit_of == rows) & (earliest <= steps) & (steps <= latest))

        before = np.concatenate([repeats, joins, unlinks])
        after = np.concatenate([repeats + 1, links, leaves])
        lags = (np.arange(len(before)) < len(repeats)) + delays[before] - delays[after]
        before, after, ones = unit_of[before], unit_of[after], np.ones_like(lags)
        bounds = np.hstack([[after, before, ones, lags], [before, after, -ones, lags]]).T
        bounds = bounds[bounds[:, 0] != bounds[:, 1]]
        bounds = bounds[np.argsort(bounds[:, 0], kind="stable")]
        sequences = self._sequence_of[changes[:, SOURCE]]
        units = _Units(
            times=steps,
            earliest=earliest,
            latest=latest,
            bound_starts=np.searchsorted(bounds[:, 0], np.arange(len(changes) + 1)),
            bounds=bounds[:, 1:],
            movable_starts=self._starts(sequences[movable]),
            movable=movable,
            change_starts=self._starts(sequences),
            unit_of=unit_of,
            delays=delays,
        )
        return _Units(*(np.ascontiguousarray(array, np.int64) for array in units))

    def _needed(self, changes: Array, edge_kind: str, vertex_kind: str) -> tuple[Array, Array]:
        """Pairs of rows: an end's last insertion before its edge's, or first deletion after it."""
        span = self._lengths.max() + 1
        own = np.flatnonzero(self._are(changes, vertex_kind))
        edges = np.flatnonzero(self._are(changes, edge_kind))
        ends, edges = changes[edges, :STEP].T.ravel(), np.tile(edges, 2)
        moments, wanted = changes[own, SOURCE] * span + changes[own, STEP], ends * span
        wanted += changes[edges, STEP]
        if vertex_kind == "vi":
            at = np.searchsorted(moments, wanted, side="right") - 1
        else:
            at = np.searchsorted(moments, wanted)
        exists = np.append(changes[own, SOURCE], -1)[at] == ends
        return own[at[exists]], edges[exists]


def _in_order(changes: Array) -> Array:
    return np.asarray(changes[np.lexsort(changes[:, STEP::-1].T)])


def _differs_from_next(changes: Array) -> Array:
    """Whether each is the last change to its vertex or edge."""
    return np.asarray(np.diff(changes[:, :STEP], axis=0, append=-1).any(axis=1))


def _ranges(starts: Array, chosen: Array) -> tuple[Array, Array]:
    return spread(starts[chosen], np.diff(starts)[chosen])


def load_kernels(progress: Progress) -> None:
    zero = np.zeros(1, np.int64)
    history = ChangeHistory(np.zeros((1, 4), np.int32), [ChangeType("vi", None)], zero, zero + 1)
    with announcing(progress):
        Shuffler(history, [""]).copies(zero, 0)


@kernel
def _shuffle(units: _Units, sequences: Array, random: int, times: Array, steps: Array) -> None:
    """Write the step of each change of each copy. `times` starts and ends as the units' own."""
    written = 0
    for sequence in sequences:
        first = units.movable_starts[sequence]
        count = units.movable_starts[sequence + 1] - first
        for turn in range(_SWAPS_A_UNIT * count):
            random = random * _MULTIPLIER % _MODULUS
            one, other = units.movable[first + turn % count], units.movable[first + random % count]
            times[one], times[other] = times[other], times[one]
            if not (_is_possible(units, times, one) and _is_possible(units, times, other)):
                times[one], times[other] = times[other], times[one]
        for change in range(units.change_starts[sequence], units.change_starts[sequence + 1]):
            steps[written] = times[units.unit_of[change]] + units.delays[change]
            written += 1
        for unit in units.movable[first : first + count]:
            times[unit] = units.times[unit]


@kernel
def _is_possible(units: _Units, times: Array, unit: int) -> bool:
    for at in range(units.bound_starts[unit], units.bound_starts[unit + 1]):
        gap = times[unit] - times[units.bounds[at, OTHER]]
        if units.bounds[at, SIGN] * gap < units.bounds[at, LAG]:
            return False
    return bool(units.earliest[unit] <= times[unit] <= units.latest[unit])
