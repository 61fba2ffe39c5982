"""The entry point of the Python API."""

import os
import time
from collections.abc import Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self, TypeAlias

from graphlode.api.dataset import Dataset
from graphlode.api.run import Run, results_of, run_from, stored_run
from graphlode.datasets.attach import attach
from graphlode.datasets.loader import Loader, prepare_to_delete
from graphlode.datasets.lookup import NAME_PREFIX, look_up
from graphlode.datasets.options import AttachOptions
from graphlode.errors import InputError, unknown
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.objects import is_graph
from graphlode.formats.sources import default_name
from graphlode.options import from_keywords
from graphlode.progress import Progress
from graphlode.results.rows import Rows
from graphlode.runs.migration import migrate_if_allowed
from graphlode.server.launch import DATABASE
from graphlode.server.managed import ManagedServer
from graphlode.store.connection import Connection
from graphlode.store.datasets import records as datasets
from graphlode.store.housekeeping import open_store
from graphlode.store.results import runs

if TYPE_CHECKING:
    import networkx
    import pandas as pd
    import py2neo

    Graphs: TypeAlias = networkx.Graph | list[networkx.Graph] | py2neo.Subgraph

_DATASET_COLUMNS = ("name", "kind", "graphs", "vertices", "edges", "directed", "attributes", "path")
_RUN_COLUMNS = ("run", "dataset", "miner", "patterns", "rules", "complete", "started")


def connect(
    uri: str | None = None,
    *,
    username: str | None = None,
    password: str | None = None,
    database: str | None = None,
    progress: bool = True,
) -> "Database":
    """Connect to `uri`, or to `NEO4J_URI`, or else to the managed server, started if need be.

    What is not given comes from `NEO4J_USERNAME`, `NEO4J_PASSWORD` and `NEO4J_DATABASE`. Notes and
    progress go to standard error, unless `progress` is false.
    """
    reporter = Progress(visible=progress)
    variable, managed = os.environ.get, ManagedServer()
    if uri := uri or variable("NEO4J_URI"):
        username = username or variable("NEO4J_USERNAME") or variable("NEO4J_USER") or "neo4j"
        password = password or variable("NEO4J_PASSWORD")
        auth = (username, password) if password else None
        database = database or variable("NEO4J_DATABASE") or None
        connection = Connection(uri, auth, database, managed.disk if managed.is_at(uri) else None)
    else:
        if database and database.lower() != DATABASE:
            raise InputError(
                f"There is no database {database!r}: the managed server has only {DATABASE!r}. "
                "For a server of your own, give its address."
            )
        server = managed.start(reporter)
        connection = Connection(
            server.uri, (server.username, server.password), DATABASE, managed.disk
        )
    try:
        open_store(connection, reporter)
        migrate_if_allowed(connection, reporter)
    except BaseException:
        connection.close()
        raise
    return Database(connection, reporter)


class Database:
    """The data sets and runs in one Neo4j database. `graphlode.connect` makes one."""

    def __init__(self, connection: Connection, progress: Progress) -> None:
        self._connection = connection
        self._progress = progress
        self._loader = Loader(connection, progress)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection. The managed server stays up."""
        self._connection.close()

    def load(
        self,
        path: "str | os.PathLike[str] | Graphs | Mapping[str, pd.DataFrame] | None" = None,
        *,
        nodes: "pd.DataFrame | None" = None,
        edges: "pd.DataFrame | None" = None,
        graphs: "pd.DataFrame | None" = None,
        name: str | None = None,
        directed: bool | None = None,
        replace: bool = False,
        append: bool = False,
        **read_options: Any,
    ) -> Dataset:
        """Load a file or a folder; or the DataFrames `edges` and perhaps `nodes` and `graphs`.

        In place of a path may stand a NetworkX graph, a list of them, a py2neo Subgraph, or a
        dict of DataFrames, which are plain tables that keys join.
        A path that is loaded already, and has not changed, is not loaded again. `read_options`
        are the other flags of `graphlode load`, such as `source_column`. Unless `directed` says,
        edges are undirected, except in a format that gives them a direction. With `append`, the
        nodes and edges are added to the data set `name`.
        """
        options = from_keywords(ReadOptions, read_options)
        began = time.perf_counter()
        frames = {"nodes": nodes, "edges": edges, "graphs": graphs}
        alone = all(frame is None for frame in frames.values())
        source: Path | dict[str, Any]
        if isinstance(path, str | os.PathLike) and alone:
            source = Path(path).expanduser()
            name = default_name(source) if name is None else name
        elif alone and (isinstance(path, list | tuple) or is_graph(path)):
            source = {"graph": path}
        elif alone and isinstance(path, Mapping):
            source = {"tables": path}
        elif path is None and (edges is not None or (append and nodes is not None)):
            source = frames
        else:
            raise InputError(
                "Give a path, a NetworkX graph or a list of them, a py2neo Subgraph, "
                "a dict of DataFrames, or DataFrames as load(nodes=..., edges=..., name=...)."
            )
        if name is None:
            what = "Graphs" if isinstance(source, dict) and "graph" in source else "DataFrames"
            raise InputError(f"{what} need a name for the data set: load(..., name=...).")
        if append:
            from graphlode.datasets import appender  # it imports all the readers

            if replace:
                raise InputError("Choose one of --append and --replace.")
            loaded = appender.append(
                self._connection, self._progress, source, name, directed, options
            )
        elif isinstance(source, Path):
            loaded = self._loader.from_path(source, name, directed, options, replace)
        else:
            loaded = self._loader.from_objects(source, name, directed, options, replace)
        seconds = time.perf_counter() - began
        return Dataset(self._connection, self._progress, *loaded, seconds, is_surveyed=True)

    def attach(self, name: str, **options: Any) -> Dataset:
        """Make a data set of nodes and relationships that are there already, and change none.

        The keywords are the flags of `graphlode attach`, such as `nodes` and `relationships`.
        """
        chosen = from_keywords(AttachOptions, options)
        attached = attach(self._connection, self._progress, name, chosen)
        return Dataset(self._connection, self._progress, *attached, is_surveyed=True)

    def dataset(self, data: str | os.PathLike[str]) -> Dataset:
        """By its name, what is in Neo4j now; by a path, what the files hold now.

        A word that is both is refused if they differ. Write `./shop` or `dataset:shop`.
        """
        began = time.perf_counter()
        found = look_up(self._connection, self._progress, data)
        return Dataset(self._connection, self._progress, *found, time.perf_counter() - began)

    def datasets(self) -> Rows[Dataset]:
        records = datasets.list_datasets(self._connection).values()
        found = (Dataset(self._connection, self._progress, record) for record in records)
        return Rows(found, _DATASET_COLUMNS, Dataset.to_dict)

    def runs(self) -> Rows[Run]:
        """The stored runs, the newest first."""
        records = runs.list_runs(self._connection)
        found = (run_from(self._connection, self._progress, record) for record in records)
        return Rows(found, _RUN_COLUMNS, lambda run: results_of(run).listed())

    def run(self, id: str = "last") -> Run:
        """A stored run by its id, or the newest. A result's id gives the newest run that has it."""
        return stored_run(self._connection, self._progress, id)

    def drop(self, target: Run | Dataset | str) -> None:
        """Delete a run; or a data set, with its runs and, if it was loaded, its nodes."""
        target = run_or_dataset(self, target) if isinstance(target, str) else target
        if isinstance(target, Dataset):
            if record := datasets.list_datasets(self._connection).get(target.name):
                prepare_to_delete(self._connection, self._progress, record)
            for run in runs.list_runs(self._connection):
                if run.dataset == target.name:
                    runs.drop_run(self._connection, run.id)
            datasets.drop_dataset(self._connection, target.name)
        elif target.id:
            runs.drop_run(self._connection, target.id)

    def query(
        self, query: str, parameters: Mapping[str, Any] | None = None, /, **more: Any
    ) -> Rows[dict[str, Any]]:
        """Run a ready query by its name, or any Cypher."""
        from graphlode.results.queries import run_query

        return run_query(self._connection, self._progress, query, {**(parameters or {}), **more})


def run_or_dataset(db: Database, name: str) -> Run | Dataset:
    """Also for the command line. A function, to keep it off the public class."""
    targets: dict[str, Run | Dataset] = {run.id or "": run for run in db.runs()}
    targets |= {dataset.name: dataset for dataset in db.datasets()}
    name = name if name in targets else name.removeprefix(NAME_PREFIX)
    if name not in targets:
        raise unknown("run or data set", name, targets)
    return targets[name]
