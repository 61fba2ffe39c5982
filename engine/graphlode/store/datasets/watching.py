"""Noticing that a data set changed while a command read it over many transactions."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from graphlode.errors import DatabaseError
from graphlode.store.connection import Connection
from graphlode.store.datasets.attached import edge_sums, fingerprint, node_sums
from graphlode.store.datasets.records import DatasetRecord, list_datasets
from graphlode.store.failures import ConnectionLostError


def check_not_replaced(connection: Connection, dataset: DatasetRecord) -> None:
    """Its nodes are deleted only after its record has changed, so one look at the end is enough."""
    now = list_datasets(connection).get(dataset.name)
    if now is None or now.mark != dataset.mark:
        raise DatabaseError(
            f"The data set {dataset.name!r} was dropped or replaced during the run, so there is "
            "no result. Try again."
        )


@contextmanager
def not_replaced(connection: Connection, dataset: DatasetRecord) -> Iterator[None]:
    """Fail if the data set was dropped or replaced. That also explains any fault in the block."""
    try:
        yield
    except ConnectionLostError:
        raise
    except Exception:
        check_not_replaced(connection, dataset)
        raise
    check_not_replaced(connection, dataset)


class Watch:
    """Tells whether someone has edited a data set's nodes or relationships since it was made.

    Anyone may edit attached data, so all its nodes and relationships are summed up. Loaded data is
    ours, and only its two counts are compared, which Neo4j has at hand.
    """

    def __init__(self, connection: Connection, dataset: DatasetRecord) -> None:
        self._connection = connection
        self._selection = dataset.selection
        self._nodes, self._edges = self._structure()
        self._fingerprints: dict[frozenset[str], str] = {}

    @property
    def structure(self) -> tuple[Any, Any]:
        """Equal for two watches if the nodes and relationships were the same."""
        return self._nodes, self._edges

    def values(self, keys: Iterable[str]) -> str | None:
        """Watch these properties of attached data too, and give its fingerprint with them."""
        if not self._selection.attached:
            return None
        if (wanted := frozenset(keys)) not in self._fingerprints:
            self._fingerprints[wanted] = self._fingerprint(wanted)
        return self._fingerprints[wanted]

    def covers(self, keys: Iterable[str]) -> bool:
        return any(map(frozenset(keys).issubset, self._fingerprints))

    def was_edited(self) -> bool:
        return self._structure() != (self._nodes, self._edges) or any(
            self._fingerprint(keys) != before for keys, before in self._fingerprints.items()
        )

    def _fingerprint(self, keys: Iterable[str]) -> str:
        return fingerprint(self._connection, self._selection, keys, self._edges)

    def _structure(self) -> tuple[Any, Any]:
        connection, selection = self._connection, self._selection
        if selection.attached:
            return node_sums(connection, selection), edge_sums(connection, selection)
        [[nodes, edges]] = connection.read(
            f"""CALL () {{ MATCH (node{selection.nodes}) RETURN count(node) AS nodes }}
            CALL () {{ MATCH ({selection.nodes})-[edge]->() RETURN count(edge) AS edges }}
            RETURN nodes, edges"""
        )
        return nodes, edges
