"""The places where a rule's antecedent matches and its consequent does not."""

from collections.abc import Iterator, Sequence
from contextlib import closing
from typing import Any

from graphlode.matching.graph.protocol import GraphMatcher, Listing, can_match
from graphlode.patterns.pattern import Pattern, connecting, ends
from graphlode.patterns.rule import Split
from graphlode.patterns.values import tie_values


def exceptions(matcher: GraphMatcher, split: Split) -> Iterator[dict[int, int]]:
    """One witness for each. A place is the images of the vertices that the two sides share."""
    shared = sorted(ends(split.antecedent) & ends(split.consequent))
    settled = {place for place, _ in _places(matcher, split.whole, shared)}
    antecedent, positions = split.whole.part(split.antecedent)
    for place, witness in _places(matcher, antecedent, list(map(positions.index, shared))):
        if place not in settled:
            settled.add(place)
            yield dict(zip(positions, witness, strict=True))


def disagreements(
    matcher: GraphMatcher, antecedent: Pattern, pair: list[int], cells: Sequence[Any]
) -> Iterator[dict[int, int]]:
    """For an attribute rule: the matching pairs whose values are both known, and differ."""
    seen = set()
    for place, witness in _places(matcher, antecedent, pair):
        one, other = (tie_values(cells[vertex]) for vertex in place)
        if one and other and one.isdisjoint(other) and place not in seen:
            seen.add(place)
            yield dict(enumerate(witness))


def _places(
    matcher: GraphMatcher, pattern: Pattern, positions: list[int]
) -> Iterator[tuple[tuple[int, ...], list[int]]]:
    if can_match(matcher, pattern):
        with closing(matcher.embeddings(Listing(pattern, connecting(pattern, positions)))) as parts:
            for rows in parts:
                yield from zip(map(tuple, rows[:, positions].tolist()), rows.tolist(), strict=True)
