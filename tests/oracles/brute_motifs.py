"""Motifs by their definitions: every set of vertices, and every sequence of events.

A motif is (labels, edges), and an edge is (source, target, label). Nothing comes from the engine.
"""

from collections import Counter
from itertools import combinations, permutations

import networkx as nx


def least(labels, edges, directed, in_time=False):
    """One way to write a motif, and each map of its positions onto that."""
    ways = []
    for to in permutations(range(len(labels))):
        moved = [(to[source], to[target], str(label)) for source, target, label, *_ in edges]
        moved = moved if directed else [(*sorted(edge[:2]), edge[2]) for edge in moved]
        own = tuple(labels[to.index(at)] for at in range(len(to)))
        ways.append(((own, tuple(moved if in_time else sorted(set(moved)))), to))
    form = min(ways)[0]
    return form, [to for way, to in ways if way == form]


def induced_occurrences(graph, most_vertices):
    """For each connected set: its vertices, and its edges by their indexes among those."""
    labelled = [vertex for vertex, label in enumerate(graph.labels) if label is not None]
    for size in range(2, most_vertices + 1):
        for some in combinations(labelled, size):
            edges = [
                (some.index(s), some.index(t), kind)
                for s, t, kind in graph.arcs
                if {s, t} <= {*some}
            ]
            joined = nx.Graph(edge[:2] for edge in edges)
            if len(joined) == size and nx.is_connected(joined):
                yield some, edges


def timed_occurrences(graph, times, within, most_events):
    """The same for each sequence of events. `times` goes with the graph's edges."""
    events = [
        (time, edge)
        for time, edge in zip(times, graph.edges, strict=True)
        if time is not None and edge[0] != edge[1]
        if None not in (graph.labels[edge[0]], graph.labels[edge[1]])
    ]
    chains = [[event] for event in events]
    for _ in range(most_events - 1):
        chains = [
            [*chain, (time, edge)]
            for chain in chains
            for time, edge in events
            if chain[-1][0] < time <= chain[0][0] + within
            if any({*edge[:2]} & {*earlier[:2]} for _, earlier in chain)
        ]
        for chain in chains:
            some = sorted({end for _, edge in chain for end in edge[:2]})
            yield some, [(some.index(s), some.index(t), kind) for _, (s, t, kind) in chain]


def counted(graph, occurrences, in_time=False):
    """The occurrences by motif; and by vertex, motif and orbit."""
    motifs, places = Counter(), Counter()
    for some, edges in occurrences:
        form, maps = least(
            [graph.labels[vertex] for vertex in some], edges, graph.directed, in_time
        )
        motifs[form] += 1
        places.update((vertex, form, min(to[at] for to in maps)) for at, vertex in enumerate(some))
    return motifs, places
