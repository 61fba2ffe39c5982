"""`match` for a pattern in the language of `check`. Neo4j lists its rows."""

import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import count, islice
from typing import Any

import numpy as np

from graphlode.matching.rules.expression_writer import Writer
from graphlode.matching.rules.pattern_writer import variable
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import pointed_at
from graphlode.mining.graph.miners import MatchOptions
from graphlode.mining.graph.occurrences import Occurrences, Outline, OutlineEdge
from graphlode.mining.match.notation import is_a_smarts
from graphlode.mining.match.result import Match, rows_and_names
from graphlode.patterns.pattern import Edge, Pattern, ends
from graphlode.patterns.printer import pattern_text, vertex_name
from graphlode.patterns.rules import tree as typed
from graphlode.patterns.rules.parser import parse_match
from graphlode.patterns.scanner import PlacedError
from graphlode.patterns.smarts.meaning import typed_pattern
from graphlode.patterns.smarts.parser import read_smarts
from graphlode.results.queries import plain
from graphlode.rules.counts import pointed
from graphlode.rules.text_reader import profile_of, resolve_names
from graphlode.runs.job import Job
from graphlode.runs.options import check_all_instances
from graphlode.store.datasets.selection import GRAPH, ID
from graphlode.store.queries.patterns import listing_query

_ROWS_AT_ONCE = 20_000


def match_cypher(job: Job, text: str, options: MatchOptions) -> Match:
    if options.matcher == "memory":
        job.note("Such a pattern is always matched in Neo4j.")
    text, smarts = text.strip(), text.strip() if is_a_smarts(text) else None
    with job.running():
        profile = profile_of(job, options.label)
        if smarts:
            wanted = typed_pattern(read_smarts(smarts))
        else:
            wanted, mentions = parse_match(text, profile.vocabulary)
            wanted = resolve_names(profile, wanted, text, mentions, "pattern")
        # Relationships and paths get a column, unless it was the parser that named them.
        others = [name for name in wanted.variables if name not in wanted.names]
        others = [name for name in others if re.search(rf"\b{re.escape(name)}\b", text)]
        pattern, outline = _shapes(job, wanted)
        writer = Writer(profile, wanted)
        no_loops = frozenset(link for link in outline.links if link.source != link.target)
        between = Outline(outline.size, no_loops)
        absent = between.absent_edges(_labels(job, ())) if options.induced else {}
        columns = list(map(variable, [*wanted.names, *others]))
        try:
            clauses = writer.matching(wanted, {}, apart=True)
            cypher = listing_query(clauses, columns, job.selection, absent)
            query = _query_for_ids(job, cypher, wanted, others)
            with pointed_at(writer, query):
                support, occurrences, kept = _count_rows(job, query, outline, options)
        except PlacedError as error:
            raise pointed(error, text, "pattern") from None
        node_ids = [nodes for nodes, _, _ in kept]
        headings = [*_column_names(wanted), *others]
        rows, names = rows_and_names(job, headings, _cells(profile, kept), node_ids)
    shown = pattern_text(read_smarts(smarts).pattern) if smarts else text
    notes, exact = tuple(job.notes), None if options.induced else smarts
    return Match(
        None, shown, support, rows, cypher, notes, pattern, names, occurrences, exact, node_ids
    )


def _query_for_ids(job: Job, cypher: str, wanted: typed.Match, others: Sequence[str]) -> str:
    """For each row: its nodes' ids in Neo4j, those of its other variables, and its graph."""
    lists = {edge.name: "{}" for edge in wanted.edges if edge.length}
    lists |= {edge.path.name: "relationships({})" for edge in wanted.edges if edge.path}
    relationships = [
        f"[item IN {lists[name].format(variable(name))} | id(item)]"
        if name in lists
        else f"id({variable(name)})"
        for name in others
    ]
    nodes = list(map(variable, wanted.names))
    graph = job.selection.value(nodes[0], GRAPH) if job.selection.graph_key else "null"
    ids = ", ".join(f"id({node})" for node in nodes)
    body, _, returned = cypher.rpartition("RETURN ")
    return f"{body}WITH {returned}\nRETURN [{ids}], [{', '.join(relationships)}], {graph}"


def _count_rows(
    job: Job, query: str, outline: Outline, options: MatchOptions
) -> tuple[int, int, list[Any]]:
    """The support, the number of occurrences, and the rows to keep."""
    most = None if options.save else options.most_instances
    number: dict[int, int] = defaultdict(count().__next__)
    occurrences = Occurrences(outline)
    images = [set[int]() for _ in range(outline.size)]
    graphs: set[object] = set()
    kept: dict[object, Any] = {}
    records = job.connection.stream(query, {})
    while part := list(islice(records, _ROWS_AT_ONCE)):
        job.stop.check()
        embeddings = np.array([[number[node] for node in nodes] for nodes, _, _ in part])
        occurrences.add(embeddings)
        graphs.update(graph for _, _, graph in part)
        for seen, column in zip(images, embeddings.T.tolist(), strict=True):
            seen.update(column)
        keys = map(bytes, occurrences.keys(embeddings)) if options.distinct else count(len(kept))
        for key, row in zip(keys, part, strict=False):
            if len(kept) == most:
                break
            kept.setdefault(key, row)
        if most is None:
            check_all_instances(len(kept))
    support = len(graphs) if job.selection.graph_key else min(map(len, images))
    return support, len(occurrences), list(kept.values())


def _cells(profile: Profile, rows: Sequence[Any]) -> Iterator[list[Any]]:
    """A node by its id, and a relationship with its type and its properties."""
    [[nodes, relationships]] = profile.connection.read(
        f"""RETURN COLLECT {{
            MATCH (node) WHERE id(node) IN $nodes
            RETURN [id(node), {profile.selection.value("node", ID)}]
        }}, COLLECT {{ MATCH ()-[edge]->() WHERE id(edge) IN $edges RETURN [id(edge), edge] }}""",
        nodes=list({node for ids, _, _ in rows for node in ids}),
        edges=list({edge for _, ids, _ in rows for edge in _flat(ids)}),
    )
    id_of, edge_of = dict(nodes).get, {id: plain(edge) for id, edge in relationships}.get
    for ids, more, graph in rows:
        edges = [list(map(edge_of, id)) if isinstance(id, list) else edge_of(id) for id in more]
        yield [*([graph] if profile.selection.graph_key else []), *map(id_of, ids), *edges]


def _flat(ids: list[Any]) -> Iterator[int]:
    return (id for one in ids for id in (one if isinstance(one, list) else [one]))


def _labels(job: Job, types: Sequence[str]) -> list[str | None]:
    return list(map(job.selection.edge_label_of, types or job.selection.relationship_types))


def _shapes(job: Job, wanted: typed.Match) -> tuple[Pattern, Outline]:
    """The pattern without its conditions; and what tells its occurrences apart."""
    edges, links = [], set()
    for edge in wanted.edges:
        names = (edge.right, edge.left) if edge.direction == "in" else (edge.left, edge.right)
        labels = _labels(job, edge.types)
        source, target = map(wanted.names.index, names)
        edges.append(Edge(source, target, labels[0] if edge.type else None, edge.tie))
        labels += [f"a path of {edge.length}"] if edge.length else []
        links.add(OutlineEdge.of(edges[-1], labels, edge.direction != "both"))
    alone = set(range(len(wanted.nodes))) - ends(edges)
    links |= {OutlineEdge(at, at, frozenset(), True) for at in alone}
    types = tuple("+".join(node.types) or None for node in wanted.nodes)
    directed = any(edge.direction != "both" for edge in wanted.edges)
    return Pattern(types, tuple(edges), directed), Outline(len(types), frozenset(links))


def _column_names(wanted: typed.Match) -> list[str]:
    """A node that has no name in the text gets a letter that is free."""
    letters = map(vertex_name, range(2 * len(wanted.variables)))
    spare = (letter for letter in letters if letter not in wanted.variables)
    return [next(spare) if name.startswith(typed.ANONYMOUS) else name for name in wanted.names]
