"""What a data set holds: its schema and its values, and the first commands worth running on it."""

import shlex
from collections import Counter, defaultdict
from collections.abc import Mapping
from dataclasses import asdict, dataclass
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


@dataclass(frozen=True)
class Values:
    """What one property holds."""

    distinct: int
    missing: int
    categorical: bool
    commonest: list[dict[str, Any]]

    @classmethod
    def of(cls, cells: list[Any]) -> "Values":
        known = [cell for cell in cells if cell not in (None, [])]
        counts = Counter(c if isinstance(c, Preview) else label_text([c]) for c in known)
        commonest = sorted(counts.items(), key=lambda pair: (-pair[1], str(pair[0])))[:_COMMONEST]
        bulky = any(isinstance(value, Preview) for value in counts)
        return cls(
            distinct=len(counts),
            missing=len(cells) - len(known),
            categorical=not bulky and columns.is_categorical(known),
            commonest=[{"value": str(value), "count": count} for value, count in commonest],
        )


@dataclass(frozen=True)
class NodeType:
    type: str | None
    count: int
    properties: dict[str, Values]


@dataclass(frozen=True)
class End:
    """One end of a relationship type."""

    type: str | None
    nodes: int
    """How many nodes of the type have the relationship."""
    with_one: int
    """How many of those have it to exactly one other node."""
    to_one: bool


@dataclass(frozen=True)
class RelationshipType:
    type: str | None
    source: End
    target: End
    count: int
    properties: list[str]


@dataclass(frozen=True)
class Schema:
    types: list[NodeType]
    relationships: list[RelationshipType]
    """One for each relationship type and pair of node types. Sequences have changes instead."""


def read_schema(
    connection: Connection, dataset: DatasetRecord, cells: Mapping[str, list[Any]]
) -> Schema:
    """`cells` has a column for each attribute, and for Neo4j's labels if they are the types."""
    typed = bool(count_types(connection, dataset))
    has_edges = dataset.kind != "sequences"
    return Schema(
        _node_types(cells, dataset.type_key if typed else None, dataset.vertices),
        _relationship_types(connection, dataset, typed) if has_edges else [],
    )


def _node_types(cells: Mapping[str, list[Any]], type_key: str | None, size: int) -> list[NodeType]:
    rows_of = defaultdict(list)
    for row in range(len(next(iter(cells.values()), range(size)))):
        rows_of[type_text(cells[type_key][row]) if type_key else ""].append(row)
    types = []
    for type, rows in sorted(rows_of.items(), key=lambda pair: (-len(pair[1]), pair[0])):
        values = {
            key: Values.of([column[row] for row in rows])
            for key, column in cells.items()
            if key != type_key
        }
        properties = {key: summary for key, summary in values.items() if summary.distinct}
        types.append(NodeType(type or None, len(rows), properties))
    return types


def _relationship_types(
    connection: Connection, dataset: DatasetRecord, typed: bool
) -> list[RelationshipType]:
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
        ends[here, type, there, outgoing] = End(here or None, nodes, with_one, to_one)
        if outgoing and (selection.directed or here <= there):
            from_both_ends = here == there and not selection.directed
            properties = {key for of_node in keys for of_edge in of_node for key in of_edge}
            details[here, type, there] = edges // 2 if from_both_ends else edges, sorted(properties)
    found = [
        RelationshipType(
            selection.edge_label_of(type),
            ends[source, type, target, True],
            ends[target, type, source, not selection.directed],
            *details[source, type, target],
        )
        for source, type, target in sorted(details)
    ]
    return sorted(found, key=lambda one: -one.count)


def describe(connection: Connection, dataset: DatasetRecord) -> dict[str, Any]:
    with not_replaced(connection, dataset):
        return _describe(connection, dataset)


def _describe(connection: Connection, dataset: DatasetRecord) -> dict[str, Any]:
    selection = dataset.selection
    keys = [LABELS, *dataset.attributes] if selection.attached else list(dataset.attributes)
    cells = read_previews(connection, selection, keys) if keys else {}
    values = {key: asdict(Values.of(cells[key])) for key in keys}
    edges = Counter(count_edges(connection, selection)).most_common()
    classes = read_graphs(connection, dataset).class_counts(-1) if selection.graph_key else {}
    label = _best_label(dataset, values)
    commands = [_first_run(connection, dataset, label)]
    if dataset.kind == "graph":
        typed = bool(label) and label == columns.label_keys(dataset, None)
        rules = _rules_run(connection, dataset, label, values, typed)
        commands.insert(0 if typed and len(selection.relationship_types) > 1 else 1, rules)
    suggested = {words[0]: shlex.join(["graphlode", "mine", *words]) for words in commands}
    if dataset.kind == "graph":
        suggested = {"discover": shlex.join(["graphlode", "discover", dataset.name]), **suggested}
    return {
        "values": values,
        "schema": asdict(read_schema(connection, dataset, cells)),
        "edge_labels": [{"value": selection.edge_label_of(t), "count": n} for t, n in edges],
        "classes": classes,
        "command": suggested[commands[0][0]],
        "commands": suggested,
    }


def _best_label(dataset: DatasetRecord, values: dict[str, dict[str, Any]]) -> list[str]:
    """The default if it tells vertices apart, and else a category that most of them have."""
    most = min(_MOST_LABELS, dataset.vertices / 3)
    usual = columns.label_keys(dataset, None)
    if usual and 1 < values[usual[0]]["distinct"] <= dataset.vertices * 0.8:
        return usual
    fit = [
        key
        for key, summary in values.items()
        if summary["categorical"] and 1 < summary["distinct"] <= most
    ]
    fit = [key for key in fit if values[key]["missing"] < dataset.vertices / 2]

    def merit(key: str) -> float:  # the vertices that have a value other than the commonest
        return int(dataset.vertices - values[key]["missing"] - values[key]["commonest"][0]["count"])

    return [max(fit, key=merit)] if fit else []


def _first_run(connection: Connection, dataset: DatasetRecord, label: list[str]) -> list[str]:
    chosen = [dataset.name]
    if label != columns.label_keys(dataset, None):
        chosen += ["--label", ",".join(label)]
    if dataset.kind == "sequences":
        return ["sequences", *chosen, "--min-support", "30%", "--max-changes", "4"]
    if dataset.kind == "graph" and not label and len(dataset.selection.relationship_types) > 2:
        return ["properties", dataset.name]
    # A threshold that some patterns of one edge reach, but not very many.
    supports = one_edge_supports(connection, dataset.selection, label)[:_ONE_EDGE_PATTERNS]
    threshold = max((supports or [1])[-1], (supports or [1])[0] // 5, min(2, *supports, 2))
    chosen += ["--min-support", str(threshold)]
    if dataset.kind == "collection":
        return ["frequent", *chosen, "--max-edges", "6"]
    return ["frequent", *chosen, *_matcher(dataset)]


def _rules_run(
    connection: Connection,
    dataset: DatasetRecord,
    label: list[str],
    values: dict[str, dict[str, Any]],
    typed: bool,
) -> list[str]:
    """Ties suit nodes that all have the same attributes. Nodes of several types seldom do."""
    words = ["rules", dataset.name]
    if label != columns.label_keys(dataset, None):
        words += ["--label", ",".join(label)]
    shared = [summary for key, summary in values.items() if key not in (*label, LABELS)]
    if typed or not any(summary["categorical"] for summary in shared):
        # Support cannot pass the size of a type, so go as low as the number of patterns allows.
        labels = values[label[0]]["distinct"] if label else 1
        kinds = min(_MOST_KINDS_OF_EDGE, _KINDS_OF_EDGE_A_LABEL * labels)
        supports = one_edge_supports(connection, dataset.selection, label)[:kinds]
        threshold = min((support for support in supports if support > 1), default=1)
        words += ["--plain", "--min-support", str(threshold)]
        words += ["--min-holds", "0.5", "--min-confidence", "0"]
    return [*words, *_matcher(dataset)]


def _matcher(dataset: DatasetRecord) -> list[str]:
    return ["--matcher", "memory"] if dataset.edges > _MOST_EDGES_FOR_CYPHER else []
