"""A graph as link rules see it: a set of facts `r(x, y)`, with no labels or properties.

A *step* is a relation, taken forwards or backwards, as a number. In an undirected graph the two
are one step. An *arc* is a fact as it is met from one of its ends.
"""

from collections.abc import Sequence
from functools import cache, cached_property, lru_cache
from typing import Any

import numpy as np

from graphlode.arrays import Array, grouped, spread, without_repeats
from graphlode.matching.links.traits import Traits
from graphlode.matching.paths import Matrix, adjacency

Hop = tuple[int, ...]
"""The steps that must all join two nodes: one, or two."""
Body = tuple[Hop, ...]
"""The way from a rule's x to its y."""

_MOST_MATRIX_ROWS_CACHED = 100_000_000
_HASH_FACTOR = np.uint64(0x9E3779B97F4A7C15)  # 2⁶⁴ over the golden ratio
_FLAGS_A_PAIR = 8


class Facts:
    def __init__(self, size: int, relations: Sequence[str], triples: Array, directed: bool) -> None:
        """`triples` has rows of subjects, relations and objects. Loops and repeats are dropped."""
        self.size = size
        self.relations = relations
        self.directed = directed
        self.steps = len(relations) * (2 if directed else 1)
        self.inverse = np.arange(self.steps) ^ directed
        """For each step, the one that leads back."""
        subjects, kinds, objects = triples[:, triples[0] != triples[2]].astype(np.int64)
        forward = self.forward(kinds)
        arcs = np.hstack([[subjects, objects, forward], [objects, subjects, self.inverse[forward]]])
        self.sources, self.targets, self.arc_steps = grouped(arcs)[0].astype(np.int32)
        """Each arc's source, target and step. The arcs are sorted by these three."""
        self.degrees = np.bincount(self.sources, minlength=size)
        self.first_arcs = np.cumsum(self.degrees) - self.degrees
        self.step_sizes = np.bincount(self.arc_steps, minlength=self.steps)
        self.matrix = lru_cache(max(_MOST_MATRIX_ROWS_CACHED // (size + 1), 16))(self._matrix)
        self.sources_of = cache(self._sources_of)
        """The nodes that have a step, in order."""
        self.walks = cache(self._walks)
        """For each node, how many walks of a given length start there, whatever their steps."""

    def forward(self, relations: Any) -> Any:
        """The step along a relation, or along each in an array."""
        return relations * 2 if self.directed else relations

    def relation_of(self, step: int) -> str:
        return self.relations[step // 2 if self.directed else step]

    def is_backward(self, step: int) -> bool:
        return self.directed and step % 2 == 1

    def mirrored(self, body: Body) -> Body:
        """The same body, read from y."""
        return tuple(tuple(sorted(int(self.inverse[s]) for s in hop)) for hop in reversed(body))

    @cached_property
    def triples(self) -> Array:
        """Each fact once."""
        once = self.arc_steps % 2 == 0 if self.directed else self.sources < self.targets
        kinds = self.arc_steps // 2 if self.directed else self.arc_steps
        return np.array([self.sources[once], kinds[once], self.targets[once]])

    def pairs_of(self, step: int) -> Array:
        """A row of sources over a row of targets."""
        stop = self.step_sizes[: step + 1].sum()
        arcs = self._by_step[stop - self.step_sizes[step] : stop]
        return np.array([self.sources[arcs], self.targets[arcs]])

    def pairs_by_step(self, triples: Array, relations: int = 0) -> list[Array]:
        """As `pairs_of` for each step, but of other triples, which may have more `relations`."""
        found = []
        for relation in range(relations or len(self.relations)):
            pairs = triples[::2, triples[1] == relation]
            found += [pairs, pairs[::-1]] if self.directed else [np.hstack([pairs, pairs[::-1]])]
        return found

    @cached_property
    def _by_step(self) -> Array:
        return np.argsort(self.arc_steps, kind="stable")

    def hops(self, body: Body) -> list[Matrix]:
        return [
            self.matrix(first).multiply(self.matrix(others[0])) if others else self.matrix(first)
            for first, *others in body
        ]

    def _matrix(self, step: int) -> Matrix:
        return adjacency(self.size, *self.pairs_of(step))

    def _sources_of(self, step: int) -> Array:
        return without_repeats(self.pairs_of(step)[0])

    def _walks(self, length: int) -> Array:
        if not length:
            return np.ones(self.size)
        return np.bincount(self.sources, self.walks(length - 1)[self.targets], self.size)

    @cached_property
    def traits(self) -> Traits:
        return Traits(self.size, self.sources, self.arc_steps, self.targets)

    def is_judged_at_source(self, step: int) -> bool:
        """PCA confidence goes by the subject, unless the relation has more different objects."""
        here, there = len(self.sources_of(step)), len(self.sources_of(self.inverse[step]))
        return here > there if self.is_backward(step) else here >= there

    def arcs_of(self, nodes: Array) -> tuple[Array, Array]:
        """For each arc of these nodes: its node's index in `nodes`, and the arc."""
        return spread(self.first_arcs[nodes], self.degrees[nodes])

    def arcs_between(self, sources: Array, targets: Array) -> tuple[Array, Array]:
        """For each arc that joins one of these pairs: the pair's index, and the arc."""
        rows = np.flatnonzero(self.may_be_joined(sources, targets))
        codes, (joined, starts) = self._codes(sources[rows], targets[rows]), self._joined_pairs
        at = np.searchsorted(joined, codes).clip(max=len(joined) - 1)
        found = joined[at] == codes
        index, arcs = spread(starts[at[found]], starts[at[found] + 1] - starts[at[found]])
        return rows[found][index], arcs

    def may_be_joined(self, sources: Array, targets: Array) -> Array:
        """A quick test by hash. It passes all the pairs that have an arc, and few others."""
        return np.asarray(self._hashes_in_use[self._hashed(self._codes(sources, targets))])

    def _codes(self, sources: Array, targets: Array) -> Array:
        return np.asarray(sources.astype(np.int64) * self.size + targets)

    @cached_property
    def _joined_pairs(self) -> tuple[Array, Array]:
        """The codes of the pairs that have an arc, and where the arcs of each start."""
        codes = self._codes(self.sources, self.targets)
        starts = np.flatnonzero(np.diff(codes, prepend=-1))
        return codes[starts], np.append(starts, len(codes))

    @cached_property
    def _hashes_in_use(self) -> Array:
        flags = np.zeros(1 << self._hash_bits, np.bool_)
        flags[self._hashed(self._joined_pairs[0])] = True
        return flags

    @property
    def _hash_bits(self) -> int:
        return (len(self.sources) * _FLAGS_A_PAIR + 1).bit_length()

    def _hashed(self, codes: Array) -> Array:
        hashes = (codes.view(np.uint64) * _HASH_FACTOR) >> np.uint64(64 - self._hash_bits)
        return np.asarray(hashes.view(np.int64))
