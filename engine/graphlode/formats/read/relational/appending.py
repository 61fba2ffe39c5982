"""Joining new rows of plain tables to each other and to stored ones, by the first load's links."""

import re
from collections.abc import Mapping
from dataclasses import replace
from typing import Any, NamedTuple

from graphlode.errors import InputError, unknown
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.relational.joining import Joiner
from graphlode.formats.read.relational.schema import (
    Columns,
    Link,
    Schema,
    TableSet,
    key_texts,
    node_id,
)
from graphlode.formats.stored_graph import StoredGraph
from graphlode.formats.tables.table import Table, find_name

_NUMBERED = re.compile(r"[-_. ]+\d[-_.\d T]*$")  # as in `orders_2024-05-17`
_OUR_PROPERTIES = ("id", "label", "graph")


class LateLink(NamedTuple):
    """An edge from a stored row, whose value dangled until its end was appended."""

    source: str
    label: str
    target: str
    properties: list[str]
    """Those that the edge now stands for."""


class AppendingJoiner(Joiner):
    def __init__(
        self, source: TableSet, stored: StoredGraph, options: ReadOptions, findings: Findings
    ) -> None:
        schema = Schema.of(stored.schema or "")
        super().__init__(_as_stored(source, schema, stored.name), schema, options, findings)
        self._stored = stored
        self.late_links: list[LateLink] = []

    def _edges_from_stored_rows(self) -> list[Table]:
        dangling = [link for link in self._schema.links if str(link) in self._schema.dangling]
        for link in (link for link in dangling if link.target in self._source.tables):
            others = [one for one in dangling if one.table == link.table and one != link]
            needed = self._schema.second_keys(link.table).union(*(one.columns for one in others))
            gone = [_property(column) for column in link.columns if column not in needed]
            id_of = self._ids_by_key(link)
            for id, text in self._stored_keys(link.table, link.columns, None).items():
                if text in id_of:
                    self.late_links.append(LateLink(id, link.edge_label, id_of[text], gone))
                    self._findings.add("late_ends", repr(id))
        edges = Table.empty(self._stored.name, "source", "target", "label")
        given = set().union(*self._ids.values())  # these make their edges themselves
        for late in self.late_links:
            if late.source not in given:
                edges.append(0, late.source, late.target, late.label)
        return [edges]

    def _stored_ends(self, link: Link, keys: set[str]) -> Mapping[str, str]:
        if link.key == self._schema.keys[link.target]:
            key_of = {node_id(link.target, key): key for key in keys}
            return {key_of[id]: id for id in self._stored.known(key_of)}
        wanted = keys if len(link.key) == 1 else None
        found = self._stored_keys(link.target, link.key, wanted) if keys else {}
        return {text: id for id, text in reversed(found.items()) if text in keys}

    def _stored_keys(self, table: str, columns: Columns, wanted: set[str] | None) -> dict[str, Any]:
        rows = self._stored.rows(table, list(map(_property, columns)), wanted)
        cells = {name: [row[at] for row in rows.values()] for at, name in enumerate(columns)}
        texts = key_texts(Table(table, cells, range(len(rows)), typed=True), columns)
        return dict(zip(rows, texts, strict=True))

    def _typed(self, name: str, table: Table, column: str) -> list[Any]:
        if name in self._schema.junctions:
            stored = self._stored.edge_value(name, column)
        else:
            stored = self._stored.node_value(name, _property(column))
        is_text = isinstance(stored, str)  # then 12345 is a code, as 01234 was
        return table.columns[column] if is_text else super()._typed(name, table, column)


def _property(column: str) -> str:
    return f"{column}_" if column in _OUR_PROPERTIES else column


def _as_stored(source: TableSet, schema: Schema, dataset: str) -> TableSet:
    """The tables under the names that the schema has for them and for their keys."""
    tables: dict[str, Table] = {}
    for given, table in source.tables.items():
        name = find_name(list(schema.keys), [given, _NUMBERED.sub("", given)])
        if name is None:
            raise InputError(
                f"{table.name} cannot be appended to {dataset}. "
                f"{unknown('table', given, schema.keys)} For a new table, load all with --replace."
            )
        if name in tables:
            raise InputError(
                f"{tables[name].name} and {table.name} are both rows of {name!r}. "
                "Append them one after the other."
            )
        needed = [*schema.keys[name], *sorted(schema.second_keys(name))]
        needed += (column for link in schema.links_of(name) for column in link.columns)
        tables[name] = table = replace(table)
        for column in needed:
            table.rename(table.column_named((), column) or column, column)
    return TableSet(source.place, tables)
