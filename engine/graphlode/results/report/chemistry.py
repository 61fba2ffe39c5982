"""Telling molecules by their labels, where the data did not come as SMILES or SDF."""

from collections.abc import Mapping, Sequence
from typing import Any

_ELEMENTS = frozenset(
    """H He Li Be B C N O F Ne Na Mg Al Si P S Cl Ar K Ca Sc Ti V Cr Mn Fe Co Ni Cu Zn Ga Ge As Se
    Br Kr Rb Sr Y Zr Nb Mo Tc Ru Rh Pd Ag Cd In Sn Sb Te I Xe Cs Ba La Ce Pr Nd Pm Sm Eu Gd Tb Dy
    Ho Er Tm Yb Lu Hf Ta W Re Os Ir Pt Au Hg Tl Pb Bi Po At Rn Fr Ra Ac Th Pa U Np Pu Am""".split()
)
_BONDS = frozenset("single double triple aromatic".split())


def look_like_molecules(summary: Mapping[str, Any], shapes: Sequence[Mapping[str, Any]]) -> bool:
    """Elements alone prove little, since B and C are anyone's labels."""
    if not shapes or summary["options"].get("directed") or summary["options"].get("attributes"):
        return False
    atoms = {label for shape in shapes for label in shape["vertices"]}
    if not atoms <= _ELEMENTS:
        return False
    bonds = {(edge[2] or "").lower() for shape in shapes for edge in shape["edges"]}
    organic = "C" in atoms and not atoms.isdisjoint("HNO")
    coded = all(bond.isdigit() or not bond for bond in bonds)
    return bonds <= _BONDS or (summary.get("kind") == "collection" and organic and coded)
