"""The space of a graph's properties: sets of objects, what describes them, and their importance.

This is F-Miner (Jeh and Widom, "Mining the space of graph properties", 2004). A *pseudopredicate*,
or predicate for short, is a relation and a set, its *argument*. Its *extent* is every object that
the relation joins to some member of that set.

Say that Bob and Cy like tea, Ann advises Bob, and Di advises Cy. The predicate (likes, {tea}) has
the extent {Bob, Cy}. That set is the argument of (advises, {Bob, Cy}), whose extent is {Ann, Di}.
Chained, the two give a formula of depth 2: `advises(A, B), likes(B, tea)`.

Objects, sets and predicates are each numbered from 0. The objects are the nodes and then the
attribute values, and the first sets are the single objects: set i is {i}.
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
from graphlode.stopping import Stopped


@dataclass(eq=False)
class Space:
    relations: list[Relation]
    nodes: int
    objects: int

    starts: Array
    members: Array
    """The members of all sets, end to end. Those of set i begin at `starts[i]`."""
    importance: Array
    chain_starts: Array
    chains: Array
    """Likewise, for each argument, predicates whose extents intersect in exactly that set."""

    relation: Array
    argument: Array
    extent: Array
    depth: Array
    """These four have an entry for each predicate. An argument or extent is a set's number."""

    def members_of(self, set_: int) -> Array:
        return self.members[self.starts[set_] : self.starts[set_ + 1]]

    def rows(self, predicates: Array) -> Any:
        """A sparse matrix with a row for the extent of each, and a column for each node."""
        rows = self.matrix[self.extent[predicates]]
        rows.resize((len(predicates), self.nodes))
        return rows

    def extent_sizes(self, predicates: Array) -> Array:
        return np.asarray(self.sizes[self.extent[predicates]])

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
    def of_nodes(self) -> Array:
        """The predicates whose extents are nodes, not values: by depth, then by importance."""
        found = np.flatnonzero(self.members[self.starts[self.extent]] < self.nodes)
        order = np.lexsort((-self.importance[self.argument[found]], self.depth[found]))
        return found[order]

    @cached_property
    def distinct(self) -> Array:
        """The first of `of_nodes` for each extent, since the others say the same."""
        _, firsts = np.unique(self.extent[self.of_nodes], return_index=True)
        return np.asarray(self.of_nodes[np.sort(firsts)])

    @cached_property
    def one_edge(self) -> Array:
        """Those of `of_nodes` that have depth 1."""
        return np.asarray(self.of_nodes[self.depth[self.of_nodes] == 1])

    def edge_counts(self) -> Any:
        """A sparse matrix with each node's number of edges, in a row for each relation."""
        count = len(self.one_edge)
        entries = np.ones(count), (self.relation[self.one_edge], np.arange(count))
        return sparse.csr_array(entries, (len(self.relations), count)) @ self.rows(self.one_edge)

    def to_bytes(self) -> bytes:
        plain = json.dumps([self.relations, self.nodes, self.objects])
        arrays = {field.name: getattr(self, field.name) for field in fields(self)[3:]}
        arrays["members"] = np.diff(self.members, prepend=np.int32(0))  # differences compress well
        np.savez_compressed(packed := io.BytesIO(), plain=plain, **arrays)
        return packed.getvalue()

    @classmethod
    def from_bytes(cls, packed: bytes) -> "Space":
        arrays = dict(np.load(io.BytesIO(packed), allow_pickle=False))
        relations, nodes, objects = json.loads(arrays.pop("plain").item())
        arrays["members"] = np.cumsum(arrays["members"], dtype=np.int32)
        return cls([Relation(*relation) for relation in relations], nodes, objects, **arrays)


class PartlyPrepared(Stopped):
    """A stop after some rounds of preparation were finished. `space` is what those give."""

    def __init__(self, space: Space, rounds: int) -> None:
        self.space = space
        self.rounds = rounds
