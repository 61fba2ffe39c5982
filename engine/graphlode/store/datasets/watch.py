"""Noticing that a data set has changed: since a run, or while a command reads it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from graphlode.errors import DatabaseError
from graphlode.store.connection import Connection
from graphlode.store.datasets.checksums import Structure, graphs_checksum, values_checksum
from graphlode.store.datasets.records import DatasetRecord, Fingerprint, list_datasets
from graphlode.store.datasets.selection import Selection
from graphlode.store.datasets.survey import survey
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


def take_fingerprint(
    connection: Connection,
    dataset: DatasetRecord,
    keys: Iterable[str] | None,
    ignored: Iterable[str] = (),
) -> Fingerprint:
    """Of the nodes, the relationships and these properties. None stands for all properties."""
    return _fingerprint(connection, dataset, *survey(connection, dataset), keys, ignored)


def _fingerprint(
    connection: Connection,
    dataset: DatasetRecord,
    selection: Selection,
    structure: Structure,
    keys: Iterable[str] | None,
    ignored: Iterable[str],
) -> Fingerprint:
    wanted, unwanted = None if keys is None else sorted(set(keys)), sorted(ignored)

    def read_values() -> int:
        checksum = values_checksum(connection, selection, structure, wanted, unwanted)
        if selection.graph_key and not selection.attached:
            checksum += graphs_checksum(connection, dataset.mark)
        return checksum

    values = connection.remembered((dataset.mark, repr([wanted, unwanted])), read_values)
    return Fingerprint(structure.checksum, values, wanted, unwanted)


def is_current(connection: Connection, dataset: DatasetRecord, earlier: Fingerprint) -> bool:
    selection, structure = survey(connection, dataset)
    return structure.checksum == earlier.structure and earlier == _fingerprint(
        connection, dataset, selection, structure, earlier.keys, earlier.ignored
    )


class Watch:
    """Tells whether someone has edited a whole data set since this was made."""

    def __init__(self, connection: Connection, dataset: DatasetRecord) -> None:
        self._connection = connection
        self._dataset = dataset
        self._first_state = connection.state()
        self._fingerprints: list[Fingerprint] = []
        self.values(())

    @property
    def latest(self) -> Fingerprint:
        return self._fingerprints[-1]

    def values(self, keys: Iterable[str] | None, ignored: Iterable[str] = ()) -> Fingerprint:
        """Watch these properties too, and give the fingerprint with them."""
        self._fingerprints.append(take_fingerprint(self._connection, self._dataset, keys, ignored))
        return self.latest

    def covers(self, keys: Iterable[str]) -> bool:
        return any(one.keys is None or set(keys) <= set(one.keys) for one in self._fingerprints)

    def was_edited(self) -> bool:
        if self._first_state and self._connection.state() == self._first_state:
            return False  # nobody has written anything
        return not all(
            is_current(self._connection, self._dataset, one) for one in self._fingerprints
        )
