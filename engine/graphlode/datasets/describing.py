"""What a data set holds, and a first command worth running on it."""

import shlex
from collections import Counter
from dataclasses import asdict
from typing import Any

from graphlode.datasets import columns
from graphlode.datasets.schema import Values, read_schema
from graphlode.store.connection import Connection
from graphlode.store.datasets.attached import count_edges
from graphlode.store.datasets.edges import one_edge_supports
from graphlode.store.datasets.graphs import read_graphs
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.selection import LABELS
from graphlode.store.datasets.vertices import read_vertices

_MOST_LABELS = 50
_ONE_EDGE_PATTERNS = 8
_MOST_KINDS_OF_EDGE = 30
_KINDS_OF_EDGE_A_LABEL = 5
_MOST_EDGES_FOR_CYPHER = 10_000


def describe(connection: Connection, dataset: DatasetRecord) -> dict[str, Any]:
    selection = dataset.selection
    keys = [*[LABELS] * selection.attached, *dataset.attributes]
    cells = read_vertices(connection, selection, (), keys).attributes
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
    fit = [key for key, own in values.items() if own["categorical"] and 1 < own["distinct"] <= most]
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
    return [
        "frequent",
        *chosen,
        *["--matcher", "memory"] * (dataset.edges > _MOST_EDGES_FOR_CYPHER),
    ]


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
    shared = [own for key, own in values.items() if key not in (*label, LABELS)]
    if typed or not any(own["categorical"] for own in shared):
        # Support cannot pass the size of a type, so go as low as the number of patterns allows.
        labels = values[label[0]]["distinct"] if label else 1
        kinds = min(_MOST_KINDS_OF_EDGE, _KINDS_OF_EDGE_A_LABEL * labels)
        supports = one_edge_supports(connection, dataset.selection, label)[:kinds]
        threshold = min((own for own in supports if own > 1), default=1)
        words += ["--plain", "--min-support", str(threshold)]
        words += ["--min-holds", "0.5", "--min-confidence", "0"]
    if dataset.edges > _MOST_EDGES_FOR_CYPHER:
        words += ["--matcher", "memory"]
    return words
