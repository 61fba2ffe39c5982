"""What the user has done in Neo4j to a loaded data set, and would lose with it."""

from graphlode.store.connection import Connection
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.survey import current_selection
from graphlode.store.datasets.watch import is_current
from graphlode.store.housekeeping import graph_label
from graphlode.wording import counted

_NODES_AT_ONCE = 20_000


def is_as_loaded(connection: Connection, dataset: DatasetRecord) -> bool:
    """False too if that is not known."""
    if dataset.appends or dataset.fingerprint is None:
        return False
    return is_current(connection, dataset, dataset.fingerprint)


def own_work(connection: Connection, dataset: DatasetRecord) -> list[str]:
    """In words, what deleting the data set would take that loading did not make."""
    if dataset.selection.attached:
        return []
    labels = current_selection(connection, dataset).labels
    [[added, links]] = connection.read(
        f"""RETURN COUNT {{ (node:{labels}) WHERE NOT node:{dataset.mark} }}, COUNT {{
            (:({labels})|{graph_label(dataset.mark)})--(:!Graphlode&!({labels}))
        }}"""
    )
    edits = "your edits to it" if dataset.fingerprint else "any edits that you made to it"
    edits = "the rows that you appended, and any edits" if dataset.appends else edits
    parts = [
        not is_as_loaded(connection, dataset) and edits,
        added and f"{counted(added, 'node')} that you added",
        links and f"{counted(links, 'relationship')} between it and your other nodes",
    ]
    return [part for part in parts if part]


def mark_additions(connection: Connection, dataset: DatasetRecord) -> None:
    """So that they are deleted with the rest."""
    if (selection := current_selection(connection, dataset)).added_label:
        query = f"""MATCH {selection.node("node")} WHERE NOT node:{dataset.mark}
            WITH node LIMIT $most SET node:{dataset.mark} RETURN count(*)"""
        while connection.write(query, most=_NODES_AT_ONCE)[0][0]:
            pass
