"""The names of nodes, for results that hold their ids."""

from graphlode.datasets.attaching import refreshed
from graphlode.errors import InputError
from graphlode.progress import Progress
from graphlode.store.connection import Connection
from graphlode.store.datasets.names import read_names
from graphlode.store.datasets.records import current_dataset


def current_names(connection: Connection, name: str) -> dict[str, str]:
    """By id, for the data set of this name as it is now."""
    try:
        dataset = refreshed(connection, Progress(visible=False), current_dataset(connection, name))
    except InputError:  # it was dropped, or its nodes are gone; its results can still be shown
        return {}
    return read_names(connection, dataset)
