"""Counting support in Neo4j: many candidates a query, and one witness for each image."""

from collections.abc import Generator, Iterable, Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import Any

import numpy as np
from numpy.typing import NDArray

from graphlode.matching.cypher import queries
from graphlode.matching.cypher.plan import Step, plan
from graphlode.matching.cypher.runner import Runner
from graphlode.matching.cypher.tally import Column, Tally
from graphlode.matching.protocol import Candidate, Count, Goal, Link, Listing, Neighbours
from graphlode.patterns.pattern import Label
from graphlode.store.vertices import Vertices

_MOST_JOBS = 48
_FIRST_ROOTS = 32
_ROWS_AT_ONCE = 100_000
_MOST_BYTES = 16 << 20


class CypherMatcher:
    def __init__(self, runner: Runner, vertices: Vertices) -> None:
        self.directed = runner.selection.directed
        self.spans = vertices.spans
        self._runner = runner
        self._selection = runner.selection
        self.edge_labels = set(
            map(self._selection.edge_label_of, self._selection.relationship_types)
        )
        lists = bool(vertices.list_attributes)
        self._dialect = queries.Dialect(runner.selection, bool(vertices.attributes), lists)

    def neighbours(self, labels: Sequence[Label], tie: str | None) -> list[Neighbours]:
        types = set(self._selection.relationship_types)

        def ask(share: Sequence[Label]) -> list[Neighbours]:
            groups = [self._runner.node_ids[self.spans[label]].tolist() for label in share]
            return [
                Neighbours(
                    share[group],
                    self._selection.edge_label_of(kind),
                    outgoing,
                    np.sort(self._runner.slots.vertices(there)),
                )
                for group, kind, outgoing, there in self._runner.read(
                    queries.neighbours(self._dialect), groups=groups, tie=tie
                )
                if kind in types
            ]

        parts = min(4 * self._runner.workers, len(labels))
        shares = [labels[part::parts] for part in range(parts)]
        return list(self._runner.spread(ask, partial(next, iter(shares), None)))

    def expect(self, links: Iterable[Link]) -> None:
        """Neo4j has its own index."""

    def count(self, candidates: Sequence[Candidate], goal: Goal) -> Generator[Count, None, None]:
        next_batch = partial(next, self._batches(candidates), None)
        return self._runner.spread(partial(self._settle, goal=goal), next_batch)

    def embeddings(self, listing: Listing) -> Generator[NDArray[np.int64], None, None]:
        pattern, positions = listing.pattern, listing.positions
        columns = [
            Column(position, self.spans[pattern.vertices[position]], domain)
            for position, domain in enumerate(listing.domains(self.spans))
        ]
        root = columns[positions[0]]
        steps = plan(pattern, root.position, [column.most for column in columns], positions)
        query = queries.embeddings(self._dialect, *queries.shape(pattern), len(positions))

        def ask(roots: NDArray[np.int64]) -> list[NDArray[np.int64]]:
            job = self._job(steps, columns, roots)
            [[nodes]] = self._runner.read(query, job=job, limit=listing.limit or 2**63 - 1)
            return [self._runner.by_position(nodes, steps)]

        # More roots at a time while the answers are small, so that memory stays bounded.
        roots = np.flatnonzero(root.possible) + root.span.start
        size = len(roots) if listing.limit else _FIRST_ROOTS
        while len(roots):
            [found] = self._runner.spread(ask, partial(next, iter([roots[:size]]), None))
            roots = roots[size:]
            size = min(8 * size, size * _ROWS_AT_ONCE // (len(found) + 1) + 1)
            yield found

    def _batches(self, candidates: Sequence[Candidate]) -> Iterator[list[Candidate]]:
        """Candidates that can share a query, in batches small enough to keep all workers busy."""

        def size_of(candidate: Candidate) -> int:
            return queries.padded_size(candidate.pattern)

        for vertices, group in groupby(sorted(candidates, key=size_of), size_of):
            alike = list(group)
            fitting = _MOST_BYTES // (vertices * self._runner.slots.modulus)
            size = max(1, min(_MOST_JOBS, fitting, len(candidates) // (3 * self._runner.workers)))
            for start in range(0, len(alike), size):
                yield alike[start : start + size]

    def _settle(self, batch: list[Candidate], goal: Goal) -> list[Count]:
        query = queries.witnesses(self._dialect, queries.padded_size(batch[0].pattern))
        tallies = [Tally(candidate, goal, self.spans) for candidate in batch]
        while open_ones := [(t, *question) for t in tallies if (question := t.question())]:
            plans, jobs = [], []
            for tally, column, roots in open_ones:
                sizes = [other.most for other in tally.columns]
                plans.append(plan(tally.candidate.pattern, column.position, sizes))
                jobs.append(self._job(plans[-1], tally.columns, roots))
            answers = self._runner.read(query, jobs=jobs)
            for (tally, column, roots), steps, [nodes] in zip(
                open_ones, plans, answers, strict=True
            ):
                tally.record(column, roots, self._runner.by_position(nodes, steps))
        return [tally.count() for tally in tallies]

    def _job(
        self, steps: list[Step], columns: list[Column], roots: NDArray[np.int64]
    ) -> dict[str, Any]:
        later = [columns[step.position] for step in steps[1:]]
        for column in later:
            column.mask = column.mask or self._runner.slots.mask(column.span, column.possible)
        return {
            "steps": self._runner.steps(steps),
            "domains": [None, *(column.mask for column in later)],
            "roots": self._runner.node_ids[roots].tolist(),
        }
