"""A rule as a split of a pattern's edges into an antecedent and a consequent."""

import hashlib
from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import (
    Edge,
    Label,
    Pattern,
    cache_by_edges,
    connected,
    ends,
    pattern_id,
)
from graphlode.patterns.printer import rule_sides


class MarkedPattern(NamedTuple):
    """A pattern with some positions marked. Its *places* are the distinct images of those."""

    pattern: Pattern
    positions: tuple[int, ...]
    tie: str | None = None
    """For two positions: an attribute that they must share, whether or not an edge joins them."""

    @classmethod
    def of(cls, whole: Pattern, edges: Sequence[Edge], marked: Sequence[int]) -> "MarkedPattern":
        """The part of `whole` that the edges make, in canonical form."""
        part, kept = whole.part(edges)
        form = canonical(part)
        return cls(form.pattern, tuple([form.position[kept.index(vertex)] for vertex in marked]))

    @property
    def labels(self) -> tuple[Label, ...]:
        return tuple([self.pattern.vertices[position] for position in self.positions])


class Split(NamedTuple):
    whole: Pattern
    consequent: tuple[Edge, ...]

    @classmethod
    def of(cls, pattern: Pattern, before: Sequence[Edge], after: Sequence[Edge]) -> "Split":
        """The rule between two sets of edges on the vertices of `pattern`, in canonical form."""
        part, _ = pattern.part((*before, *after))
        whole, position, _ = canonical(part)
        return cls(whole, _moved(part.edges[len(before) :], position, whole.edges, whole.directed))

    @property
    def antecedent(self) -> tuple[Edge, ...]:
        return _split_edges(self.whole.edges, self.consequent).antecedent

    @property
    def shared(self) -> tuple[int, ...]:
        """The positions that both sides have. Their images are the places of the rule."""
        return _split_edges(self.whole.edges, self.consequent).shared

    @property
    def is_link(self) -> bool:
        """Whether the consequent is one edge between two vertices of the antecedent."""
        return len(self.consequent) == 1 and len(self.shared) == 2

    @property
    def candidate_pairs(self) -> MarkedPattern:
        """For a link rule: the pairs that lack nothing but, perhaps, the edge itself."""
        antecedent = MarkedPattern.of(self.whole, self.antecedent, self.shared)
        return antecedent._replace(tie=self.consequent[0].tie)

    @property
    def text(self) -> str:
        return " => ".join(self.texts)

    @property
    def texts(self) -> list[str]:
        """Of the antecedent and of the consequent."""
        return rule_sides(self.whole, self.antecedent, self.consequent)

    @property
    def id(self) -> str:
        """The same for splits that a symmetry of the whole maps onto each other."""
        vertices, edges, directed = self.whole
        marked = Pattern(vertices, _split_edges(edges, self.consequent).marked, directed)
        return "r" + pattern_id(canonical(marked).pattern)[1:]

    def sides(self) -> "Sides":
        shared = self.shared
        return Sides(
            MarkedPattern(self.whole, shared),
            MarkedPattern.of(self.whole, self.antecedent, shared),
            MarkedPattern.of(self.whole, self.consequent, shared),
        )


class _SplitEdges(NamedTuple):
    antecedent: tuple[Edge, ...]
    shared: tuple[int, ...]
    marked: tuple[Edge, ...]
    """All the edges, with their side in their labels."""


@cache_by_edges
def _split_edges(edges: tuple[Edge, ...], consequent: tuple[Edge, ...]) -> _SplitEdges:
    antecedent = tuple(edge for edge in edges if edge not in consequent)
    marked = tuple(
        edge._replace(label=f"{'then' if edge in consequent else 'if'} {edge.label or ''}")
        for edge in edges
    )
    return _SplitEdges(antecedent, tuple(sorted(ends(antecedent) & ends(consequent))), marked)


@cache_by_edges
def _moved(
    some: tuple[Edge, ...], position: tuple[int, ...], edges: tuple[Edge, ...], directed: bool
) -> tuple[Edge, ...]:
    """Those of `edges` that are `some`, once their ends have moved to `position`."""
    moved = {Edge(position[s], position[t], label, tie) for s, t, label, tie in some}
    if not directed:
        moved |= {Edge(target, source, label, tie) for source, target, label, tie in moved}
    return tuple(edge for edge in edges if edge in moved)


class Sides(NamedTuple):
    """The three patterns whose places give a rule's `holds`, `applies` and `base_rate`."""

    whole: MarkedPattern
    antecedent: MarkedPattern
    consequent: MarkedPattern


@lru_cache(maxsize=1 << 14)
def pair_form(pattern: Pattern, source: int, target: int) -> str:
    """An id that is equal for two ordered pairs of positions if an isomorphism maps them."""
    roles = tuple(  # each label gets a prefix: 1 at the source, 2 at the target, and else 0
        f"{(at == source) + 2 * (at == target)}{label!r}"
        for at, label in enumerate(pattern.vertices)
    )
    return pattern_id(canonical(pattern._replace(vertices=roles)).pattern)


def attribute_rule_id(form: str, attribute: str) -> str:
    """For the rule that the two positions of a `pair_form` share a value."""
    return "v" + hashlib.sha256(f"{form} {attribute}".encode()).hexdigest()[:15]


def complexity(pattern: Pattern) -> tuple[int, int, int]:
    """A pattern sorts after those with one edge, tie or label less."""
    vertices, edges, _ = pattern
    return len(edges), sum(bool(edge.tie) for edge in edges), -vertices.count(None)


@cache_by_edges
def simpler_edges(edges: tuple[Edge, ...], needed: tuple[int, ...]) -> Sequence[tuple[Edge, ...]]:
    """The edges less one tie; or less one edge, if the rest still connects the needed vertices."""
    simpler = []
    for index, edge in enumerate(edges):
        rest = edges[:index] + edges[index + 1 :]
        if rest and ends(rest).issuperset(needed) and connected(rest):
            simpler.append(rest)
        if edge.tie:
            simpler.append((*rest, edge._replace(tie=None)))
    return simpler


@cache_by_edges
def _tied_ends(edges: tuple[Edge, ...]) -> Collection[int]:
    return ends(edge for edge in edges if edge.tie)


def with_labels(pattern: Pattern, edges: Sequence[Edge], labels: Mapping[int, Label]) -> Pattern:
    """The pattern with these labels in place of the variables at which no edge has a tie."""
    tied = _tied_ends(tuple(edges))
    vertices = [
        labels[position] if label is None and position not in tied else label
        for position, label in enumerate(pattern.vertices)
    ]
    return Pattern(tuple(vertices), tuple(edges), pattern.directed)


def with_one_more_variable(pattern: Pattern) -> Iterator[Pattern]:
    """The pattern with a variable in place of one label at an end of a tie."""
    for position in _tied_ends(pattern.edges):
        if pattern.vertices[position] is not None:
            vertices = (*pattern.vertices[:position], None, *pattern.vertices[position + 1 :])
            yield pattern._replace(vertices=vertices)
