"""From plain tables and their links to one table of nodes and one of edges."""

import hashlib
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any

from graphlode.formats.graphs.collection import report_total
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.relational.schema import Link, Schema, TableSet, key_texts, node_id
from graphlode.formats.read.tables_by_type import stacked
from graphlode.formats.tables.table import Table, Tables
from graphlode.formats.tables.values import NO_NUMBER, typed_column
from graphlode.wording import counted

Ids = list[str | None]


class Joiner:
    def __init__(
        self, source: TableSet, schema: Schema, options: ReadOptions, findings: Findings
    ) -> None:
        self._source = source
        self._schema = schema
        self._options = options
        self._findings = findings
        self._ids: dict[str, list[str]] = {}

    def tables(self) -> Tables:
        self._ids = {name: self._row_ids(name) for name in self._source.tables}
        nodes = [Table.empty("", "id", "label")]
        edges = [Table.empty("", "source", "target", "label"), *self._edges_from_stored_rows()]
        for name in self._source.tables:
            self._add(name, nodes, edges)
        whole = [stacked(Path(self._source.place), one) for one in (nodes, edges)]
        for table in whole:
            table.unit = next(iter(self._source.tables.values())).unit
        return Tables(whole[0], whole[1], directed=True, schema=self._schema.as_json())

    # A first load has no stored rows. `appending` has what an append does instead.

    def _edges_from_stored_rows(self) -> list[Table]:
        return []

    def _stored_ends(self, link: Link, keys: set[str]) -> Mapping[str, str]:
        """The ids of the stored rows that have these values of the link's key."""
        return {}

    def _typed(self, name: str, table: Table, column: str) -> list[Any]:
        return typed_column(table, column, self._options, self._findings)

    def _row_ids(self, name: str) -> list[str]:
        """Such as `orders:17`. Rows with no key are numbered, as in `orders:#5`."""
        table, key = self._source.tables[name], self._schema.keys[name]
        texts = key_texts(table, key) if key else [None] * len(table.positions)
        keyless = [row for row, text in enumerate(texts) if text is None]
        if key and keyless:
            self._findings.add("empty_keys", table.place(keyless[0]), len(keyless))
        numbers = iter(self._numbers(name, _rows_with(table, keyless, {})) if keyless else ())
        start = node_id(name, "")
        ids = [start + (text or f"#{next(numbers)}") for text in texts]
        taken, uses = set(ids), Counter[str]()
        for row, id in enumerate(ids if len(taken) < len(ids) else ()):
            uses[id] += 1
            if uses[id] > 1:
                self._findings.add("repeated_keys", f"{table.place(row)}, {texts[row]!r}")
                while f"{id}~{uses[id]}" in taken:
                    uses[id] += 1
                ids[row] = f"{id}~{uses[id]}"
        return ids

    def _numbers(self, name: str, keyless: Table) -> list[int]:
        """If the rows start with all those of an earlier load, these keep their numbers."""
        loads, rows = self._schema.keyless.setdefault(name, []), len(keyless.positions)
        numbers: list[int] = []
        digest_of, first = cache(partial(_digest, keyless)), 1
        for size, digest in loads:
            if len(numbers) + size <= rows and digest == digest_of(len(numbers), size):
                numbers += range(first, first + size)
            first += size
        if new := rows - len(numbers):
            if loads and name not in self._schema.junctions:
                self._findings.add("keyless_rows", keyless.place(len(numbers)), new)
            loads.append((new, digest_of(len(numbers), new)))
        return [*numbers, *range(first, first + new)]

    def _add(self, name: str, nodes: list[Table], edges: list[Table]) -> None:
        table, ids = self._source.tables[name], self._ids[name]
        for first in list(table.columns)[:1]:
            report_total(table, self._findings, first)
        followed = {link: self._follow(link) for link in self._schema.links_of(name)}
        ends = {link: found for link, (found, _) in followed.items()}
        values = self._properties(name, followed)
        rows: range | list[int] = range(len(ids))
        if name in self._schema.junctions:
            sources, targets = ends.values()
            whole = [row for row in rows if sources[row] and targets[row]]
            own: dict[str, list[Any]]
            own = {"source": sources, "target": targets, "label": [name] * len(ids)}
            edges.append(_rows_with(values, whole, own))
            # A row that lacks an end can be no edge. As a node, it keeps what it has.
            rows = [row for row in rows if not (sources[row] and targets[row])]
            if rows:
                self._findings.add("half_joined_rows", table.place(rows[0]), len(rows))
        if rows:
            nodes.append(_rows_with(values, rows, {"id": [*ids], "label": [name] * len(ids)}))
        for link, found in ends.items():
            own = {"source": [*ids], "target": found, "label": [link.edge_label] * len(ids)}
            edges.append(_rows_with(replace(table, columns={}), [r for r in rows if found[r]], own))

    def _follow(self, link: Link) -> tuple[Ids, set[int]]:
        """For each row, the id of the row that it refers to; and the rows whose values dangle."""
        table = self._source.tables[link.table]
        texts = key_texts(table, link.columns)
        id_of = self._ids_by_key(link)
        unknown = {text for text in set(texts) - id_of.keys() if text}
        id_of.update(self._stored_ends(link, unknown))
        unknown -= id_of.keys()
        if marks := {text for text in unknown if not table.typed and text.casefold() in NO_NUMBER}:
            self._findings.add_once("missing_keys", f"{link.start}, {min(marks)!r}")
            unknown -= marks
        dangling = [row for row, text in enumerate(texts) if text in unknown] if unknown else []
        ends = list(map(id_of.get, texts))
        found = len(ends) - ends.count(None)
        text = f"{link.start} -> {link.end}: {counted(found, 'row')} found an end"
        text += f", {len(dangling):,} did not"
        if dangling:
            self._schema.dangling = sorted({*self._schema.dangling, str(link)})
            text += f" (first: {table.place(dangling[0])}, {str(texts[dangling[0]])[:40]!r})"
        if link.table in self._schema.junctions:
            text += f". The rows of {link.table} are edges"
        self._findings.add_detail(
            "links", text, link=str(link), found=found, dangling=len(dangling)
        )
        return ends, set(dangling)

    def _ids_by_key(self, link: Link) -> dict[str | None, str]:
        """The rows that the link may lead to. Of those with one key, the first."""
        if not (target := self._source.tables.get(link.target)):
            return {}
        keys = key_texts(target, link.key)
        id_of = dict(zip(reversed(keys), reversed(self._ids[link.target]), strict=True))
        id_of.pop(None, None)
        repeats = len(keys) - keys.count(None) - len(id_of)
        if repeats and set(link.key) != set(self._schema.keys[link.target]):
            self._findings.add("repeated_keys", link.end, repeats)
        return id_of

    def _properties(self, name: str, followed: dict[Link, tuple[Ids, set[int]]]) -> Table:
        """The table with its types, and without the values that edges now stand for."""
        table = self._source.tables[name]
        table = replace(table, columns=dict(table.columns))
        # A second key is kept in any case, since appended rows find their end by it.
        linking = {column for link in followed for column in link.columns}
        for column in linking - self._schema.second_keys(name):
            results = [result for link, result in followed.items() if column in link.columns]
            cells = table.columns[column]
            staying = set().union(*(dangling for _, dangling in results))
            if all(len(link.columns) > 1 for link in followed if column in link.columns):
                # Where another part of the key is missing, no edge stands for this one.
                joined = map(any, zip(*(ends for ends, _ in results), strict=True))
                staying |= {row for row, has_end in enumerate(joined) if not has_end}
            if any(cells[row] is not None for row in staying):
                table.columns[column] = [c if r in staying else None for r, c in enumerate(cells)]
            else:
                del table.columns[column]
        for column in table.columns:
            table.columns[column] = self._typed(name, table, column)
        return table


def _rows_with(table: Table, rows: range | list[int], own: Mapping[str, list[Any]]) -> Table:
    """Some rows of the table, with columns of our own."""
    table = replace(table, columns=dict(table.columns))
    for name, cells in own.items():
        table.put(name, cells)
    return table if len(rows) == len(table.positions) else table.only(rows)


def _digest(table: Table, start: int, rows: int) -> str:
    digest = hashlib.sha256()
    for cells in table.columns.values():
        digest.update("\0".join(map(str, cells[start : start + rows])).encode(errors="replace"))
    return digest.hexdigest()[:16]
