"""The census of induced subgraphs, with labels and direction, without listing them.

Only a shape's *blocks* are listed (`patterns/shapes.py`). Multiplying their tallies where they
overlap counts the maps of the whole shape: a vertex with d neighbours is the centre of d * d maps
of a path. Some maps put two positions on one vertex, or land where there are more edges. Those are
induced embeddings of a smaller or denser shape, which is counted first, and is subtracted.

Labels and dyads are keys of the tallies, so all the motifs of one shape are counted at once. So is
the vertex at one position, for the counts by node.
"""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from functools import cache, partial
from itertools import chain

import numpy as np

from graphlode.arrays import Array, numbered
from graphlode.matching.graph.dyads import DyadGraph, edges_of
from graphlode.matching.motifs.protocol import PATHS, Copies, CopyLister, plans
from graphlode.mining.motifs.protocol import Motifs, NodeCounts, Orbit, is_less
from graphlode.mining.motifs.tallies import DYAD, LABEL, VERTEX, Key, Tally, total
from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Label, Pattern
from graphlode.patterns.shapes import (
    Images,
    Pair,
    Shape,
    blocks,
    foldings,
    roots,
    shapes_of,
    standard,
    symmetries,
)

Positions = frozenset[int]
SQUARE, _ = standard([(0, 1), (1, 2), (2, 3), (0, 3)])


class InducedCensus:
    def __init__(
        self,
        graph: DyadGraph,
        labels: Sequence[Label],
        copies: CopyLister,
        most_vertices: int,
        check: Callable[..., None],
    ) -> None:
        """`check` is that of a `Stop`."""
        self._graph = graph
        self._labels = labels
        self._copies = copies
        self._check = check
        self._shapes = [one for size in range(2, most_vertices + 1) for one in shapes_of(size)]
        self._of_block: dict[tuple[Shape, Positions], Tally] = {}
        self._of_shape: dict[tuple[Shape, int | None], Tally] = {}

    def motifs(self) -> Iterator[Motifs]:
        for shape in self._shapes:
            tally = self._induced(shape, None)
            table = self._table(shape, tally)
            # A motif has a row for each way to write it. The least stands for it.
            is_least, same = np.ones(len(tally.counts), np.bool_), 0
            for images in symmetries(shape):
                other = self._table(shape, self._pulled(tally, images, shape.pairs, ()))
                is_least &= ~is_less(other, table)
                same += (other == table).all(axis=0)
            counts = (tally.counts // same)[is_least]
            yield Motifs(shape.size, table[:, is_least], counts, partial(self._pattern, shape))

    def by_node(self) -> Iterator[NodeCounts]:
        for shape in self._shapes:
            for root in roots(shape):
                tally = self._induced(shape, root)
                table = self._table(shape, tally)
                examples, orbit_of = numbered(table, len(tally.counts))
                orbits = [self._orbit(shape, row, root) for row in table[:, examples].T.tolist()]
                repeats = sum(images[root] == root for images in symmetries(shape))
                vertices = tally.columns[VERTEX, root]
                yield NodeCounts.of(vertices, orbits, orbit_of, tally.counts, repeats)

    def _induced(self, shape: Shape, root: int | None) -> Tally:
        """Its induced embeddings; with a root, by the vertex at that position."""
        kept = frozenset(() if root is None else [root])

        def folded(onto: Shape, maps: list[Images]) -> Tally:
            images = maps[0] if root is None else min(maps, key=lambda one: one[root])
            tally = self._induced(onto, None if root is None else images[root])
            return self._pulled(tally, images, shape.pairs, kept).negated()

        if (shape, root) not in self._of_shape:
            maps = self._maps(shape, frozenset(range(shape.size)), kept)
            others = (folded(*folding) for folding in foldings(shape))
            self._of_shape[shape, root] = total(chain([maps], others))
        return self._of_shape[shape, root]

    def _maps(self, shape: Shape, positions: Positions, kept: Positions) -> Tally:
        """Of the part of a shape at `positions`, by the vertices at `kept`, which is a clique."""
        self._check()
        block = next(one for one in blocks(shape, positions) if kept <= one)
        branches = list(shape.components(positions - block))
        overlaps = [
            frozenset(at for at in block if any(shape.joins(at, other) for other in branch))
            for branch in branches
        ]
        tally = self._embeddings(shape.within(block), kept.union(*overlaps))
        for index, (branch, overlap) in enumerate(zip(branches, overlaps, strict=True), 1):
            of_branch = self._maps(shape, branch | overlap, overlap)
            tally = tally.times(of_branch, kept.union(*overlaps[index:]), self._check)
        return tally

    def _embeddings(self, pairs: list[Pair], kept: Positions) -> Tally:
        """Of a block, whether they are induced or not."""
        block, maps = standard(pairs)
        images = min(maps, key=lambda one: sorted(one[at] for at in kept))
        wanted = frozenset(images[at] for at in kept)
        if (block, wanted) not in self._of_block:
            parts = self._squares(wanted) if block == SQUARE else self._listed(block, wanted)
            self._of_block[block, wanted] = total(parts)
        return self._pulled(self._of_block[block, wanted], images, pairs, kept)

    def _listed(self, block: Shape, kept: Positions) -> Iterator[Tally]:
        for order, plan in plans(block):
            steps = {at: step for step, at in enumerate(order)}
            for batch in self._copies(plan):
                copies = self._pulled(self._tally(batch), steps, block.pairs, order)
                yield from self._every_way(block, symmetries(block), copies.summed, kept)

    def _squares(self, kept: Positions) -> Iterator[Tally]:
        """They are not listed: each is two paths from its highest vertex to the opposite one."""
        left, right = (at for at in range(4) if SQUARE.joins(0, at))
        [far] = {1, 2, 3} - {left, right}

        def squares(paths: Callable[[Positions], Tally], kept: Positions) -> Tally:
            def through(*middles: int) -> Tally:
                steps, wanted = {0: 0, far: 2} | dict.fromkeys(middles, 1), kept | {0, far}
                tally = paths(frozenset(steps[at] for at in wanted & {*steps}))
                return self._pulled(tally, steps, SQUARE.within(steps), wanted)

            one_path_twice = through(left, right).summed(kept)
            return total(
                [through(left).times(through(right), kept, self._check), one_path_twice.negated()]
            )

        # The two paths come in either order already.
        turns = [one for one in symmetries(SQUARE) if one.index(left) < one.index(right)]
        for batch in self._copies(PATHS):
            paths = cache(self._tally(batch).summed)
            yield from self._every_way(SQUARE, turns, partial(squares, paths), kept)

    def _every_way(
        self,
        block: Shape,
        group: list[Images],
        copies: Callable[[Positions], Tally],
        kept: Positions,
    ) -> Iterator[Tally]:
        """From the tally of some copies, those of the embeddings that their symmetries give."""
        copies = cache(copies)
        for images in group:
            tally = copies(frozenset(images[at] for at in kept))
            yield self._pulled(tally, images, block.pairs, kept)

    def _tally(self, copies: Copies) -> Tally:
        """A row for each copy. Its positions are the steps."""
        columns: dict[Key, Array] = {(DYAD, *pair): one for pair, one in copies.dyads.items()}
        for step, vertices in enumerate(copies.vertices):
            columns[VERTEX, step] = vertices
            if len(self._labels) > 1:
                columns[LABEL, step] = self._graph.labels[vertices]
        return Tally(columns, np.ones(copies.vertices.shape[1], np.int64))

    def _pulled(
        self,
        tally: Tally,
        images: Images | Mapping[int, int],
        pairs: Iterable[Pair],
        kept: Collection[int],
    ) -> Tally:
        """The tally of the shape with these pairs, whose positions `images` maps to the tally's."""
        old, new = tally.columns, dict[Key, Array]()
        for at in sorted({end for pair in pairs for end in pair}):
            if at in kept:
                new[VERTEX, at] = old[VERTEX, images[at]]
            if len(self._labels) > 1:
                new[LABEL, at] = old[LABEL, images[at]]
        for one, other in pairs if len(self._graph.dyads) > 1 else ():
            low, high = sorted((images[one], images[other]))
            codes = old[DYAD, low, high]
            new[DYAD, one, other] = codes if low == images[one] else self._graph.reverse[codes]
        return Tally(new, tally.counts)

    def _table(self, shape: Shape, tally: Tally) -> Array:
        """A row for the label at each position, and then one for the dyad of each pair."""
        keys: list[Key] = [(LABEL, at) for at in range(shape.size)]
        keys += [(DYAD, *pair) for pair in shape.pairs]
        zeros = np.zeros(len(tally.counts), np.int32)
        return np.array([tally.columns.get(key, zeros) for key in keys], np.int32)

    def _as_written(self, shape: Shape, codes: list[int]) -> Pattern:
        dyads = zip(codes[shape.size :], shape.pairs, strict=True)
        edges = (edge for code, pair in dyads for edge in edges_of(self._graph.dyads[code], *pair))
        labels = tuple(self._labels[code] for code in codes[: shape.size])
        return Pattern(labels, tuple(edges), self._graph.directed)

    def _pattern(self, shape: Shape, codes: list[int]) -> Pattern:
        return canonical(self._as_written(shape, codes)).pattern

    def _orbit(self, shape: Shape, codes: list[int], root: int) -> Orbit:
        pattern, position, orbits = canonical(self._as_written(shape, codes))
        return pattern, orbits[position[root]]
