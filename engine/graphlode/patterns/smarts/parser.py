"""Reading a pattern from SMARTS, as far as it speaks of elements and bonds.

>>> read_smarts("C-N=N").pattern.vertices
('C', 'N', 'N')
"""

import re
from typing import NamedTuple

from graphlode.patterns.pattern import MOST_EDGES, MOST_VERTICES, Edge, Label, Pattern, distances
from graphlode.patterns.scanner import Scanner
from graphlode.patterns.smarts.chemistry import BONDS, ELEMENTS, WITH_TWO_CASES, aromaticity

_LOWER_CASE = "[bcnops]"
_BARE_ATOM = rf"Cl|Br|[BCNOPSFI*]|{_LOWER_CASE}"
_ELEMENT = "|".join(sorted(ELEMENTS[1:], key=len, reverse=True))
_RING_NUMBER = r"[0-9]|%[0-9]{2}|%\([0-9]{1,5}\)"
_DATIVE = dict.fromkeys(("->", "<-"), "DATIVE")
_BOND_LABELS = {symbol: label for label, symbol in BONDS.items()} | _DATIVE
_BOND = "|".join(map(re.escape, sorted(_BOND_LABELS, key=len, reverse=True)))
_UNWRITTEN = ""  # the symbol between two atoms that stand side by side


class Smarts(NamedTuple):
    pattern: Pattern
    """Its positions are the atoms, in the order of the text."""
    exact: bool
    """False if RDKit may match other molecules with the text than those that hold the pattern."""
    aromatic: tuple[bool | None, ...]
    """What the text demands of each atom, if anything."""
    symbols: tuple[str, ...]
    """Of each bond, as it was written."""


def is_smarts(text: str) -> bool:
    """Whether it starts with an atom. The other notation starts with a parenthesis."""
    return bool(re.match(rf"\s*(\[|{_BARE_ATOM})", text))


def read_smarts(text: str) -> Smarts:
    return _Reader(text).smarts()


class _Atom(NamedTuple):
    element: Label
    aromatic: bool | None
    """Whether the text demands an aromatic atom, an aliphatic one, or (None) either."""


class _Reader(Scanner):
    def __init__(self, text: str) -> None:
        super().__init__(text, "SMARTS")
        self._atoms: list[_Atom] = []
        self._bonds: dict[tuple[int, int], str] = {}
        self._open_rings: dict[int, tuple[int, str, int]] = {}
        """For each number: the atom, the bond's symbol, and the place."""

    def smarts(self) -> Smarts:
        if space := re.search(r"(?<=\S)\s+\S", self._text):
            raise self._error("a SMARTS has no spaces", space.start())
        self._chain(self._atom())
        if self._sees(r"\)"):
            raise self._error("this closes no branch")
        for _, _, place in self._open_rings.values():
            raise self._error("this ring is never closed", place)
        if not self._bonds:
            raise self._error("expected a second atom; a pattern has at least one bond")
        elements = tuple(atom.element for atom in self._atoms)
        edges = tuple(Edge(*ends, self._label(*ends)) for ends in self._bonds)
        known = aromaticity(elements, edges)
        demands = tuple(atom.aromatic for atom in self._atoms), tuple(self._bonds.values())
        return Smarts(Pattern(elements, edges), self._is_exact(known), *demands)

    def _is_exact(self, known: list[bool | None]) -> bool:
        for (one, other), symbol in self._bonds.items():
            may_be_aromatic = symbol == _UNWRITTEN and False not in (known[one], known[other])
            if may_be_aromatic or symbol in _DATIVE:
                return False
        return all(atom.aromatic in (None, known[at]) for at, atom in enumerate(self._atoms))

    def _chain(self, here: int) -> None:
        """What follows an atom, up to the end of its branch."""
        branched_at: list[int] = []
        while self._sees("."):
            if self._sees(r"\)"):
                if not branched_at:
                    return
                self._take(r"\)")
                here = branched_at.pop()
                continue
            if opens_branch := self._take(r"\("):
                branched_at.append(here)
            symbol = self._bond()
            place = self._at
            if not opens_branch and (number := self._take(_RING_NUMBER)):
                self._ring(int(number.strip("%()")), here, symbol, place)
            else:
                self._join(here, here := self._atom(), symbol, place)
        if branched_at:
            raise self._error("expected ) to close the branch")

    def _bond(self) -> str:
        problems = {
            r"\.": "a pattern is all in one piece",
            r"[/\\]": "a pattern has no stereochemistry; write - here",
            "@": "a pattern cannot ask for a ring bond; write the whole ring",
        }
        for expression, problem in problems.items():
            if self._sees(expression):
                raise self._error(problem)
        symbol = self._take(_BOND) or _UNWRITTEN
        if self._sees("[,;&!@]"):
            raise self._error("a pattern's bond is of one type, such as - = # or :")
        return symbol

    def _atom(self) -> int:
        if len(self._atoms) == MOST_VERTICES:
            raise self._error(f"a pattern may have {MOST_VERTICES} atoms", self._place())
        expected = "an atom such as C or [Na]; other patterns start with (a:Label)"
        if self._take(r"\["):
            self._atoms.append(self._in_brackets())
        else:
            self._atoms.append(_atom_of(self._expect(_BARE_ATOM, expected)))
        return len(self._atoms) - 1

    def _in_brackets(self) -> _Atom:
        element, aromatic = self._element()
        if self._take(","):
            place = self._at
            other, other_aromatic = self._element()
            if other != element:
                raise self._error("an atom of a pattern is of one element", place)
            aromatic = aromatic if aromatic == other_aromatic else None
        if self._sees(r"[^\]]"):
            raise self._error(
                "a pattern cannot ask for a charge, hydrogens or neighbours. Write the element "
                "alone, as N for [N+] or n for [nH]"
            )
        self._expect(r"\]", "]")
        return _Atom(element, aromatic)

    def _element(self) -> _Atom:
        place = self._at
        if number := self._take("#[0-9]{1,5}"):
            if int(number[1:]) >= len(ELEMENTS):
                raise self._error("no element has this number", place)
            return _Atom(ELEMENTS[int(number[1:])], None)
        symbols = rf"se|si|te|as|{_ELEMENT}|{_LOWER_CASE}|\*"
        return _atom_of(self._expect(symbols, "an element such as C, Na or #6, and nothing else"))

    def _ring(self, number: int, atom: int, symbol: str, place: int) -> None:
        if number not in self._open_rings:
            self._open_rings[number] = atom, symbol, place
            return
        partner, first_symbol, _ = self._open_rings.pop(number)
        if symbol and first_symbol and _BOND_LABELS[symbol] != _BOND_LABELS[first_symbol]:
            raise self._error(f"this ring was opened with another bond, {first_symbol}", place)
        from_the_partner = {"->": "<-", "<-": "->"}.get(symbol, symbol)
        self._join(partner, atom, from_the_partner or first_symbol, place)

    def _join(self, one: int, other: int, symbol: str, place: int) -> None:
        ends = min(one, other), max(one, other)
        if one == other:
            raise self._error("a bond cannot join an atom to itself", place)
        if ends in self._bonds:
            raise self._error("these two atoms have a bond already", place)
        if len(self._bonds) == MOST_EDGES:
            raise self._error(f"a pattern may have {MOST_EDGES} bonds", place)
        self._bonds[ends] = symbol

    def _label(self, one: int, other: int) -> str | None:
        """A bond that is not written is read as in SMILES."""
        if (symbol := self._bonds[one, other]) != _UNWRITTEN:
            return _BOND_LABELS[symbol]
        if not (self._atoms[one].aromatic and self._atoms[other].aromatic):
            return "SINGLE"
        joins_two_rings = not self._in_a_ring(one, other) and all(
            any(self._in_a_ring(*ends) for ends in self._bonds if atom in ends)
            for atom in (one, other)
        )
        return "SINGLE" if joins_two_rings else "AROMATIC"

    def _in_a_ring(self, one: int, other: int) -> bool:
        return other in distances(one, [Edge(*e) for e in self._bonds if e != (one, other)])


def _atom_of(symbol: str) -> _Atom:
    if symbol == "*":
        return _Atom(None, None)
    if symbol.islower():
        return _Atom(symbol.capitalize(), True)
    return _Atom(symbol, False if symbol in WITH_TWO_CASES else None)
