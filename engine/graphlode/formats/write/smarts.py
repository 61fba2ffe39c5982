"""A pattern of molecules as SMARTS, the query language that chemists' tools read."""

from graphlode.formats.read.molecules import rdkit_chem
from graphlode.patterns.pattern import Pattern

_BOND_SMARTS = {"SINGLE": "-", "DOUBLE": "=", "TRIPLE": "#", "AROMATIC": ":"}
_OTHER_BOND = "!-&!=&!#&!:"  # SMARTS has no dative bond without a direction


def smarts(pattern: Pattern) -> str:
    """A query that matches exactly the molecules that hold the pattern."""
    chem = rdkit_chem()
    query = chem.RWMol()
    for element in pattern.vertices:
        number = 0 if element == "*" else chem.GetPeriodicTable().GetAtomicNumber(element)
        query.AddAtom(chem.AtomFromSmarts(f"[#{number}]"))
    for index, (source, target, label, _) in enumerate(pattern.edges):
        query.AddBond(source, target)
        query.ReplaceBond(index, chem.BondFromSmarts(_BOND_SMARTS.get(label or "", _OTHER_BOND)))
    return str(chem.MolToSmarts(query))
