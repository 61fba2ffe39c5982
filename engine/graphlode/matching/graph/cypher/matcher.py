"""Counting support in Neo4j: many candidates a query, and one witness for each image."""

from collections import defaultdict
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from functools import cached_property, partial
from math import ceil
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from graphlode.arrays import unpack
from graphlode.limits.stop import Stop
from graphlode.matching.cypher import queries
from graphlode.matching.cypher.plan import PlanStep, one_join_each, plan, symmetric_steps
from graphlode.matching.cypher.runner import Runner
from graphlode.matching.cypher.slots import mask
from graphlode.matching.graph.cypher.support import DomainState, SupportCounter
from graphlode.matching.graph.cypher.witnesses import WitnessCache
from graphlode.matching.graph.protocol import (
    Candidate,
    EdgeEnds,
    EdgeKind,
    Extension,
    Goal,
    GraphMatcher,
    Listing,
    SupportCount,
    canonical_forms,
)
from graphlode.patterns.canonical import Canonical
from graphlode.patterns.pattern import Edge, Label, Pattern, cache_by_edges
from graphlode.store.connection import Connection
from graphlode.store.datasets.graph import Edges, Vertices
from graphlode.store.datasets.selection import Selection
from graphlode.store.values import PlainList

_FEWEST_TASKS, _MOST_TASKS = 4, 128
_FIRST_ROOTS = 32
_ROWS_AT_ONCE = 100_000
_MOST_BYTES = 16 << 20  # of domains, in one query
# From this many searches for cyclic patterns on, a second query text for cycles pays off.
_MANY_CYCLIC_ROOTS = 5_000
_DEGREES_A_DOUBLING = 4
_ROOTS_A_QUERY = 400  # with more, the roots of a round are shared among the workers
_SHARED_STEPS = 9  # patterns of up to this many steps share one query text


class _QueryShape(NamedTuple):
    """What the text of a witness query depends on."""

    size: int
    cycles: bool


_Batch = tuple[_QueryShape, list[SupportCounter]]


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
    def __init__(
        self, runner: Runner, vertices: Vertices, new_searcher: Callable[[Edges], GraphMatcher]
    ) -> None:
        """`new_searcher` makes a memory matcher for some edges. See `WitnessCache`."""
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
        self._witnesses = WitnessCache(self.spans, self.edge_labels, self.directed, new_searcher)
        self._shared_size = self._counted = 0
        # A plan depends only on the order of the domains' sizes, and on which labels are equal.
        self._plan = cache_by_edges(self._uncached_plan)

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
        self._witnesses.expect_edge_kinds(kinds)

    def canonical_forms(self, extensions: Sequence[Extension]) -> Iterable[Canonical]:
        searcher = self._witnesses.searcher
        return searcher.canonical_forms(extensions) if searcher else canonical_forms(extensions)

    def count(
        self, candidates: Iterable[Candidate], goal: Goal
    ) -> Generator[SupportCount, None, None]:
        candidates = list(candidates)
        self._witnesses.start_level(candidates, goal)
        next_batch = partial(next, self._batches(candidates, goal), None)
        with closing(self._runner.in_parallel(self._settle, next_batch)) as counters:
            for counter in counters:
                count = counter.count()
                self._witnesses.keep(counter, bool(count.support) and goal.will_grow)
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
        roots = np.flatnonzero(unpack(root.possible, len(root.span))) + root.span.start
        size = len(roots) if listing.limit else _FIRST_ROOTS
        while len(roots):
            [found] = self._runner.in_parallel(ask, partial(next, iter([roots[:size]]), None))
            roots = roots[size:]
            size = min(8 * size, size * _ROWS_AT_ONCE // (len(found) + 1) + 1)
            yield found

    def _batches(self, candidates: Sequence[Candidate], goal: Goal) -> Iterator[_Batch]:
        """Candidates that can share a query, in batches small enough to keep all workers busy."""
        cyclic = (one for one in candidates if queries.shape(one.pattern)[1])
        many = sum(min(map(int.bit_count, one.domains)) for one in cyclic) >= _MANY_CYCLIC_ROOTS
        by_shape: dict[_QueryShape, list[Candidate]] = defaultdict(list)
        for candidate in candidates:
            vertices, cycles = queries.shape(candidate.pattern)
            hops = queries.padded(max(len(candidate.pattern.edges) + 1, self._shared_size))
            check_cycles = cycles and many
            size = queries.padded(vertices) if check_cycles else hops
            by_shape[_QueryShape(size, check_cycles)].append(candidate)
        for shape, alike in by_shape.items():
            fitting = _MOST_BYTES // (shape.size * len(self.spans[None]) + 1)
            size = max(1, min(_MOST_TASKS, fitting, ceil(len(candidates) / self._runner.workers)))
            while alike:
                # Small batches first, as their witnesses spare the later ones most questions.
                wanted = self._counted // 4 + _FEWEST_TASKS if self._witnesses.searcher else size
                some, alike = alike[: min(size, wanted)], alike[min(size, wanted) :]
                self._counted += len(some)
                counters = [SupportCounter(one, goal, self.spans) for one in some]
                self._witnesses.confirm(counters, goal.samples)
                yield shape, counters

    def _settle(self, batch: _Batch) -> list[SupportCounter]:
        shape, counters = batch
        waiting = counters
        while unsettled := [(one, *asked) for one in waiting if (asked := one.next_roots())]:
            waiting, plans, tasks = [counter for counter, _, _ in unsettled], [], []
            for counter, domain, roots in unsettled:
                sizes = [one.most for one in counter.domains]
                order = tuple(map(sorted(sizes).index, sizes))
                pattern = counter.candidate.pattern
                same = tuple(map(pattern.vertices.index, pattern.vertices)) if shape.cycles else ()
                steps, as_sent = self._plan(pattern.edges, domain.position, order, same)
                plans.append(steps)
                tasks.append(self._task(as_sent, steps, counter.domains, roots))
            answers = self._find_witnesses(shape, tasks)
            for (counter, domain, roots), steps, nodes in zip(
                unsettled, plans, answers, strict=True
            ):
                found = self._runner.by_position(nodes, steps) if nodes else None
                counter.record(domain, roots, found)
        return counters

    def _uncached_plan(
        self, edges: tuple[Edge, ...], root: int, sizes: tuple[int, ...], labels: tuple[int, ...]
    ) -> tuple[list[PlanStep], list[Any]]:
        """The steps, and how they are sent. Only the query with cycles needs `labels`."""
        pattern = Pattern(tuple(map(str, labels or sizes)), edges, self.directed)
        steps = plan(pattern, root, sizes)
        if labels:
            after = symmetric_steps(pattern, tuple(step.position for step in steps))
            return steps, self._runner.steps_by_degree(steps, after)
        return (steps := one_join_each(steps)), self._runner.steps(steps)

    def _find_witnesses(self, shape: _QueryShape, tasks: list[dict[str, Any]]) -> list[list[int]]:
        """For each task, the nodes of its witnesses."""
        query = queries.witnesses(self._dialect, *shape)
        degrees = {"degrees": self._degrees} if shape.cycles else {}
        most_roots = max(len(task["roots"]) for task in tasks)
        parts = min(self._runner.workers, ceil(most_roots / _ROOTS_A_QUERY))

        def ask(part: int) -> list[Any]:
            share = PlainList(task | {"roots": task["roots"][part::parts]} for task in tasks)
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
        return {
            "steps": as_sent,
            "domains": [None, *[mask(domain.possible) for domain in later]],
            "offsets": [
                None,
                *[self._runner.slots.modulus - domain.span.start for domain in later],
            ],
            "roots": self._runner.node_ids[roots].tolist(),
        }
