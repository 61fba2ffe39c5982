"""A table as read from a file or a DataFrame, and the usual names of its columns."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from graphlode.errors import InputError, unknown

# Compared without case, spaces or punctuation; the earlier name wins.
ID = ("id", "nodeid", "vertexid", "node", "vertex")
SOURCE = ("source", "src", "from", "startid", "sourceid", "fromid", "fromnodeid", "start", "head")
TARGET = ("target", "dst", "to", "endid", "targetid", "toid", "tonodeid", "end", "tail", "dest")
LABEL = ("label",)
EDGE_LABEL = ("label", "type", "edgelabel", "edgetype", "relation", "relationship")


@dataclass
class Table:
    name: str
    columns: dict[str, list[Any]]
    """Each column's cells, with None for an empty one."""
    positions: Sequence[int]
    """Each row's line in the file, or its number in the DataFrame."""
    unit: str = "line"
    typed: bool = False
    """Whether the cells have their own types already, or are all text."""

    def place(self, row: int) -> str:
        return f"{self.name}, {self.unit} {self.positions[row]}"

    def column_named(self, usual: Sequence[str], chosen: str | None = None) -> str | None:
        """The column that the user chose, or else the one with a usual name."""
        if chosen is None:
            return find_name(list(self.columns), usual)
        if name := chosen if chosen in self.columns else find_name(list(self.columns), [chosen]):
            return name
        raise InputError(f"{self.name}: {unknown('column', chosen, self.columns)}")


def find_name(names: Sequence[str], wanted: Sequence[str]) -> str | None:
    plain = {_plain(name): name for name in reversed(names)}
    for name in wanted:
        if name in names:
            return name
        if _plain(name) in plain:
            return plain[_plain(name)]
    return None


def _plain(name: str) -> str:
    # neo4j-admin writes `personId:ID(Person)` and `:START_ID(Person)`.
    if role := re.search(r":(ID|START_ID|END_ID|TYPE)(\(.*\))?$", name):
        name = role[1]
    return re.sub(r"[\W_]", "", name).casefold() or name
