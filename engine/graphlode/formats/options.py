"""What a user can say about a file that the file does not say itself."""

from collections.abc import Sequence
from dataclasses import dataclass

from graphlode.options import option


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    id_column: str | None = option(None, "The column with the ids of nodes or molecules.", "COLUMN")
    source_column: str | None = option(None, "The column with each edge's first end.", "COLUMN")
    target_column: str | None = option(None, "The column with each edge's second end.", "COLUMN")
    edge_label_column: str | None = option(None, "The column of edge labels.", "COLUMN")
    edge_columns: str | None = option(
        None, "Column names for an edge table with no header: source,target,label.", "NAMES"
    )
    ignore_edge_labels: bool = option(
        False, "Mine the edges as unlabelled, and keep their labels as a property."
    )
    smiles_column: str | None = option(None, "The column of SMILES.", "COLUMN")
    class_column: str | None = option(None, "The column with each graph's class.", "COLUMN")
    classes: str | Sequence[str] | None = option(
        None, "Load only the graphs of these classes.", "C,..."
    )
    encoding: str | None = option(None, "The encoding of files not in Unicode: cp1251.", "NAME")
