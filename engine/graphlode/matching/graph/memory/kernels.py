"""Counting minimum image support: narrow the domains, then find one witness for each image."""

from typing import NamedTuple

from graphlode.arrays import Array
from graphlode.matching.compiling import kernel
from graphlode.matching.graph.memory.backtracking import (
    CONFIRMED,
    FIRST_BYTE,
    FIRST_VERTEX,
    HEAD,
    LINK,
    ORBIT,
    POSSIBLE,
    RULED_OUT,
    SPAN_SIZE,
    TAIL,
    Columns,
    Graph,
    Search,
    Shape,
    extend,
    plan,
    rehearse,
    row_of,
    steps_before,
    witness,
)


class Batch(NamedTuple):
    """Candidates laid end to end, and room for the answers."""

    vertices: Array
    vertex_starts: Array
    arcs: Array
    arc_starts: Array
    ceilings: Array
    domains: Array
    """Bit sets, at each orbit's FIRST_BYTE. They are narrowed in place."""
    supports: Array
    samples: Array
    sample_counts: Array
    data_vertices: int
    threshold: int
    exact_domains: bool


@kernel
def count_batch(graph: Graph, batch: Batch, columns: Columns, search: Search) -> None:
    for index in range(len(batch.ceilings)):
        shape = _shape(batch, index)
        _read_domains(shape, batch.domains, columns)
        if _narrow(graph, shape, columns, batch.threshold, search.halt):
            batch.supports[index] = _support(graph, batch, index, columns, search)
        if search.halt[0]:
            return
        _write_domains(shape, batch.domains, columns)


@kernel
def list_embeddings(
    graph: Graph,
    batch: Batch,
    columns: Columns,
    search: Search,
    root: int,
    next_root: Array,
    found: Array,
) -> int:
    """Fill `found` with the next embeddings of the batch's one pattern, and say how many.

    There is one for each way to map the urgent positions, of which `root` is one.
    `next_root[0]` is 0 at the first call, and keeps the place for the next.
    """
    shape = _shape(batch, 0)
    last = -1
    for urgent in search.urgent:
        last += urgent
    midway = next_root[0] > 0
    if not midway:
        _read_domains(shape, batch.domains, columns)
        if not _narrow(graph, shape, columns, 1, search.halt):
            return 0
        plan(shape, columns, search, root)
    count = 0
    while count < len(found) and not search.halt[0]:
        if midway:
            search.blame[last] = steps_before(last)  # so that no step is jumped over
            midway = extend(graph, shape, columns, search, last)
        elif next_root[0] < columns.sizes[root]:
            midway = witness(graph, shape, columns, search, columns.members[root, next_root[0]])
            next_root[0] += 1
        else:
            break
        if midway:
            _copy_images(search, found[count], len(shape.vertices))
            count += 1
    return count


@kernel
def _shape(batch: Batch, index: int) -> Shape:
    return Shape(
        batch.vertices[batch.vertex_starts[index] : batch.vertex_starts[index + 1]],
        batch.arcs[batch.arc_starts[index] : batch.arc_starts[index + 1]],
    )


@kernel
def _copy_images(search: Search, row: Array, size: int) -> None:
    for position in range(size):
        row[position] = search.images[position]


# Domains


@kernel
def _read_domains(shape: Shape, bits: Array, columns: Columns) -> None:
    for orbit in range(len(shape.vertices)):
        about, size = shape.vertices[orbit], 0
        if about[ORBIT] == orbit:
            for offset in range(about[SPAN_SIZE]):
                member = bits[about[FIRST_BYTE] + (offset >> 3)] >> (offset & 7) & 1
                columns.state[orbit, about[FIRST_VERTEX] + offset] = POSSIBLE * member
                columns.members[orbit, size] = about[FIRST_VERTEX] + offset
                size += member
        columns.sizes[orbit] = size
        columns.confirmed[orbit] = 0
        columns.stale[orbit] = about[ORBIT] == orbit


@kernel
def _write_domains(shape: Shape, bits: Array, columns: Columns) -> None:
    for orbit in range(len(shape.vertices)):
        about = shape.vertices[orbit]
        if about[ORBIT] == orbit:
            for byte in range((about[SPAN_SIZE] + 7) >> 3):
                bits[about[FIRST_BYTE] + byte] = 0
            for member in columns.members[orbit, : columns.sizes[orbit]]:
                offset = member - about[FIRST_VERTEX]
                bits[about[FIRST_BYTE] + (offset >> 3)] |= 1 << (offset & 7)


@kernel
def _narrow(graph: Graph, shape: Shape, columns: Columns, threshold: int, halt: Array) -> bool:
    """Drop members that lack partners along some arc, until none does. False if too few remain."""
    while not halt[0]:
        changed = -1
        for orbit in range(len(shape.vertices)):
            if columns.stale[orbit] and (
                changed < 0 or columns.sizes[orbit] < columns.sizes[changed]
            ):
                changed = orbit
        if changed < 0:
            return True
        columns.stale[changed] = False
        for arc in range(len(shape.arcs)):
            tail = shape.arcs[arc, TAIL]
            first_of_orbit = shape.vertices[tail, ORBIT] == tail
            if first_of_orbit and shape.vertices[shape.arcs[arc, HEAD], ORBIT] == changed:
                _drop_unpartnered(graph, shape, columns, arc)
                if columns.sizes[tail] < threshold:
                    return False
    return False


@kernel
def _drop_unpartnered(graph: Graph, shape: Shape, columns: Columns, arc: int) -> None:
    tail, link = shape.arcs[arc, TAIL], shape.arcs[arc, LINK]
    head = shape.vertices[shape.arcs[arc, HEAD], ORBIT]
    # Counting here spares a doomed search every order of a star's leaves.
    degree = partners = 0
    for other in range(len(shape.arcs)):
        if shape.arcs[other, TAIL] == tail and shape.arcs[other, LINK] == link:
            degree += 1
            if shape.vertices[shape.arcs[other, HEAD], ORBIT] == head:
                if other < arc:
                    return  # that arc's check was this one
                partners += 1
    kept = 0
    for member in columns.members[tail, : columns.sizes[tail]]:
        start, end = row_of(graph, link, member)
        lacking = partners
        if end - start >= degree:
            while lacking and start < end:
                lacking -= columns.state[head, graph.neighbours[start]] != RULED_OUT
                start += 1
        if lacking:
            columns.state[tail, member] = RULED_OUT
            columns.stale[tail] = True
        else:
            columns.members[tail, kept] = member
            kept += 1
    columns.sizes[tail] = kept


# Support


@kernel
def _support(graph: Graph, batch: Batch, index: int, columns: Columns, search: Search) -> int:
    """Settle the smallest column; the others need only be shown to be no smaller."""
    shape = _shape(batch, index)
    bound, exact = batch.ceilings[index], batch.exact_domains
    while True:
        root = -1
        for orbit in range(len(shape.vertices)):
            if shape.vertices[orbit, ORBIT] == orbit:
                bound = min(bound, columns.sizes[orbit])
        for orbit in range(len(shape.vertices)):
            size = columns.sizes[orbit]
            is_open = columns.confirmed[orbit] < (size if exact else min(size, bound))
            if is_open and (root < 0 or size < columns.sizes[root]):
                root = orbit
        if bound < batch.threshold or search.halt[0]:
            return 0
        if root < 0:
            return int(bound)
        enough = columns.sizes[root] if exact else bound
        _settle(graph, batch, index, columns, search, root, enough)


@kernel
def _settle(
    graph: Graph, batch: Batch, index: int, columns: Columns, search: Search, root: int, enough: int
) -> None:
    """Confirm or rule out a column's members, until enough are confirmed or too few are left."""
    shape = _shape(batch, index)
    plan(shape, columns, search, root)
    left, kept = columns.sizes[root], 0
    members, ahead = columns.members[root, :left], search.guesses.shape[1]
    for turn, member in enumerate(members):
        undecided = columns.confirmed[root] < enough and left >= batch.threshold
        if undecided and ahead and turn % ahead == 0:
            rehearse(graph, shape, columns, search, members[turn : turn + ahead])
        if undecided and columns.state[root, member] == POSSIBLE:
            if not witness(graph, shape, columns, search, member):
                columns.state[root, member] = RULED_OUT
                left -= 1
                continue
            _confirm(shape, columns, search)
            if batch.sample_counts[index] < batch.samples.shape[1]:
                row = batch.samples[index, batch.sample_counts[index]]
                _copy_images(search, row, len(shape.vertices))
                batch.sample_counts[index] += 1
        columns.members[root, kept] = member
        kept += 1
    columns.sizes[root] = kept


@kernel
def _confirm(shape: Shape, columns: Columns, search: Search) -> None:
    for position in range(len(shape.vertices)):
        orbit, image = shape.vertices[position, ORBIT], search.images[position]
        columns.confirmed[orbit] += columns.state[orbit, image] == POSSIBLE
        columns.state[orbit, image] = CONFIRMED
