"""The query stored with each pattern: it lists the embeddings, and needs no parameters."""

from collections.abc import Iterator
from functools import cache, lru_cache
from typing import Any

from graphlode.patterns.pattern import Edge, Label, Pattern
from graphlode.patterns.text import vertex_name
from graphlode.store import quoting
from graphlode.store.datasets.label_keys import TypeKey, kept_types, type_in_label, type_names
from graphlode.store.datasets.selection import LABELS, Selection
from graphlode.store.datasets.vertices import Vertices


class PatternQuery:
    def __init__(self, selection: Selection, vertices: Vertices) -> None:
        self._selection = selection
        self._label_keys = vertices.label_keys
        self._label_values = vertices.label_values
        self._list_attributes = vertices.list_attributes
        # Thousands of patterns are made of the same few pieces.
        self._label_test = cache(self._uncached_label_test)
        self._path = cache(self._uncached_path)

    def __call__(self, pattern: Pattern) -> str:
        names = _names(len(pattern.vertices))
        tests = list(filter(None, map(self._label_test, names, pattern.vertices)))
        tests += [self._tie_test(edge, edge.tie) for edge in pattern.edges if edge.tie]
        tests += filter(None, [_distinct(pattern.vertices)])
        if (together := self._selection.together)("a", "b") != "true":
            tests += [together("a", name) for name in names[1:]]
        paths, seen = [], set[int]()
        for edge in pattern.edges:
            paths.append(self._path(edge, pattern.directed, edge[0] in seen, edge[1] in seen))
            seen.update(edge[:2])
        return "\n".join(
            [
                "MATCH " + ",\n      ".join(paths),
                "WHERE " + " AND ".join(tests),
                "RETURN DISTINCT " + ", ".join(names),  # parallel relationships repeat rows
            ]
        )

    def _uncached_path(self, edge: Edge, directed: bool, *seen: bool) -> str:
        source, target = (
            vertex_name(end) + ("" if known else self._selection.nodes)
            for end, known in zip(edge[:2], seen, strict=True)
        )
        kind = quoting.name(self._selection.type_of(edge.label))
        return f"({source})-[:{kind}]-{'>' if directed else ''}({target})"

    def _uncached_label_test(self, node: str, label: Label) -> str:
        if label is None or not self._label_keys:
            return ""
        ways = [" AND ".join(self._value_tests(node, row)) for row in self._label_values[label]]
        return ways[0] if len(ways) == 1 else f"({' OR '.join(ways)})"

    def _value_tests(self, node: str, values: list[Any]) -> Iterator[str]:
        keys = self._label_keys
        types = type_names(type_in_label(keys, values))
        for key, value in zip(keys, values, strict=True):
            if not isinstance(key, TypeKey):
                yield self._value_test(node, key, value)
            elif key.property is None:
                has_type = self._selection.has_type(node, key.type)
                yield has_type if value else f"NOT {has_type}"
            elif key.type in types:
                yield self._value_test(node, key.property, value)
            elif kept_types(keys):  # the node may have this type too, though its label omits it
                yield self._value_test(node, key, value)

    def _value_test(self, node: str, key: str, value: Any) -> str:
        own = self._selection.value(node, key)
        if value is None:
            return f"{own} IS NULL"
        if key == LABELS:  # these and no others, in any order
            return f"{node}:{'&'.join(map(quoting.name, value))} AND size({own}) = {len(value)}"
        if value != value:  # NaN, the one value that is not itself
            return f"{own} <> {own}"
        return f"{own} = {quoting.literal(value)}"

    def _tie_test(self, edge: Edge, attribute: str) -> str:
        one, other = (f"{vertex_name(end)}.{quoting.name(attribute)}" for end in edge[:2])
        return same_value(one, other, attribute in self._list_attributes)


@cache
def _names(size: int) -> list[str]:
    return list(map(vertex_name, range(size)))


@lru_cache(maxsize=1 << 12)
def _distinct(labels: tuple[Label, ...]) -> str:
    """MATCH keeps relationships distinct, not nodes."""
    names = _names(len(labels))
    return " AND ".join(
        f"{names[one]} <> {names[other]}"
        for other, label in enumerate(labels)
        for one in range(other)
        if label is None or labels[one] in (None, label)
    )


def same_value(one: str, other: str, lists: bool) -> str:
    """The test of a tie. Where values may be lists, one shared item is enough."""
    return f"any(item IN [] + {one} WHERE item IN [] + {other})" if lists else f"{one} = {other}"
