"""The compiled canonical form against the plain one, which test_patterns checks by brute force."""

import random

import pytest

from graphlode.matching.graph.memory.canonical import CanonicalForms
from graphlode.matching.graph.protocol import EdgeKind, canonical_forms
from graphlode.patterns.pattern import Edge, Pattern

LABELS, EDGE_LABELS, TIES = [None, "", "A", "B"], [None, "x", "y"], [None, "club", "town"]


def random_extension(dice, edges, directed):
    """Few kinds of vertex and edge, so that many patterns are symmetric."""
    labels, edge_labels, ties = (
        dice.sample(kinds, dice.choice([1, 1, 2, 3])) for kinds in (LABELS, EDGE_LABELS, TIES)
    )
    vertices, made, spread = [dice.choice(labels)], {}, dice.random()
    while len(made) < edges:
        here, there = dice.randrange(len(vertices)), dice.randrange(len(vertices))
        if here == there or dice.random() < spread:
            there = len(vertices)
        before = Pattern(tuple(vertices), tuple(made.values()), directed)
        far = vertices[there] if there < len(vertices) else dice.choice(labels)
        outgoing = not directed or dice.random() < 0.5
        kind = EdgeKind(vertices[here], far, dice.choice(edge_labels), outgoing, dice.choice(ties))
        edge = kind.edge(here, there)
        made.setdefault((*(edge[:2] if directed else sorted(edge[:2])), edge.label), edge)
        vertices[there : there + 1] = [far]
    return before, here, there, kind


def assert_agree(extensions, directed):
    found = CanonicalForms(LABELS, EDGE_LABELS, TIES[1:], directed).find(extensions)
    for extension, ours, plain in zip(extensions, found, canonical_forms(extensions), strict=True):
        assert (ours.pattern, ours.orbits) == (plain.pattern, plain.orbits)
        before, here, there, kind = extension
        edges = (*before.edges, kind.edge(here, there))
        moved = (Edge(ours.position[s], ours.position[t], *rest) for s, t, *rest in edges)
        upright = (e if directed else Edge(*sorted(e[:2]), *e[2:]) for e in moved)
        assert set(upright) == set(ours.pattern.edges)
        assert (
            tuple(ours.pattern.vertices[at] for at in ours.position[: len(before.vertices)])
            == before.vertices
        )


@pytest.mark.parametrize("directed", [False, True])
def test_random_patterns(directed):
    dice = random.Random(directed)
    for edges in *range(2, 13), 31, 32:
        count = 300 if edges < 20 else 5
        assert_agree([random_extension(dice, edges, directed) for _ in range(count)], directed)


def test_more_symmetries_than_room():
    legs = [Edge(0, leg) for leg in range(1, 8)] + [Edge(leg, leg + 7) for leg in range(1, 7)]
    spider = Pattern(("A",) * 14, tuple(legs))
    assert_agree(
        [(spider, here, 14, EdgeKind("A", "A", None, True, None)) for here in (7, 1)], False
    )
