"""Events in the order of time, and the chains that they make.

A *chain* is some events at strictly rising times, the last within the window of the first, each
touching a vertex of an earlier one. Its vertices get their positions as they first appear.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from graphlode.arrays import Array, batches, numbered, spread
from graphlode.matching.jit import announcing, kernel
from graphlode.progress import Progress

NO_VERTEX = -1
_CHAINS_A_BATCH = 100_000


class Timelines:
    """Lists of events, each in the order of time. An *owner* has a list for each kind of event."""

    def __init__(self, owners: Array, kinds: list[Array], events: Array, far_ends: Array) -> None:
        """The arguments have an entry for each end of each event, in the order of time."""
        examples, lists = numbered([owners, *kinds], len(events))
        order = np.argsort(lists, kind="stable")
        self.owners, self.kinds = owners[examples], [kind[examples] for kind in kinds]
        """For each list."""
        self.events, self.far_ends = events[order], far_ends[order]
        """The entries of all lists, end to end."""
        self._starts = np.searchsorted(lists[order], np.arange(len(examples) + 1))

    def between(self, owners: Array, first: Array, stop: Array) -> tuple[Array, ...]:
        """Look in each owner's lists for the events from its `first` up to its `stop`.

        For each list that has some: which owner was asked for, the list, the first entry, and how
        many.
        """
        found = np.empty((4, 2 * len(owners)), np.int64)
        arrays = self.owners, self._starts, self.events, self._starts.copy(), owners, first, stop
        while (count := _find(*arrays, found)) > found.shape[1]:
            found = np.empty((4, count), np.int64)
        return tuple(found[:, :count])


@dataclass(frozen=True)
class Events:
    """They are numbered in the order of time."""

    ends: Array
    """A row of sources over a row of targets."""
    labels: Array
    later: Array
    """For each event, the first that is strictly later."""
    too_late: Array
    """For each event, the first that is past its window."""
    vertex_labels: Array
    directed: bool

    def pair_codes(self, here: Array, there: Array) -> Array:
        return np.asarray(here * len(self.vertex_labels) + there)

    @cached_property
    def at_vertex(self) -> Timelines:
        """A list for each vertex, edge label, direction, and label at the far end."""
        here, there, kinds, events = self._from_both_ends()
        return Timelines(here, [*kinds, self.vertex_labels[there]], events, there)

    @cached_property
    def at_pair(self) -> Timelines:
        """A list for each of `pair_codes`, edge label and direction."""
        here, there, kinds, events = self._from_both_ends()
        return Timelines(self.pair_codes(here, there), kinds, events, there)

    def _from_both_ends(self) -> tuple[Array, Array, list[Array], Array]:
        here, there = (ends.T.ravel().astype(np.int64) for ends in (self.ends, self.ends[::-1]))
        events, is_inward = np.divmod(np.arange(len(here)), 2)
        return here, there, [self.labels[events], is_inward * self.directed], events

    def placed(self, chains: Array) -> tuple[Array, Array]:
        """The vertex at each position, and the positions of each event's source and target.

        `chains` has a row for each event and a column for each chain, and so on for the results.
        """
        length, count = chains.shape
        vertices = np.full((length + 1, count), NO_VERTEX, np.int64)
        vertices[:2] = self.ends[:, chains[0]]
        positions = np.zeros((length, 2, count), np.int8)
        positions[0, 1] = 1
        used = np.full(count, 2, np.int8)
        for step in range(1, length):
            for side, ends in enumerate(self.ends[:, chains[step]]):
                at = used.copy()
                for position in range(step + 1):
                    at[vertices[position] == ends] = position
                vertices[at, np.arange(count)], positions[step, side] = ends, at
                used += at == used
        return vertices, positions

    def window(self, chains: Array) -> tuple[Array, Array]:
        """The first event that may go on with each chain, and the first that is too late."""
        return self.later[chains[-1]], self.too_late[chains[0]]


def chains(events: Events, check_stop: Callable[[], None], length: int) -> Iterator[Array]:
    """All of this length, in batches."""
    if length == 1:
        every = np.arange(len(events.labels))
        yield from (every[None, part] for part in batches(np.ones(len(every)), _CHAINS_A_BATCH))
        return
    for shorter in chains(events, check_stop, length - 1):
        for longer in extended(events, shorter):
            check_stop()
            yield longer


def extended(events: Events, shorter: Array) -> Iterator[Array]:
    """The chains that start with these and have one event more, in batches."""
    lists, (vertices, _) = events.at_vertex, events.placed(shorter)
    for position, here in enumerate(vertices):
        owners, _, firsts, counts = lists.between(here, *events.window(shorter))
        for part in batches(counts, _CHAINS_A_BATCH):
            rows, entries = spread(firsts[part], counts[part])
            rows = owners[part][rows]
            # An event between two of the chain's vertices is taken from the first of them.
            is_new = (vertices[:position, rows] != lists.far_ends[entries]).all(axis=0)
            yield np.vstack([shorter[:, rows[is_new]], lists.events[entries[is_new]]])


def load_kernels(progress: Progress) -> None:
    """Compile the kernels, or read them from the cache, by looking in one list."""
    one = np.zeros(1, np.int64)
    with announcing(progress):
        Timelines(one, [], one, one).between(one, one, one)


@kernel
def _find(
    list_owners: Array,
    starts: Array,
    events: Array,
    cursors: Array,
    owners: Array,
    first: Array,
    stop: Array,
    found: Array,
) -> int:
    """The number of columns that `found` needs. It is filled as far as it goes.

    Each list has a cursor where it was last searched, as the next search mostly ends close by.
    """
    count, own_lists = 0, 0
    for index, owner in enumerate(owners):
        if first[index] >= stop[index] or owner == NO_VERTEX:
            continue
        if own_lists == len(list_owners) or list_owners[own_lists] != owner:
            own_lists = _first_from(list_owners, 0, len(list_owners), owner)
        at = own_lists
        while at < len(list_owners) and list_owners[at] == owner:
            low = cursors[at] = _first_near(
                events, starts[at], starts[at + 1], first[index], cursors[at]
            )
            if low < starts[at + 1] and events[low] < stop[index]:
                if count < found.shape[1]:
                    found[0, count], found[1, count], found[2, count] = index, at, low
                    found[3, count] = (
                        _first_near(events, low, starts[at + 1], stop[index], low) - low
                    )
                count += 1
            at += 1
    return count


@kernel
def _first_near(ascending: Array, start: int, stop: int, wanted: int, guess: int) -> int:
    """As `_first_from`, after steps of doubling length have closed in from a guess."""
    low, high, step = guess, guess, 1
    while low > start and ascending[low - 1] >= wanted:
        low, high, step = max(low - step, start), low, 2 * step
    while high < stop and ascending[high] < wanted:
        low, high, step = high + 1, min(high + step, stop), 2 * step
    return _first_from(ascending, low, high, wanted)


@kernel
def _first_from(ascending: Array, start: int, stop: int, wanted: int) -> int:
    """A binary search for the first entry that is no less than `wanted`."""
    left = stop - start
    while left > 1:
        half = left >> 1
        start += half * (ascending[start + half - 1] < wanted)
        left -= half
    return int(start + (left == 1 and ascending[start] < wanted))
