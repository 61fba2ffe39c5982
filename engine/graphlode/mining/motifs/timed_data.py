"""A data set for the census of motifs in time: each relationship is an event."""

import json
from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from graphlode.errors import InputError
from graphlode.matching.motifs import cypher
from graphlode.matching.motifs.events import Events, chains
from graphlode.mining.graph.shuffles import labelled_by_id
from graphlode.mining.motifs.cost import Cost, timed_cost
from graphlode.mining.motifs.data import (
    MotifData,
    Shuffled,
    loops_note,
    place_of,
    read_relationships,
)
from graphlode.mining.motifs.edge_labels import missing, refined
from graphlode.mining.motifs.event_times import read_times
from graphlode.mining.motifs.queries import TimedQuery
from graphlode.mining.motifs.timed_census import TimedCensus
from graphlode.mining.pattern_search import Instance
from graphlode.patterns.pattern import Pattern
from graphlode.results.queries import plain
from graphlode.runs.view import ViewWithIds
from graphlode.store.datasets.graph import read_relationships_by_id


class TimedData(MotifData):
    def __init__(self, view: ViewWithIds, options: Mapping[str, Any]) -> None:
        super().__init__(view, options)
        key = options["time_by"]
        read = read_relationships(view, [key, *self.cuts])
        place, cells = partial(place_of, view, read), read.properties[key]
        labels, meanings = refined(read, self.cuts, place)
        self._edge_labels = sorted(set(labels), key=repr)
        code = {label: index for index, label in enumerate(self._edge_labels)}
        codes = np.fromiter(map(code.__getitem__, labels), np.int64, len(labels))

        self.in_view, number = labelled_by_id(view)
        ends, are_loops = number[read.ends], read.ends[0] == read.ends[1]
        lack_time = missing(cells)
        self.notes += loops_note(int(are_loops.sum()))
        if count := int(lack_time.sum()):
            others = f", nor have {count - 1:,} more. They are" if count > 1 else ". It is"
            self.notes.append(f"{place(int(lack_time.argmax()))} has no {key}{others} in no motif.")
        rows = np.flatnonzero(~are_loops & ~lack_time & (ends.min(axis=0) >= 0))
        if not len(rows):
            raise InputError(f"No relationship between two labelled nodes has a time in {key!r}.")
        own, within = [cells[row] for row in rows.tolist()], options["within"]
        self.times = read_times(
            own, within, options["time_format"], lambda at: place(rows[at]), self.notes.append
        )

        order = np.lexsort((codes[rows], *ends[:, rows], self.times.moments))
        rows, moments = rows[order], self.times.moments[order]
        self._edge_ids = read.ids[rows]
        self._events = Events(
            ends[:, rows],
            codes[rows],
            np.searchsorted(moments, moments, "right"),
            np.searchsorted(moments, moments + self.times.window, "right"),
            view.vertices.label_ranks()[self.in_view],
            view.selection.directed,
        )
        self.degrees = np.bincount(self._events.ends.ravel(), minlength=len(self.in_view))
        self.query = TimedQuery(view, self.cuts, meanings, key, self.times)

    def cost(self) -> Cost:
        return timed_cost(self._events, self.options["max_edges"])

    def census(self) -> TimedCensus:
        view, events = self.view, self._events
        if view.in_memory:
            return self._census(events)
        listing = partial(
            cypher.chains, view.job.connection, view.selection, self._edge_ids, events
        )
        return self._census(events, listing)

    def _census(self, events: Events, listing: Callable[..., Any] | None = None) -> TimedCensus:
        listing = listing or partial(chains, events, self.view.job.stop.check)
        labels = self.view.vertices.labels
        return TimedCensus(events, labels, self._edge_labels, listing, self.options["max_edges"])

    def shuffler(self) -> Callable[[np.random.Generator], Shuffled]:
        """The times are dealt out anew among the events of each label."""
        events = self._events
        slots = np.argsort(events.labels, kind="stable")

        def shuffled(dice: np.random.Generator) -> Shuffled:
            ends = np.empty_like(events.ends)
            ends[:, slots] = events.ends[:, np.lexsort((dice.random(len(slots)), events.labels))]
            return Shuffled(list(self._census(replace(events, ends=ends)).motifs()))

        return shuffled

    def instances(
        self, supports: Mapping[Pattern, int], each: int | None
    ) -> Callable[[Pattern], Iterator[Instance]]:
        """Each has its `relationships`, as JSON."""
        census, found = self._census(self._events), defaultdict[Pattern, list[Any]](list)
        for length in sorted({len(motif.edges) for motif in supports}):
            lacking = {m: min(n, each or n) for m, n in supports.items() if len(m.edges) == length}
            for motif, vertices, events in census.occurrences(length, each):
                if wanted := lacking.pop(motif, 0):
                    found[motif] += list(zip(vertices, events, strict=True))[:wanted]
                    lacking |= {motif: wanted - len(events)} if wanted > len(events) else {}
                if not lacking:
                    break
        used = sorted({event for some in found.values() for _, events in some for event in events})
        stored = read_relationships_by_id(self.view.job.connection, self._edge_ids[used].tolist())
        node_ids = self.view.vertices.node_ids[self.in_view]

        def of(motif: Pattern) -> Iterator[Instance]:
            for vertices, events in found[motif]:
                own = [plain(stored.get(id)) for id in self._edge_ids[events].tolist()]
                yield node_ids[vertices].tolist(), {"relationships": json.dumps(own)}

        return of
