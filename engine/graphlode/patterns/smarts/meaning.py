"""Just what a SMARTS means in RDKit, which may be more than a mined pattern can say."""

from dataclasses import replace

from graphlode.patterns.printer import vertex_name
from graphlode.patterns.rules import tree
from graphlode.patterns.smarts.parser import Smarts

_DATIVE_DIRECTIONS: dict[str, tree.Direction] = {"->": "out", "<-": "in"}


def typed_pattern(read: Smarts) -> tree.Match:
    nodes = tuple(
        tree.Node(vertex_name(at), (element,) if element else ())
        for at, element in enumerate(read.pattern.vertices)
    )
    tests = tuple(
        tree.Comparison(tree.Property(node.name, "aromatic"), "=", tree.Constant(aromatic))
        for node, aromatic in zip(nodes, read.aromatic, strict=True)
        if aromatic is not None
    )
    edges = []
    for bond, symbol in zip(read.pattern.edges, read.symbols, strict=True):
        ends = nodes[bond.source].name, nodes[bond.target].name
        edge = tree.Edge(*ends, bond.label, _DATIVE_DIRECTIONS.get(symbol, "both"))
        edges.append(edge if symbol else replace(edge, type="SINGLE", or_types=("AROMATIC",)))
    return tree.Match(nodes, tuple(edges), tests)
