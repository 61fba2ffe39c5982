"""Looking ahead along a long cycle, so that a search does not try every path that cannot close it.

A step's *return path* leads from its position, through positions that are still to be placed, back
to one that was placed before. An image will do only if some walk in the graph follows that path and
avoids the images so far. A walk may repeat a vertex, so finding one takes at most linear time.
"""

from graphlode.matching.graph.memory.structures import (
    HEAD,
    KIND,
    ORBIT,
    RULED_OUT,
    TAIL,
    Adjacency,
    DepthFirst,
    Domains,
    PatternArrays,
    row_of,
)
from graphlode.matching.jit import kernel

# The search itself gets through a shorter path about as fast as a walk does.
SHORTEST_RETURN = 5


@kernel
def plan_returns(pattern: PatternArrays, search: DepthFirst) -> None:
    """Give each step its shortest return path, if that is long."""
    size, ahead = len(pattern.vertices), search.ahead
    may_have_long_cycle = size > SHORTEST_RETURN and len(pattern.arcs) >= 2 * size
    # For each position: how far it is from the earlier steps, and by which arc.
    distances, onward = ahead.cursors, ahead.ends
    for step in range(size):
        ahead.lengths[step] = 0
        if not may_have_long_cycle:
            continue
        start = search.order[step]
        for position in range(size):
            distances[position] = 0 if search.step_of[position] < step else size
        changed = True
        while changed:
            changed = False
            for index, arc in enumerate(pattern.arcs):
                tail, head = arc[TAIL], arc[HEAD]
                is_join = tail == start and distances[head] == 0
                if head != start and not is_join and distances[head] + 1 < distances[tail]:
                    distances[tail], onward[tail], changed = distances[head] + 1, index, True
        if SHORTEST_RETURN <= distances[start] < size:
            ahead.lengths[step], position = distances[start], start
            for hop in range(ahead.lengths[step]):
                ahead.returns[step, hop] = onward[position]
                position = pattern.arcs[onward[position], HEAD]


@kernel
def can_return(
    graph: Adjacency, pattern: PatternArrays, domains: Domains, search: DepthFirst, step: int
) -> bool:
    """Whether a walk follows the step's return path. It is sought depth first."""
    ahead = search.ahead
    path, last = ahead.returns[step], ahead.lengths[step] - 1
    ahead.walks[0] += 1
    for hop in range(last):
        for earlier in range(step + 1):
            ahead.visits[hop, search.images[search.order[earlier]]] = ahead.walks[0]
    goal = search.images[pattern.arcs[path[last], HEAD]]
    hop, vertex = 0, search.images[search.order[step]]
    ahead.cursors[0], ahead.ends[0] = row_of(graph, pattern.arcs[path[0], KIND], vertex)
    while hop >= 0:
        if ahead.cursors[hop] == ahead.ends[hop]:
            hop -= 1
            continue
        vertex = graph.neighbours[ahead.cursors[hop]]
        ahead.cursors[hop] += 1
        if hop == last:
            if vertex == goal:
                return True
        elif ahead.visits[hop, vertex] != ahead.walks[0]:
            ahead.visits[hop, vertex] = ahead.walks[0]
            orbit = pattern.vertices[pattern.arcs[path[hop], HEAD], ORBIT]
            if domains.state[orbit, vertex] != RULED_OUT:
                hop += 1
                kind = pattern.arcs[path[hop], KIND]
                ahead.cursors[hop], ahead.ends[hop] = row_of(graph, kind, vertex)
    return False
