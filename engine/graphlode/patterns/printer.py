"""Patterns and rules as short text, in the user's own labels.

>>> pattern_text(Pattern((None, "PM"), (Edge(0, 1, "KNOWS", "university"),)))
'(a:*)-[KNOWS, same university]-(b:PM)'
"""

import json
import re
from collections import defaultdict
from collections.abc import Sequence
from functools import lru_cache
from string import ascii_lowercase

from graphlode.patterns.pattern import Edge, Label, Pattern, cache_by_edges

PLAIN_WORD = re.compile(r"[\w.+/#=&-]+")
QUOTED_WORD = r'"(?:[^"\\]|\\.)*"'


def pattern_text(pattern: Pattern) -> str:
    return _chains(pattern, pattern.edges, set())


def rule_sides(whole: Pattern, antecedent: Sequence[Edge], consequent: Sequence[Edge]) -> list[str]:
    introduced: set[int] = set()
    return [_chains(whole, antecedent, introduced), _chains(whole, consequent, introduced)]


def attribute_rule_text(antecedent: Pattern, one: int, other: int, attribute: str) -> str:
    return f"{pattern_text(antecedent)} => {equality_text(one, other, attribute)}"


def equality_text(one: int, other: int, attribute: str) -> str:
    return " = ".join(f"{vertex_name(position)}.{quoted(attribute)}" for position in (one, other))


def vertex_name(position: int) -> str:
    """Position 0 is `a`, in the text, in generated Cypher and in exports."""
    return ascii_lowercase[position] if position < len(ascii_lowercase) else f"v{position}"


def _chains(pattern: Pattern, edges: Sequence[Edge], introduced: set[int]) -> str:
    """Cover the edges with paths. A vertex shows its label only the first time."""
    parts: list[str] = []
    for start, steps in _paths(tuple(edges), pattern.directed):
        for link, position in [(", ", start), *steps]:
            label = "" if position in introduced else pattern.vertices[position]
            parts += link, vertex_text(position, label)
            introduced.add(position)
    return "".join(parts[1:])


@lru_cache(maxsize=1 << 12)
def vertex_text(position: int, label: Label) -> str:
    shown = "" if label == "" else ":*" if label is None else f":{quoted(label)}"
    return f"({vertex_name(position)}{shown})"


@cache_by_edges
def _paths(edges: tuple[Edge, ...], directed: bool) -> list[tuple[int, list[tuple[str, int]]]]:
    left = defaultdict(list)
    for edge in edges:
        left[edge.source].append(edge)
        left[edge.target].append(edge)
    # Starting at a source makes arrows point right.
    sources = {edge.source for edge in edges}
    starts = [*sorted(sources), *sorted(left.keys() - sources)]
    paths = []
    for odd_only in True, False:  # starting at odd degrees gives the fewest paths
        for start in starts:
            while left[start] and (len(left[start]) % 2 or not odd_only):
                at, steps = start, []
                while left[at]:
                    edge = left[at].pop(0)
                    forward = edge.source == at
                    at = edge.target if forward else edge.source
                    left[at].remove(edge)
                    steps.append((link_text(edge.label, edge.tie, directed, forward), at))
                paths.append((start, steps))
    return paths


@lru_cache(maxsize=1 << 10)
def link_text(label: str | None, tie: str | None, directed: bool, forward: bool) -> str:
    words = [quoted(label)] if label else []
    if tie:
        words.append(f"same {quoted(tie)}")
    line = f"-[{', '.join(words)}]-" if words else "--"
    if not directed:
        return line
    return f"{line}>" if forward else f"<{line}"


def quoted(text: str, bare: re.Pattern[str] = PLAIN_WORD) -> str:
    """In double quotes, unless it can stand `bare`."""
    return text if bare.fullmatch(text) else json.dumps(text, ensure_ascii=not text.isprintable())
