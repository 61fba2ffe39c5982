"""A data set for the census of induced subgraphs."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import closing
from dataclasses import replace
from functools import partial
from itertools import combinations
from typing import Any

import numpy as np

from graphlode.matching.graph.dyads import DyadGraph, dyad_between
from graphlode.matching.graph.protocol import Listing
from graphlode.matching.motifs import memory
from graphlode.matching.motifs.cypher import CypherCopies
from graphlode.mining.graph.edge_kinds import expect_edges_of
from graphlode.mining.graph.shuffles import Shuffler, dyad_graph
from graphlode.mining.motifs.census import InducedCensus
from graphlode.mining.motifs.cost import Cost, induced_cost
from graphlode.mining.motifs.data import (
    MotifData,
    Shuffled,
    loops_note,
    place_of,
    read_relationships,
)
from graphlode.mining.motifs.edge_labels import Refined, refined
from graphlode.mining.motifs.queries import InducedQuery
from graphlode.mining.pattern_search import Instance
from graphlode.patterns.pattern import Pattern
from graphlode.runs.view import View, ViewWithIds

_FIRST_BATCH = 256
_MOST_EMBEDDINGS_AN_INSTANCE = 400_000


class InducedData(MotifData):
    def __init__(self, view: ViewWithIds, options: Mapping[str, Any]) -> None:
        super().__init__(view, options)
        meanings: dict[str | None, Refined] = {}
        if self.cuts:
            read = read_relationships(view, list(self.cuts))
            labels, meanings = refined(read, self.cuts, partial(place_of, view, read))
            of_each, are_loops = np.array(labels, object), read.ends[0] == read.ends[1]
            view.edges = {
                label: read.ends[:, (of_each == label) & ~are_loops] for label in meanings
            }
        self.notes += loops_note(
            view.job.dataset.edges - sum(e.shape[1] for e in view.edges.values())
        )
        self.graph, self.in_view = dyad_graph(view)
        self.degrees = self.graph.degrees
        self.query = InducedQuery(view, self.cuts, meanings, self.graph)

    def cost(self) -> Cost:
        return induced_cost(self.graph, self.options["max_vertices"])

    def census(self) -> InducedCensus:
        view, job, most = self.view, self.view.job, self.options["max_vertices"]
        if view.in_memory:
            return self._in_memory(self.graph, most)
        node_ids = view.vertices.node_ids[self.in_view]
        copies = CypherCopies(job.connection, view.selection, node_ids, self.graph)
        return InducedCensus(self.graph, view.vertices.labels, copies, most, job.stop.check)

    def shuffler(self) -> Callable[[np.random.Generator], Shuffled]:
        types = self.view.types.codes[self.in_view]
        shuffler = Shuffler(self.graph, types, self.view.job.stop.check)

        def shuffled(dice: np.random.Generator) -> Shuffled:
            census = self._in_memory(shuffler.by_dyads(dice), self.options["max_vertices"])
            motifs = list(census.motifs())
            if not shuffler.has_bundles:
                return Shuffled(motifs)
            [pairs] = self._in_memory(shuffler.by_edges(dice), 2).motifs()
            known = pairs.table[-1] < len(self.graph.dyads)  # the data has no code for the others
            return Shuffled(
                motifs, pairs._replace(table=pairs.table[:, known], counts=pairs.counts[known])
            )

        return shuffled

    def _in_memory(self, graph: DyadGraph, most_vertices: int) -> InducedCensus:
        check, labels = self.view.job.stop.check, self.view.vertices.labels
        return InducedCensus(
            graph, labels, partial(memory.copies, graph, check), most_vertices, check
        )

    def instances(
        self, supports: Mapping[Pattern, int], each: int | None
    ) -> Callable[[Pattern], Iterator[Instance]]:
        """Embeddings are listed in memory until enough are induced, or too many were not."""
        graph, vertices = self.graph, replace(self.view.vertices, attributes={})
        view = View(self.view.job, vertices, in_memory=True)
        view.edges = self.view.edges
        expect_edges_of(view.matcher, supports)
        code_of = {dyad: code for code, dyad in enumerate(graph.dyads)}
        number = np.zeros(len(vertices.node_ids), np.int64)
        number[self.in_view] = np.arange(len(self.in_view))

        def of(motif: Pattern) -> Iterator[Instance]:
            seen, tried = set[frozenset[int]](), 0
            with closing(
                view.matcher.embeddings(Listing(motif, limit=each and _FIRST_BATCH * each))
            ) as parts:
                for part in parts:
                    tried, kept = tried + len(part), part
                    for here, there in combinations(range(len(motif.vertices)), 2):
                        codes = graph.between(number[kept[:, here]], number[kept[:, there]])
                        kept = kept[codes == code_of.get(dyad_between(motif, here, there), -1)]
                    for embedding in kept:
                        if (nodes := frozenset(embedding.tolist())) not in seen:
                            seen.add(nodes)
                            yield vertices.node_ids[embedding].tolist(), {}
                    gives_up = each and tried > each * _MOST_EMBEDDINGS_AN_INSTANCE
                    if gives_up or len(seen) == supports[motif]:
                        return

        return of
