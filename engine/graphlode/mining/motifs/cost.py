"""About what a census will take, known before it starts."""

from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array, tally
from graphlode.matching.graph.dyads import DyadGraph
from graphlode.matching.motifs.events import Events
from graphlode.matching.motifs.protocol import PATHS, Plan, plans
from graphlode.mining.motifs.census import SQUARE
from graphlode.patterns.shapes import blocks, shapes_of

# Measured on social graphs and on proteins, to within a factor of about three.
_SECONDS_A_MOVE, _SECONDS_A_COPY, _SECONDS_A_ROW, _SECONDS_A_CHAIN = 1e-8, 1e-7, 3e-7, 1e-6
_BYTES_A_CELL = 16
_SAMPLES = 500


class Cost(NamedTuple):
    seconds: float
    bytes: float = 0
    highest_count: float = 0


def induced_cost(graph: DyadGraph, most_vertices: int) -> Cost:
    """Copies are listed, and tallies have a row for each way to combine kinds of neighbour."""
    arcs, labels = graph.arcs, int(graph.labels.max(initial=0)) + 1
    if not len(arcs.heads):
        return Cost(0)
    kinds = arcs.codes.astype(np.int64) * labels + graph.labels[arcs.heads]
    owners, own_kinds, _ = tally(arcs.tails, kinds)
    around = np.bincount(owners, minlength=len(graph.labels)).astype(np.float64)
    work = (around ** (most_vertices - 1)).sum()
    if most_vertices > 3:
        work += (around[arcs.tails] * around[arcs.heads] ** (most_vertices - 3)).sum()
    rows = min(work, labels * float(len(np.unique(own_kinds))) ** (most_vertices - 1))

    shapes = (one for size in range(3, most_vertices + 1) for one in shapes_of(size))
    whole = [one for one in shapes if len(blocks(one, frozenset(range(one.size)))[0]) == one.size]
    listed = [plan for one in whole if one != SQUARE for _, plan in plans(one)]
    listed += [PATHS] if SQUARE in whole else []
    moves, copies = sum((_search_size(graph, plan) for plan in listed), np.zeros(2))
    return Cost(
        moves * _SECONDS_A_MOVE + copies * _SECONDS_A_COPY + work * _SECONDS_A_ROW,
        rows * 2 * most_vertices * _BYTES_A_CELL,
        (graph.degrees.astype(np.float64) ** (most_vertices - 1)).sum(),
    )


def _search_size(graph: DyadGraph, plan: Plan) -> Array:
    """The moves and the copies of a search, from random walks down its tree (Knuth, 1975)."""
    arcs, dice = graph.arcs, np.random.default_rng(0)
    first = graph.ends[:, dice.integers(len(graph.codes), size=_SAMPLES)]
    images, weights = (
        [first.max(axis=0), first.min(axis=0)],
        np.full(_SAMPLES, len(graph.codes), float),
    )
    moves = float(len(graph.codes))
    for joined, below in plan[2:]:
        along, ceilings = images[joined[-1]], np.min([images[at] for at in below], axis=0)
        choices = graph.arcs_below(along, ceilings)
        chosen = arcs.starts[along] + (dice.random(_SAMPLES) * choices).astype(np.int64)
        image = arcs.heads.take(chosen, mode="clip")
        weights *= choices
        moves += weights.mean()
        weights *= (np.array(images) != image).all(axis=0)
        for at in joined[:-1]:
            weights *= graph.between(images[at], image) >= 0
        images.append(image)
    return np.array([moves, weights.mean()])


def timed_cost(events: Events, most_events: int) -> Cost:
    """The chains that are one event short are listed."""
    sample = np.linspace(0, len(events.labels) - 1, _SAMPLES).astype(np.int64)
    following = np.zeros(_SAMPLES)
    for ends in events.ends[:, sample].astype(np.int64):
        owners, _, _, counts = events.at_vertex.between(ends, *events.window(sample[None]))
        following += np.bincount(owners, counts, _SAMPLES)
    return Cost(len(events.labels) * (following ** (most_events - 2)).mean() * _SECONDS_A_CHAIN)
