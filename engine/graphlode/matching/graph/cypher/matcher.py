"""Counting support in Neo4j: many candidates a query, and one witness for each image."""

from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from math import ceil
from operator import call
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphlode.matching.cypher import queries
from graphlode.matching.cypher.plan import Step, one_join_each, plan
from graphlode.matching.cypher.runner import Runner
from graphlode.matching.graph.cypher.witnesses import Column, Tally, Witnesses
from graphlode.matching.graph.protocol import (
    Candidate,
    Count,
    EdgeKind,
    Goal,
    Listing,
    Neighbours,
    plain_forms,
)
from graphlode.patterns.pattern import Label
from graphlode.store.datasets.vertices import Vertices

_MOST_JOBS = 48
_FIRST_ROOTS = 32
_ROWS_AT_ONCE = 100_000
_MOST_BYTES = 16 << 20
# So many searches for cycles are worth planning a second text, which closes them sooner.
_MANY_ROOTS = 5_000
_SHARED_STEPS = 9


class _Form(NamedTuple):
    """What the text of a witness query depends on."""

    size: int
    cycles: bool


class CypherMatcher:
    forms = staticmethod(plain_forms)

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
        self._witnesses = Witnesses(self.spans, self.directed)
        self._shared_size = 0
        self._unplanned: list[str] = []

    def expect_size(self, edges: int | None) -> None:
        self._shared_size = queries.padded(min((edges or _SHARED_STEPS) + 1, _SHARED_STEPS))
        self._unplanned = [queries.witnesses(self._dialect, self._shared_size, False)]

    def neighbours(self, labels: Sequence[Label], tie: str | None) -> list[Neighbours]:
        types, node_ids = set(self._selection.relationship_types), self._runner.node_ids

        def plan_ahead(query: str) -> list[Neighbours]:
            return self._runner.read(query, jobs=[])

        def ask(share: Sequence[Label]) -> list[Neighbours]:
            groups = [
                {"index": index, "members": node_ids[self.spans[label]].tolist(), "tie": tie}
                for index, label in enumerate(share)
            ]
            return [
                Neighbours(
                    share[group],
                    self._selection.edge_label_of(kind),
                    outgoing,
                    np.sort(self._runner.slots.vertices(there)),
                )
                for group, kind, outgoing, there in self._runner.read(
                    queries.neighbours(self._dialect), groups=groups
                )
                if kind in types
            ]

        parts = min(4 * self._runner.workers, len(labels))
        tasks = [partial(plan_ahead, query) for query in self._unplanned]
        tasks += [partial(ask, labels[part::parts]) for part in range(parts)]
        self._unplanned = []
        return list(self._runner.spread(call, partial(next, iter(tasks), None)))

    def expect_edge_kinds(self, links: Iterable[EdgeKind]) -> None:
        """Neo4j has its own index."""

    def count(self, candidates: Iterable[Candidate], goal: Goal) -> Generator[Count, None, None]:
        candidates = list(candidates)
        self._witnesses.turn_to(min((len(c.pattern.edges) for c in candidates), default=0))
        next_batch = partial(next, self._batches(candidates), None)
        with closing(self._runner.spread(partial(self._settle, goal=goal), next_batch)) as tallies:
            for tally in tallies:
                count = tally.count()
                if count.support and goal.will_grow:
                    self._witnesses.keep(tally.candidate.pattern, tally.witnesses)
                yield count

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

    def _batches(self, candidates: Sequence[Candidate]) -> Iterator[tuple[_Form, list[Candidate]]]:
        """Candidates that can share a query, in batches small enough to keep all workers busy."""
        cyclic = (one for one in candidates if queries.shape(one.pattern)[1])
        many = sum(min(map(int.bit_count, one.domains)) for one in cyclic) >= _MANY_ROOTS
        by_form: dict[_Form, list[Candidate]] = defaultdict(list)
        for candidate in candidates:
            vertices, cycles = queries.shape(candidate.pattern)
            hops = queries.padded(max(len(candidate.pattern.edges) + 1, self._shared_size))
            form = _Form(queries.padded(vertices), True) if cycles and many else _Form(hops, False)
            by_form[form].append(candidate)
        for form, alike in by_form.items():
            fitting = _MOST_BYTES // (form.size * self._runner.slots.modulus)
            size = max(1, min(_MOST_JOBS, fitting, ceil(len(candidates) / self._runner.workers)))
            parts = ceil(len(alike) / size)
            for part in range(parts):
                yield form, alike[part::parts]

    def _settle(self, batch: tuple[_Form, list[Candidate]], goal: Goal) -> list[Tally]:
        form, candidates = batch
        query = queries.witnesses(self._dialect, *form)
        tallies = [Tally(candidate, goal, self.spans) for candidate in candidates]
        for tally in tallies:
            for found in self._witnesses.stretched(tally.candidate.pattern):
                tally.confirm(found)
        while open_ones := [(t, *question) for t in tallies if (question := t.question())]:
            plans, jobs = [], []
            for tally, column, roots in open_ones:
                sizes = [other.most for other in tally.columns]
                steps = plan(tally.candidate.pattern, column.position, sizes)
                plans.append(steps if form.cycles else one_join_each(steps))
                jobs.append(self._job(plans[-1], tally.columns, roots))
            answers = self._runner.read(query, jobs=jobs)
            for (tally, column, roots), steps, [nodes] in zip(
                open_ones, plans, answers, strict=True
            ):
                tally.record(column, roots, self._runner.by_position(nodes, steps))
        return tallies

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
