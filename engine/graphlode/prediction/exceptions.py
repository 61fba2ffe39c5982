"""The places where a rule's antecedent matches and its consequent does not."""

from collections.abc import Iterator
from contextlib import closing

from graphlode.matching.protocol import GraphMatcher, Listing, can_match
from graphlode.patterns.pattern import Pattern, connecting, ends
from graphlode.patterns.rule import Split


def exceptions(matcher: GraphMatcher, split: Split) -> Iterator[dict[int, int]]:
    """A place is the images of the vertices that the two share. Each comes with one witness."""
    shared = sorted(ends(split.antecedent) & ends(split.consequent))
    settled = {place for place, _ in _places(matcher, split.whole, shared)}
    antecedent, positions = split.whole.part(split.antecedent)
    for place, witness in _places(matcher, antecedent, list(map(positions.index, shared))):
        if place not in settled:
            settled.add(place)
            yield dict(zip(positions, witness, strict=True))


def _places(
    matcher: GraphMatcher, pattern: Pattern, positions: list[int]
) -> Iterator[tuple[tuple[int, ...], list[int]]]:
    if can_match(matcher, pattern):
        with closing(matcher.embeddings(Listing(pattern, connecting(pattern, positions)))) as parts:
            for rows in parts:
                yield from zip(map(tuple, rows[:, positions].tolist()), rows.tolist(), strict=True)
