"""Extending patterns over a collection: grow the embeddings, tally what lies around them.

An extension's *key* is its row in the tallies. Keys of rightmost extensions ascend as codes do.
"""

from typing import NamedTuple

from graphlode.arrays import Array
from graphlode.matching.collection.memory.arrays import (
    ASSOCIATED,
    ASSOCIATIONS,
    BRANCHES,
    BRIDGE,
    COUNT,
    EXTENDED,
    FIRST_ROW,
    GRAPHS,
    GROWN,
    HEAD,
    HITS,
    LABEL,
    LAST_GRAPH,
    LINK,
    OWNER,
    PARENT_COUNT,
    PARENT_START,
    ROOT_LABEL,
    ROWS,
    SIZE,
    START,
    SUPPORT,
    TAIL,
    Graphs,
    Limits,
    Tallies,
    Task,
    Walk,
)
from graphlode.matching.collection.memory.minimum_code import (
    add_edge,
    has_edge,
    has_smaller_code,
    on_rightmost_path,
    remove_edge,
    set_pattern,
)
from graphlode.matching.compiling import kernel


class _Turn(NamedTuple):
    """Where the tally stands: at one of the embeddings in a graph."""

    graph: int
    embedding: int
    embeddings: int
    due: int
    """In how many graphs an extension must be associated by now, to miss no more than the slack."""


@kernel
def extend_all(graphs: Graphs, task: Task, tallies: Tallies, walk: Walk, limits: Limits) -> None:
    """Extend the given branches; then those below them, depth first, for as long as allowed."""
    given = task.filled[BRANCHES]
    owner, allowance = 0, limits.descent
    while owner >= 0 and not tallies.halt[0]:
        _extend(graphs, task, owner, tallies, walk, limits)
        if task.filled[EXTENDED] < given:
            owner += 1
        else:
            owner = _descend(task, given, allowance)
            allowance -= task.branches[owner, COUNT]


@kernel
def _descend(task: Task, given: int, allowance: int) -> int:
    """The latest child that has had no turn, with a place for its embeddings; -1 to end the task.

    In this order, all the children that wait have their parent's embeddings intact.
    """
    if task.filled[BRANCHES] > len(task.branches) or task.filled[EXTENDED] == len(task.extended):
        return -1
    row = task.filled[BRANCHES] - 1
    while row >= given and task.branches[row, START] >= 0:
        row -= 1
    child = task.branches[row]
    below = task.branches[max(child[OWNER], given - 1)]
    start = below[START] + below[COUNT] * below[SIZE]
    if (
        row < given
        or child[COUNT] > allowance
        or start + child[COUNT] * child[SIZE] > len(task.embeddings)
        or child[ROWS] + 2 > task.samples.shape[2]
    ):
        return -1
    child[START] = start
    return int(row)


@kernel
def _extend(
    graphs: Graphs, task: Task, owner: int, tallies: Tallies, walk: Walk, limits: Limits
) -> None:
    branch, slack = task.branches[owner], limits.slack
    _recall_code(task, owner, walk.code)
    set_pattern(walk, branch[ROOT_LABEL], walk.code[: branch[ROWS]], graphs.reversal)
    _grow(graphs, task, branch, walk)
    _sample(task, branch)
    support, touched = _tally(graphs, task, owner, tallies, walk, slack)
    keys = tallies.touched[:touched]
    least = support - slack if slack >= 0 else support + 1
    _judge(graphs, task, owner, tallies, walk, keys, limits, max(least, 1))
    for key in keys:
        for column in range(tallies.table.shape[1]):
            tallies.table[key, column] = 0
    task.extended[task.filled[EXTENDED]] = owner
    task.filled[EXTENDED] += 1


@kernel
def _recall_code(task: Task, owner: int, code: Array) -> None:
    for row in range(task.branches[owner, ROWS] - 1, -1, -1):
        branch = task.branches[owner]
        is_given = branch[OWNER] < 0
        for column in range(code.shape[1]):
            code[row, column] = (
                task.codes[branch[FIRST_ROW] + row, column] if is_given else branch[column]
            )
        owner = owner if is_given else branch[OWNER]


@kernel
def _sample(task: Task, branch: Array) -> None:
    samples, size = task.samples[task.filled[EXTENDED]], branch[SIZE]
    for index in range(min(len(samples), branch[COUNT])):
        start = branch[START] + index * max(branch[COUNT] // len(samples), 1) * size
        for position in range(size):
            samples[index, position] = task.embeddings[start + position]


@kernel
def _grow(graphs: Graphs, task: Task, branch: Array, walk: Walk) -> None:
    """A branch's embeddings, from its parent's and the last row of its code."""
    size, parents = branch[SIZE], task.embeddings[branch[PARENT_START] :]
    own = task.embeddings[branch[START] :]
    if branch[ROWS] == 0:
        for index in range(branch[COUNT]):
            own[index] = parents[index]
        return
    tail, head, link, label = walk.code[branch[ROWS] - 1]
    forward = head > tail
    width, filled = size - forward, 0
    for start in range(0, branch[PARENT_COUNT] * width, width):
        images = parents[start : start + width]  # loops over a slice are vectorised
        vertex = images[tail]
        for arc in range(graphs.arc_starts[vertex], graphs.arc_starts[vertex + 1]):
            kind, other = graphs.arc_kinds[arc], graphs.arc_heads[arc]
            if graphs.kind_links[kind] != link or graphs.kind_labels[kind] != label:
                continue
            if _is_among(other, images) if forward else images[head] != other:
                continue
            grown = own[filled : filled + size]
            for position in range(width):
                grown[position] = images[position]
            grown[head] = other
            filled += size


@kernel
def _is_among(vertex: int, images: Array) -> bool:
    found = False
    for position in range(len(images)):
        found |= images[position] == vertex
    return found


@kernel
def _tally(
    graphs: Graphs, task: Task, owner: int, tallies: Tallies, walk: Walk, slack: int
) -> tuple[int, int]:
    """One pass over the embeddings. Returns the support, and how many keys were touched."""
    branch = task.branches[owner]
    size, count, own = branch[SIZE], branch[COUNT], task.embeddings[branch[START] :]
    support = touched = first = 0
    while first < count and not tallies.halt[0]:
        graph, end = graphs.graph_of[own[first * size]], first + 1
        while end < count and graphs.graph_of[own[end * size]] == graph:
            end += 1
        task.holders[task.filled[EXTENDED], graph >> 3] |= 1 << (graph & 7)
        for index in range(first, end):
            images = own[index * size : (index + 1) * size]
            tallies.clock[0] = clock = tallies.clock[0] + len(walk.labels)
            for position in range(size):
                tallies.place[images[position]] = clock + position
            turn = _Turn(graph, index - first, end - first, support - slack)
            touched = _look_around(graphs, tallies, walk, images, turn, slack >= 0, touched)
        support, first = support + 1, end
    return support, touched


@kernel
def _look_around(
    graphs: Graphs,
    tallies: Tallies,
    walk: Walk,
    images: Array,
    turn: _Turn,
    survey: bool,
    touched: int,
) -> int:
    """Tally the edges at one embedding: at every position, or only on the rightmost path."""
    size, table = len(images), tallies.table
    tail = size - 1
    while tail >= 0:
        start, stop = graphs.arc_starts[images[tail]], graphs.arc_starts[images[tail] + 1]
        if stop - start == walk.degree[tail]:
            stop = start  # the pattern has all of this vertex's edges already
        for arc in range(start, stop):
            kind = graphs.arc_kinds[arc]
            head = tallies.place[graphs.arc_heads[arc]] - tallies.clock[0]
            if head >= 0 and (
                head > tail
                or (head == walk.parent[tail] and graphs.kind_links[kind] == walk.upward[tail])
                or not (survey or tail == size - 1)
                or has_edge(walk, tail, head, graphs.kind_links[kind])
            ):
                continue
            key = _key(graphs, size, tail, head, kind)
            touched = _hit(tallies, key, turn.graph, touched)
            if survey:
                if _awaited(table, key, 0, turn):
                    _associate(table, key, 0, turn)
                if _awaited(table, key, BRIDGE, turn) and _only_way(
                    graphs, tallies, walk, images, arc
                ):
                    _associate(table, key, BRIDGE, turn)
        tail = tail - 1 if survey else walk.parent[tail]
    return touched


@kernel
def _only_way(graphs: Graphs, tallies: Tallies, walk: Walk, images: Array, arc: int) -> bool:
    """Whether the search can reach an arc's head by no other edge, as is so behind a bridge.

    Any other way leaves from the rightmost path, and makes a ring with this arc.
    """
    system = graphs.ring_system[graphs.arc_heads[arc]]
    position = len(images) - 1
    while position >= 0:
        vertex = images[position]
        if graphs.ring_system[vertex] == system:
            for rival in range(graphs.arc_starts[vertex], graphs.arc_starts[vertex + 1]):
                head = graphs.arc_heads[rival]
                outside = tallies.place[head] < tallies.clock[0]
                if rival != arc and outside and graphs.ring_system[head] == system:
                    return False
        position = walk.parent[position]
    return True


@kernel
def _hit(tallies: Tallies, key: int, graph: int, touched: int) -> int:
    table = tallies.table
    if table[key, LAST_GRAPH] != graph + 1:
        if table[key, LAST_GRAPH] == 0:
            tallies.touched[touched] = key
            touched += 1
        table[key, LAST_GRAPH] = graph + 1
        table[key, GRAPHS] += 1
        table[key, HITS] = table[key, HITS + BRIDGE] = 0
    table[key, GROWN] += 1
    return touched


@kernel
def _awaited(table: Array, key: int, shift: int, turn: _Turn) -> bool:
    """Whether every earlier embedding in this graph had the key, and enough earlier graphs."""
    return bool(
        table[key, HITS + shift] == turn.embedding and table[key, ASSOCIATED + shift] >= turn.due
    )


@kernel
def _associate(table: Array, key: int, shift: int, turn: _Turn) -> None:
    table[key, HITS + shift] += 1
    table[key, ASSOCIATED + shift] += turn.embedding + 1 == turn.embeddings


@kernel
def _key(graphs: Graphs, size: int, tail: int, head: int, kind: int) -> int:
    """`head` is negative for a new vertex."""
    depth = size - 1 - tail
    if head >= 0:
        return int((depth * size + head) * graphs.links + graphs.kind_links[kind])
    return size * size * graphs.links + depth * len(graphs.kind_links) + kind


@kernel
def _entry(graphs: Graphs, walk: Walk, size: int, key: int) -> tuple[int, int, int, int]:
    """The code row that a key stands for."""
    internal = size * size * graphs.links
    if key < internal:
        pair, link = divmod(key, graphs.links)
        return size - 1 - pair // size, pair % size, link, walk.labels[pair % size]
    depth, kind = divmod(key - internal, len(graphs.kind_links))
    return size - 1 - depth, size, graphs.kind_links[kind], graphs.kind_labels[kind]


@kernel
def _judge(
    graphs: Graphs,
    task: Task,
    owner: int,
    tallies: Tallies,
    walk: Walk,
    keys: Array,
    limits: Limits,
    least_associated: int,
) -> None:
    """Find the children, and the associated extensions with their place among them."""
    size, rows = task.branches[owner, SIZE], task.branches[owner, ROWS]
    _sort(keys)
    children, turn = 0, task.filled[EXTENDED]
    for key in keys:
        tally = tallies.table[key]
        tail, head, link, label = _entry(graphs, walk, size, key)
        task.best_supports[turn] = max(task.best_supports[turn], tally[GRAPHS])
        larger = max(size, head + 1)
        fits = rows < limits.edges and larger <= limits.vertices
        frequent = fits and tally[GRAPHS] >= limits.threshold
        associated = tally[ASSOCIATED] >= least_associated
        if not (frequent or associated):
            continue
        if head == size:
            rightmost = on_rightmost_path(walk, size, tail)
        else:
            rightmost = tail == size - 1 and on_rightmost_path(walk, size, head)
        add_edge(walk, rows, tail, head, link, label, graphs.reversal)
        minimum = rightmost and not has_smaller_code(walk, larger, rows + 1, rows + 1, tallies.halt)
        if minimum and frequent:
            children += 1
            _add_child(task, owner, walk.code[rows], larger, tally)
        if associated and (minimum or has_smaller_code(walk, larger, rows + 1, rows, tallies.halt)):
            row = task.associations[_claim(task, ASSOCIATIONS, len(task.associations))]
            row[0], row[1] = owner, label if head == size else -1
            row[2], row[3] = tally[ASSOCIATED], tally[ASSOCIATED + BRIDGE]
            row[4] = children if minimum else 0
        remove_edge(walk, rows)


@kernel
def _add_child(task: Task, owner: int, entry: Array, size: int, tally: Array) -> None:
    parent = task.branches[owner]
    child = task.branches[_claim(task, BRANCHES, len(task.branches))]
    for column in TAIL, HEAD, LINK, LABEL:
        child[column] = entry[column]
    child[OWNER], child[SUPPORT], child[COUNT] = owner, tally[GRAPHS], tally[GROWN]
    child[SIZE], child[ROWS], child[ROOT_LABEL] = size, parent[ROWS] + 1, parent[ROOT_LABEL]
    child[PARENT_START], child[PARENT_COUNT], child[START] = parent[START], parent[COUNT], -1


@kernel
def _claim(task: Task, table: int, room: int) -> int:
    """The next free row; when there is none, the last again, and the caller must start over."""
    task.filled[table] += 1
    return int(min(task.filled[table], room) - 1)


@kernel
def _sort(keys: Array) -> None:
    """Shell's sort, since numba's own allocates."""
    gap = len(keys)
    while gap > 1:
        gap = gap // 3 + 1
        for index in range(gap, len(keys)):
            key, at = keys[index], index
            while at >= gap and keys[at - gap] > key:
                keys[at] = keys[at - gap]
                at -= gap
            keys[at] = key
