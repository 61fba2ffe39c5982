"""The column of node types, where it is not called `label`: taking it, or suggesting it."""

import re
from collections import Counter
from typing import Any

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.tables import table as names
from graphlode.formats.tables.neo4j_headers import joined_labels
from graphlode.formats.tables.table import Table, Tables
from graphlode.formats.tables.values import parse_numbers, typed_column
from graphlode.wording import listed

_USUAL_NAME = re.compile(
    r"(?i)(\w*:|[@_])?"  # as in `rdf:type`
    r"((node|vertex|entity|object)[ _-]?)?(types?|category|kind|class|labels?|labelv)"
)
_MOST_TYPES = 100
_LEAST_SHARE_WITH_A_TYPE = 0.9
_TYPES_SHOWN = 3


def take_type_column(tables: Tables, options: ReadOptions, findings: Findings) -> None:
    """Make the chosen column the `label`. A column of that name becomes `label_`."""
    nodes = tables.nodes
    if nodes is None:
        raise InputError("--type-column needs a table of nodes. Name one with --nodes-file.")
    column = nodes.column_named((), options.type_column)
    assert column is not None
    if column == nodes.id_column(options.id_column):
        raise InputError(f"{nodes.name}: {column!r} holds the ids, so it cannot hold the types.")
    if column == (old := nodes.column_named(names.LABEL)):
        return
    if nodes.types.get(column, "").endswith("[]"):
        nodes.columns[column] = typed_column(nodes, column, options, findings)
    types = list(map(_as_type, nodes.columns.pop(column)))
    nodes.types.pop(column, None)
    if old:
        nodes.rename(old, "label")
        if nodes.files:  # of several tables, one without the column keeps its own type
            types = [new or own for new, own in zip(types, nodes.columns["label"], strict=True)]
    nodes.put("label", types)


def _as_type(cell: Any) -> str | None:
    return joined_labels(cell) if isinstance(cell, list) else None if cell is None else str(cell)


def suggest_type_column(tables: Tables, findings: Findings) -> None:
    """For nodes whose labels are missing, all the same, or mostly names."""
    nodes = tables.nodes
    if nodes is None or tables.molecules:
        return
    label = nodes.column_named(names.LABEL)
    is_collection = tables.graphs or nodes.column_named(names.GRAPH)
    candidates = [
        name
        for name in filter(_USUAL_NAME.fullmatch, nodes.columns)
        if name != label and not (is_collection and names.find_name([name], names.CLASS))
    ]
    if not candidates or (label and _part_the_nodes(_counts(nodes, label))):
        return
    for name in candidates:
        counts = _counts(nodes, name)
        are_filled = counts.total() >= _LEAST_SHARE_WITH_A_TYPE * len(nodes.positions)
        are_few_words = len(counts) <= _MOST_TYPES and not parse_numbers(set(counts))
        if are_filled and are_few_words and _part_the_nodes(counts):
            commonest = [type[:40] for type, _ in counts.most_common(_TYPES_SHOWN)]
            findings.add_once("type_columns", f"{name}, with values such as {listed(commonest)}")


def _counts(nodes: Table, column: str) -> Counter[str]:
    return Counter(filter(None, map(_as_type, nodes.columns[column])))


def _part_the_nodes(counts: Counter[str]) -> bool:
    """Whether there are several values, with two nodes or more to each on average."""
    return 1 < len(counts) <= counts.total() / 2
