"""Each node's type, and what to call it for a person: `Customer Alfreds Futterkiste`.

A node's type is its Neo4j labels if it is attached, and its `label` column if it was loaded.
"""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from graphlode.patterns.label_values import label_text
from graphlode.patterns.name_properties import NameProperty, Naming, choose_naming, told_apart
from graphlode.store import quoting
from graphlode.store.connection import Connection
from graphlode.store.datasets.graph import read_vertices
from graphlode.store.datasets.labels import holds_names, tally_types
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.selection import ID, Selection, type_names
from graphlode.store.datasets.survey import surveyed

_SAMPLE = 2_000  # nodes of each type, from which its naming is chosen
_LONGEST_NAME = 120
_MOST_SCANS = 12


class _Scan(NamedTuple):
    """A pass over the nodes of one type, or over all."""

    node: str
    """The pattern that finds them, and perhaps nodes that have further types."""
    type: str
    """The expression for a node's type."""
    cell: Any = None
    """What that expression gives for the one type."""


class _Row(NamedTuple):
    type: str
    values: list[str | None]
    """Those that make a node's name."""
    tiebreak: str | None


def count_types(connection: Connection, dataset: DatasetRecord) -> dict[str, int]:
    """The nodes of each type. Empty if there are no types, or `label` holds names instead."""
    if dataset.type_key is None:
        return {}
    return type_totals(dataset, ((cell, n) for cell, _, n in tally_types(connection, dataset)))


def type_totals(dataset: DatasetRecord, tallies: Iterable[Any]) -> dict[str, int]:
    """As `count_types`, from each value that holds a type and its number of nodes."""
    counts: dict[str, int] = defaultdict(int)
    for cell, count in tallies if dataset.type_key else ():
        counts[type_text(cell)] += count
    are_names = holds_names(len(counts), dataset.vertices) and not dataset.selection.attached
    return {} if are_names else dict(counts)


def type_of(dataset: DatasetRecord, node: str, typed: bool) -> str:
    """The expression for a node's type. Neo4j lists the same labels in the same order."""
    return dataset.selection.value(node, dataset.selection.type_key) if typed else "null"


def type_text(cell: object) -> str:
    if isinstance(cell, list):
        cell = sorted(cell, key=str)
    return "" if cell is None else label_text([cell])


def read_names(
    connection: Connection, dataset: DatasetRecord, only: Sequence[int] | None = None
) -> dict[str, str]:
    """A different name for each id, apart from ids that are the best name there is.

    With `only`, some of Neo4j's ids for nodes, most other nodes are left out.
    """
    selection = dataset.selection
    has_own_ids = bool(selection.id_keys) or selection.is_as_loaded
    if source := dataset.source:  # sequences made of the user's own nodes have their ids
        return read_names(connection, surveyed(connection, source))
    if selection.graph_key and has_own_ids:  # an id may stand for a different node in each graph
        return {}
    types = count_types(connection, dataset)
    show_type = len(types) > 1 or selection.attached
    only = only if dataset.vertices > _SAMPLE else None
    rows: dict[str, _Row] = {}
    for scan in _scans(connection, dataset, bool(types), only):
        namings = _namings(connection, dataset, scan, has_own_ids)
        if has_own_ids and not show_type and not any(naming.keys for naming in namings.values()):
            return {}
        rows |= _read_rows(connection, dataset, scan, namings, only)

    ids, names, tiebreaks, short_ids = [], [], [], []
    for id, (type, values, tiebreak) in rows.items():
        short_id = id if has_own_ids else "#" + id.rpartition(":")[2]
        starts_with_type = show_type and _is_word(type)
        if starts_with_type:  # the id of a table's row has its type already
            short_id = short_id.removeprefix(f"{type}:") or short_id
        name = " ".join(filter(None, values)) or tiebreak or short_id
        has_type = name.casefold().startswith(f"{type.casefold()} ")
        ids.append(id)
        names.append(f"{type} {name}" if starts_with_type and not has_type else name)
        tiebreaks.append(tiebreak)
        short_ids.append(short_id)
    names = told_apart(told_apart(names, tiebreaks), short_ids)
    taken = set(ids)
    return {
        id: f"{name} ({id})" if name in taken else name
        for id, name in zip(ids, names, strict=True)
        if name != id
    }


def read_names_by_node(connection: Connection, dataset: DatasetRecord) -> dict[int, str]:
    """The same names, under Neo4j's id for each node."""
    if not (names := read_names(connection, dataset)):
        return {}
    vertices = read_vertices(connection, dataset.selection, (), [ID])
    nodes = zip(vertices.node_ids.tolist(), vertices.attributes[ID], strict=True)
    return {node: names[id] for node, id in nodes if id in names}


def ids_of(typed: Iterable[object], names: Mapping[str, str]) -> list[str]:
    """The id behind each name. Anything else is taken to be an id already."""
    named = {name: id for id, name in names.items()}
    return [named.get(str(one), str(one)) for one in typed]


def find_nodes(connection: Connection, selection: Selection, ids: Iterable[str]) -> dict[str, int]:
    """Neo4j's id for each of these that the data has."""
    query = f"""MATCH {selection.node("node")} WITH node, {selection.value("node", ID)} AS own
        WHERE own IN $ids RETURN own, id(node)"""
    return dict(connection.read(query, ids=list(ids)))


def _short_text(value: str) -> str:
    """The expression for a value as text; null for a long text, a fraction, a list and the like."""
    return f"""CASE WHEN {value} IS :: INTEGER THEN toString({value})
        WHEN {value} IS :: STRING AND 0 < size(toStringOrNull({value})) <= {_LONGEST_NAME}
        THEN {value} END"""


def _is_word(type: str) -> bool:
    """Only such a type starts a name. A class number before an id would read as part of it."""
    return any(map(str.isalpha, type))


def _scans(
    connection: Connection, dataset: DatasetRecord, typed: bool, only: Sequence[int] | None
) -> list[_Scan]:
    """For some nodes, their own types are enough, if Neo4j can find those by their labels."""
    selection = dataset.selection
    whole = _Scan(selection.node("node"), type_of(dataset, "node", typed))
    if only is None or not typed:
        return [whole]
    query = f"MATCH {whole.node} WHERE id(node) IN $only RETURN DISTINCT {whole.type}"
    cells = [cell for [cell] in connection.read(query, only=only)]
    if len(cells) > _MOST_SCANS or not all(
        _is_word(type_text(cell)) and all(map(selection.is_a_label, type_names(cell)))
        for cell in cells
    ):
        return [whole]
    return [_Scan(selection.node("node", type_names(cell)), whole.type, cell) for cell in cells]


def _namings(
    connection: Connection, dataset: DatasetRecord, scan: _Scan, has_own_ids: bool
) -> dict[str, Naming]:
    selection, typed = dataset.selection, scan.type != "null"
    keys = [key for key in dataset.attributes if not (typed and key == dataset.type_key)]
    if not keys:
        return {}
    first = "" if scan.cell is None else f"WHERE {scan.type} = $cell WITH node LIMIT $sample"
    records = connection.read(
        f"""MATCH {scan.node} {first}
        WITH {scan.type} AS type, collect(node)[..$sample] AS nodes
        WITH type, nodes, size(nodes) AS size UNWIND nodes AS node
        UNWIND [key IN keys(node) WHERE key IN $keys] + $id AS key
        WITH type, size, key,
             CASE key WHEN $id THEN {selection.value("node", ID)} ELSE node[key] END AS value
        WITH type, size, key, {_short_text("value")} AS text WHERE text IS NOT NULL
        RETURN type, size, key, count(*), count(DISTINCT text), avg(size(text)),
               count(CASE WHEN text <> toUpper(text) AND NOT text =~ '.*[0-9].*' THEN 1 END),
               count(CASE WHEN text =~ $no_letters THEN 1 END)""",
        sample=_SAMPLE,
        cell=scan.cell,
        keys=keys,
        id=ID,
        no_letters=r"\P{L}*",
    )
    properties: dict[tuple[str, int], dict[str, NameProperty]] = defaultdict(dict)
    for cell, size, key, *figures in records:
        properties[type_text(cell), size][key] = NameProperty(key, *figures)
    namings = {}
    for (type, size), found in properties.items():
        own_id = found.pop(ID, None)
        namings[type] = choose_naming(
            type, size, [*found.values()], own_id if has_own_ids else None
        )
    return namings


def _read_rows(
    connection: Connection,
    dataset: DatasetRecord,
    scan: _Scan,
    namings: Mapping[str, Naming],
    only: Sequence[int] | None,
) -> dict[str, _Row]:
    """By id. With `only`, of those nodes, and of the nodes whose names may clash with theirs."""
    keys = sorted(
        {key for naming in namings.values() for key in (*naming.keys, naming.tiebreak) if key}
    )

    def read(test: str, wanted: Sequence[Any] = ()) -> Iterator[tuple[str, _Row]]:
        for cell, ids, columns in connection.stream(
            f"""MATCH {scan.node} WHERE {test}
            WITH {scan.type} AS type, id(node) / 20000 AS part, collect(node) AS nodes
            WHERE $cell IS NULL OR type = $cell
            RETURN type, [node IN nodes | {dataset.selection.value("node", ID)}],
                   [key IN $keys | CASE WHEN any(node IN nodes WHERE node[key] IS NOT NULL) THEN
                       [value IN [node IN nodes | node[key]] | {_short_text("value")}] END]""",
            {"keys": keys, "wanted": wanted, "cell": scan.cell},
        ):
            type = type_text(cell)
            naming = namings.get(type, Naming((), None))
            column_of: dict[str | None, list[str | None]] = dict(zip(keys, columns, strict=True))
            chosen = [
                column_of.get(key) or [None] * len(ids) for key in (naming.tiebreak, *naming.keys)
            ]
            for id, tiebreak, *values in zip(ids, *chosen, strict=True):
                if id is not None:
                    yield id, _Row(type, values, tiebreak if naming.keys else None)

    if only is None:
        return dict(read("true"))
    rows = dict(read("id(node) IN $wanted", only))
    if alike := [*{one for row in rows.values() for one in _values_that_clash(row)}]:
        first_keys = sorted({key for naming in namings.values() for key in naming.keys[:1]})
        tests = (f"node.{quoting.name(key)} IN $wanted" for key in first_keys)
        rows.update(read(" OR ".join(tests), alike))
    return rows


def _values_that_clash(row: _Row) -> Iterator[str | int]:
    """The first values that would give another node of its type the same name."""
    for value in filter(None, row.values[:1]):
        bare = value.removeprefix(f"{row.type} ")
        yield from (value, bare, f"{row.type} {value}")
        if re.fullmatch("-?[0-9]{1,19}", bare) and int(bare).bit_length() < 64:
            yield int(bare)
