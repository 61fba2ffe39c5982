"""The census of motifs in time (Paranjape, Benson and Leskovec, 2017), with labels.

Only the chains that are one event short are listed. The events that may end a chain lie side by
side in a few timelines, so two binary searches count all of one kind.

A motif is written as a column of codes: the label at each position, with 0 for one that is not
used; and then for each event, the positions of its source and its target, and its label.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array, grouped, numbered, spread
from graphlode.matching.motifs.events import NO_VERTEX, Events, extended
from graphlode.mining.motifs.protocol import Motifs, NodeCounts, Orbit, is_less
from graphlode.mining.motifs.tallies import VERTEX, Key, Tally, total
from graphlode.patterns.motifs import orbits_in_time
from graphlode.patterns.pattern import Edge, Label, Pattern

_CHAIN: Key = "chain", 0
_ENTRY: Key = "entry", 0
_FAR_END: Key = VERTEX, 0
# What is known of a last event: the positions of its ends, its label and direction, and the label
# of a new vertex.
_LAST: list[Key] = [("last", at) for at in range(5)]


class _Batch(NamedTuple):
    """Some chains."""

    vertices: Array
    table: Array
    """The different ways in which they are written."""
    written: Array
    """For each chain, its column of `table`."""
    window: tuple[Array, Array]


class TimedCensus:
    def __init__(
        self,
        events: Events,
        labels: Sequence[Label],
        edge_labels: Sequence[str | None],
        chains: Callable[[int], Iterator[Array]],
        most_events: int,
    ) -> None:
        """`chains` lists those of a length, in batches."""
        self._events = events
        self._labels = labels
        self._edge_labels = edge_labels
        self._chains = chains
        self._lengths = range(2, most_events + 1)

    def motifs(self) -> Iterator[Motifs]:
        for length in self._lengths:
            parts = (
                self._completed(batch, endings, None)
                for batch in self._batches(length - 1)
                for endings in self._endings(batch)
            )
            tally = total(parts)
            table = np.array(list(tally.columns.values()))
            least = _as_tally(self._least(table, length)[0], tally.counts).summed()
            table = np.array(list(least.columns.values()))
            yield Motifs(length, table, least.counts, partial(self._pattern, length))

    def by_node(self) -> Iterator[NodeCounts]:
        for length in self._lengths:
            tally = total(self._credits(length))
            *codes, positions, vertices = tally.columns.values()
            examples, orbit_of = numbered([*codes, positions], len(vertices))
            table, turned = self._least(np.array([row[examples] for row in codes]), length)
            positions = positions[examples] ^ (turned & (positions[examples] < 2))
            patterns = (self._pattern(length, column) for column in table.T.tolist())
            orbits: list[Orbit] = [
                (pattern, orbits_in_time(pattern)[at])
                for pattern, at in zip(patterns, positions.tolist(), strict=True)
            ]
            yield NodeCounts.of(vertices, orbits, orbit_of, tally.counts)

    def occurrences(
        self, length: int, most: int | None
    ) -> Iterator[tuple[Pattern, list[list[int]], list[list[int]]]]:
        """Again and again: a motif, and the vertices and the events of up to `most` of its chains.

        Every motif comes, since the shorter chains that are extended are chosen by their endings.
        """
        for shorter in self._chains(length - 1):
            batch = self._batch(shorter)
            parts = (
                self._completed(batch, one, one.columns[_CHAIN]) for one in self._endings(batch)
            )
            *codes, starts = total(parts).columns.values()
            chosen = np.unique(starts[_firsts(numbered(codes, len(starts))[1], most)])
            for chains in extended(self._events, shorter[:, chosen]):
                vertices, table, written, _ = self._batch(chains)
                table, turned = self._least(table, length)
                vertices[:2, turned[written]] = vertices[1::-1, turned[written]]
                rows = _firsts(written, most)
                groups = np.split(rows, np.flatnonzero(np.diff(written[rows])) + 1)
                for column, own in zip(table.T.tolist(), groups, strict=False):
                    motif = self._pattern(length, column)
                    used = vertices[: len(motif.vertices), own]
                    yield motif, used.T.tolist(), chains[:, own].T.tolist()

    def _batches(self, length: int) -> Iterator[_Batch]:
        yield self._batch(np.zeros((length, 0), np.int64))  # so that there is a tally to add to
        yield from map(self._batch, self._chains(length))

    def _batch(self, chains: Array) -> _Batch:
        events = self._events
        vertices, positions = events.placed(chains)
        rows = list(np.append(events.vertex_labels, 0)[vertices])
        for (sources, targets), own in zip(positions, chains, strict=True):
            rows += sources, targets, events.labels[own]
        table, written = grouped(np.array(rows, np.int32))
        return _Batch(vertices, table, written, events.window(chains))

    def _endings(self, batch: _Batch) -> Iterator[Tally]:
        """The events that may end each chain, by kind.

        All the events at a vertex are first taken to lead to a new one. Those that stay within the
        chain are then subtracted, with their `_FAR_END`, and counted as what they are.
        """
        events, vertices = self._events, batch.vertices
        new = (vertices != NO_VERTEX).sum(axis=0)

        def tally(chains: Array, counts: Array, here: int, *last: Array | int) -> dict[Key, Array]:
            cells = (np.broadcast_to(one, counts.shape) for one in (here, *last))
            return {_CHAIN: chains} | dict(zip(_LAST, cells, strict=True))

        for here in range(len(vertices)):
            chains, lists, firsts, counts = events.at_vertex.between(vertices[here], *batch.window)
            kinds = [kind[lists] for kind in events.at_vertex.kinds]
            yield Tally(tally(chains, counts, here, new[chains], *kinds) | {_ENTRY: firsts}, counts)
            for there in range(here):
                pairs = events.pair_codes(vertices[here], vertices[there])
                pairs[vertices[here] == NO_VERTEX] = NO_VERTEX
                chains, lists, _, counts = events.at_pair.between(pairs, *batch.window)
                label, inward = (kind[lists] for kind in events.at_pair.kinds)
                yield Tally(tally(chains, counts, here, there, label, inward, 0), counts)
                for near, far, way in (
                    (here, there, inward),
                    (there, here, inward ^ events.directed),
                ):
                    ends = vertices[far, chains]
                    last = new[chains], label, way, events.vertex_labels[ends]
                    yield Tally(tally(chains, counts, near, *last) | {_FAR_END: ends}, -counts)

    def _completed(self, batch: _Batch, endings: Tally, by: Array | None) -> Tally:
        """The tally of the motifs that some endings make. `by` is a last key, if one is wanted."""
        keys = {_CHAIN: batch.written[endings.columns[_CHAIN]]}
        keys |= {key: endings.columns[key] for key in _LAST} | ({} if by is None else {_ENTRY: by})
        columns, counts = Tally(keys, endings.counts).summed()
        here, there, label, inward, new_label = (columns[key] for key in _LAST)
        size, start = len(batch.vertices), batch.table[:, columns[_CHAIN]]
        labels = np.pad(start[:size], ((0, 1), (0, 0)))
        labels[there, np.arange(len(counts))] += new_label
        ends = np.where(inward, [there, here], [here, there])
        more = [] if by is None else [columns[_ENTRY]]
        return _as_tally(np.vstack([labels, start[size:], ends, label, *more]), counts)

    def _credits(self, length: int) -> Iterator[Tally]:
        """Tallies by motif, position and vertex."""
        for batch in self._batches(length - 1):
            for endings in self._endings(batch):
                chains = endings.columns[_CHAIN]
                for position, vertices in enumerate(batch.vertices[:, chains]):
                    used = vertices != NO_VERTEX
                    yield _at(position, self._completed(batch, endings.only(used), vertices[used]))
                if _FAR_END in endings.columns:
                    yield _at(None, self._completed(batch, endings, endings.columns[_FAR_END]))
                if _ENTRY in endings.columns:
                    yield _at(None, self._far_ends(batch, endings))

    def _far_ends(self, batch: _Batch, endings: Tally) -> Tally:
        """Credit the far end of each event in the endings' stretches of timeline.

        Stretches overlap, so each only marks where it starts and stops, and the marks are summed.
        """
        firsts, ones = endings.columns[_ENTRY], np.ones_like(endings.counts)
        starts = self._completed(batch, Tally(endings.columns, ones), firsts)
        stops = self._completed(batch, Tally(endings.columns, -ones), firsts + endings.counts)
        marks = total([starts, stops])  # in the order of their motifs, and then of their entries
        *codes, entries = marks.columns.values()
        depths = marks.counts.cumsum()
        rows, covered = spread(entries, np.diff(entries, append=0) * (depths != 0))
        far_ends = self._events.at_vertex.far_ends[covered]
        return _as_tally(np.vstack([np.array(codes)[:, rows], far_ends]), depths[rows])

    def _least(self, table: Array, length: int) -> tuple[Array, Array]:
        """With no direction, either end of the first event may be position 0. Choose one.

        Returns the table, and for each column whether positions 0 and 1 have changed places.
        """
        if self._events.directed:
            return table, np.zeros(table.shape[1], np.bool_)
        table, turned = table.copy(), table[[1, 0, *range(2, len(table))]]
        for first in range(length + 1, len(table), 3):
            ends = table[first : first + 2]
            turned[first : first + 2] = np.sort(ends ^ (ends < 2), axis=0)
            ends.sort(axis=0)
        is_turned = is_less(turned, table)
        return np.where(is_turned, turned, table), is_turned

    def _pattern(self, length: int, codes: list[int]) -> Pattern:
        rows = (codes[at : at + 3] for at in range(length + 1, len(codes), 3))
        edges = tuple(
            Edge(source, target, self._edge_labels[code]) for source, target, code in rows
        )
        size = 1 + max(end for edge in edges for end in edge[:2])
        labels = tuple(self._labels[code] for code in codes[:size])
        return Pattern(labels, edges, self._events.directed)


def _firsts(groups: Array, most: int | None) -> Array:
    """The indexes of the first few items of each group, group by group."""
    order = np.argsort(groups, kind="stable")
    ranks = np.arange(len(order)) - np.searchsorted(groups[order], groups[order])
    return order[ranks < most] if most else order


def _as_tally(table: Array, counts: Array) -> Tally:
    return Tally({("code", at): row for at, row in enumerate(table)}, counts)


def _at(position: int | None, by_vertex: Tally) -> Tally:
    """Put a position before the last key. None stands for the one that the last event brings."""
    *codes, vertices = by_vertex.columns.values()
    positions = np.maximum(*codes[-3:-1]) if position is None else np.full_like(vertices, position)
    return _as_tally(np.array([*codes, positions, vertices]), by_vertex.counts)
