"""The records of data sets."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import MISSING, dataclass, fields
from pathlib import Path
from typing import Any, NamedTuple

from graphlode.errors import InputError
from graphlode.formats.options import ReadOptions
from graphlode.resources import home_folder
from graphlode.store.connection import Connection
from graphlode.store.datasets.selection import LOADED, Selection
from graphlode.store.housekeeping import LOCK_STORE, is_held, lease_lost, unfinished
from graphlode.wording import counted


class Origin(NamedTuple):
    """The file that a data set came from, if any."""

    path: str | None = None
    content_hash: str | None = None
    read_options: str | None = None
    source: str | None = None
    """For sequences made of the user's own relationships, the record of those, as JSON."""


class Fingerprint(NamedTuple):
    """The checksums of a data set at one time, and the properties that they cover."""

    structure: int
    values: int
    keys: list[str] | None
    """Of nodes. None for all, and for those of relationships too."""
    ignored: list[str]

    def as_stored(self) -> str:
        return json.dumps(self._asdict())

    @classmethod
    def of(cls, stored: str | None) -> "Fingerprint | None":
        """None too for a bare hash, which is what a store that awaits its migration has."""
        return cls(**json.loads(stored)) if stored and stored.startswith("{") else None


@dataclass(frozen=True)
class DatasetRecord:
    name: str
    kind: str
    selection: Selection
    vertices: int
    edges: int
    graphs: int
    molecules: bool
    attributes: tuple[str, ...]
    mark: str
    """The label on every node that loading created, and on no other."""
    origin: Origin
    local: bool = False
    """Whether it is recorded on this machine, and not in the database."""
    has_name_label: bool = False
    """Whether loading gave the nodes the data set's name as a label."""
    type_labels: tuple[str, ...] = ()
    """The types that loading gave their nodes as labels."""
    fingerprint: Fingerprint | None = None
    """Of all that was loaded. Data that format 1 loaded has none until it meets its files again."""
    schema: str | None = None
    """For plain tables, their keys and links, as JSON."""
    cuts: str | None = None
    """For binned columns, where their bins start, as JSON."""
    appends: int = 0
    """How often rows have been appended. The fingerprint is still that of the first load."""

    @property
    def read_options(self) -> ReadOptions:
        return ReadOptions(**json.loads(self.origin.read_options or "{}"))

    @property
    def source(self) -> "DatasetRecord | None":
        """For sequences made of the user's own relationships, the record of those."""
        return DatasetRecord.of(json.loads(self.origin.source)) if self.origin.source else None

    @property
    def attached_labels(self) -> tuple[str, ...]:
        """The labels that `attach --nodes` named for it."""
        selection = (self.source or self).selection
        return selection.node_labels if selection.attached else ()

    @property
    def type_key(self) -> str | None:
        """Where a node's type is; None if all nodes are of one type."""
        has_types = self.selection.attached or "label" in self.attributes
        return self.selection.type_key if has_types else None

    @property
    def sizes(self) -> str:
        whole, part = ("sequence", "change") if self.kind == "sequences" else ("graph", "edge")
        vertices = counted(self.vertices, "vertex", "vertices")
        return f"{counted(self.graphs, whole)}, {vertices}, {counted(self.edges, part)}"

    def properties(self) -> dict[str, Any]:
        stored = vars(self) | vars(self.selection) | self.origin._asdict()
        stored["fingerprint"] = self.fingerprint and self.fingerprint.as_stored()
        left_out = {"selection", "origin", "local", "barred_loads", "labelled_types"}
        left_out |= {"labels", "is_narrowed", "node_types", "bins"}
        return {key: value for key, value in stored.items() if key not in left_out}

    @classmethod
    def of(cls, node: Any) -> "DatasetRecord":
        stored: Any = {key: tuple(v) if isinstance(v, list) else v for key, v in node.items()}

        def arguments(kind: Any) -> dict[str, Any]:
            """Neo4j stores no nulls, so a missing field that has no default is None."""
            given = [f.name for f in fields(kind) if f.default is MISSING or f.name in stored]
            return {name: stored.get(name) for name in given}

        stored["selection"] = Selection(**arguments(Selection))
        stored["origin"] = Origin(*map(stored.get, Origin._fields))
        stored["fingerprint"] = Fingerprint.of(stored.get("fingerprint"))
        return cls(**arguments(cls))


def list_datasets(connection: Connection) -> dict[str, DatasetRecord]:
    records = connection.read("MATCH (data:Graphlode:MiningDataset) RETURN data ORDER BY data.name")
    nodes = [*read_local(connection), *(node for [node] in records)]
    return {node["name"]: DatasetRecord.of(node) for node in nodes}


def marks_in_use(connection: Connection) -> tuple[str, ...]:
    """The labels that mark loaded nodes, also of loads and drops that are under way."""
    records = connection.read(
        "MATCH (one:Graphlode&(MiningDataset|Unfinished)) WHERE one.mark STARTS WITH $start "
        "RETURN one.mark ORDER BY one.mark",
        start=LOADED,
    )
    return tuple(mark for [mark] in records)


def set_fingerprint(connection: Connection, mark: str, fingerprint: Fingerprint) -> None:
    connection.write(
        "MATCH (data:Graphlode:MiningDataset {mark: $mark}) SET data.fingerprint = $fingerprint",
        mark=mark,
        fingerprint=fingerprint.as_stored(),
    )


def publish_dataset(
    connection: Connection, token: str, record: DatasetRecord, replacing: DatasetRecord | None
) -> bool:
    """False, with nothing changed, if another took the name in the meantime."""
    # The unfinished node trades marks with the data set, and takes the old nodes away with it.
    published = connection.write(
        LOCK_STORE
        + """
        MATCH (work:Graphlode:Unfinished {token: $token})
        OPTIONAL MATCH (old:Graphlode:MiningDataset {name: $record.name})
        WITH work, old WHERE old IS NULL OR old.mark = $replacing
        MERGE (data:Graphlode:MiningDataset {name: $record.name})
        SET work.mark = data.mark
        SET data = $record, data.loaded = datetime()
        FOREACH (run IN [(data)<-[:MINED]-(run:MiningRun) | run] | SET run.outdated = true)
        RETURN data.name
        """,
        token=token,
        record=record.properties(),
        replacing=replacing and replacing.mark,
    )
    if published:
        drop_local(connection, record.name)
    elif not is_held(connection, token):
        raise lease_lost()
    return bool(published)


def current_dataset(connection: Connection, name: str) -> DatasetRecord:
    """As it is now, which may not be as it was when a caller first had it."""
    if dataset := list_datasets(connection).get(name):
        return dataset
    raise InputError(f"The data set {name!r} has been dropped.")


def drop_dataset(connection: Connection, name: str) -> None:
    """Remove a data set, and its nodes if it was loaded. Drop its runs first."""
    if (dataset := list_datasets(connection).get(name)) and dataset.local:
        drop_local(connection, name)
        return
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


# An attachment to a database that may only be read is recorded in a file on this machine.


def read_local(connection: Connection) -> Iterator[dict[str, Any]]:
    for path in sorted(local_folder(connection.place).glob("*.json")):
        try:
            yield json.loads(path.read_text(encoding="utf-8")) | {"local": True}
        except (OSError, ValueError):
            raise InputError(f"{path} is damaged. Delete it, and attach again.") from None


def write_local(connection: Connection, properties: dict[str, Any]) -> None:
    path = _file(connection, properties["name"])
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.with_suffix(".draft").write_text(json.dumps(properties), encoding="utf-8")
        path.with_suffix(".draft").replace(path)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Set GRAPHLODE_HOME.") from None


def drop_local(connection: Connection, name: str) -> None:
    path = _file(connection, name)
    try:
        if path.exists():  # in a read-only home, even deleting what is not there fails
            path.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot delete {path}: {error.strerror}.") from None


def local_folder(place: str) -> Path:
    return home_folder() / "attached" / _digest(place)


def _file(connection: Connection, name: str) -> Path:
    return local_folder(connection.place) / f"{_digest(name)}.json"


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:16]
