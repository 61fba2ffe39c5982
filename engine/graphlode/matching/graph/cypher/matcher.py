"""Counting support in Neo4j: many candidates a query, and one witness for each image."""

from collections import defaultdict
from collections.abc import Generator, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import cached_property, partial
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphlode.limits.stop import Stop
from graphlode.matching.cypher import queries
from graphlode.matching.cypher.plan import PlanStep, one_join_each, plan, symmetric_steps
from graphlode.matching.cypher.runner import Runner
from graphlode.matching.graph.cypher.witnesses import DomainState, SupportCounter, WitnessCache
from graphlode.matching.graph.protocol import (
    Candidate,
    EdgeEnds,
    EdgeKind,
    Goal,
    Listing,
    SupportCount,
    canonical_forms,
)
from graphlode.patterns.pattern import Label
from graphlode.store.connection import Connection
from graphlode.store.datasets.graph import Vertices
from graphlode.store.datasets.selection import Selection

_MOST_TASKS = 48
_FIRST_ROOTS = 32
_ROWS_AT_ONCE = 100_000
_MOST_BYTES = 16 << 20  # of domains, in one query
# From this many searches for cyclic patterns on, a second query text for cycles pays off.
_MANY_ROOTS = 5_000
_DEGREES_A_DOUBLING = 4
_ROOTS_A_QUERY = 400  # with more, the roots of a round are shared among the workers
_SHARED_STEPS = 9  # patterns of up to this many steps share one query text


class _QueryShape(NamedTuple):
    """What the text of a witness query depends on."""

    size: int
    cycles: bool


_Batch = tuple[_QueryShape, list[Candidate]]


def plan_likely_queries(
    connection: Connection, selection: Selection, ties: bool, edges: int | None, workers: int
) -> None:
    """Before the vertices are read, have Neo4j plan the queries that a search will likely need.

    The guess is that their ids lie close together, as those of a load mostly do.
    """
    if not selection.attached:
        runner = Runner(connection, selection, np.arange(1), workers, Stop())
        _plan_first_queries(runner, queries.Dialect(selection, ties, in_range=True), edges)


def _plan_first_queries(runner: Runner, dialect: queries.Dialect, edges: int | None) -> None:
    runner.plan_ahead(queries.witnesses(dialect, _shared_size(edges), False))
    runner.plan_ahead(queries.neighbours(dialect))


def _shared_size(edges: int | None) -> int:
    """The steps in the query text that serves most patterns of up to `edges` edges."""
    return queries.padded(min((edges or _SHARED_STEPS) + 1, _SHARED_STEPS))


class CypherMatcher:
    canonical_forms = staticmethod(canonical_forms)

    def __init__(self, runner: Runner, vertices: Vertices) -> None:
        self.directed = runner.selection.directed
        self.spans = vertices.spans
        self._runner = runner
        self._selection = runner.selection
        self._types = set(runner.selection.relationship_types)
        self.edge_labels = set(map(self._selection.edge_label_of, self._types))
        self._dialect = queries.Dialect(
            runner.selection,
            ties=bool(vertices.attributes),
            list_ties=bool(vertices.list_attributes),
            scattered=runner.slots.scattered,
            in_range=runner.slots.in_range,
        )
        self._witnesses = WitnessCache(self.spans, self.directed)
        self._shared_size = 0

    def expect_size(self, edges: int | None) -> None:
        self._shared_size = _shared_size(edges)
        _plan_first_queries(self._runner, self._dialect, edges)

    def neighbours(self, labels: Sequence[Label], tie: str | None) -> list[EdgeEnds]:
        runner, label_of = self._runner, self._selection.edge_label_of

        def ask(share: Sequence[Label]) -> list[EdgeEnds]:
            groups = [
                {"index": index, "members": runner.node_ids[self.spans[label]].tolist(), "tie": tie}
                for index, label in enumerate(share)
            ]
            records = runner.read(queries.neighbours(self._dialect), jobs=groups)
            return [
                EdgeEnds(share[at], label_of(type), outgoing, np.sort(runner.slots.vertices(ids)))
                for at, type, outgoing, ids in records
                if type in self._types
            ]

        parts = min(4 * self._runner.workers, len(labels))
        shares = (labels[part::parts] for part in range(parts))
        return list(self._runner.in_parallel(ask, partial(next, shares, None)))

    def expect_edge_kinds(self, kinds: Iterable[EdgeKind]) -> None:
        """Neo4j has its own index."""

    def count(
        self, candidates: Iterable[Candidate], goal: Goal
    ) -> Generator[SupportCount, None, None]:
        candidates = list(candidates)
        self._witnesses.start_level(min((len(c.pattern.edges) for c in candidates), default=0))
        next_batch = partial(next, self._batches(candidates), None)
        counters = self._runner.in_parallel(partial(self._count_batch, goal=goal), next_batch)
        with closing(counters):
            for counter in counters:
                count = counter.count()
                if count.support and goal.will_grow:
                    self._witnesses.keep(counter.candidate.pattern, counter.witnesses)
                yield count

    def embeddings(self, listing: Listing) -> Generator[NDArray[np.int64], None, None]:
        pattern, positions = listing.pattern, listing.positions
        domains = [
            DomainState(position, self.spans[pattern.vertices[position]], members)
            for position, members in enumerate(listing.domains(self.spans))
        ]
        root = domains[positions[0]]
        steps = plan(pattern, root.position, [domain.most for domain in domains], positions)
        query = queries.embeddings(self._dialect, *queries.shape(pattern), len(positions))

        def ask(roots: NDArray[np.int64]) -> list[NDArray[np.int64]]:
            task = self._task(self._runner.steps(steps), steps, domains, roots)
            [[nodes]] = self._runner.read(query, job=task, limit=listing.limit or 2**63 - 1)
            return [self._runner.by_position(nodes, steps)]

        # More roots at a time while the answers are small, so that memory stays bounded.
        roots = np.flatnonzero(root.possible) + root.span.start
        size = len(roots) if listing.limit else _FIRST_ROOTS
        while len(roots):
            [found] = self._runner.in_parallel(ask, partial(next, iter([roots[:size]]), None))
            roots = roots[size:]
            size = min(8 * size, size * _ROWS_AT_ONCE // (len(found) + 1) + 1)
            yield found

    def _batches(self, candidates: Sequence[Candidate]) -> Iterator[_Batch]:
        """Candidates that can share a query, in batches small enough to keep all workers busy."""
        cyclic = (one for one in candidates if queries.shape(one.pattern)[1])
        many = sum(min(map(int.bit_count, one.domains)) for one in cyclic) >= _MANY_ROOTS
        by_shape: dict[_QueryShape, list[Candidate]] = defaultdict(list)
        for candidate in candidates:
            vertices, cycles = queries.shape(candidate.pattern)
            hops = queries.padded(max(len(candidate.pattern.edges) + 1, self._shared_size))
            check_cycles = cycles and many
            size = queries.padded(vertices) if check_cycles else hops
            by_shape[_QueryShape(size, check_cycles)].append(candidate)
        for shape, alike in by_shape.items():
            fitting = _MOST_BYTES // (shape.size * self._runner.slots.modulus)
            size = max(1, min(_MOST_TASKS, fitting, ceil(len(candidates) / self._runner.workers)))
            parts = ceil(len(alike) / size)
            for part in range(parts):
                yield shape, alike[part::parts]

    def _count_batch(self, batch: _Batch, goal: Goal) -> list[SupportCounter]:
        shape, candidates = batch
        counters = [SupportCounter(candidate, goal, self.spans) for candidate in candidates]
        for counter in counters:
            for found in self._witnesses.derived(counter.candidate.pattern):
                counter.confirm(found)
        while unsettled := [(one, *asked) for one in counters if (asked := one.next_roots())]:
            plans, tasks = [], []
            for counter, domain, roots in unsettled:
                pattern, sizes = counter.candidate.pattern, [one.most for one in counter.domains]
                steps = plan(pattern, domain.position, sizes)
                if shape.cycles:
                    after = symmetric_steps(pattern, tuple(step.position for step in steps))
                    as_sent = self._runner.steps_by_degree(steps, after)
                else:
                    as_sent = self._runner.steps(steps := one_join_each(steps))
                plans.append(steps)
                tasks.append(self._task(as_sent, steps, counter.domains, roots))
            answers = self._find_witnesses(shape, tasks)
            for (counter, domain, roots), steps, nodes in zip(
                unsettled, plans, answers, strict=True
            ):
                counter.record(domain, roots, self._runner.by_position(nodes, steps))
        return counters

    def _find_witnesses(self, shape: _QueryShape, tasks: list[dict[str, Any]]) -> list[list[int]]:
        """For each task, the nodes of its witnesses."""
        query = queries.witnesses(self._dialect, *shape)
        degrees = {"degrees": self._degrees} if shape.cycles else {}
        most_roots = max(len(task["roots"]) for task in tasks)
        parts = min(self._runner.workers, ceil(most_roots / _ROOTS_A_QUERY))

        def ask(part: int) -> list[Any]:
            share = [task | {"roots": task["roots"][part::parts]} for task in tasks]
            return self._runner.read(query, jobs=share, **degrees)

        with ThreadPoolExecutor(self._runner.workers) as pool:
            others = pool.map(ask, range(1, parts))
            answers = zip(ask(0), *others, strict=True)
            return [[node for [nodes] in own for node in nodes] for own in answers]

    @cached_property
    def _degrees(self) -> bytes | tuple[int, ...]:
        """Each vertex's degree, as a logarithm so that it fits in a byte."""
        runner, query = self._runner, queries.degrees(self._selection)
        [[degrees]] = runner.read(query, members=runner.node_ids.tolist())
        return runner.slots.table(np.log2(np.add(degrees, 1)) * _DEGREES_A_DOUBLING)

    def _task(
        self,
        as_sent: list[Any],
        steps: list[PlanStep],
        domains: list[DomainState],
        roots: NDArray[np.int64],
    ) -> dict[str, Any]:
        later = [domains[step.position] for step in steps[1:]]
        for domain in later:
            domain.mask = domain.mask or self._runner.slots.mask(domain.span, domain.possible)
        return {
            "steps": as_sent,
            "domains": [None, *(domain.mask for domain in later)],
            "roots": self._runner.node_ids[roots].tolist(),
        }
