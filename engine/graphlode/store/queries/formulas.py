"""The query that goes with a formula: it returns the extent, and needs no parameters."""

from collections.abc import Collection, Iterator
from itertools import count

from graphlode.patterns.formulas import Atom, Body, Constant
from graphlode.patterns.text import vertex_name
from graphlode.store import quoting
from graphlode.store.datasets.selection import ID, Selection


class FormulaQuery:
    """Each atom is a subquery of its own: one MATCH would keep its relationships distinct."""

    def __init__(self, selection: Selection, list_attributes: Collection[str]) -> None:
        self._selection = selection
        self._list_attributes = list_attributes

    def __call__(self, body: Body) -> str:
        tests = self._all("a", body, map(vertex_name, count(1)))
        return f"MATCH (a{self._selection.nodes})\nWHERE {tests}\nRETURN a"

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
            return f"any({name} IN [] + {selection.value(variable, label or '')} WHERE {test})"
        if is_attribute:
            has = self._has(name, label or "", variable)
            return f"EXISTS {{ MATCH ({name}{selection.nodes}) WHERE {has} AND {test} }}"
        edge = f"-[:{quoting.name(selection.type_of(label))}]-"
        if selection.directed:
            edge = f"{edge}>" if outgoing else f"<{edge}"
        return f"EXISTS {{ ({variable}){edge}({name}{selection.nodes}) WHERE {test} }}"

    def _has(self, node: str, attribute: str, value: str) -> str:
        cell = self._selection.value(node, attribute)
        return (
            f"{value} IN [] + {cell}" if attribute in self._list_attributes else f"{cell} = {value}"
        )
