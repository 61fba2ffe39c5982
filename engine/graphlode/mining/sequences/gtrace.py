"""Frequent patterns of change: GTRACE-RS (Inokuchi, Ikuta and Washio, 2011).

A pattern is relevant if the vertices and edges that it changes are connected. Its skeleton is the
first change to each of its edges. Skeletons grow as in gSpan, and PrefixSpan finds all the patterns
of a skeleton in its projection, so the search never meets a pattern that is not relevant.

If an edge appears and later goes in each of two sequences, `a-b link` is a skeleton of support 2.
Its projection has the deletions, from which PrefixSpan gets `a-b link; then a-b unlink`.
"""

import time
from collections import deque
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.limits.stop import Stop, Stopped
from graphlode.matching.pools import run_tasks
from graphlode.matching.sequences.protocol import Projection, ScanRequest, SequenceMatcher, parts_of
from graphlode.mining.found_patterns import MOST_SAMPLED, Bounds, Found
from graphlode.mining.sequences import prefix_span
from graphlode.mining.sequences.extensions import frequent_extensions
from graphlode.patterns.changes import Change, ChangePattern
from graphlode.patterns.skeletons import Skeleton
from graphlode.progress import Progress

_EXTENSIONS_SIZE_FACTOR = 10
"""The memory to allow for a prefix's extensions, as a multiple of its own."""
_SECONDS_A_TURN = 0.02
"""How long a worker follows a skeleton's descendants before it hands the rest back."""
_NO_SAMPLES = np.zeros((0, 0), np.int32)

ChangesByStep = tuple[tuple[Change, ...], ...]


class _SkeletonTask(NamedTuple):
    skeleton: Skeleton
    roots: Array
    """The images of its first vertex, in the order of their sequences."""
    holders: int
    """The sequences that hold the skeleton, as bits."""
    parent: Found | None


class _Prefix(NamedTuple):
    """A skeleton with some items of its projection."""

    found: Found | None
    steps: ChangesByStep
    occurrences: Array
    open_step: int
    """The index of the step that took the last item."""
    open_items: list[tuple[int, int]]
    """The elements and types of the items that were added to that step."""
    automorphisms: list[list[int]]
    """The skeleton's automorphisms that leave all the earlier steps as they are."""


@dataclass
class SequenceMiner:
    matcher: SequenceMatcher
    sequences: int
    sequence_of: Array
    directed: bool
    bounds: Bounds
    max_changes: int | None
    samples: int
    """In how many sequences to keep an embedding of each pattern."""
    samples_of_many: int
    """The number that replaces `samples` once MOST_SAMPLED patterns are found."""
    stop: Stop

    def mine(self, workers: int, progress: Progress) -> Iterator[Found]:
        everywhere = np.argsort(self.sequence_of, kind="stable").astype(np.int32)
        empty, in_all = Skeleton(directed=self.directed), (1 << self.sequences) - 1
        stack = [_SkeletonTask(empty, everywhere, in_all, None)]
        found: deque[Found] = deque()
        work, total = partial(self._take_turn, found), 0
        done = run_tasks(
            work,
            lambda: stack.pop() if stack else None,
            workers,
            2 * workers,
            self.stop,
            self.matcher.abort,
        )
        try:
            with closing(done), progress.task("Patterns found", None) as advance:
                for children in done:
                    stack += children
                    advance(count := len(found))
                    yield from (found.popleft() for _ in range(count))
                    if (total := total + count) > MOST_SAMPLED:
                        self.samples = min(self.samples, self.samples_of_many)
        except Stopped:
            yield from found
            raise

    def _take_turn(self, found: deque[Found], task: _SkeletonTask) -> list[_SkeletonTask]:
        """Search depth first for a while, since handing each skeleton over costs as much as it."""
        stack, end = [task], time.monotonic() + _SECONDS_A_TURN
        while stack:
            stack += self._search(found, stack.pop())
            if time.monotonic() > end or self.stop.reason:
                break
        return stack

    def _search(self, found: deque[Found], task: _SkeletonTask) -> Iterator[_SkeletonTask]:
        """Report all the patterns of a skeleton, and yield the skeleton's frequent children."""
        skeleton, size = task.skeleton, len(task.skeleton.entries)
        more_changes = 2 if self.max_changes is None else min(self.max_changes - size, 2)
        sites = skeleton.sites() if more_changes else ()
        if not self.bounds.fit(size + 1, skeleton.vertices + 1):
            may_close = self.bounds.fit(size + 1, skeleton.vertices)
            sites = tuple([site for site in sites if may_close and site.head < site.tail])
        spare = task.holders.bit_count() - self.bounds.threshold
        request = ScanRequest(skeleton, task.roots, sites, more_changes, spare, self.samples)
        extensions, projection = self.matcher.scan(request)
        patterns = self._patterns_of(task, projection)
        itself = next(patterns) if size else None
        found.extend(filter(None, [itself]))
        for one in patterns:
            self.stop.check()
            found.append(one)

        keys, holders, starts, roots = frequent_extensions(
            extensions, self.sequence_of, self.sequences, self.bounds.threshold
        )
        for at, key in enumerate(keys.tolist()):
            slot, site, type = parts_of(key, len(sites), len(self.matcher.types))
            if (child := skeleton.grown(sites[site], type, slot)).is_minimum():
                own_roots = roots[starts[at] : starts[at + 1]]
                yield _SkeletonTask(child, own_roots, _as_bits(holders[at]), itself)

    def _patterns_of(self, task: _SkeletonTask, projection: Projection) -> Iterator[Found]:
        """The skeleton itself, if it has a change, and then the patterns that add to it."""
        skeleton, types, threshold = task.skeleton, self.matcher.types, self.bounds.threshold
        elements, union = skeleton.elements, skeleton.union_graph
        projection, items = prefix_span.frequent_only(projection, threshold)
        parts = [parts_of(item, len(elements), len(types)) for item in items.tolist()]

        def change(element: int, type: int) -> Change:
            return Change(types[type].kind, elements[element], types[type].label)

        steps: ChangesByStep = ((),) * skeleton.steps
        for element, entry in enumerate(skeleton.entries, skeleton.vertices):
            steps = _with(steps, entry.step, change(element, entry.type))

        def report(
            steps: ChangesByStep, holders: int, occurrences: Array, parent: Found | None
        ) -> Found:
            samples = self._samples(projection, occurrences)
            pattern = ChangePattern(skeleton.vertices, steps, self.directed)
            parents = (parent,) if parent else ()
            return Found(union, holders.bit_count(), parents, samples, holders, changes=pattern)

        rows, root = np.arange(len(projection.witnesses), dtype=np.int32).reshape(-1, 1), None
        if skeleton.entries:
            yield (root := report(steps, task.holders, rows, task.parent))
        if not parts:
            return
        stack = [_Prefix(root, steps, rows, 0, [], skeleton.automorphisms())]
        while stack:
            prefix = stack.pop()
            size = len(skeleton.entries) + prefix.occurrences.shape[1]
            self.stop.check(bytes_wanted=_EXTENSIONS_SIZE_FACTOR * prefix.occurrences.nbytes)
            extensions = prefix_span.grow(
                projection, prefix.occurrences, len(parts), self.sequences, threshold
            )
            ends, joins = extensions.starts.tolist(), extensions.joins.tolist()
            for at, number in enumerate(extensions.items.tolist()):
                slot, item = parts[number][0], parts[number][1:]
                if child := _grown(prefix, skeleton, slot, item, change(*item), joins[at]):
                    occurrences = extensions.occurrences[ends[at] : ends[at + 1]]
                    holders = _as_bits(extensions.holders[at])
                    yield (one := report(child.steps, holders, occurrences, prefix.found))
                    if size != self.max_changes:
                        stack.append(child._replace(found=one, occurrences=occurrences))

    def _samples(self, projection: Projection, occurrences: Array) -> Array:
        """Rows of: a sequence, then the images of the vertices, skeleton steps and item steps."""
        if not self.samples:
            return _NO_SAMPLES
        sequences = projection.witnesses[occurrences[:, 0], 0]
        chosen = occurrences[np.flatnonzero(np.diff(sequences, prepend=-1))[: self.samples]]
        return np.hstack([projection.witnesses[chosen[:, 0]], projection.steps[chosen[:, 1:]]])


def _grown(
    prefix: _Prefix,
    skeleton: Skeleton,
    slot: int,
    item: tuple[int, int],
    change: Change,
    joins: bool,
) -> _Prefix | None:
    """The prefix with one more item; None if an automorphism maps that to an earlier pattern."""
    steps, index, items = prefix.steps, prefix.open_step, prefix.open_items
    automorphisms = prefix.automorphisms
    if not joins:
        automorphisms = [one for one in automorphisms if _moved(items, one) == items]
        index, items = slot // 2 + len(steps) - skeleton.steps, []
        if slot % 2 == 0:
            steps = (*steps[:index], (), *steps[index:])
    items = [*items, item]
    if any(_moved(items, automorphism) < items for automorphism in automorphisms):
        return None
    steps = _with(steps, index, change)
    return _Prefix(None, steps, prefix.occurrences, index, items, automorphisms)


def _as_bits(octets: Array) -> int:
    return int.from_bytes(octets.tobytes(), "little")


def _moved(items: list[tuple[int, int]], automorphism: list[int]) -> list[tuple[int, int]]:
    return sorted([(automorphism[element], type) for element, type in items])


def _with(steps: ChangesByStep, index: int, change: Change) -> ChangesByStep:
    step = tuple(sorted([*steps[index], change], key=Change.order)) if steps[index] else (change,)
    return (*steps[:index], step, *steps[index + 1 :])
