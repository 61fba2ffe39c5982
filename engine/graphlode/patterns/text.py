"""Patterns and rules as short text, in the user's own labels.

>>> pattern_text(Pattern((None, "PM"), (Edge(0, 1, "KNOWS", "university"),)))
'(a:*)-[KNOWS, same university]-(b:PM)'
"""

import json
import re
from collections import Counter
from collections.abc import Sequence
from functools import lru_cache
from string import ascii_lowercase

from graphlode.patterns.pattern import Edge, Pattern

_PLAIN = re.compile(r"[\w.+/#=&-]+")


def pattern_text(pattern: Pattern) -> str:
    return _chains(pattern, pattern.edges, set())


def rule_text(whole: Pattern, antecedent: Sequence[Edge], consequent: Sequence[Edge]) -> str:
    introduced: set[int] = set()
    return f"{_chains(whole, antecedent, introduced)} => {_chains(whole, consequent, introduced)}"


def vertex_name(position: int) -> str:
    """Position 0 is `a`, in the text, in generated Cypher and in exports."""
    return ascii_lowercase[position] if position < len(ascii_lowercase) else f"v{position}"


def _chains(pattern: Pattern, edges: Sequence[Edge], introduced: set[int]) -> str:
    """Cover the edges with paths. A vertex shows its label only the first time."""

    def vertex(position: int) -> str:
        label = pattern.vertices[position]
        if position in introduced or label == "":
            return f"({vertex_name(position)})"
        introduced.add(position)
        return f"({vertex_name(position)}:{'*' if label is None else _quoted(label)})"

    return ", ".join(
        vertex(start) + "".join(link + vertex(position) for link, position in steps)
        for start, steps in _paths(tuple(edges), pattern.directed)
    )


@lru_cache(maxsize=1 << 14)
def _paths(edges: tuple[Edge, ...], directed: bool) -> list[tuple[int, list[tuple[str, int]]]]:
    left = list(edges)
    paths = []
    while left:
        degree = Counter(end for edge in left for end in edge[:2])
        sources = {edge.source for edge in left}
        # Starting at an odd degree gives the fewest paths; at a source, arrows point right.
        start = at = min(degree, key=lambda v: (degree[v] % 2 == 0, v not in sources, v))
        steps = []
        while edge := next((edge for edge in left if at in edge[:2]), None):
            left.remove(edge)
            forward = edge.source == at
            at = edge.target if forward else edge.source
            steps.append((_link(edge, directed, forward), at))
        paths.append((start, steps))
    return paths


def _link(edge: Edge, directed: bool, forward: bool) -> str:
    words = [_quoted(edge.label)] if edge.label else []
    if edge.tie:
        words.append(f"same {_quoted(edge.tie)}")
    line = f"-[{', '.join(words)}]-" if words else "--"
    if not directed:
        return line
    return f"{line}>" if forward else f"<{line}"


@lru_cache(maxsize=1 << 14)
def _quoted(text: str) -> str:
    if _PLAIN.fullmatch(text):
        return text
    return json.dumps(text, ensure_ascii=not text.isprintable())
