"""Which results a person sees first. This orders an answer, and never changes what is in it."""

import math
from collections import Counter
from collections.abc import Callable, Hashable, Mapping, Sequence
from itertools import islice
from typing import TypeVar

import numpy as np

from graphlode.matching.protocol import GraphMatcher, Link
from graphlode.miners.edges import Images, link_of
from graphlode.miners.found import Found
from graphlode.patterns.pattern import Edge, Pattern
from graphlode.patterns.rule import Split

Item = TypeVar("Item")

_VARIED = 40
_CONSIDERED = 600
_STORIES_CONSIDERED = 20_000
_MUCH_THE_SAME = 1.25


def varied_first(
    items: Sequence[Item],
    merit: Callable[[Item], float],
    traits: Callable[[Item], Sequence[Hashable]],
) -> list[Item]:
    """By merit; but among the first, merit is marked down for traits that were shown already."""
    ordered = sorted(items, key=merit, reverse=True)
    pool = ordered[:_CONSIDERED]
    column: dict[Hashable, int] = {}
    own = [[column.setdefault(trait, len(column)) for trait in traits(item)] for item in pool]
    counts = np.array([np.bincount(columns, minlength=len(column)) for columns in own])
    worth, lengths = np.array(list(map(merit, pool)), float), np.array(list(map(len, own)))
    shown = np.zeros(len(pool), np.int64)
    first: dict[int, Item] = {}
    for _ in range(min(_VARIED, len(pool))):
        best = int(np.argmax(worth * 0.25 ** (shown / lengths)))
        first[best], worth[best] = pool[best], -np.inf
        shown += counts[:, counts[best] > 0].sum(axis=1)
    return [*first.values(), *(item for index, item in enumerate(ordered) if index not in first)]


def stories_first(found: Sequence[Found]) -> list[Found]:
    """By support times changes; but a part of a story above, with much its support, comes later."""
    ordered = sorted(found, key=lambda one: -one.support * len(_change_types(one)))
    told: dict[Found, Counter[Hashable]] = {}
    for one in islice(ordered, _STORIES_CONSIDERED):
        types = Counter(_change_types(one))
        if not any(
            one.support < _MUCH_THE_SAME * other.support
            and all(own[t] >= n for t, n in types.items())
            for other, own in told.items()
        ):
            told[one] = types
            if len(told) == _VARIED:
                break
    return [*told, *(one for one in ordered if one not in told)]


def _change_types(one: Found) -> list[Hashable]:
    steps = one.changes.steps if one.changes else ()
    return [(kind, label) for step in steps for kind, _, label in step]


def edge_kinds(pattern: Pattern, edges: Sequence[Edge]) -> list[Hashable]:
    return [
        (frozenset((pattern.vertices[source], pattern.vertices[target])), label, tie)
        for source, target, label, tie in edges
    ]


class Chance:
    """What a graph with these one-edge counts would show if its edges fell at random."""

    def __init__(self, links: Mapping[Link, Images], matcher: GraphMatcher) -> None:
        self._links = links
        self._spans = matcher.spans
        self._directed = matcher.directed

    def surprise(self, split: Split, before: Mapping[int, int], after: Sequence[int]) -> float:
        """The evidence, in nats an edge, that the antecedent makes the consequent likelier.

        `before` and `after` count each vertex's images in the antecedent and in the whole.
        Consequents of several edges score 0: the rules for their single edges say it better.
        So do link rules, until their pairs have been counted.
        """
        if len(split.consequent) > 1 or split.is_link:
            return 0
        [edge] = split.consequent
        vertex = edge.source if edge.source in before else edge.target
        link = self._link(split.whole, edge, vertex)
        by_label = self._links[link].here.bit_count() / len(self._spans[link.here])
        expected = max(by_label, self._from_one_edge(split, link, vertex))
        evidence = before[vertex] * _excess(after[vertex] / before[vertex], expected)
        return evidence / len(split.antecedent)

    def _link(self, pattern: Pattern, edge: Edge, seen_from: int) -> Link:
        link = link_of(pattern, edge)
        return link if seen_from == edge.source else link.reversed(self._directed)

    def _from_one_edge(self, split: Split, consequent: Link, vertex: int) -> float:
        """The best rate that a single edge of the antecedent accounts for."""
        touching = (edge for edge in split.antecedent if vertex in edge[:2])
        links = [self._link(split.whole, edge, vertex) for edge in touching]
        if any(consequent in (link, link._replace(there=None)) for link in links):
            return 1  # "one more of the same" is no news
        if len(split.antecedent) == 1:
            return 0
        wanted = self._links[consequent].here
        domains = [self._links[link].here for link in links]
        return max((domain & wanted).bit_count() / domain.bit_count() for domain in domains)


def link_surprise(split: Split, support: int, pair_confidence: float, lift: float) -> float:
    """`Chance.surprise` for a link rule, whose rates are over pairs."""
    expected = pair_confidence / lift if lift else 1
    return support * _excess(pair_confidence, expected) / len(split.antecedent)


def _excess(observed: float, expected: float) -> float:
    """The Kullback-Leibler divergence of two rates, where the observed one is the higher."""
    if observed <= expected:
        return 0
    rest = 1 - observed
    misses = rest * math.log(rest / (1 - expected)) if rest else 0
    return observed * math.log(observed / expected) + misses
