"""What a user can say about the part of a database to attach."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from graphlode.options import option


@dataclass(frozen=True, kw_only=True)
class AttachOptions:
    nodes: str | Sequence[str] | None = option(
        None, "The nodes with any of these labels. By default, all that were not loaded.", "L,..."
    )
    relationships: str | Sequence[str] | None = option(
        None, "The relationship types. By default, all between those nodes.", "T,..."
    )
    directed: bool = option(False, "Edges have a direction.")
    id_property: str | Sequence[str] | None = option(
        None, "The nodes' ids in JSON and exports. By default id, name or title.", "P,..."
    )
    graph_by: str | None = option(None, "Make a collection: a graph for each value.", "PROPERTY")
    class_by: str | None = option(None, "The property with each graph's class.", "PROPERTY")
    time_by: str | None = option(
        None, "Make sequences: the property with each relationship's time.", "PROPERTY"
    )
    step: str | float | None = option(None, "With --time-by, a snapshot's length: 1d.", "LENGTH")
    window: str | float | None = option(None, "The length of a sequence: 7d.", "LENGTH")
    levels: str | Sequence[int] | None = option(
        None, "Label an edge by its number of events, not by their type.", "N,..."
    )
    time_format: str | None = option(None, "How times that are text are written.", "FORMAT")
    from_time: Any = option(None, "Leave out earlier events, and start here.", "TIME", "--from")
    to_time: Any = option(None, "Leave out later events.", "TIME", "--to")
    link_results: bool = option(
        False, "Join stored results to your nodes, by relationships such as BINDS."
    )
    replace: bool = option(False, "Replace a data set of the same name.")
    save: bool = option(
        True, "Whether to record it in Neo4j, or else on this machine.", flag="--save/--no-save"
    )
