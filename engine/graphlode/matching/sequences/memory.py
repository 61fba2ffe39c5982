"""Finding skeletons and their projections in compiled kernels."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.compiling import announcing
from graphlode.matching.pools import Halt, LocalPool, Pool
from graphlode.matching.sequences import kernels
from graphlode.matching.sequences.kernels import Changes, Notes, Walk
from graphlode.matching.sequences.protocol import Projection, Request, Survey
from graphlode.patterns.changes import ChangeType
from graphlode.patterns.skeletons import Skeleton
from graphlode.progress import Progress
from graphlode.stopping import Stop, Stopped

_FIRST_ROWS_A_SEQUENCE = 8
_ITEMS_A_ROW = 16
_GROWTH = 4


def load_kernels(progress: Progress) -> None:
    """Compile the kernels, or read them from the cache, by surveying a sequence of one change."""
    one, types = np.zeros(1, np.int32), [ChangeType("vi", None)]
    matcher = MemorySequenceMatcher(types, one, np.zeros((1, 4), np.int32), LocalPool(1), Stop())
    with announcing(progress):
        matcher.survey(Request(Skeleton(), one, [], 1))


class MemorySequenceMatcher:
    def __init__(
        self,
        types: Sequence[ChangeType],
        sequence_of: Array,
        changes: Array,
        pool: Pool,
        stop: Stop,
    ) -> None:
        """`changes` has rows of two vertices (or one, twice), a step and a type."""
        self.types = types
        self._stop = stop
        self._pool = pool
        own = changes[:, 0] == changes[:, 1]
        both_ways = np.vstack([changes[~own], changes[~own][:, [1, 0, 2, 3]]])
        members = np.argsort(sequence_of, kind="stable")
        arrays = Changes(
            np.searchsorted(sequence_of[members], np.arange(sequence_of.max(initial=0) + 2)),
            members,
            *_by_vertex(both_ways, len(members)),
            *_by_vertex(changes[own], len(members)),
            len(types),
        )
        self._survey = pool.bind(_survey, arrays)

    def survey(self, request: Request) -> Survey:
        if survey := self._survey(_Job(request, self._stop.last_memory_left / self._pool.workers)):
            return survey
        self._stop.request("memory limit")
        raise Stopped

    def abort(self) -> None:
        self._pool.halt()


class _Job(NamedTuple):
    request: Request
    most_bytes: float


def _survey(changes: Changes, halt: Halt, job: _Job) -> Survey | None:
    """None if it does not fit."""
    request, walk = job.request, _walk(job.request, halt)
    # A sequence with no vertex may stand after the last that has one.
    left = request.sequences[request.sequences < len(changes.member_starts) - 1]
    notes = _notes(request, changes.types, _FIRST_ROWS_A_SEQUENCE * (len(left) + 8))
    while len(left := left[kernels.survey(changes, walk, notes, left) :]):
        if halt[0]:
            raise Stopped
        if _GROWTH * sum(array.nbytes for array in notes) > job.most_bytes:
            return None
        before = _filled(notes)
        notes = _notes(request, changes.types, _GROWTH * len(notes.witnesses))
        for larger, found in zip(notes[-5:], before, strict=True):
            larger[: len(found)] = found
        notes.filled[:] = len(before[0]), len(before[1])
    extensions, *projection = _filled(notes)
    return Survey(extensions, Projection(*projection))


def _walk(request: Request, halt: Halt) -> Walk:
    bones, vertices, steps = request.skeleton
    order = [bone.step for bone in bones]
    return Walk(
        bones=np.array(bones, np.int64).reshape(-1, 4),
        opens=np.array([order.index(step) == at for at, step in enumerate(order)], np.bool_),
        sites=np.array(request.sites, np.int64).reshape(-1, 2),
        more_changes=request.more_changes,
        images=np.zeros(vertices, np.int64),
        times=np.zeros(steps, np.int64),
        cursors=np.zeros(len(bones) + 1, np.int64),
        halt=halt,
    )


def _notes(request: Request, types: int, rows: int) -> Notes:
    bones, vertices, steps = request.skeleton
    each = (2 * steps + 1) * types
    return Notes(
        filled=np.zeros(2, np.int64),
        extension_seen=np.zeros(each * len(request.sites), np.int32),
        item_seen=np.zeros(each * (vertices + len(bones)), np.int32),
        row_table=np.zeros(2 * rows + 1, np.int32),
        extensions=np.empty((4 * rows, 2), np.int32),
        witnesses=np.empty((rows, 1 + vertices + steps), np.int32),
        starts=np.zeros(rows + 1, np.int64),
        items=np.empty(rows * _ITEMS_A_ROW, np.int32),
        steps=np.empty(rows * _ITEMS_A_ROW, np.int32),
    )


def _filled(notes: Notes) -> list[Array]:
    extensions, rows = notes.filled
    end = notes.starts[rows]
    lengths = extensions, rows, rows + 1, end, end
    return [array[:length] for array, length in zip(notes[-5:], lengths, strict=True)]


def _by_vertex(changes: Array, vertices: int) -> tuple[Array, Array]:
    ordered = changes[np.lexsort(changes[:, 2::-1].T)]
    starts = np.searchsorted(ordered[:, 0], np.arange(vertices + 1))
    return starts, np.ascontiguousarray(ordered[:, 1:], np.int32)
