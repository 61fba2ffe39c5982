"""Matching skeletons on a copy of the changes in memory."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from graphlode.arrays import Array
from graphlode.limits.stop import Stop, Stopped
from graphlode.matching.jit import announcing
from graphlode.matching.pools import Halt, LocalPool, Pool
from graphlode.matching.sequences.kernels import (
    ChangeIndex,
    ScanOutput,
    ScanState,
    Supports,
    scan_roots,
)
from graphlode.matching.sequences.protocol import Projection, Scan, ScanRequest
from graphlode.patterns.changes import ChangeType
from graphlode.patterns.skeletons import Site, Skeleton
from graphlode.progress import Progress

# The output starts with this much space, and is multiplied by `_GROWTH` whenever it is full.
_FIRST_ROWS_A_ROOT = 4
_EXTENSIONS_A_ROW, _ITEMS_A_ROW = 8, 16
_GROWTH = 4


def load_kernels(progress: Progress) -> None:
    """Compile the kernels, or read them from the cache, by scanning a sequence of one change."""
    one, types = np.zeros(1, np.int32), [ChangeType("vi", None)]
    matcher = MemorySequenceMatcher(
        types, one, np.zeros((1, 4), np.int32), False, LocalPool(1), Stop()
    )
    with announcing(progress):
        matcher.scan(ScanRequest(Skeleton(), one, (), 1, 0, 0))


class MemorySequenceMatcher:
    def __init__(
        self,
        types: Sequence[ChangeType],
        sequence_of: Array,
        changes: Array,
        directed: bool,
        pool: Pool,
        stop: Stop,
    ) -> None:
        """`changes` has rows of two vertices (or one, twice), a step and a type."""
        self.types = types
        self._stop = stop
        self._pool = pool
        on_vertex = changes[:, 0] == changes[:, 1]
        changes = np.insert(changes, 2, 0, axis=1)  # as seen from the source, none is inward
        from_targets = changes[~on_vertex][:, [1, 0, 2, 3, 4]]
        from_targets[:, 2] = directed
        both_ways = np.vstack([changes[~on_vertex], from_targets])
        arrays = ChangeIndex(
            sequence_of,
            *_by_vertex(both_ways, len(sequence_of)),
            *_by_vertex(changes[on_vertex], len(sequence_of)),
            len(types),
        )
        self._scan = pool.bind(_scan, arrays)

    def scan(self, request: ScanRequest) -> Scan:
        if scan := self._scan((request, self._stop.last_memory_left / self._pool.workers)):
            return scan
        self._stop.request("memory limit")
        raise Stopped

    def abort(self) -> None:
        self._pool.halt()


def _scan(changes: ChangeIndex, halt: Halt, task: tuple[ScanRequest, float]) -> Scan | None:
    """None if the output would need more than the task's number of bytes."""
    (request, most_bytes), state = task, _new_state(task[0], changes.types, halt)
    left = request.roots
    output = _new_output(state, _FIRST_ROWS_A_ROOT * (len(left) + 8))
    while len(left := left[scan_roots(changes, state, output, left) :]):
        if halt[0]:
            raise Stopped
        if _GROWTH * sum(array.nbytes for array in output) > most_bytes:
            return None
        before = _filled(output)
        output = _new_output(state, _GROWTH * len(output.witnesses))
        for larger, found in zip(output[-5:], before, strict=True):
            larger[: len(found)] = found
        output.filled[:] = len(before[0]), len(before[1])
    extensions, *projection = _filled(output)
    return Scan(extensions, Projection(*projection))


def _new_state(request: ScanRequest, types: int, halt: Halt) -> ScanState:
    entries, vertices, steps, _ = request.skeleton
    site_of, tails = _site_table(request.sites, vertices)

    def supports(keyed_by: int, grouped_by: int) -> Supports:
        each = np.zeros((2 * steps + 1) * keyed_by * types, np.int32)
        return Supports(each, np.zeros((grouped_by + 1, types + 1), np.int32))

    return ScanState(
        entries=np.array(entries, np.int64).reshape(-1, 5),
        site_of=site_of,
        tails=tails,
        floors=np.array(request.skeleton.floors(), np.int64),
        sites=len(request.sites),
        more_changes=request.more_changes,
        spare=request.spare,
        samples=request.samples,
        scanned=np.zeros(1, np.int64),
        extensions=supports(len(request.sites), vertices),
        items=supports(vertices + len(entries), vertices + len(entries)),
        images=np.zeros(vertices, np.int64),
        times=np.zeros(steps, np.int64),
        cursors=np.zeros(len(entries) + 1, np.int64),
        halt=halt,
    )


@lru_cache(maxsize=1 << 10)
def _site_table(sites: tuple[Site, ...], vertices: int) -> tuple[Array, Array]:
    site_of = np.full((vertices, vertices + 1, 2), -1, np.int64)
    for number, (tail, head, inward) in enumerate(sites):
        site_of[tail, head, int(inward)] = number
    return site_of, np.array(sorted({site.tail for site in sites}), np.int64)


def _new_output(state: ScanState, rows: int) -> ScanOutput:
    return ScanOutput(
        filled=np.zeros(2, np.int64),
        extension_seen=np.zeros(len(state.extensions.each), np.int32),
        item_seen=np.zeros(len(state.items.each), np.int32),
        row_table=np.zeros(2 * rows + 1, np.int32),
        extensions=np.empty((rows * _EXTENSIONS_A_ROW, 2), np.int32),
        witnesses=np.empty((rows, 1 + len(state.images) + len(state.times)), np.int32),
        starts=np.zeros(rows + 1, np.int64),
        items=np.empty(rows * _ITEMS_A_ROW, np.int32),
        steps=np.empty(rows * _ITEMS_A_ROW, np.int32),
    )


def _filled(output: ScanOutput) -> list[Array]:
    extensions, rows = output.filled.tolist()
    end = output.starts[rows]
    lengths = extensions, rows, rows + 1, end, end
    return [array[:length] for array, length in zip(output[-5:], lengths, strict=True)]


def _by_vertex(changes: Array, vertices: int) -> tuple[Array, Array]:
    ordered = changes[np.lexsort(changes[:, 3::-1].T)]
    starts = np.searchsorted(ordered[:, 0], np.arange(vertices + 1))
    return starts, np.ascontiguousarray(ordered[:, 1:], np.int32)
