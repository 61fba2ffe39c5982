"""Whether one plain pattern is a subgraph of another."""

from collections import defaultdict
from functools import lru_cache

from graphlode.patterns.codes import entries
from graphlode.patterns.pattern import Label, Pattern

_Around = dict[tuple[int, str | None, bool, Label], list[int]]


def contains(larger: Pattern, canonical: Pattern) -> bool:
    """Follow the smaller pattern's DFS code through the larger one."""
    if len(canonical.edges) > len(larger.edges):
        return False
    around, code = _around(larger), entries(canonical)

    def follow(row: int, images: list[int]) -> bool:
        if row == len(code):
            return True
        tail, head, edge_label, inward, label = code[row]
        options = around.get((images[tail], edge_label, inward, label), ())
        if head < tail:
            return images[head] in options and follow(row + 1, images)
        return any(follow(row + 1, [*images, new]) for new in options if new not in images)

    root = canonical.vertices[0]
    return any(follow(0, [start]) for start, own in enumerate(larger.vertices) if own == root)


@lru_cache(maxsize=1 << 12)
def _around(pattern: Pattern) -> _Around:
    around: _Around = defaultdict(list)
    for source, target, label, _ in pattern.edges:
        around[source, label, False, pattern.vertices[target]].append(target)
        around[target, label, pattern.directed, pattern.vertices[source]].append(source)
    return around
