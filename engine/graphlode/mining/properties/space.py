"""A prepared graph: its sets, its pseudopredicates, and the importance of each.

A *pseudopredicate* is a relation and a set, its argument. Its *extent* is all that the relation
joins to some member of that set. Objects are numbered from 0, with attribute values after the
nodes, and set i is object i alone.
"""

import io
import json
from dataclasses import dataclass, fields
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from graphlode.arrays import Array
from graphlode.patterns.formulas import Relation


@dataclass(eq=False)
class Space:
    relations: list[Relation]
    nodes: int
    objects: int

    starts: Array
    members: Array
    """The sets, end to end."""
    importance: Array
    chain_starts: Array
    chains: Array
    """For each set that is an argument, pseudopredicates whose extents meet in exactly that set."""

    relation: Array
    argument: Array
    extent: Array
    depth: Array
    """These four have an entry for each pseudopredicate."""

    def members_of(self, set_: int) -> Array:
        return self.members[self.starts[set_] : self.starts[set_ + 1]]

    def rows(self, predicates: Array) -> Any:
        """A sparse matrix with a row for the extent of each, and a column for each node."""
        rows = self.matrix[self.extent[predicates]]
        rows.resize((len(predicates), self.nodes))
        return rows

    def chain_of(self, set_: int) -> list[int]:
        return list(self.chains[self.chain_starts[set_] : self.chain_starts[set_ + 1]].tolist())

    @cached_property
    def sizes(self) -> Array:
        return np.diff(self.starts)

    @cached_property
    def matrix(self) -> Any:
        """A row for each set, and a column for each object."""
        entries = np.ones(len(self.members)), self.members, self.starts
        return sparse.csr_array(entries, shape=(len(self.sizes), self.objects))

    @cached_property
    def describing(self) -> Array:
        """The pseudopredicates whose extents are nodes: by depth, then by importance."""
        of_nodes = np.flatnonzero(self.members[self.starts[self.extent]] < self.nodes)
        order = np.lexsort((-self.importance[self.argument[of_nodes]], self.depth[of_nodes]))
        return of_nodes[order]

    @cached_property
    def distinct(self) -> Array:
        """The first of those for each extent, as the others say the same."""
        _, firsts = np.unique(self.extent[self.describing], return_index=True)
        return np.asarray(self.describing[np.sort(firsts)])

    def to_bytes(self) -> bytes:
        plain = json.dumps([self.relations, self.nodes, self.objects])
        arrays = {field.name: getattr(self, field.name) for field in fields(self)[3:]}
        arrays["members"] = np.diff(self.members, prepend=np.int32(0))  # small steps pack well
        np.savez_compressed(packed := io.BytesIO(), plain=plain, **arrays)
        return packed.getvalue()

    @classmethod
    def from_bytes(cls, packed: bytes) -> "Space":
        arrays = dict(np.load(io.BytesIO(packed), allow_pickle=False))
        relations, nodes, objects = json.loads(arrays.pop("plain").item())
        arrays["members"] = np.cumsum(arrays["members"], dtype=np.int32)
        return cls([Relation(*relation) for relation in relations], nodes, objects, **arrays)
