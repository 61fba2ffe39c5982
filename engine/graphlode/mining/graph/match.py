"""`match`: the support and the embeddings of one given pattern."""

import re
from contextlib import closing
from dataclasses import dataclass, field, replace
from itertools import islice
from typing import Any

import numpy as np

from graphlode.arrays import unpack
from graphlode.datasets import columns
from graphlode.datasets.columns import checked_label_keys, left_out
from graphlode.errors import InputError, unknown
from graphlode.matching.graph.protocol import Listing
from graphlode.mining.graph.growth import count_patterns
from graphlode.mining.graph.miners import MatchOptions
from graphlode.patterns.canonical import canonical
from graphlode.patterns.parsing import parse_pattern
from graphlode.patterns.pattern import Pattern, pattern_id, structure
from graphlode.patterns.text import pattern_text, vertex_name
from graphlode.results.patterns import MinedPattern, shape_of
from graphlode.results.rows import Rows
from graphlode.results.terminal import names_in
from graphlode.runs.job import Job
from graphlode.runs.view import ViewWithIds
from graphlode.store.connection import Connection
from graphlode.store.datasets.names import read_names
from graphlode.store.queries.results import PatternQuery
from graphlode.store.results.runs import find_pattern


@dataclass(frozen=True)
class Match:
    id: str
    """The id that mining gives this pattern."""
    text: str
    support: int
    instances: Rows[dict[str, str]]
    """The user's id at each vertex, under the names in the pattern as it was given."""
    cypher: str | None
    notes: tuple[str, ...]
    _pattern: Pattern
    names: dict[str, str] = field(default_factory=dict)
    """What a person would call the nodes of the instances, by their ids."""

    def to_dict(self) -> dict[str, Any]:
        public = {key: value for key, value in vars(self).items() if key != "_pattern"}
        return public | structure(self._pattern) | {"instances": list(self.instances)}


def match(job: Job, wanted: str | MinedPattern, options: MatchOptions) -> Match:
    connection, dataset = job.connection, job.dataset
    pattern, names, label = _resolve(connection, wanted)
    source = label if options.label is None else options.label
    labels = checked_label_keys(connection, dataset, source)
    if labels:  # where vertices have labels, one that is given none may have any
        pattern = pattern._replace(vertices=tuple(label or None for label in pattern.vertices))
    elif any(pattern.vertices):
        raise InputError(
            f"The pattern has labels, but {dataset.name} has no `label` column. "
            f"Choose one with --label: {', '.join(dataset.attributes)}."
        )
    ties = {e.tie: columns.attribute_keys(dataset, [e.tie])[0] for e in pattern.edges if e.tie}
    edges = tuple(edge._replace(tie=edge.tie and ties[edge.tie]) for edge in pattern.edges)
    pattern = pattern._replace(edges=edges)
    form = canonical(pattern).pattern
    job.selection = replace(dataset.selection, directed=pattern.directed)
    with job.running():
        view = ViewWithIds(job, labels, list({*ties.values()}), options.matcher)
        absent = _absent(view, pattern)
        support = _support(view, form)
        rows = _instances(view, pattern, names, options.most_instances) if support else []
    notes = (*absent, *left_out(dataset, view.vertices, filter(None, pattern.vertices)))
    job.note(*notes)
    cypher = None if absent else PatternQuery(job.selection, view.vertices)(pattern)
    instances = Rows(rows, ["graph", *names] if view.graphs else names)
    typed = isinstance(wanted, str) and "(" in wanted  # its names are those of the instances
    text = str(wanted).strip() if typed else pattern_text(pattern)
    shown = names_in(rows, read_names(connection, dataset)) if rows else {}
    return Match(pattern_id(form), text, support, instances, cypher, notes, pattern, shown)


def _resolve(
    connection: Connection, wanted: str | MinedPattern
) -> tuple[Pattern, list[str], list[str] | None]:
    """The pattern, its vertices' names, and for a stored one the label source of its run."""
    if isinstance(wanted, MinedPattern):
        pattern, label = shape_of(wanted), (find_pattern(connection, wanted.id) or (None, None))[1]
    elif not re.fullmatch(r"\w+", wanted):
        return *parse_pattern(wanted), None
    elif stored := find_pattern(connection, wanted):
        pattern, label = stored
    else:
        raise InputError(
            f"No stored pattern has the id {wanted!r}. "
            "Give a pattern's id (for a rule, its `whole`), or text such as '(a:X)--(b:Y)'."
        )
    return pattern, list(map(vertex_name, range(len(pattern.vertices)))), label


def _absent(view: ViewWithIds, pattern: Pattern) -> tuple[str, ...]:
    """Notes on the labels that the data does not have, which are most likely typing errors."""
    labels, kinds = view.vertices.labels, view.matcher.edge_labels
    errors = [unknown("label", v, labels) for v in pattern.vertices if v and v not in labels]
    named = sorted(kind for kind in kinds if kind)
    for label in (edge.label for edge in pattern.edges if edge.label not in kinds):
        unlabelled = (
            f"Every edge here has a label. Write -[LABEL]- with one of: {', '.join(named[:20])}."
        )
        errors.append(unknown("edge label", label, named) if label else InputError(unlabelled))
    return tuple(dict.fromkeys(map(str, errors)))


def _support(view: ViewWithIds, form: Pattern) -> int:
    count = count_patterns(view.matcher, [form], exact_domains=bool(view.graphs))[form]
    if not (view.graphs and count.support):
        return count.support
    span = view.matcher.spans[form.vertices[0]]
    return len(
        {view.graphs[span[at]] for at in np.flatnonzero(unpack(count.domains[0], len(span)))}
    )


def _instances(
    view: ViewWithIds, pattern: Pattern, names: list[str], limit: int | None
) -> list[dict[str, str]]:
    with closing(view.matcher.embeddings(Listing(pattern, limit=limit))) as parts:
        rows = islice((row for part in parts for row in part.tolist()), limit)
        return [
            ({"graph": view.graphs[row[0]]} if view.graphs else {})
            | {name: view.ids[vertex] for name, vertex in zip(names, row, strict=True)}
            for row in rows
        ]
