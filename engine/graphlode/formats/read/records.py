"""Gathering a graph vertex by vertex and edge by edge, for formats that are not tables."""

import json
from collections.abc import Mapping
from typing import Any

from graphlode.errors import InputError
from graphlode.formats.compression import check_expansion
from graphlode.formats.load_findings import Findings
from graphlode.formats.read.objects import Record, record_table
from graphlode.formats.read.text import TextFile
from graphlode.formats.tables.table import Table, Tables


class Records:
    def __init__(self, file: TextFile) -> None:
        self._file = file
        self._nodes: list[Record] = []
        self._edges: list[Record] = []
        self._directions: set[bool] = set()

    def vertex(self, id: Any, attributes: Mapping[str, Any], **own: Any) -> None:
        """`own`: columns such as `label`, which no attribute of the same name may displace."""
        self._nodes.append(({"id": self._id(id, "id"), **own}, _plain(attributes)))

    def edge(
        self, source: Any, target: Any, directed: bool, attributes: Mapping[str, Any], **own: Any
    ) -> None:
        ends = {"source": self._id(source, "source"), "target": self._id(target, "target")}
        self._edges.append((ends | own, _plain(attributes)))
        self._directions.add(directed)

    def tables(self, findings: Findings) -> Tables:
        name = str(self._file.path)
        return Tables(
            self._table("node", ["id"], self._nodes) if self._nodes else None,
            self._table("edge", ["source", "target"], self._edges),
            directed=all_directed(self._directions, name, findings),
        )

    def _table(self, unit: str, key: list[str], records: list[Record]) -> Table:
        columns = {name for _, attributes in records for name in attributes}
        check_expansion(self._file.path, len(columns) * len(records), "load a part of it")
        own = list(records[0][0]) if records else key
        return record_table(str(self._file.path), unit, own, records)

    def _id(self, id: Any, what: str) -> str:
        if id is None or id == "":
            unit, before = ("node", self._nodes) if what == "id" else ("edge", self._edges)
            raise InputError(f"{self._file.path}: {unit} number {len(before) + 1:,} has no {what}.")
        return id if isinstance(id, str) else json.dumps(id)


def all_directed(directions: set[bool], place: str, findings: Findings) -> bool:
    """`directions`: whether each edge is directed. A data set cannot have both kinds."""
    if len(directions) > 1:
        findings.add("mixed_directions", place)
    return directions == {True}


def is_true(value: Any) -> bool:
    return str(value).lower() in ("true", "1")


def _plain(attributes: Mapping[str, Any]) -> dict[str, Any]:
    return {key: plain_value(value) for key, value in attributes.items()}


def plain_value(value: Any) -> Any:
    """Neo4j stores no maps, and only lists of one type, so the others become JSON."""
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False, default=str) if value else None
    if not isinstance(value, list | tuple):
        return value
    kinds = {type(item) for item in value if item is not None}
    if kinds <= {int, float} or kinds in ({str}, {bool}):
        return value
    return [item if isinstance(item, str) else json.dumps(item, default=str) for item in value]
