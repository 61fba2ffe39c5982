"""The records of data sets."""

from dataclasses import dataclass
from typing import Any

from graphlode.store.connection import Connection
from graphlode.store.housekeeping import unfinished
from graphlode.store.runs import drop_run, list_runs
from graphlode.store.selection import Selection


@dataclass(frozen=True)
class DatasetRecord:
    name: str
    kind: str
    selection: Selection
    vertices: int
    edges: int
    attributes: tuple[str, ...]
    mark: str | None
    """The label on every node that loading created, and on no other."""
    path: str | None
    content_hash: str | None
    read_options: str | None
    """As JSON, so that a changed file can be read the same way again."""

    def properties(self) -> dict[str, Any]:
        own = {key: value for key, value in vars(self).items() if key != "selection"}
        return own | vars(self.selection)

    @classmethod
    def of(cls, node: Any) -> "DatasetRecord":
        selection = Selection(
            tuple(node["node_labels"]),
            tuple(node["relationship_types"]),
            node["unlabelled_type"],
            node["directed"],
            node["repeats"],
        )
        return cls(
            node["name"],
            node["kind"],
            selection,
            node["vertices"],
            node["edges"],
            tuple(node["attributes"]),
            node["mark"],
            node["path"],
            node["content_hash"],
            node["read_options"],
        )


def list_datasets(connection: Connection) -> dict[str, DatasetRecord]:
    records = connection.read("MATCH (data:Graphlode:MiningDataset) RETURN data ORDER BY data.name")
    return {node["name"]: DatasetRecord.of(node) for [node] in records}


def drop_dataset(connection: Connection, name: str) -> None:
    """Remove a data set, its runs, and its nodes if it was loaded."""
    for run in list_runs(connection):
        if run.dataset == name:
            drop_run(connection, run.id)
    with unfinished(connection) as token:
        connection.write(
            """
            MATCH (work:Graphlode:Unfinished {token: $token})
            MATCH (data:Graphlode:MiningDataset {name: $name})
            SET work.mark = data.mark
            DETACH DELETE data
            """,
            token=token,
            name=name,
        )
