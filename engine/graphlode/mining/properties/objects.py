"""The objects of a graph, and chaining pseudopredicates about them into formulas.

The objects are the nodes in the order of their ids, and then the values of attributes. Chaining
turns the set in a pseudopredicate into a variable, which is described in turn.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator, Mapping, Sequence
from difflib import get_close_matches
from functools import cached_property, reduce
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.errors import InputError
from graphlode.matching.extents.protocol import Extent, Objects
from graphlode.mining.properties.space import Space
from graphlode.patterns.formulas import Atom, Body, Constant, Relation
from graphlode.patterns.label_values import label_text, tie_values

_MOST_ATOMS = 10
_ENOUGH_IMPORTANCE = 0.9


class ObjectTable:
    def __init__(
        self,
        ids: Sequence[str],
        names: Sequence[Any],
        attributes: Mapping[str, Sequence[Any]],
        shown: Mapping[str, str] | None = None,
    ) -> None:
        """`names` are the values of a name property. `shown` has better ones, by id."""
        self.ids = ids
        self._shown = shown or {}
        self._given_names = [None if name is None else label_text([name]) for name in names]
        self.nodes = len(ids)
        self._values: list[Any] = []
        self._joined: dict[Relation, dict[int, list[int]]] = {}
        for attribute, cells in attributes.items():
            self._add_values(attribute, cells)
        self.count = self.nodes + len(self._values)

    @cached_property
    def names(self) -> list[str]:
        """What to call each node."""
        pairs = zip(self.ids, self._plain_names, strict=True)
        return [self._shown.get(id, name) for id, name in pairs]

    @cached_property
    def _plain_names(self) -> list[str]:
        """Each node's name property if that is its alone, and else its id."""
        uses = Counter(self._given_names)
        pairs = zip(self.ids, self._given_names, strict=True)
        return [name if name and uses[name] == 1 else id for id, name in pairs]

    def constant(self, number: int, plain: bool = False) -> Constant:
        """A formula's id is made of plain constants, so that it does not depend on the naming."""
        if number < self.nodes:
            return Constant(self.ids[number], (self._plain_names if plain else self.names)[number])
        value = self._values[number - self.nodes]
        return Constant(value, label_text([value]))

    def attribute_extents(self, sets: Sequence[Objects]) -> Iterator[Extent]:
        for relation, joined in self._joined.items():
            for index, members in enumerate(sets):
                if found := {end for one in members.tolist() for end in joined.get(one, ())}:
                    yield Extent(index, relation, np.array(sorted(found), np.int32))

    def find(self, typed: str) -> int:
        """By id, or else by name; and failing those, by either in another letter case."""
        exact = [(column, False) for column in (self.ids, self._given_names, self.names)]
        for column, fold in *exact, (self._plain_names, True), (self.names, True):
            wanted = typed.casefold() if fold else typed
            spelled = [cell and cell.casefold() for cell in column] if fold else column
            found = [number for number, text in enumerate(spelled) if text == wanted]
            if len(found) > 1:
                ids = ", ".join(repr(self.ids[number]) for number in found[:10])
                raise InputError(f"{len(found):,} objects are called {typed!r}. Give an id: {ids}.")
            if found:
                return found[0]
        known = {
            text.casefold(): text for text in (*self.names, *self.ids, *self._given_names) if text
        }
        within = [text for text in known if typed.casefold() in text][:3] if len(typed) > 2 else []
        close = dict.fromkeys([*within, *get_close_matches(typed.casefold(), known, 3, 0.5)])
        nearest = ", ".join(repr(known[text]) for text in close)
        hint = f" The nearest are: {nearest}." if close else ""
        raise InputError(f"There is no object {typed!r}.{hint}")

    def _add_values(self, attribute: str, cells: Sequence[Any]) -> None:
        holders: dict[tuple[Any, Any], list[int]] = defaultdict(list)
        for node, cell in enumerate(cells):
            for value in sorted(tie_values(cell), key=repr):
                holders[value].append(node)
        by_value = dict(enumerate(holders.values(), self.nodes + len(self._values)))
        by_node = defaultdict(list)
        for number, nodes in by_value.items():
            for node in nodes:
                by_node[node].append(number)
        self._values += [value for _, value in holders]
        self._joined[Relation(attribute, True, True)] = by_value
        self._joined[Relation(attribute, False, True)] = by_node


def chain(space: Space, shares_of: Any, one: int, usable: Array, defining: list[int]) -> list[int]:
    """The most important pseudopredicates that a set satisfies, if they single it out.

    Where they do not, it is those that the set came from, so a formula's extent is always known.
    `usable` marks the pseudopredicates that are no deeper than the set, which rules out cycles.
    """
    row = slice(*shares_of.indptr[one : one + 2])
    satisfied, shares = shares_of.indices[row], shares_of.data[row]
    gains = shares * space.importance[space.argument[satisfied]] * usable[satisfied]
    order = np.argsort(-gains, kind="stable")[: min(_MOST_ATOMS, np.count_nonzero(gains))]
    enough = np.searchsorted(np.cumsum(gains[order]), _ENOUGH_IMPORTANCE * gains.sum()) + 1
    chosen = satisfied[order[:enough]].tolist()

    def singles_out(predicates: list[int]) -> bool:
        extents = [space.members_of(space.extent[predicate]) for predicate in predicates]
        return bool(extents) and len(reduce(np.intersect1d, extents)) == space.sizes[one]

    if not singles_out(chosen):
        chosen = defining
    for predicate in reversed(chosen):  # what adds nothing is left unsaid
        if singles_out(rest := [other for other in chosen if other != predicate]):
            chosen = rest
    return list(chosen)


def body_of(
    space: Space, objects: ObjectTable, predicates: Sequence[int], plain: bool = False
) -> Body:
    """The formula which says that all these hold."""

    def atom(predicate: int) -> Atom:
        relation, argument = space.relations[space.relation[predicate]], space.argument[predicate]
        if argument < space.objects:
            return Atom(relation, objects.constant(argument, plain))
        return Atom(relation, tuple(map(atom, space.chain_of(argument))))

    return tuple(atom(one) for predicate in predicates for one in space.atoms_of(predicate))
