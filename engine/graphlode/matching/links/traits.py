"""What rules with constants say of a node.

A *trait* is a step and its end, which is a given node or `ANY`. A node *holds* the traits of its
arcs. The traits are numbered by step, and then by end.
"""

from functools import cached_property

import numpy as np
from scipy import sparse

from graphlode.arrays import Array, among
from graphlode.matching.paths import Matrix

ANY = -1
"""In the place of a given node: any node but the two in the rule's head."""


class Traits:
    def __init__(self, size: int, sources: Array, steps: Array, targets: Array) -> None:
        """Made from the arcs of a graph with `size` nodes."""
        self._base = size + 1
        ends = np.concatenate([targets, np.full(len(targets), ANY)])
        self._codes, traits = np.unique(self._coded(np.tile(steps, 2), ends), return_inverse=True)
        self.steps, self.ends = self._codes // self._base, self._codes % self._base + ANY
        """Each trait's step and end."""
        self._entries, first, arcs = np.unique(
            np.tile(sources, 2).astype(np.int64) * len(self) + traits,
            return_index=True,
            return_counts=True,
        )
        holders, traits = np.divmod(self._entries, max(len(self), 1))
        self.held: Matrix = _ones(holders, traits, (size, len(self)))
        """A row for each node, with a one for each trait that it holds."""
        is_sole = (arcs == 1) & (self.ends[traits] == ANY)
        self.sole_ends = np.where(is_sole, np.tile(targets, 2)[first], ANY)
        """For each entry of `held` whose end is `ANY`: the node at that end, if there is just one.

        Such an entry does not match a rule whose head ends at the same node.
        """
        self.sizes = np.bincount(traits, minlength=len(self))
        """How many nodes hold each."""

    def __len__(self) -> int:
        return len(self._codes)

    @cached_property
    def holders(self) -> Matrix:
        """A row for each trait, with a one for each node that holds it."""
        return self.held.T.tocsr()

    @cached_property
    def sole_ends_by_trait(self) -> Array:
        """`sole_ends`, in the order of the entries of `holders`."""
        return np.asarray(self.sole_ends[np.argsort(self.held.indices, kind="stable")])

    @cached_property
    def held_solely(self) -> Matrix:
        """As `held`, but only the traits with a given end, where the node's step has no other."""
        entries = np.flatnonzero(self.sole_ends != ANY)
        traits = self.numbers(self.steps[self.held.indices[entries]], self.sole_ends[entries])
        return _ones(self._entries[entries] // len(self), traits, self.held.shape)

    def holds(self, nodes: Array, traits: Array) -> Array:
        return among(nodes.astype(np.int64) * len(self) + traits, self._entries)

    def numbers(self, steps: Array, ends: Array) -> Array:
        """The numbers of these traits; -1 for one that no node holds."""
        codes = self._coded(steps, ends)
        return np.where(among(codes, self._codes), np.searchsorted(self._codes, codes), -1)

    def _coded(self, steps: Array, ends: Array) -> Array:
        return np.asarray(steps.astype(np.int64) * self._base + (ends - ANY))


def _ones(rows: Array, columns: Array, shape: tuple[int, int]) -> Matrix:
    at = rows.astype(np.int32), columns.astype(np.int32)
    return sparse.csr_array((np.ones(len(rows), np.int32), at), shape)
