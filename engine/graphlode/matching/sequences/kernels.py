"""The kernels that walk a skeleton's embeddings, and note its extensions and its projection.

Most skeletons are barely frequent, and nothing that is added to them is. So an extension or an item
is dropped once too many sequences have lacked it, and the scan ends when all have been dropped.
"""

from typing import NamedTuple

from graphlode.arrays import Array
from graphlode.matching.jit import kernel

OTHER, INWARD, STEP, TYPE = range(4)
"""The columns of a list of changes."""
TAIL, HEAD, ENTRY_INWARD, ENTRY_TYPE, ENTRY_STEP = range(5)
EXTENSIONS, ROWS = range(2)
"""The counters in `ScanOutput.filled`."""
ANY = -1
"""The last row and column of `Supports.bests`."""

_HASH_BASE, _HASH_MASK = 1_000_003, (1 << 40) - 1
_NO_LAST_STEP = 1 << 40


class ChangeIndex(NamedTuple):
    sequence_of: Array
    edge_starts: Array
    at_edges: Array
    """The changes to the edges at each vertex, in the order of neighbour, direction and step."""
    own_starts: Array
    own: Array
    types: int


class Supports(NamedTuple):
    """So far, of the extensions or of the items. A sequence that is scanned again counts twice."""

    each: Array
    bests: Array
    """The highest, by tail or element, and by type. They show what is not worth looking at."""


class ScanState(NamedTuple):
    """A skeleton, and where a depth-first search for it stands."""

    entries: Array
    site_of: Array
    """By tail, head and whether it is inward: the number of the site, or -1."""
    tails: Array
    """The positions that are the tail of a site."""
    floors: Array
    """As `Skeleton.floors` gives them."""
    sites: int
    more_changes: int
    spare: int
    samples: int
    scanned: Array
    """Its one cell counts the sequences that are done."""
    extensions: Supports
    items: Supports
    images: Array
    times: Array
    """The sequence's step for each of the skeleton's."""
    cursors: Array
    """For each entry, its change in `ChangeIndex.at_edges`."""
    halt: Array


class ScanOutput(NamedTuple):
    """What the scan has found. The last four arrays are a projection's."""

    filled: Array
    extension_seen: Array
    """The last root, plus 1, at which each was met."""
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
def scan_roots(changes: ChangeIndex, state: ScanState, output: ScanOutput, roots: Array) -> int:
    """Return how many of the roots were scanned before the output was full: whole sequences."""
    start = 0
    while start < len(roots):
        sequence, end = changes.sequence_of[roots[start]], start + 1
        while end < len(roots) and changes.sequence_of[roots[end]] == sequence:
            end += 1
        extensions, rows = output.filled[EXTENSIONS], output.filled[ROWS]
        if not _scan_sequence(changes, state, output, roots[start:end], sequence):
            output.filled[EXTENSIONS], output.filled[ROWS] = extensions, rows
            return start
        state.scanned[0] += 1
        start = end
    return len(roots)


@kernel
def _scan_sequence(
    changes: ChangeIndex, state: ScanState, output: ScanOutput, roots: Array, sequence: int
) -> bool:
    """False if the output is full, or the scan was halted."""
    first_row, size = output.filled[ROWS], len(state.entries)
    extends = state.sites > 0 and _may_be_frequent(state, state.extensions.bests[ANY, ANY])
    projects = state.more_changes > 0 and _may_be_frequent(state, state.items.bests[ANY, ANY])
    sampled = state.scanned[0] < state.samples
    for root in roots:
        depth, state.images[0], state.cursors[0] = 0, root, changes.edge_starts[root] - 1
        while depth >= 0:
            needs_row = projects or (sampled and output.filled[ROWS] == first_row)
            if not (extends or needs_row):
                return True
            if depth == size:
                if extends and not _note_extensions(changes, state, output, sequence):
                    return False
                if needs_row and not _note_row(changes, state, output, sequence, first_row):
                    return False
                depth -= 1
            elif state.halt[0]:
                return False
            elif _advance(changes, state, depth):
                depth += 1
                if depth < size:
                    tail = state.images[state.entries[depth, TAIL]]
                    state.cursors[depth] = changes.edge_starts[tail] - 1
            else:
                depth -= 1
    return True


@kernel
def _may_be_frequent(state: ScanState, support_so_far: int) -> bool:
    return bool(state.scanned[0] - support_so_far <= state.spare)


@kernel
def _count(supports: Supports, key: int, place: int, type: int) -> None:
    supports.each[key] += 1
    support, bests = supports.each[key], supports.bests
    bests[place, type] = max(bests[place, type], support)
    bests[place, ANY] = max(bests[place, ANY], support)
    bests[ANY, ANY] = max(bests[ANY, ANY], support)


@kernel
def _advance(changes: ChangeIndex, state: ScanState, depth: int) -> bool:
    """Match an entry to the next change that fits."""
    entry = state.entries[depth]
    earliest, latest = _span(state, depth)
    for cursor in range(
        state.cursors[depth] + 1, changes.edge_starts[state.images[entry[TAIL]] + 1]
    ):
        change = changes.at_edges[cursor]
        if (
            change[TYPE] == entry[ENTRY_TYPE]
            and change[INWARD] == entry[ENTRY_INWARD]
            and earliest <= change[STEP] <= latest
            and _reaches(state, entry[TAIL], entry[HEAD], change[OTHER])
        ):
            state.cursors[depth] = cursor
            state.images[entry[HEAD]] = change[OTHER]
            state.times[entry[ENTRY_STEP]] = change[STEP]
            return True
    return False


@kernel
def _span(state: ScanState, depth: int) -> tuple[int, int]:
    """The first and the last step that the earlier entries leave to this one."""
    step = state.entries[depth, ENTRY_STEP]
    earliest, latest = 0, _NO_LAST_STEP
    for earlier in range(depth):
        other = state.entries[earlier, ENTRY_STEP]
        if other <= step:
            earliest = max(earliest, state.times[other] + step - other)
        if other >= step:
            latest = min(latest, state.times[other] + step - other)
    return earliest, latest


@kernel
def _reaches(state: ScanState, tail: int, head: int, vertex: int) -> bool:
    if head < tail:
        return bool(state.images[head] == vertex)
    for position in range(head):  # noqa: SIM110 - numba has no generator expressions
        if state.images[position] == vertex:
            return False
    return True


@kernel
def _slot(state: ScanState, step: int) -> int:
    for earlier, time in enumerate(state.times):
        if time >= step:
            return int(2 * earlier + (time == step))
    return 2 * len(state.times)


@kernel
def _note_extensions(
    changes: ChangeIndex, state: ScanState, output: ScanOutput, sequence: int
) -> bool:
    root, count, bests = state.images[0], output.filled[EXTENSIONS], state.extensions.bests
    for tail in state.tails:
        if not _may_be_frequent(state, bests[tail, ANY]):
            continue
        vertex, least = state.images[tail], state.floors[tail, 0]
        for cursor in range(changes.edge_starts[vertex], changes.edge_starts[vertex + 1]):
            change, head = changes.at_edges[cursor], 0
            if change[TYPE] < least or not _may_be_frequent(state, bests[tail, change[TYPE]]):
                continue
            while head < len(state.images) and state.images[head] != change[OTHER]:
                head += 1
            site = state.site_of[tail, head, change[INWARD]]
            slot, floor = _slot(state, change[STEP]), state.floors[min(tail, head)]
            if site < 0 or change[TYPE] < floor[0] + (slot < floor[1]):
                continue
            key = (slot * state.sites + site) * changes.types + change[TYPE]
            last = output.extension_seen[key] - 1
            if last == root or not _may_be_frequent(state, state.extensions.each[key]):
                continue
            if count == len(output.extensions):
                return False
            if last < 0 or changes.sequence_of[last] != sequence:
                _count(state.extensions, key, tail, change[TYPE])
            output.extensions[count, 0], output.extensions[count, 1] = key, root
            output.extension_seen[key] = root + 1
            count += 1
    output.filled[EXTENSIONS] = count
    return True


@kernel
def _note_row(
    changes: ChangeIndex, state: ScanState, output: ScanOutput, sequence: int, first_row: int
) -> bool:
    row = output.filled[ROWS]
    end = output.starts[row]
    if state.more_changes:
        end = _write_items(changes, state, output, end)
    if row == len(output.witnesses) or end > len(output.items):
        return False
    output.starts[row + 1] = end
    useful = _count_items(state, output, row, sequence)
    if state.more_changes > 1:
        useful = _is_new_row(output, row, first_row)
    if useful or row == first_row:
        output.witnesses[row, 0] = sequence
        for position, image in enumerate(state.images):
            output.witnesses[row, 1 + position] = image
        for step, time in enumerate(state.times):
            output.witnesses[row, 1 + len(state.images) + step] = time
        output.filled[ROWS] += 1
    return True


@kernel
def _write_items(changes: ChangeIndex, state: ScanState, output: ScanOutput, start: int) -> int:
    """Write the embedding's row of the projection. Returns its end, even if that does not fit."""
    end, vertices = start, len(state.images)
    elements = vertices + len(state.entries)
    for element in range(elements):
        if not _may_be_frequent(state, state.items.bests[element, ANY]):
            continue
        if element < vertices:
            table, vertex, inward = changes.own, state.images[element], 0
            first, after = changes.own_starts[vertex], changes.own_starts[vertex + 1]
        else:
            entry, matched = state.entries[element - vertices], state.cursors[element - vertices]
            table, vertex, inward = changes.at_edges, state.images[entry[HEAD]], entry[ENTRY_INWARD]
            first, after = matched + 1, changes.edge_starts[state.images[entry[TAIL]] + 1]
        for cursor in range(first, after):
            if table[cursor, OTHER] != vertex or table[cursor, INWARD] != inward:
                break
            step = table[cursor, STEP]
            item = (_slot(state, step) * elements + element) * changes.types + table[cursor, TYPE]
            if _may_be_frequent(state, state.items.each[item]):
                if end < len(output.items):
                    _insert(output, start, end, item, step)
                end += 1
    return end


@kernel
def _insert(output: ScanOutput, start: int, end: int, item: int, step: int) -> None:
    while end > start and output.steps[end - 1] > step:
        output.items[end], output.steps[end] = output.items[end - 1], output.steps[end - 1]
        end -= 1
    output.items[end], output.steps[end] = item, step


@kernel
def _count_items(state: ScanState, output: ScanOutput, row: int, sequence: int) -> bool:
    """Returns whether the row has an item that is new to its sequence."""
    new = False
    for item in output.items[output.starts[row] : output.starts[row + 1]]:
        if output.item_seen[item] <= sequence:
            new, output.item_seen[item] = True, sequence + 1
            place, type = divmod(item, state.items.bests.shape[1] - 1)
            _count(state.items, item, place % (len(state.items.bests) - 1), type)
    return new


@kernel
def _is_new_row(output: ScanOutput, row: int, first_row: int) -> bool:
    """Whether no row of this sequence has the same items, grouped into steps alike."""
    code = 0
    for at in range(output.starts[row], output.starts[row + 1]):
        code = (code * _HASH_BASE + _symbol(output, row, at)) & _HASH_MASK
    bucket = code % len(output.row_table)
    while output.row_table[bucket] > first_row:
        if _same_rows(output, row, output.row_table[bucket] - 1):
            return False
        bucket = (bucket + 1) % len(output.row_table)
    output.row_table[bucket] = row + 1
    return True


@kernel
def _same_rows(output: ScanOutput, row: int, other: int) -> bool:
    shift = output.starts[other] - output.starts[row]
    if output.starts[other + 1] - output.starts[row + 1] != shift:
        return False
    for at in range(output.starts[row], output.starts[row + 1]):
        if _symbol(output, row, at) != _symbol(output, other, at + shift):
            return False
    return True


@kernel
def _symbol(output: ScanOutput, row: int, at: int) -> int:
    """An item, and whether it is in the step of the one before it."""
    joins = at > output.starts[row] and output.steps[at] == output.steps[at - 1]
    return int(2 * output.items[at] + joins + 1)
