"""What a data set holds: its schema and its values, and the first commands worth running on it."""

import shlex
from collections import Counter, defaultdict
from collections.abc import Mapping
from functools import cache
from typing import Any

from graphlode.datasets import columns
from graphlode.patterns.label_values import label_text
from graphlode.store.connection import Connection
from graphlode.store.datasets.attached import count_edges
from graphlode.store.datasets.graph import one_edge_supports
from graphlode.store.datasets.names import count_types, type_of, type_text
from graphlode.store.datasets.previews import Preview, read_previews
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.selection import LABELS
from graphlode.store.datasets.subgraphs import read_graphs
from graphlode.store.datasets.watch import not_replaced

_COMMONEST = 8
_TO_ONE_PERCENT = 95
_MOST_LABELS = 50
_ONE_EDGE_PATTERNS = 8
_MOST_KINDS_OF_EDGE = 30
_KINDS_OF_EDGE_A_LABEL = 5
_MOST_EDGES_FOR_CYPHER = 10_000


def _summary(cells: list[Any]) -> dict[str, Any]:
    """What one property holds."""
    known = [cell for cell in cells if cell not in (None, [])]
    counts = Counter(c if isinstance(c, Preview) else label_text([c]) for c in known)
    commonest = sorted(counts.items(), key=lambda pair: (-pair[1], str(pair[0])))[:_COMMONEST]
    bulky = any(isinstance(value, Preview) for value in counts)
    return {
        "distinct": len(counts),
        "missing": len(cells) - len(known),
        "categorical": not bulky and columns.is_categorical(known),
        "commonest": [{"value": str(value), "count": count} for value, count in commonest],
    }


def _node_types(
    cells: Mapping[str, list[Any]], type_key: str | None, size: int
) -> list[dict[str, Any]]:
    """`cells` has a column for each attribute, and for Neo4j's labels if they are the types."""
    rows_of = defaultdict(list)
    for row in range(len(next(iter(cells.values()), range(size)))):
        rows_of[type_text(cells[type_key][row]) if type_key else ""].append(row)
    types = []
    for type, rows in sorted(rows_of.items(), key=lambda pair: (-len(pair[1]), pair[0])):
        values = {
            key: _summary([column[row] for row in rows])
            for key, column in cells.items()
            if key != type_key
        }
        properties = {key: summary for key, summary in values.items() if summary["distinct"]}
        types.append({"type": type or None, "count": len(rows), "properties": properties})
    return types


def _relationship_types(
    connection: Connection, dataset: DatasetRecord, typed: bool
) -> list[dict[str, Any]]:
    """One for each relationship type and pair of node types, the commonest first."""
    selection = dataset.selection
    # Each node's neighbours are counted apart, so the server never holds all the edges.
    records = connection.read(
        f"""MATCH {selection.node("node")} WITH node, {type_of(dataset, "node", typed)} AS here
        CALL (node) {{
            MATCH (node)-[edge{selection.relationships}]-{selection.node("other")}
            WHERE other <> node AND type(edge) IN $types AND {selection.together("node", "other")}
            RETURN type(edge) AS type, {type_of(dataset, "other", typed)} AS there,
                   NOT $directed OR startNode(edge) = node AS outgoing, count(*) AS edges,
                   count(DISTINCT other) AS neighbours, collect(DISTINCT keys(edge)) AS keys
        }}
        RETURN here, type, there, outgoing, sum(edges), count(*),
               count(CASE neighbours WHEN 1 THEN 1 END), collect(DISTINCT keys)""",
        types=selection.relationship_types,
        directed=selection.directed,
    )
    ends, details = {}, {}
    for here, type, there, outgoing, edges, nodes, with_one, keys in records:
        here, there = type_text(here), type_text(there)
        to_one = 100 * with_one >= _TO_ONE_PERCENT * nodes
        end = {"type": here or None, "nodes": nodes, "with_one": with_one, "to_one": to_one}
        ends[here, type, there, outgoing] = end
        if outgoing and (selection.directed or here <= there):
            from_both_ends = here == there and not selection.directed
            properties = {key for of_node in keys for of_edge in of_node for key in of_edge}
            count = edges // 2 if from_both_ends else edges
            details[here, type, there] = {"count": count, "properties": sorted(properties)}
    found = [
        {
            "type": selection.edge_label_of(type),
            "source": ends[source, type, target, True],
            "target": ends[target, type, source, not selection.directed],
            **details[source, type, target],
        }
        for source, type, target in sorted(details)
    ]
    return sorted(found, key=lambda one: -one["count"])


def describe(connection: Connection, dataset: DatasetRecord) -> dict[str, Any]:
    """What `info` adds to a data set's sizes, as JSON holds it."""
    selection = dataset.selection
    keys = [LABELS, *dataset.attributes] if selection.attached else list(dataset.attributes)
    with not_replaced(connection, dataset):
        cells = read_previews(connection, selection, keys) if keys else {}
        values = {key: _summary(cells[key]) for key in keys}
        typed, has_edges = bool(count_types(connection, dataset)), dataset.kind != "sequences"
        edges = Counter(count_edges(connection, selection)).most_common()
        classes = read_graphs(connection, dataset).class_counts(-1) if selection.graph_key else {}
        commands = _suggested_commands(connection, dataset, values)
        types = _node_types(cells, dataset.type_key if typed else None, dataset.vertices)
        relationships = _relationship_types(connection, dataset, typed) if has_edges else []
        return {
            "values": values,
            "schema": {"types": types, "relationships": relationships},
            "edge_labels": [{"value": selection.edge_label_of(t), "count": n} for t, n in edges],
            "classes": classes,
            "commands": {key: shlex.join(["graphlode", *words]) for key, words in commands.items()},
        }


def _best_label(dataset: DatasetRecord, values: dict[str, dict[str, Any]]) -> list[str]:
    """The default if it tells vertices apart, and else a category that most of them have."""
    most = min(_MOST_LABELS, dataset.vertices / 3)
    usual = columns.label_keys(dataset, None)
    if usual and 1 < values[usual[0]]["distinct"] <= dataset.vertices * 0.8:
        return usual
    fit = [key for key, one in values.items() if one["categorical"] and 1 < one["distinct"] <= most]
    fit = [key for key in fit if values[key]["missing"] < dataset.vertices / 2]

    def merit(key: str) -> float:  # the vertices that have a value other than the commonest
        return int(dataset.vertices - values[key]["missing"] - values[key]["commonest"][0]["count"])

    return [max(fit, key=merit)] if fit else []


def _suggested_commands(
    connection: Connection, dataset: DatasetRecord, values: dict[str, dict[str, Any]]
) -> dict[str, list[str]]:
    """The words of each, by the name of its miner, the most promising first."""
    label, usual = _best_label(dataset, values), columns.label_keys(dataset, None)
    data = [dataset.name] + (["--label", ",".join(label)] if label != usual else [])
    if dataset.kind == "sequences":
        bounds = ["--min-support", "30%", "--max-changes", "4"]
        return {"sequences": ["mine", "sequences", *data, *bounds]}
    supports = cache(lambda: one_edge_supports(connection, dataset.selection, label))

    def frequent(*more: str) -> dict[str, list[str]]:
        """At a threshold that some patterns of one edge reach, but not very many."""
        best = supports()[:_ONE_EDGE_PATTERNS] or [2]
        threshold = max(best[-1], best[0] // 5)
        return {"frequent": ["mine", "frequent", *data, "--min-support", str(threshold), *more]}

    if dataset.kind == "collection":
        return frequent("--max-edges", "6")
    matcher = ["--matcher", "memory"] if dataset.edges > _MOST_EDGES_FOR_CYPHER else []
    edge_types = len(dataset.selection.relationship_types)
    if not label and edge_types > 2:
        patterns = {"properties": ["mine", "properties", dataset.name]}
    else:
        patterns = frequent(*matcher)

    # Ties suit nodes that all have the same attributes. Nodes of several types seldom do.
    typed, plain = bool(label) and label == usual, []
    shared = [summary for key, summary in values.items() if key not in (*label, LABELS)]
    if typed or not any(summary["categorical"] for summary in shared):
        # Support cannot pass the size of a type, so go as low as the number of patterns allows.
        labels = values[label[0]]["distinct"] if label else 1
        kinds = min(_MOST_KINDS_OF_EDGE, _KINDS_OF_EDGE_A_LABEL * labels)
        threshold = min((support for support in supports()[:kinds] if support > 1), default=1)
        plain = ["--plain", "--min-support", str(threshold)]
        plain += ["--min-holds", "0.5", "--min-confidence", "0"]
    rules = {"rules": ["mine", "rules", *data, *plain, *matcher]}
    mining = rules | patterns if typed and edge_types > 1 else patterns | rules
    few_labels = not label or values[label[0]]["distinct"] <= _MOST_LABELS
    motifs = ["mine", "motifs", *(data if few_labels else [dataset.name, "--label", ""])]
    return {"discover": ["discover", dataset.name]} | mining | {"motifs": motifs}
