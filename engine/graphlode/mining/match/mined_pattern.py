"""`match` for a pattern that mining could give. Either matcher counts it."""

import re
from contextlib import closing
from dataclasses import replace
from itertools import islice

import numpy as np

from graphlode.arrays import unpack
from graphlode.datasets import columns
from graphlode.datasets.columns import checked_label_keys, left_out
from graphlode.datasets.subsets import as_for_pattern
from graphlode.errors import InputError, unknown
from graphlode.matching.graph.protocol import Listing
from graphlode.mining.graph.containing import unknown_edge_label
from graphlode.mining.graph.growth import count_patterns
from graphlode.mining.graph.miners import MatchOptions
from graphlode.mining.graph.occurrences import (
    MatchCounts,
    Occurrences,
    Outline,
    go_through,
    induced,
)
from graphlode.mining.match.notation import PATTERN_ID
from graphlode.mining.match.result import Match, rows_and_names
from graphlode.patterns.canonical import canonical
from graphlode.patterns.motifs import id_in_time
from graphlode.patterns.parser import parse_pattern
from graphlode.patterns.pattern import Pattern, pattern_id
from graphlode.patterns.printer import pattern_text, vertex_name
from graphlode.patterns.smarts.parser import is_smarts
from graphlode.patterns.smarts.printer import smarts
from graphlode.results.patterns import MinedPattern, shape_of
from graphlode.runs.job import Job
from graphlode.runs.options import check_all_instances
from graphlode.runs.view import ViewWithIds
from graphlode.store.connection import Connection
from graphlode.store.queries.patterns import PatternQuery, listing_query
from graphlode.store.results.runs import find_pattern

# Unless asked to, `match` counts occurrences only in embeddings with so many vertices in all.
_MOST_FROM_NEO4J = 600_000
_MOST_IN_MEMORY = 12_000_000


def match_mined(job: Job, wanted: str | MinedPattern, options: MatchOptions) -> Match:
    connection, dataset = job.connection, job.dataset
    pattern, names, label = _given_pattern(connection, wanted, dataset.molecules)
    if label is not None:  # a stored pattern
        dataset = as_for_pattern(connection, dataset, str(getattr(wanted, "id", wanted)))
        job.dataset = dataset
    source = label if options.label is None else options.label
    labels = checked_label_keys(job.reader, source)
    if labels:  # where vertices have labels, one that is given none may have any
        pattern = pattern._replace(vertices=tuple(label or None for label in pattern.vertices))
    elif any(pattern.vertices):
        raise InputError(
            f"The pattern has labels, but {dataset.name} has no `label` column. "
            f"Choose one with --label: {', '.join(dataset.attributes)}."
        )
    ties = {e.tie: columns.attribute_keys(dataset, [e.tie])[0] for e in pattern.edges if e.tie}
    label_of = dataset.selection.edge_label_of  # its type may stand for an edge with no label
    edges = tuple(
        edge._replace(label=edge.label and label_of(edge.label), tie=edge.tie and ties[edge.tie])
        for edge in pattern.edges
    )
    pattern = pattern._replace(edges=edges)
    form = canonical(pattern).pattern
    job.selection = replace(dataset.selection, directed=pattern.directed)
    with job.running():
        view = ViewWithIds(job, labels, list({*ties.values()}), options.matcher)
        absent = _notes_on_unknown_labels(view, pattern)
        support, occurrences, embeddings = _findings(view, pattern, options)
        cypher = None if absent else _query(view, pattern, options.induced)
    job.note(*absent, *left_out(dataset, view.vertices, filter(None, pattern.vertices)))
    given = wanted.strip() if isinstance(wanted, str) and label is None else ""
    text = given if given.startswith("(") else pattern_text(pattern)  # it names the columns
    of_molecules = dataset.molecules and labels == ["label"] and not (absent or options.induced)
    query = smarts(pattern, job.reader.has_stray_bonds()) if of_molecules else None
    node_ids = [view.vertices.node_ids.take(one).tolist() for one in embeddings]
    graphs, ids = view.graphs, view.ids
    cells = (([graphs[one[0]]] if graphs else []) + [ids[at] for at in one] for one in embeddings)
    rows, shown = rows_and_names(job, names, cells, node_ids)
    notes, id = tuple(job.notes), pattern_id(form)
    return Match(
        id, text, support, rows, cypher, notes, pattern, shown, occurrences, query, node_ids
    )


def _given_pattern(
    connection: Connection, wanted: str | MinedPattern, molecules: bool
) -> tuple[Pattern, list[str], list[str] | None]:
    """The pattern, its vertices' names, and for a stored one the label source of its run."""
    if isinstance(wanted, MinedPattern):
        if wanted.id == id_in_time(shape_of(wanted)):
            raise InputError("A motif in time is matched by its own query, which is its `cypher`.")
        pattern, label = shape_of(wanted), (find_pattern(connection, wanted.id) or (None, None))[1]
    elif not re.fullmatch(r"\w+", wanted):
        return *parse_pattern(wanted), None
    elif stored := find_pattern(connection, wanted):
        pattern, label = stored
    elif molecules and is_smarts(wanted) and not PATTERN_ID.fullmatch(wanted):
        return *parse_pattern(wanted), None
    else:
        raise InputError(
            f"No stored pattern has the id {wanted!r}. "
            "Give a pattern's id (for a rule, its `whole`), or text such as '(a:X)--(b:Y)'."
        )
    return pattern, list(map(vertex_name, range(len(pattern.vertices)))), label


def _notes_on_unknown_labels(view: ViewWithIds, pattern: Pattern) -> tuple[str, ...]:
    """A label that the data lacks is most likely a typing error."""
    labels, kinds = view.vertices.labels, view.matcher.edge_labels
    errors = [unknown("label", v, labels) for v in pattern.vertices if v and v not in labels]
    errors += [unknown_edge_label(e.label, kinds) for e in pattern.edges if e.label not in kinds]
    return tuple(dict.fromkeys(map(str, errors)))


def _support(view: ViewWithIds, form: Pattern) -> int:
    count = count_patterns(view.matcher, [form], exact_domains=bool(view.graphs))[form]
    if not (view.graphs and count.support):
        return count.support
    span = view.matcher.spans[form.vertices[0]]
    images = np.flatnonzero(unpack(count.domains[0], len(span)))
    return len({view.graphs[span[at]] for at in images})


def _findings(view: ViewWithIds, pattern: Pattern, options: MatchOptions) -> MatchCounts:
    if not (support := _support(view, canonical(pattern).pattern)):
        return MatchCounts(0, 0, [])
    most_shown, outline = options.most_instances, Outline.of(pattern)
    if most_shown is None and not (options.induced or options.distinct):
        check_all_instances(*view.estimated_embeddings([canonical(pattern).pattern]))
    if options.induced or options.distinct or options.count == "always" or most_shown is None:
        with closing(view.matcher.embeddings(Listing(pattern))) as every:
            parts = induced(every, outline, view.edges) if options.induced else every
            size = len(view.ids)
            return go_through(parts, outline, size, view.graphs, most_shown, options.distinct)
    with closing(view.matcher.embeddings(Listing(pattern, limit=most_shown))) as first:
        shown = list(islice((row for part in first for row in part.tolist()), most_shown))
    occurrences = None if options.count == "never" else _occurrences_if_few(view, pattern)
    return MatchCounts(support, occurrences, shown)


def _occurrences_if_few(view: ViewWithIds, pattern: Pattern) -> int | None:
    """The number of occurrences. Unlike the support, it takes every embedding to find."""
    most = (_MOST_IN_MEMORY if view.in_memory else _MOST_FROM_NEO4J) // len(pattern.vertices)
    found, seen = Occurrences(Outline.of(pattern)), 0
    with (
        view.job.hinting("Counting the occurrences takes a while; --count never skips it."),
        closing(view.matcher.embeddings(Listing(pattern, limit=most + 1))) as parts,
    ):
        for part in parts:
            if (seen := seen + len(part)) > most:
                faster = "" if view.in_memory else ", best with --matcher memory"
                view.job.note(
                    f"There are over {most:,} embeddings, so the occurrences were not counted. "
                    f"To count them, pass --count always{faster}."
                )
                return None
            found.add(part)
    return len(found)


def _query(view: ViewWithIds, pattern: Pattern, only_induced: bool) -> str:
    query = PatternQuery(view.selection, view.vertices)(pattern)
    if not only_induced:
        return query
    *matching, _return = query.split("\n")
    variables = list(map(vertex_name, range(len(pattern.vertices))))
    absent = Outline.of(pattern).absent_edges(view.matcher.edge_labels)
    return listing_query(matching, variables, view.selection, absent)
