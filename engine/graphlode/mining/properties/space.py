"""The space of a graph's properties: sets of objects, what describes them, and their importance.

This is F-Miner (Jeh and Widom, "Mining the space of graph properties", 2004). A *pseudopredicate*,
or predicate for short, is a relation and a set, its *argument*. Its *extent* is every object that
the relation joins to some member of that set.

Say that Bob and Cy like tea, Ann advises Bob, and Di advises Cy. The predicate (likes, {tea}) has
the extent {Bob, Cy}. That set is the argument of (advises, {Bob, Cy}), whose extent is {Ann, Di}.
Chained, the two give a formula of depth 2: `advises(A, B), likes(B, tea)`.

The set of all objects is an argument too. It is written as a free variable: `advises(A, B)` says
that A advises someone. A formula is *grounded* if each of its branches ends in a constant.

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
from graphlode.limits.stop import Stopped
from graphlode.patterns.formulas import Relation

VERSION = 2
"""A stored space of another version is prepared anew. The first had no free variables."""
CONJUNCTION = -1
"""In place of a relation: the entry stands for a set that only several atoms on A describe.

That set is both its argument and its extent, and the atoms are the set's chain.
"""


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
    grounded_depth: Array
    """These five have an entry for each predicate. An argument or extent is a set's number.

    The depth is that of its shallowest formula, and the grounded depth that of its shallowest
    grounded formula, or 0 if the rounds reach none.
    """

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

    def atoms_of(self, predicate: int) -> list[int]:
        """The predicates that its formula states of A: itself, unless it is a conjunction."""
        joined = self.relation[predicate] == CONJUNCTION
        return self.chain_of(self.argument[predicate]) if joined else [predicate]

    def importance_of(self, members: Array) -> float:
        """That of the set with these members, or 0 if there is no such set."""
        alike = np.flatnonzero(self.sizes == len(members))
        alike = alike[self.members[self.starts[alike]] == members[0]]
        equal = (one for one in alike if np.array_equal(self.members_of(one), members))
        return next((float(self.importance[one]) for one in equal), 0.0)

    @cached_property
    def has_free_variable(self) -> Array:
        """For each predicate, whether the formula that is written for it has one."""
        return np.asarray(self.grounded_depth != self.depth)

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
        """The predicates whose extents are nodes, not values.

        They go by depth; then those with one atom on A come first, then the grounded ones, and
        then the important ones.
        """
        found = np.flatnonzero(self.members[self.starts[self.extent]] < self.nodes)
        keys = self.depth, self.relation == CONJUNCTION, self.has_free_variable
        order = np.lexsort([key[found] for key in (-self.importance[self.argument], *keys[::-1])])
        return found[order]

    @cached_property
    def distinct(self) -> Array:
        """The first of `of_nodes` for each extent, since the others say the same."""
        return self.first_of_each_extent(self.of_nodes)

    def important(self, least: int = 2) -> Array:
        """Those of `distinct` that hold for `least` nodes or more, the most important first."""
        found = self.distinct[self.extent_sizes(self.distinct) >= least]
        return found[np.argsort(-self.importance[self.extent[found]], kind="stable")]

    def first_of_each_extent(self, predicates: Array) -> Array:
        _, firsts = np.unique(self.extent[predicates], return_index=True)
        return np.asarray(predicates[np.sort(firsts)])

    @cached_property
    def single_atoms(self) -> Array:
        """Those of `of_nodes` that are no conjunction."""
        return np.asarray(self.of_nodes[self.relation[self.of_nodes] != CONJUNCTION])

    @cached_property
    def one_edge(self) -> Array:
        """Those of `of_nodes` that are one edge to a constant."""
        return np.asarray(self.single_atoms[self.grounded_depth[self.single_atoms] == 1])

    @cached_property
    def has_any(self) -> Array:
        """Those of `of_nodes` that are one edge to a free variable."""
        shallow = self.single_atoms[self.depth[self.single_atoms] == 1]
        return np.asarray(shallow[self.has_free_variable[shallow]])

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
