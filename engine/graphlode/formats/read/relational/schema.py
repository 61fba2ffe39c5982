"""The keys of plain tables, the links between them, and the ids that their rows get."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from graphlode.formats.tables.table import Table

Columns = tuple[str, ...]

_WHOLE = re.compile(r"(-?[0-9]+)([.,]0+)?")


class Link(NamedTuple):
    """A foreign key: in each row of `table`, `columns` hold the `key` of a row of `target`."""

    table: str
    columns: Columns
    target: str
    key: Columns

    @property
    def edge_label(self) -> str:
        return "_".join(self.columns)

    @property
    def start(self) -> str:
        return f"{self.table}.{'+'.join(self.columns)}"

    @property
    def end(self) -> str:
        return f"{self.target}.{'+'.join(self.key)}"

    def __str__(self) -> str:
        return f"{self.start}={self.end}"


@dataclass
class Schema:
    keys: dict[str, Columns] = field(default_factory=dict)
    """By table, the columns that tell its rows apart. Empty if there are none."""
    links: list[Link] = field(default_factory=list)
    junctions: list[str] = field(default_factory=list)
    """The tables that only join two others, and whose rows are edges."""
    dangling: list[str] = field(default_factory=list)
    """The links for which some row has not found its end."""
    keyless: dict[str, list[tuple[int, str]]] = field(default_factory=dict)
    """By table, the rows with no key: their number and digest, for the load and for each append."""

    def links_of(self, table: str) -> list[Link]:
        return [link for link in self.links if link.table == table]

    def second_keys(self, table: str) -> set[str]:
        """The columns that links lead to, other than those that make the ids."""
        keys = {link.key for link in self.links if link.target == table} - {self.keys[table]}
        return {column for key in keys for column in key}

    def as_json(self) -> str:
        return json.dumps(vars(self))

    @classmethod
    def of(cls, stored: str) -> "Schema":
        parts = json.loads(stored)
        keys = {table: tuple(key) for table, key in parts["keys"].items()}
        links = [Link(a, tuple(columns), b, tuple(key)) for a, columns, b, key in parts["links"]]
        return cls(keys, links, parts["junctions"], parts["dangling"], parts["keyless"])


@dataclass
class TableSet:
    """Plain tables by their names, with the keys and links that their source declares."""

    place: str
    tables: dict[str, Table]
    declared: Schema = field(default_factory=Schema)


def key_texts(table: Table, columns: Sequence[str]) -> list[str | None]:
    """What each row has under these columns, as one text. None if a part is missing."""
    parts = [cell_texts(table.columns[name], table.typed) for name in columns]
    if len(parts) == 1:
        return parts[0]
    escaped = zip(*map(_without_slashes, parts), strict=True)
    return [None if None in row else "/".join(row) for row in escaped]


def _without_slashes(texts: list[Any]) -> list[Any]:
    if not re.search(r"[/\\]", "".join(filter(None, texts))):
        return texts
    return [text and re.sub(r"[/\\]", r"\\\g<0>", text) for text in texts]


def cell_texts(cells: list[Any], typed: bool) -> list[str | None]:
    """Among whole numbers, 7.0 is 7: pandas writes them so as soon as one is missing."""
    texts = [None if cell is None else str(cell) for cell in cells] if typed else cells
    if not re.search(r"[.,]0+\n", "\n".join(filter(None, texts)) + "\n"):
        return texts
    numbers = {text: _WHOLE.fullmatch(text) for text in set(texts) if text}
    whole = {text: number[1] for text, number in numbers.items() if number}
    return [text and whole[text] for text in texts] if len(whole) == len(numbers) else texts


def node_id(table: str, key: str) -> str:
    return f"{table}:{key}"
