"""A pattern as the plainest SMARTS that matches just the molecules that hold it.

>>> bonds = Edge(0, 1, "SINGLE"), Edge(1, 2, "DOUBLE"), Edge(1, 3, "SINGLE")
>>> smarts(Pattern(("C", "C", "O", "Cl"), bonds))
'[C,c]-C(=O)-Cl'
"""

from collections.abc import Mapping, Sequence
from functools import cache, lru_cache
from itertools import count

from graphlode.patterns.pattern import Edge, Label, Pattern
from graphlode.patterns.smarts.chemistry import (
    BONDS,
    ELEMENTS,
    HALOGENS,
    WITH_TWO_CASES,
    aromaticity,
)

_NUMBERED: dict[Label, str] = {element: f"[#{number}]" for number, element in enumerate(ELEMENTS)}
_NAMED_IN_RDKIT = ELEMENTS[1:113]  # it reads [Nh] as a nitrogen with a hydrogen
_OTHER_BOND = "!-&!=&!#&!:&!$"


@cache
def _atom(element: Label, aromatic: bool | None) -> str | None:
    """None for a label that is no element."""
    if element is None:
        return "*"
    if element in HALOGENS:
        return element
    if element not in WITH_TWO_CASES:
        return f"[{element}]" if element in _NAMED_IN_RDKIT else _NUMBERED.get(element)
    if aromatic is None:
        return f"[{element},{element.lower()}]"
    return element.lower() if aromatic else element


def smarts(pattern: Pattern, stray_bonds: bool = False) -> str | None:
    """None if SMARTS cannot say it: it has arrows, ties, or a bond type with no symbol.

    In data with `stray_bonds`, an aromatic bond does not make its atoms aromatic.
    """
    elements, bonds, directed = pattern
    if directed or any(tie or label not in BONDS for _, _, label, tie in bonds):
        return None
    known = [None if one and stray_bonds else one for one in aromaticity(elements, bonds)]
    atoms = list(map(_atom, elements, known))
    return None if None in atoms else _template(bonds).format(*atoms)


def numbered_smarts(pattern: Pattern) -> str:
    """With atomic numbers, as in `[#6]-[#8]`. Bond types with no symbol are all written alike."""
    return _template(pattern.edges).format(*map(_NUMBERED.__getitem__, pattern.vertices))


@lru_cache(maxsize=1 << 14)
def _template(bonds: tuple[Edge, ...]) -> str:
    """The SMARTS with `{position}` for each atom. It starts at the end of a chain, if it can."""
    around: dict[int, dict[int, str]] = {}
    for source, target, label, _ in bonds:
        symbol = BONDS.get(label, _OTHER_BOND)
        around.setdefault(source, {})[target] = around.setdefault(target, {})[source] = symbol
    start = min((atom for atom in around if len(around[atom]) == 1), default=0)
    branches = _spanning_tree(start, around)

    parts: list[str] = []
    open_rings: dict[tuple[int, int], int] = {}

    def write(atom: int, parent: int | None) -> None:
        parts.append(f"{{{atom}}}")
        if len(around[atom]) > len(branches[atom]) + (parent is not None):
            partners = [one for one in around[atom] if one != parent and one not in branches[atom]]
            parts.extend(_ring_marks(atom, partners, around[atom], open_rings))
        for branch in branches[atom][:-1]:
            parts.append(f"({around[atom][branch]}")
            write(branch, atom)
            parts.append(")")
        for branch in branches[atom][-1:]:
            parts.append(around[atom][branch])
            write(branch, atom)

    write(start, None)
    return "".join(parts)


def _spanning_tree(start: int, around: Mapping[int, Mapping[int, str]]) -> dict[int, list[int]]:
    """Each atom's children in a depth-first walk, in the order to write them: the largest last."""
    branches: dict[int, list[int]] = {}

    def size_from(atom: int) -> int:
        branches[atom], before = [], len(branches)
        # Of two branches of one size, a single bond comes last, as in C(=O)-O.
        found = [
            (size_from(other), symbol == "-", other)
            for other, symbol in around[atom].items()
            if other not in branches
        ]
        branches[atom] = [other for _, _, other in sorted(found)]
        return len(branches) - before

    size_from(start)
    return branches


def _ring_marks(
    atom: int,
    partners: Sequence[int],
    symbols: Mapping[int, str],
    open_rings: dict[tuple[int, int], int],
) -> list[str]:
    """The numbers that open or close the atom's rings. The bond is written where one closes."""
    marks, in_use = [], set(open_rings.values())
    for partner in partners:
        if (partner, atom) in open_rings:
            marks.append(symbols[partner] + _ring_number(open_rings.pop((partner, atom))))
        else:
            number = open_rings[atom, partner] = next(n for n in count(1) if n not in in_use)
            in_use.add(number)
            marks.append(_ring_number(number))
    return marks


def _ring_number(number: int) -> str:
    if number < 10:
        return str(number)
    return f"%{number}" if number < 100 else f"%({number})"
