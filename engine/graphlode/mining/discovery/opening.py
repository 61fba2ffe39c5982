"""Opening a data set for rules that are given as text: only what they need is read."""

from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial

import numpy as np

from graphlode.datasets.columns import checked_label_keys
from graphlode.errors import InputError
from graphlode.matching.typed.memory import TypedMatcher
from graphlode.matching.typed.steps import Steps
from graphlode.mining.discovery.binding import Binder, as_mine_rules_means_it
from graphlode.mining.discovery.implications import (
    ImplicationWriter,
    is_clause,
    parse_implication,
    predicates,
)
from graphlode.mining.discovery.rule_files import TypedText
from graphlode.patterns.clauses import as_typed_rule, parse_clause
from graphlode.patterns.typed.parsing import parse_rule
from graphlode.patterns.typed.rule import ID_KEY, Edge, Known, Node, Property, TypedRule, parts
from graphlode.runs.job import Job
from graphlode.store.datasets.graph import read_vertices
from graphlode.store.datasets.names import read_names
from graphlode.store.datasets.property_graph import read_property_graph, read_property_keys
from graphlode.store.queries.results import PatternQuery


class OpenGraph:
    """A job's graph in memory, with the types, or else the labels, that rules may name."""

    def __init__(
        self,
        job: Job,
        keys: Collection[str] | None = None,
        whole: Collection[str] = (),
        label: str | Sequence[str] | None = None,
        ignored: Collection[str] = (),
    ) -> None:
        """By default with every property. Of long values, only those of `whole` are read."""
        self.job = job
        self.has_label: Callable[[str, str], str] | None = None
        """Writes the Cypher test of a label, if the labels are not the types."""
        with job.timed("load"):
            graph = read_property_graph(
                job.connection, job.dataset, job.selection, job.stop.check, keys, whole, ignored
            )
            if label and (label_keys := checked_label_keys(job.reader, label)):
                vertices = read_vertices(job.connection, job.selection, label_keys, ())
                order = np.argsort(graph.node_ids)
                nodes = order[np.searchsorted(graph.node_ids, vertices.node_ids, sorter=order)]
                types = {name: np.sort(nodes[vertices.spans[name]]) for name in vertices.labels}
                graph = replace(graph, types=types)
                self.has_label = PatternQuery(job.selection, vertices).label_test
        self.matcher = TypedMatcher(Steps(graph), job.stop.check)

    @property
    def binder(self) -> Binder:
        return Binder(self.matcher.steps, self._keys_of, "label" if self.has_label else "node type")

    def _keys_of(self, owner: Node | Edge | None) -> list[str]:
        job = self.job
        if isinstance(owner, Edge):
            return read_property_keys(job.connection, job.selection, relationship=owner.type or "")
        return read_property_keys(
            job.connection, job.selection, owner.types if owner and not self.has_label else ()
        )


def keys_read(*wholes: object) -> tuple[set[str], set[str]]:
    """The properties that these rules or patterns read, and those whose values they compare."""
    every = list(parts(*wholes))
    reads = [part for part in every if isinstance(part, Property) and part.key != ID_KEY]
    only_present = {id(part.term) for part in every if isinstance(part, Known)}
    ties = {part.tie for part in every if isinstance(part, Edge) and part.tie}
    compared = {part.key for part in reads if id(part) not in only_present}
    return ties | {part.key for part in reads}, ties | compared


def open_for(
    job: Job, texts: Sequence[TypedText], label: str | Sequence[str] | None
) -> tuple[OpenGraph, list[TypedRule]]:
    """The graph, and each text as a rule on it. All are parsed before anything is read."""
    parsed, implications = {}, {}
    for index, one in enumerate(texts):
        with _told_where(one):
            if is_clause(one.text):
                clause, mentions = parse_clause(one.text)
                parsed[index] = as_typed_rule(clause, job.selection.directed), mentions
            elif sides := parse_implication(one.text):
                implications[index] = sides
            else:
                parsed[index] = parse_rule(one.text)
    keys, compared = keys_read(*(rule for rule, _ in parsed.values()))
    attributes = {
        name for sides in implications.values() for side in sides for name in predicates(side)
    }
    attributes |= {"name"} if implications else set()
    graph = OpenGraph(job, keys | attributes, compared | attributes, label)

    unlabelled, rules = job.selection.unlabelled_type, []
    names = cache(partial(read_names, job.connection, job.dataset))
    for index, one in enumerate(texts):
        with _told_where(one):
            if index in implications:
                rules.append(
                    ImplicationWriter(graph.matcher, unlabelled, names).rule(*implications[index])
                )
                continue
            rule, mentions = parsed[index]
            rule = graph.binder.bound(rule, one.text, mentions)
            rules.append(as_mine_rules_means_it(rule, one.text, unlabelled))
    return graph, rules


@contextmanager
def _told_where(one: TypedText) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{one.where}: {error}" if one.where else str(error)) from None
