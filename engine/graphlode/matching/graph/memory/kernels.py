"""The kernels for one pattern in one graph: narrowing its domains, and searching for embeddings."""

from graphlode.arrays import Array
from graphlode.matching.graph.memory.long_cycles import can_return, plan_returns
from graphlode.matching.graph.memory.structures import (
    CONFIRMED,
    FIRST_BYTE,
    FIRST_VERTEX,
    HEAD,
    KIND,
    ORBIT,
    POSSIBLE,
    RULED_OUT,
    SPAN_SIZE,
    TAIL,
    Adjacency,
    DepthFirst,
    Domains,
    PatternArrays,
    row_of,
)
from graphlode.matching.jit import kernel

# Steps from this one on share a bit of `DepthFirst.conflicts`.
_LAST_BIT = 62


@kernel
def plan(pattern: PatternArrays, domains: Domains, search: DepthFirst, root: int) -> None:
    """From the root, take the vertex with most joins first, then the nearest; leaves come last."""
    size = len(pattern.vertices)
    for position in range(size):
        search.step_of[position] = size
    search.order[0], search.step_of[root], search.join_starts[1] = root, 0, 0
    for step in range(1, size):
        best, least = -1, (0, 0, False, 0, 0)
        for position in range(size):
            joins, degree, nearest = 0, 0, size
            for arc in pattern.arcs:
                if arc[HEAD] == position:
                    degree += 1
                    joins += search.step_of[arc[TAIL]] < step
                    nearest = min(nearest, search.step_of[arc[TAIL]])
            members = domains.sizes[pattern.vertices[position, ORBIT]]
            cost = (-search.urgent[position], -joins, degree == 1, nearest, members)
            if joins and search.step_of[position] == size and (best < 0 or cost < least):
                best, least = position, cost
        search.order[step], search.step_of[best] = best, step
        end = search.join_starts[step]
        for index, arc in enumerate(pattern.arcs):
            if arc[HEAD] == best and search.step_of[arc[TAIL]] < step:
                search.joins[end] = index
                end += 1
        search.join_starts[step + 1] = end
    plan_returns(pattern, search)


@kernel
def prefetch(
    graph: Adjacency, pattern: PatternArrays, domains: Domains, search: DepthFirst, roots: Array
) -> None:
    """Read what the searches from some roots will likely read, to have it in the CPU's cache.

    A single search waits for each read in turn. Taking many a step at a time overlaps the waits.
    """
    guesses, first = search.guesses, search.order[0]
    for turn, root in enumerate(roots):
        guesses[first, turn] = root if domains.state[first, root] == POSSIBLE else -1
    for step in range(1, len(pattern.vertices)):
        arc = pattern.arcs[search.joins[search.join_starts[step]]]
        tails, heads = guesses[arc[TAIL]], guesses[arc[HEAD]]
        state = domains.state[pattern.vertices[arc[HEAD], ORBIT]]
        for turn in range(len(roots)):
            heads[turn] = row_of(graph, arc[KIND], tails[turn])[0] if tails[turn] >= 0 else -1
        for turn in range(len(roots)):  # narrowing has left no member with an empty row
            heads[turn] = graph.neighbours[heads[turn]] if heads[turn] >= 0 else -1
        for turn in range(len(roots)):
            heads[turn] = heads[turn] if heads[turn] >= 0 and state[heads[turn]] else -1


@kernel
def witness(
    graph: Adjacency, pattern: PatternArrays, domains: Domains, search: DepthFirst, root: int
) -> bool:
    search.images[search.order[0]] = root
    _open(graph, pattern, search, 1)
    return extend(graph, pattern, domains, search, 1)


@kernel
def extend(
    graph: Adjacency, pattern: PatternArrays, domains: Domains, search: DepthFirst, step: int
) -> bool:
    """Find the next embedding. A dead end jumps back to the latest step in its conflict set."""
    while step > 0 and not search.halt[0]:
        if not _place(graph, pattern, domains, search, step):
            conflicts = search.conflicts[step]
            step -= 1
            while not conflicts & _bit(step):
                step -= 1
            search.conflicts[step] |= conflicts & steps_before(step)
        elif step == len(pattern.vertices) - 1:
            return True
        else:
            step += 1
            _open(graph, pattern, search, step)
    return False


@kernel
def _open(graph: Adjacency, pattern: PatternArrays, search: DepthFirst, step: int) -> None:
    """Point a step at the shortest neighbour list among its joins."""
    search.conflicts[step] = 0
    first = search.join_starts[step]
    for join in range(first, search.join_starts[step + 1]):
        tail, kind = pattern.arcs[search.joins[join], TAIL], pattern.arcs[search.joins[join], KIND]
        start, end = row_of(graph, kind, search.images[tail])
        if join == first or end - start < search.ends[step] - search.cursors[step]:
            search.along[step], search.cursors[step], search.ends[step] = join, start, end
        search.conflicts[step] |= _bit(search.step_of[tail])


@kernel
def _place(
    graph: Adjacency, pattern: PatternArrays, domains: Domains, search: DepthFirst, step: int
) -> bool:
    """Give a step the next image that fits."""
    position = search.order[step]
    orbit = pattern.vertices[position, ORBIT]
    for cursor in range(search.cursors[step], search.ends[step]):
        vertex = graph.neighbours[cursor]
        if (
            domains.state[orbit, vertex] != RULED_OUT
            and _joined(graph, pattern, search, step, vertex)
            and _unused(search, step, vertex)
        ):
            search.images[position] = vertex
            if search.ahead.lengths[step] and not can_return(graph, pattern, domains, search, step):
                search.conflicts[step] |= steps_before(step)
                continue
            search.cursors[step] = cursor + 1
            return True
    search.cursors[step] = search.ends[step]
    return False


@kernel
def _joined(
    graph: Adjacency, pattern: PatternArrays, search: DepthFirst, step: int, vertex: int
) -> bool:
    for join in range(search.join_starts[step], search.join_starts[step + 1]):
        if join != search.along[step]:
            arc = pattern.arcs[search.joins[join]]
            low, end = row_of(graph, arc[KIND], search.images[arc[TAIL]])
            high = end
            while low < high:
                middle = (low + high) >> 1
                if graph.neighbours[middle] < vertex:
                    low = middle + 1
                else:
                    high = middle
            if low == end or graph.neighbours[low] != vertex:
                return False
    return True


@kernel
def _unused(search: DepthFirst, step: int, vertex: int) -> bool:
    for earlier in range(step):
        if search.images[search.order[earlier]] == vertex:
            search.conflicts[step] |= _bit(earlier)
            return False
    return True


@kernel
def _bit(step: int) -> int:
    return 1 << min(step, _LAST_BIT)


@kernel
def steps_before(step: int) -> int:
    return (1 << step) - 1 if step <= _LAST_BIT else -1


@kernel
def copy_images(search: DepthFirst, row: Array, size: int) -> None:
    for position in range(size):
        row[position] = search.images[position]


@kernel
def read_domains(pattern: PatternArrays, bits: Array, domains: Domains) -> None:
    for orbit in range(len(pattern.vertices)):
        vertex, size = pattern.vertices[orbit], 0
        if vertex[ORBIT] == orbit:
            for offset in range(vertex[SPAN_SIZE]):
                member = bits[vertex[FIRST_BYTE] + (offset >> 3)] >> (offset & 7) & 1
                domains.state[orbit, vertex[FIRST_VERTEX] + offset] = POSSIBLE * member
                domains.members[orbit, size] = vertex[FIRST_VERTEX] + offset
                size += member
        domains.sizes[orbit] = size
        domains.confirmed[orbit] = 0
        domains.stale[orbit] = vertex[ORBIT] == orbit


@kernel
def write_domains(pattern: PatternArrays, bits: Array, domains: Domains) -> None:
    for orbit in range(len(pattern.vertices)):
        vertex = pattern.vertices[orbit]
        if vertex[ORBIT] == orbit:
            for byte in range((vertex[SPAN_SIZE] + 7) >> 3):
                bits[vertex[FIRST_BYTE] + byte] = 0
            for member in domains.members[orbit, : domains.sizes[orbit]]:
                offset = member - vertex[FIRST_VERTEX]
                bits[vertex[FIRST_BYTE] + (offset >> 3)] |= 1 << (offset & 7)


@kernel
def narrow(
    graph: Adjacency, pattern: PatternArrays, domains: Domains, threshold: int, halt: Array
) -> bool:
    """Drop members that lack neighbours along an arc, until none does. False if too few remain."""
    while not halt[0]:
        changed = -1
        for orbit in range(len(pattern.vertices)):
            if domains.stale[orbit] and (
                changed < 0 or domains.sizes[orbit] < domains.sizes[changed]
            ):
                changed = orbit
        if changed < 0:
            return True
        domains.stale[changed] = False
        for arc in range(len(pattern.arcs)):
            tail = pattern.arcs[arc, TAIL]
            first_of_orbit = pattern.vertices[tail, ORBIT] == tail
            if first_of_orbit and pattern.vertices[pattern.arcs[arc, HEAD], ORBIT] == changed:
                _drop_unpartnered(graph, pattern, domains, arc)
                if domains.sizes[tail] < threshold:
                    return False
    return False


@kernel
def _drop_unpartnered(graph: Adjacency, pattern: PatternArrays, domains: Domains, arc: int) -> None:
    tail, kind = pattern.arcs[arc, TAIL], pattern.arcs[arc, KIND]
    head = pattern.vertices[pattern.arcs[arc, HEAD], ORBIT]
    # Count the neighbours needed, or a failing search would try every order of a star's leaves.
    degree = partners = 0
    for other in range(len(pattern.arcs)):
        if pattern.arcs[other, TAIL] == tail and pattern.arcs[other, KIND] == kind:
            degree += 1
            if pattern.vertices[pattern.arcs[other, HEAD], ORBIT] == head:
                if other < arc:
                    return  # an earlier arc has made the same check
                partners += 1
    kept = 0
    for member in domains.members[tail, : domains.sizes[tail]]:
        start, end = row_of(graph, kind, member)
        lacking = partners
        if end - start >= degree:
            while lacking and start < end:
                lacking -= domains.state[head, graph.neighbours[start]] != RULED_OUT
                start += 1
        if lacking:
            domains.state[tail, member] = RULED_OUT
            domains.stale[tail] = True
        else:
            domains.members[tail, kept] = member
            kept += 1
    domains.sizes[tail] = kept


@kernel
def confirm(pattern: PatternArrays, domains: Domains, search: DepthFirst) -> None:
    for position in range(len(pattern.vertices)):
        orbit, image = pattern.vertices[position, ORBIT], search.images[position]
        domains.confirmed[orbit] += domains.state[orbit, image] == POSSIBLE
        domains.state[orbit, image] = CONFIRMED


@kernel
def is_leaf(pattern: PatternArrays, position: int) -> bool:
    degree = 0
    for arc in range(len(pattern.arcs)):
        degree += pattern.arcs[arc, TAIL] == position
    return degree == 1


@kernel
def arcs_to_leaves(pattern: PatternArrays, stem: int) -> int:
    """As bits. Of a very large pattern's arcs, only the first have one."""
    arcs = 0
    for arc in range(min(len(pattern.arcs), _LAST_BIT)):
        if pattern.arcs[arc, TAIL] == stem and is_leaf(pattern, pattern.arcs[arc, HEAD]):
            arcs |= 1 << arc
    return arcs


@kernel
def confirm_other_leaves(
    graph: Adjacency, pattern: PatternArrays, domains: Domains, search: DepthFirst, arc: int
) -> tuple[int, int]:
    """In the witness, any unused neighbour of a leaf's stem could take the leaf's place.

    Call it after `confirm`. Returns how many neighbours were read, and how many were confirmed.
    """
    orbit = pattern.vertices[pattern.arcs[arc, HEAD], ORBIT]
    start, end = row_of(graph, pattern.arcs[arc, KIND], search.images[pattern.arcs[arc, TAIL]])
    state, new = domains.state[orbit], 0
    for vertex in graph.neighbours[start:end]:
        if state[vertex] == POSSIBLE:
            unused = True
            for position in range(len(pattern.vertices)):
                unused &= search.images[position] != vertex
            if unused:
                state[vertex] = CONFIRMED
                new += 1
    domains.confirmed[orbit] += new
    return end - start, new
