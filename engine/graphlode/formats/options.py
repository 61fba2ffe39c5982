"""What a user can say about a file that the file does not say itself."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from graphlode.options import invalid, option

_DECIMAL_SIGNS = {None: None, "point": ".", "comma": ","}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    nodes_file: str | None = option(None, "A table of nodes, to go with a file of edges.", "PATH")
    id_column: str | None = option(None, "The column with the ids of nodes or molecules.", "COLUMN")
    type_column: str | None = option(None, "The column of node types, if not `label`.", "COLUMN")
    source_column: str | None = option(None, "The column with each edge's first end.", "COLUMN")
    target_column: str | None = option(None, "The column with each edge's second end.", "COLUMN")
    edge_label_column: str | None = option(None, "The column of edge labels.", "COLUMN")
    edge_columns: str | Sequence[str] | None = option(
        None, "Column names for an edge table with no header: source,target,label.", "NAMES"
    )
    node_columns: str | Sequence[str] | None = option(
        None, "Column names for a node table with no header: id,label,age.", "NAMES"
    )
    link: list[str] | None = option(
        None, "Join two plain tables by a key. May be repeated.", "TABLE.COLUMN=TABLE.COLUMN"
    )
    no_link: list[str] | None = option(
        None,
        "Make no link of this column. May be repeated.",
        "TABLE.COLUMN",
    )
    ignore_edge_labels: bool = option(
        False, "Mine the edges as unlabelled, and keep their labels as a property."
    )
    bins: str | Mapping[str, int] | None = option(
        None, "Put numbers into N bins of equal count: age=4,edge-label=3.", "COLUMN=N,..."
    )
    cuts: str | Mapping[str, Sequence[float]] | None = option(
        None, "Put numbers into bins that start at these: age=18,30,65.", "COLUMN=X,..."
    )
    smiles_column: str | None = option(None, "The column of SMILES.", "COLUMN")
    class_column: str | None = option(None, "The column with each graph's class.", "COLUMN")
    classes: str | Sequence[str] | None = option(
        None, "Load only the graphs of these classes.", "C,..."
    )
    encoding: str | None = option(None, "The encoding of files not in Unicode: cp1251.", "NAME")
    decimal_mark: str | None = option(None, "Settles what 1,234 is: point or comma.", "MARK")

    time_column: str | None = option(None, "The column with the time of each row.", "COLUMN")
    time_format: str | None = option(
        None, "How dates are written: day-first, month-first, epoch, excel or %d.%m.%Y.", "FORMAT"
    )
    sequence_column: str | None = option(None, "The column with each row's sequence.", "COLUMN")
    step: str | float | None = option(
        None, "Read a log of events, and make a snapshot of each such length: 1d.", "LENGTH"
    )
    window: str | float | None = option(None, "The length of a sequence: 7d.", "LENGTH")
    levels: str | Sequence[int] | None = option(
        None, "Label an edge by its number of events. Each level starts at one of these.", "N,..."
    )
    from_time: Any = option(None, "Leave out earlier events, and start here.", "TIME", "--from")
    to_time: Any = option(None, "Leave out later events. A date counts whole.", "TIME", "--to")

    @property
    def decimal_sign(self) -> str | None:
        if self.decimal_mark not in _DECIMAL_SIGNS:
            raise invalid("decimal_mark", "point or comma", self.decimal_mark)
        return _DECIMAL_SIGNS[self.decimal_mark]

    def as_json(self) -> str:
        """The options that were given, so that a changed file can be read the same way again."""
        given = {k: v for k, v in vars(self).items() if v is not None and v is not False}
        return json.dumps(given, sort_keys=True, default=_plain)


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
