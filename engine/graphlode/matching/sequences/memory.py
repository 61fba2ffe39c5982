"""Walking a skeleton's embeddings in one sequence, to note its extensions and its projection."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.compiling import announcing, kernel
from graphlode.matching.pools import Halt, LocalPool, Pool
from graphlode.matching.sequences.protocol import Projection, Request, Survey
from graphlode.patterns.changes import ChangeType
from graphlode.patterns.skeletons import Skeleton
from graphlode.progress import Progress
from graphlode.stopping import Stop, Stopped

OTHER, STEP, TYPE = range(3)
"""The columns of a list of changes."""
TAIL, HEAD, BONE_TYPE, BONE_STEP = range(4)
EXTENSIONS, ROWS = range(2)
"""The counters in `Notes.filled`."""

_HASH_BASE, _HASH_MASK = 1_000_003, (1 << 40) - 1
_NO_LAST_STEP = 1 << 40
# The output starts with this much space, and is multiplied by `_GROWTH` whenever it is full.
_FIRST_ROWS_A_SEQUENCE = 8
_ITEMS_A_ROW = 16
_GROWTH = 4


class Changes(NamedTuple):
    member_starts: Array
    members: Array
    """The vertices, sequence by sequence."""
    edge_starts: Array
    at_edges: Array
    """The changes to the edges at each vertex, in the order of neighbour and step."""
    own_starts: Array
    own: Array
    types: int


class Walk(NamedTuple):
    """A skeleton, and where a depth-first search for it stands."""

    bones: Array
    opens: Array
    """For each bone, whether it is the first in its step."""
    sites: Array
    more_changes: int
    images: Array
    times: Array
    """The sequence's step for each of the skeleton's."""
    cursors: Array
    """For each bone, its change in `Changes.at_edges`."""
    halt: Array


class Notes(NamedTuple):
    """What the walk has found. The last three arrays are a projection's."""

    filled: Array
    extension_seen: Array
    item_seen: Array
    """The last sequence, plus 1, in which each was met."""
    row_table: Array
    """A hash table of the rows, plus 1, of the current sequence."""
    extensions: Array
    witnesses: Array
    starts: Array
    items: Array
    steps: Array


@kernel
def _survey_all(changes: Changes, walk: Walk, notes: Notes, sequences: Array) -> int:
    """Say how many of the sequences were done before the notes were full."""
    for done, sequence in enumerate(sequences):
        extensions, rows = notes.filled[EXTENSIONS], notes.filled[ROWS]
        if not _survey_one(changes, walk, notes, sequence):
            notes.filled[EXTENSIONS], notes.filled[ROWS] = extensions, rows
            return done
    return len(sequences)


@kernel
def _survey_one(changes: Changes, walk: Walk, notes: Notes, sequence: int) -> bool:
    first_row, size = notes.filled[ROWS], len(walk.bones)
    for member in range(changes.member_starts[sequence], changes.member_starts[sequence + 1]):
        walk.images[0] = changes.members[member]
        walk.cursors[0] = changes.edge_starts[walk.images[0]] - 1
        depth = 0
        while depth >= 0:
            if depth == size:
                fits = _note_extensions(changes, walk, notes, sequence)
                if not (fits and _note_row(changes, walk, notes, sequence, first_row)):
                    return False
                if not (walk.more_changes or len(walk.sites)):
                    return True
                depth -= 1
            elif walk.halt[0]:
                return False
            elif _advance(changes, walk, depth):
                depth += 1
                if depth < size:
                    tail = walk.images[walk.bones[depth, TAIL]]
                    walk.cursors[depth] = changes.edge_starts[tail] - 1
            else:
                depth -= 1
    return True


@kernel
def _advance(changes: Changes, walk: Walk, depth: int) -> bool:
    """Give a bone the next change that fits."""
    bone = walk.bones[depth]
    earliest, latest = _span(walk, depth)
    for cursor in range(walk.cursors[depth] + 1, changes.edge_starts[walk.images[bone[TAIL]] + 1]):
        change = changes.at_edges[cursor]
        if (
            change[TYPE] == bone[BONE_TYPE]
            and earliest <= change[STEP] <= latest
            and _reaches(walk, bone[TAIL], bone[HEAD], change[OTHER])
        ):
            walk.cursors[depth] = cursor
            walk.images[bone[HEAD]], walk.times[bone[BONE_STEP]] = change[OTHER], change[STEP]
            return True
    return False


@kernel
def _span(walk: Walk, depth: int) -> tuple[int, int]:
    """The first and the last step that the earlier bones leave to this one."""
    step = walk.bones[depth, BONE_STEP]
    if not walk.opens[depth]:
        return walk.times[step], walk.times[step]
    earliest, latest = 0, _NO_LAST_STEP
    for earlier in range(depth):
        other = walk.bones[earlier, BONE_STEP]
        if other < step:
            earliest = max(earliest, walk.times[other] + step - other)
        else:
            latest = min(latest, walk.times[other] + step - other)
    return earliest, latest


@kernel
def _reaches(walk: Walk, tail: int, head: int, vertex: int) -> bool:
    if head < tail:
        return bool(walk.images[head] == vertex)
    for position in range(head):  # noqa: SIM110 - numba has no generator expressions
        if walk.images[position] == vertex:
            return False
    return True


@kernel
def _slot(walk: Walk, step: int) -> int:
    slot = 0
    for time in walk.times:
        slot += (time < step) + (time <= step)
    return slot


@kernel
def _note_extensions(changes: Changes, walk: Walk, notes: Notes, sequence: int) -> bool:
    for site in range(len(walk.sites)):
        tail, head = walk.sites[site, TAIL], walk.sites[site, HEAD]
        vertex = walk.images[tail]
        for cursor in range(changes.edge_starts[vertex], changes.edge_starts[vertex + 1]):
            change = changes.at_edges[cursor]
            if len(walk.bones) and change[TYPE] < walk.bones[0, BONE_TYPE]:
                continue  # a minimum code starts with its least type
            key = (_slot(walk, change[STEP]) * len(walk.sites) + site) * changes.types
            key += change[TYPE]
            if notes.extension_seen[key] <= sequence and _reaches(walk, tail, head, change[OTHER]):
                count = notes.filled[EXTENSIONS]
                if count == len(notes.extensions):
                    return False
                notes.extension_seen[key] = sequence + 1
                notes.extensions[count, 0], notes.extensions[count, 1] = key, sequence
                notes.filled[EXTENSIONS] += 1
    return True


@kernel
def _note_row(changes: Changes, walk: Walk, notes: Notes, sequence: int, first_row: int) -> bool:
    row = notes.filled[ROWS]
    end = _write_items(changes, walk, notes, notes.starts[row]) if walk.more_changes else 0
    if row == len(notes.witnesses) or end > len(notes.items):
        return False
    notes.starts[row + 1] = end
    if walk.more_changes > 1:
        telling = _is_new_row(notes, row, first_row)
    else:
        telling = _has_new_item(notes, row, sequence)
    if telling or row == first_row:
        notes.witnesses[row, 0] = sequence
        for position, image in enumerate(walk.images):
            notes.witnesses[row, 1 + position] = image
        for step, time in enumerate(walk.times):
            notes.witnesses[row, 1 + len(walk.images) + step] = time
        notes.filled[ROWS] += 1
    return True


@kernel
def _write_items(changes: Changes, walk: Walk, notes: Notes, start: int) -> int:
    """Say where the row ends, even if that is past the room for it."""
    end, vertices = start, len(walk.images)
    elements = vertices + len(walk.bones)
    for element in range(elements):
        if element < vertices:
            table, vertex = changes.own, walk.images[element]
            first, after = changes.own_starts[vertex], changes.own_starts[vertex + 1]
        else:
            bone, matched = walk.bones[element - vertices], walk.cursors[element - vertices]
            table, vertex = changes.at_edges, walk.images[bone[HEAD]]
            first, after = matched + 1, changes.edge_starts[walk.images[bone[TAIL]] + 1]
        for cursor in range(first, after):
            if table[cursor, OTHER] != vertex:
                break
            if end < len(notes.items):
                step = table[cursor, STEP]
                place = _slot(walk, step) * elements + element
                _insert(notes, start, end, place * changes.types + table[cursor, TYPE], step)
            end += 1
    return end


@kernel
def _insert(notes: Notes, start: int, end: int, item: int, step: int) -> None:
    while end > start and notes.steps[end - 1] > step:
        notes.items[end], notes.steps[end] = notes.items[end - 1], notes.steps[end - 1]
        end -= 1
    notes.items[end], notes.steps[end] = item, step


@kernel
def _has_new_item(notes: Notes, row: int, sequence: int) -> bool:
    new = False
    for item in notes.items[notes.starts[row] : notes.starts[row + 1]]:
        new |= notes.item_seen[item] <= sequence
        notes.item_seen[item] = sequence + 1
    return new


@kernel
def _is_new_row(notes: Notes, row: int, first_row: int) -> bool:
    """Whether no row of this sequence has the same items, grouped into steps alike."""
    code = 0
    for at in range(notes.starts[row], notes.starts[row + 1]):
        code = (code * _HASH_BASE + _letter(notes, row, at)) & _HASH_MASK
    entry = code % len(notes.row_table)
    while notes.row_table[entry] > first_row:
        if _same_rows(notes, row, notes.row_table[entry] - 1):
            return False
        entry = (entry + 1) % len(notes.row_table)
    notes.row_table[entry] = row + 1
    return True


@kernel
def _same_rows(notes: Notes, row: int, other: int) -> bool:
    shift = notes.starts[other] - notes.starts[row]
    if notes.starts[other + 1] - notes.starts[row + 1] != shift:
        return False
    for at in range(notes.starts[row], notes.starts[row + 1]):
        if _letter(notes, row, at) != _letter(notes, other, at + shift):
            return False
    return True


@kernel
def _letter(notes: Notes, row: int, at: int) -> int:
    """An item, and whether it is in the step of the one before it."""
    joins = at > notes.starts[row] and notes.steps[at] == notes.steps[at - 1]
    return int(2 * notes.items[at] + joins + 1)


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
    while len(left := left[_survey_all(changes, walk, notes, left) :]):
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
