"""A motif in Cypher: the query that lists its occurrences, and the rule about a place in it."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache, cached_property
from itertools import combinations, pairwise
from typing import Any

import numpy as np

from graphlode.arrays import grouped
from graphlode.matching.graph.dyads import Dyad, DyadGraph, dyad_between
from graphlode.mining.motifs.edge_labels import Cuts, Refined
from graphlode.mining.motifs.event_times import Times
from graphlode.patterns.canonical import interchangeable
from graphlode.patterns.motifs import orbits_in_time
from graphlode.patterns.pattern import Label, Pattern
from graphlode.patterns.printer import vertex_name
from graphlode.runs.view import View
from graphlode.store import quoting
from graphlode.store.datasets.selection import type_names
from graphlode.store.queries.patterns import PatternQuery


class MotifQuery(ABC):
    def __init__(self, view: View, cuts: Cuts, meanings: Mapping[str | None, Refined]) -> None:
        self._view = view
        self._selection = view.selection
        self._cuts = cuts
        self._meanings = meanings
        self._label_test = PatternQuery(view.selection, view.vertices).label_test

    def __call__(self, motif: Pattern) -> str:
        """It returns a row for each occurrence."""
        names = list(map(vertex_name, range(len(motif.vertices))))
        paths, tests = self._body(motif, lambda at: self._selection.node(names[at]))
        tests[:0] = filter(None, map(self._label_test, names, motif.vertices))
        tests += [f"elementId({names[a]}) < elementId({names[b]})" for a, b in self._alike(motif)]
        match, where = ",\n      ".join(paths), "\n  AND ".join(tests) or "true"
        return f"MATCH {match}\nWHERE {where}\nRETURN {self._returned(motif, names)}"

    def rule(self, motif: Pattern, position: int, type: str | None, key: str, value: Any) -> str:
        """As `check` reads it: a node of this type, at this position, has this value."""
        subject = vertex_name(position)

        def node(at: int) -> str:
            own = motif.vertices[at] if self._labels_are_types else None
            own = own or (type if at == position else None)
            return f"({vertex_name(at)}{f':{quoting.name(own)}' if own else ''})"

        paths, tests = self._body(motif, lambda at: f"({subject})" if at == position else node(at))
        label_tests = [self._label_test_in_rule(*one) for one in enumerate(motif.vertices)]
        own_test = label_tests.pop(position)
        where = " AND ".join(filter(None, [*label_tests, *tests]))
        exists = f"EXISTS {{ MATCH {', '.join(paths)}{where and f' WHERE {where}'} }}"
        conclusion = f"{subject}.{quoting.name(key)} = {quoting.literal(value)}"
        return f"{node(position)} WHERE {own_test and f'{own_test} AND '}{exists} => {conclusion}"

    @abstractmethod
    def _further_tests(self, motif: Pattern) -> Iterator[str]: ...

    @abstractmethod
    def _alike(self, motif: Pattern) -> list[tuple[int, int]]:
        """Positions to put in order, so that just one embedding of each occurrence is left."""

    def _returned(self, motif: Pattern, names: list[str]) -> str:
        return f"DISTINCT {', '.join(names)}"  # parallel relationships repeat rows

    @property
    def _names_relationships(self) -> bool:
        return bool(self._cuts)

    def _body(self, motif: Pattern, node: Callable[[int], str]) -> tuple[list[str], list[str]]:
        """The paths and their tests, but for those of the labels. `node` introduces a position."""
        paths, tests, seen = [], list[str](), set[int]()
        for number, edge in enumerate(motif.edges, 1):
            ends = [f"({vertex_name(at)})" if at in seen else node(at) for at in edge[:2]]
            seen.update(edge[:2])
            name = f"r{number}" if self._names_relationships else ""
            paths.append(self._link(name, [edge.label], motif.directed).join(ends))
            tests += self._bin_tests(name, edge.label)
        for one, other in combinations(range(len(motif.vertices)), 2):
            if motif.vertices[one] == motif.vertices[other]:
                tests.append(f"{vertex_name(one)} <> {vertex_name(other)}")
        return paths, [*tests, *self._further_tests(motif)]

    def _link(self, name: str, labels: list[str | None], directed: bool) -> str:
        plain = (self._meanings[label].label if self._cuts else label for label in labels)
        types = sorted({quoting.name(self._selection.type_of(label)) for label in plain})
        return f"-[{name}:{'|'.join(types)}]-{'>' if directed else ''}"

    def _bin_tests(self, name: str, label: str | None) -> Iterator[str]:
        bins = self._meanings[label].bins if self._cuts else ()
        for (key, cuts), own in zip(self._cuts.items(), bins, strict=True):
            number = f"toFloatOrNull({name}.{quoting.name(key)})"
            if own is None:
                yield f"NOT coalesce({number} < 0 OR {number} >= 0, false)"  # missing, or NaN
            if own:
                yield f"{number} >= {quoting.literal(cuts[own - 1])}"
            if own is not None and own < len(cuts):
                yield f"{number} < {quoting.literal(cuts[own])}"

    @cached_property
    def _labels_are_types(self) -> bool:
        vertices, job = self._view.vertices, self._view.job
        if vertices.label_keys != (job.dataset.type_key,):
            return False
        spellings = vertices.label_values.items()
        are_single = all(type_names(row[0]) == [label] for label, rows in spellings for row in rows)
        return are_single and set(vertices.labels) == set(job.reader.type_counts())

    def _label_test_in_rule(self, position: int, label: Label) -> str:
        return (
            ""
            if self._labels_are_types
            else self._in_rules.label_test(vertex_name(position), label)
        )

    @cached_property
    def _in_rules(self) -> PatternQuery:
        """`check` reads a binned attribute as its bin, and hides the labels of loads, by itself."""
        return PatternQuery(
            replace(self._selection, bins=(), hidden_labels=()), self._view.vertices
        )


class InducedQuery(MotifQuery):
    """It rules out only those further edges that the data has between such vertices."""

    def __init__(
        self, view: View, cuts: Cuts, meanings: Mapping[str | None, Refined], graph: DyadGraph
    ) -> None:
        super().__init__(view, cuts, meanings)
        self._graph = graph
        self._absent = cache(self._absent_tests)

    def _further_tests(self, motif: Pattern) -> Iterator[str]:
        for here, there in combinations(range(len(motif.vertices)), 2):
            labels = motif.vertices[here], motif.vertices[there]
            yield from self._absent(here, there, labels, dyad_between(motif, here, there))

    def _alike(self, motif: Pattern) -> list[tuple[int, int]]:
        return [(at, other) for at, *others in interchangeable(motif) for other in others]

    def _absent_tests(
        self, here: int, there: int, labels: tuple[Label, Label], own: Dyad
    ) -> list[str]:
        larger = (dyad for dyad in self._dyads_between.get(labels, ()) if dyad > own)
        absent, directed = set[tuple[str | None, bool]]().union(*larger) - own, self._graph.directed
        outward, inward = (
            sorted((label for label, way in absent if way == wanted), key=repr)
            for wanted in (False, True)
        )
        if outward == inward or not directed:
            ways = [(here, there, outward, False)]
        else:
            ways = [(here, there, outward, True), (there, here, inward, True)]
        tests = []
        for source, target, unwanted, has_arrow in ways:
            ends = f"({vertex_name(source)})", f"({vertex_name(target)})"
            for some in [[label] for label in unwanted] if self._cuts else filter(None, [unwanted]):
                path = self._link("r" if self._cuts else "", some, has_arrow).join(ends)
                where = " AND ".join(self._bin_tests("r", some[0]))
                tests.append(f"NOT EXISTS {{ {path}{where and f' WHERE {where}'} }}")
        return tests

    @cached_property
    def _dyads_between(self) -> dict[tuple[Label, Label], list[Dyad]]:
        graph, labels, found = self._graph, self._view.vertices.labels, dict[Any, list[Dyad]]()
        arcs = np.array(
            [graph.labels[graph.arcs.tails], graph.labels[graph.arcs.heads], graph.arcs.codes]
        )
        for here, there, code in grouped(arcs)[0].T.tolist():
            found.setdefault((labels[here], labels[there]), []).append(graph.dyads[code])
        return found


class TimedQuery(MotifQuery):
    def __init__(
        self, view: View, cuts: Cuts, meanings: Mapping[str | None, Refined], key: str, times: Times
    ) -> None:
        super().__init__(view, cuts, meanings)
        self._key = key
        self._times = times

    def __call__(self, motif: Pattern) -> str:
        if self._times.expression is None:
            return "// There is no query, as Cypher cannot read the times as they are written."
        return super().__call__(motif)

    @property
    def _names_relationships(self) -> bool:
        return True

    def _further_tests(self, motif: Pattern) -> Iterator[str]:
        cells = (f"r{at + 1}.{quoting.name(self._key)}" for at in range(len(motif.edges)))
        times = [(self._times.expression or "").replace("{}", cell) for cell in cells]
        yield from (f"{earlier} < {later}" for earlier, later in pairwise(times))
        yield f"{times[-1]} <= {times[0]} + {self._times.window_text}"

    def _alike(self, motif: Pattern) -> list[tuple[int, int]]:
        return [(first, at) for at, first in enumerate(orbits_in_time(motif)) if first != at]

    def _returned(self, motif: Pattern, names: list[str]) -> str:
        return ", ".join([*names, *(f"r{at + 1}" for at in range(len(motif.edges)))])
