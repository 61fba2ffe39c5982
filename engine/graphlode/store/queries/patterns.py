"""The query that goes with each pattern, pattern of change and formula.

It lists the embeddings, or the objects of a formula, and needs no parameters.
"""

from collections.abc import Collection, Iterator, Mapping, Sequence
from functools import cache, lru_cache
from itertools import combinations, count, pairwise
from typing import Any

from graphlode.patterns.changes import KINDS, Change, ChangePattern, ChangeType
from graphlode.patterns.formulas import Atom, Body, Constant
from graphlode.patterns.pattern import Edge, Label, Pattern
from graphlode.patterns.printer import vertex_name
from graphlode.store import quoting
from graphlode.store.datasets.changes import Alphabet
from graphlode.store.datasets.graph import Vertices
from graphlode.store.datasets.selection import (
    ID,
    LABELS,
    Selection,
    TypeKey,
    kept_types,
    type_in_label,
    type_names,
)

_DEEPEST_RECURSION = 100
_BETWEEN_PATHS = ",\n      "

AbsentEdges = Mapping[tuple[int, int], Collection[str | None]]
"""From one position to another: the labels of the edges that must not be there."""


class PatternQuery:
    def __init__(self, selection: Selection, vertices: Vertices) -> None:
        self._selection = selection
        self._label_keys = vertices.label_keys
        self._label_values = vertices.label_values
        self._list_attributes = vertices.list_attributes
        # Thousands of patterns are made of the same few pieces.
        self.label_test = cache(self._uncached_label_test)
        self._path = cache(self._uncached_path)
        # And most are one edge longer than another that came shortly before.
        self._paths = lru_cache(1 << 12)(self._uncached_paths)
        self._vertex_tests = lru_cache(1 << 12)(self._uncached_vertex_tests)

    def __call__(self, pattern: Pattern) -> str:
        names = _names(len(pattern.vertices))
        for size in range(_DEEPEST_RECURSION, len(pattern.edges), _DEEPEST_RECURSION):
            self._vertex_tests(pattern.vertices[:size])
            self._paths(pattern.edges[:size], pattern.directed)
        labels, distinct = self._vertex_tests(pattern.vertices)
        ties = [self._tie_test(edge, edge.tie) for edge in pattern.edges if edge.tie]
        tests = list(filter(None, [labels, *ties, distinct]))
        if (together := self._selection.together)("a", "b") != "true":
            tests += [together("a", name) for name in names[1:]]
        paths, _ = self._paths(pattern.edges, pattern.directed)
        # DISTINCT, as parallel relationships repeat rows.
        return _query([paths], tests, "DISTINCT " + ", ".join(names))

    def _uncached_vertex_tests(self, labels: tuple[Label, ...]) -> tuple[str, str]:
        """Of their labels; and that they differ, as MATCH keeps only relationships distinct."""
        if not labels:
            return "", ""
        (*earlier, label), (*names, name) = labels, _names(len(labels))
        tests, distinct = self._vertex_tests(labels[:-1])
        differs = [
            f"{other} <> {name}"
            for other, its in zip(names, earlier, strict=True)
            if label is None or its in (None, label)
        ]
        return _all(tests, self.label_test(name, label)), _all(distinct, *differs)

    def _uncached_paths(self, edges: tuple[Edge, ...], directed: bool) -> tuple[str, int]:
        """And the positions that they reach, as bits."""
        paths, seen = self._paths(edges[:-1], directed) if len(edges) > 1 else ("", 0)
        source, target, _, _ = edge = edges[-1]
        path = self._path(edge, directed, seen >> source & 1, seen >> target & 1)
        return paths + _BETWEEN_PATHS + path if paths else path, seen | 1 << source | 1 << target

    def _uncached_path(self, edge: Edge, directed: bool, *seen: int) -> str:
        source, target = (
            f"({vertex_name(end)})" if known else self._selection.node(vertex_name(end))
            for end, known in zip(edge[:2], seen, strict=True)
        )
        kind = quoting.name(self._selection.type_of(edge.label))
        return f"{source}-[:{kind}]-{'>' if directed else ''}{target}"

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
        read = self._selection.value(node, key)
        if value is None:
            return f"{read} IS NULL"
        if key == LABELS:  # these and no others, in any order
            return f"{node}:{'&'.join(map(quoting.name, value))} AND size({read}) = {len(value)}"
        if value != value:  # NaN, the one value that is not itself
            return f"{read} <> {read}"
        return f"{read} = {quoting.literal(value)}"

    def _tie_test(self, edge: Edge, attribute: str) -> str:
        one, other = (self._selection.value(vertex_name(end), attribute) for end in edge[:2])
        return same_value(one, other, attribute in self._list_attributes)


def _query(paths: list[str], tests: list[str], returned: str) -> str:
    return f"MATCH {_BETWEEN_PATHS.join(paths)}\nWHERE {' AND '.join(tests)}\nRETURN {returned}"


@cache
def _names(size: int) -> list[str]:
    return list(map(vertex_name, range(size)))


def _all(*tests: str) -> str:
    return " AND ".join(filter(None, tests))


def same_value(one: str, other: str, lists: bool) -> str:
    """The test of a tie. Where values may be lists, one shared item is enough."""
    return f"any(item IN [] + {one} WHERE item IN [] + {other})" if lists else f"{one} = {other}"


def listing_query(
    matching: Sequence[str], variables: Sequence[str], selection: Selection, absent: AbsentEdges
) -> str:
    """List the induced embeddings. The clauses in `matching` bind a variable for each position."""
    tests = []
    for (source, target), labels in absent.items():
        both_ways = absent.get((target, source)) == labels
        if both_ways and source > target:
            continue
        types = "|".join(sorted(quoting.name(selection.type_of(label)) for label in labels))
        edge = f"-[:{types}]-" if both_ways else f"-[:{types}]->"
        tests.append(f"NOT EXISTS {{ ({variables[source]}){edge}({variables[target]}) }}")
    induced = ["WITH * WHERE " + "\n  AND ".join(tests)] if tests else []
    return "\n".join([*matching, *induced, f"RETURN DISTINCT {', '.join(variables)}"])


class ChangeQuery:
    def __init__(self, selection: Selection, alphabet: Alphabet) -> None:
        self._selection = selection
        self._alphabet = alphabet

    def __call__(self, pattern: ChangePattern) -> str:
        vertices = list(map(vertex_name, range(pattern.vertices)))
        paths, tests, firsts = [self._selection.node("a")], [], []
        for step in pattern.steps:
            firsts.append(f"c{len(paths)}")
            for change in step:
                name, ends = f"c{len(paths)}", [vertices[end] for end in change.vertices]
                arrow = ">" if len(ends) == 1 or pattern.directed else ""
                paths.append(f"({ends[0]})-[{name}:{KINDS[change.kind]}]-{arrow}({ends[-1]})")
                tests += self._label_tests(name, ends[0], change)
                if name != firsts[-1]:
                    tests.append(f"{name}.step = {firsts[-1]}.step")
        tests.append(f"{firsts[0]}.step >= {self._alphabet.first_step}")
        tests += [f"{one}.step < {other}.step" for one, other in pairwise(firsts)]
        tests += [f"{one} <> {other}" for one, other in combinations(vertices, 2)]
        times = ", ".join(f"{first}.time" for first in firsts)
        returned = f"a.sequence AS sequence, {', '.join(vertices)}, [{times}] AS times"
        return _query(paths, tests, returned)

    def _label_tests(self, name: str, vertex: str, change: Change) -> list[str]:
        if change.kind in ("vd", "ed"):
            return []
        keys = self._alphabet.keys if change.kind[0] == "v" else ["label"]
        cells = [f"{vertex if key == 'id' else name}.{quoting.name(key)}" for key in keys]
        ways = [
            " AND ".join(
                f"{cell} IS NULL" if value is None else f"{cell} = {quoting.literal(value)}"
                for cell, value in zip(cells, spelled[1:], strict=True)
            )
            for spelled in self._alphabet.spellings[ChangeType(change.kind, change.label)]
        ]
        tests = [ways[0] if len(ways) == 1 else f"({' OR '.join(ways)})"] if keys else []
        if change.kind == "vr":
            tests.append(f"any(key IN {name}.changed WHERE key IN {quoting.literal(keys)})")
        return tests


class FormulaQuery:
    """Each atom is a subquery of its own: one MATCH would keep its relationships distinct."""

    def __init__(self, selection: Selection, list_attributes: Collection[str]) -> None:
        self._selection = selection
        self._list_attributes = list_attributes

    def __call__(self, body: Body) -> str:
        tests = self._all("a", body, map(vertex_name, count(1)))
        return f"MATCH {self._selection.node('a')}\nWHERE {tests}\nRETURN a"

    def _all(self, variable: str, body: Body, spare: Iterator[str]) -> str:
        return " AND ".join([self._atom(variable, atom, spare) for atom in body])

    def _atom(self, variable: str, atom: Atom, spare: Iterator[str]) -> str:
        (label, outgoing, is_attribute), other = atom
        selection = self._selection
        if is_attribute and outgoing and isinstance(other, Constant):
            return self._has(variable, label or "", quoting.literal(other.value))
        name = "x" if isinstance(other, Constant) else next(spare)
        if isinstance(other, Constant):
            name += variable
            test = f"{selection.value(name, ID)} = {quoting.literal(other.value)}"
        else:
            test = self._all(name, other, spare)
        if is_attribute and outgoing:
            test = test or f"{name} = {name}"  # any value but NaN
            return f"any({name} IN [] + {selection.value(variable, label or '')} WHERE {test})"
        if is_attribute:
            both = " AND ".join(filter(None, [self._has(name, label or "", variable), test]))
            return f"EXISTS {{ MATCH {selection.node(name)} WHERE {both} }}"
        edge = f"-[:{quoting.name(selection.type_of(label))}]-"
        if selection.directed:
            edge = f"{edge}>" if outgoing else f"<{edge}"
        where = f" WHERE {test}" if test else ""
        return f"EXISTS {{ ({variable}){edge}{selection.node(name)}{where} }}"

    def _has(self, node: str, attribute: str, value: str) -> str:
        cell = self._selection.value(node, attribute)
        return (
            f"{value} IN [] + {cell}" if attribute in self._list_attributes else f"{cell} = {value}"
        )
