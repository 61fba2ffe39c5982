"""A data set with its types and properties in memory. Each property is read once, as a column."""

from collections import defaultdict
from collections.abc import Callable, Collection, Iterable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import count
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.patterns.cypher_values import UNREAD, Tagged, ValueTable, kind_of_type
from graphlode.store.connection import Connection
from graphlode.store.datasets.graph import stream_edges
from graphlode.store.datasets.names import count_types, type_of, type_text
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.selection import ID, Selection, type_names

LONGEST_TEXT = 250
LONGEST_LIST = 50
_NODES_A_RECORD = 4_000
_AS_TEXT = "DATE | ZONED DATETIME | LOCAL DATETIME | ZONED TIME | LOCAL TIME | DURATION | POINT"

# For each key that some of the `items` have, a list of their values. What is too long comes as an
# empty map. Dates come as text, which the driver reads many times as fast.
_COLUMNS = f"""
    CALL (items) {{
        UNWIND items AS item WITH DISTINCT keys(item) AS keys
        UNWIND keys AS key WITH DISTINCT key WHERE NOT key IN $skipped
        RETURN collect([key, [cell IN [item IN items | $cell] | CASE
            WHEN cell IS :: INTEGER | FLOAT | BOOLEAN THEN cell
            WHEN cell IS :: STRING THEN
                CASE WHEN size(cell) <= {LONGEST_TEXT} THEN cell ELSE {{}} END
            WHEN cell IS :: LIST<STRING> | LIST<INTEGER> | LIST<BOOLEAN> THEN
                CASE WHEN size(cell) <= {LONGEST_LIST}
                    AND all(one IN cell WHERE size(toString(one)) <= {LONGEST_TEXT})
                THEN cell ELSE {{}} END
            WHEN cell IS :: {_AS_TEXT} THEN
                {{type: valueType(cell), text: toString(cell)}}
            ELSE {{}} END]]) AS columns
    }}"""


@dataclass(frozen=True)
class PropertyGraph:
    """Nodes, relationships and values are numbered from 1, so that 0 can stand for none.

    Nodes are in the order of their types and ids, which does not depend on the database.
    Self-loops are left out.
    """

    values: ValueTable
    node_ids: Array
    """Neo4j's id for each node."""
    types: dict[str, Array]
    """The nodes of each type. It is empty if the data set has no types."""
    type_groups: Array
    """For each node, a number that it shares with the nodes that have just the same types."""
    properties: dict[str, Array]
    """For each key, the code of each node's value. `ID` is among them."""
    ends: Array
    """A row of the relationships' sources, over a row of their targets."""
    relationship_types: dict[str, range]
    relationship_properties: dict[str, Array]
    keys_with_blanks: frozenset[str]
    """The properties that somewhere hold a value that counts as missing."""
    directed: bool
    loops: dict[str, int] = field(default_factory=dict)
    """How many self-loops each relationship type has, if any."""

    @property
    def size(self) -> int:
        """The length of an array with an entry for each node."""
        return len(self.node_ids)

    @cached_property
    def node_with_id(self) -> Array:
        """For the code of each id, its node."""
        nodes = np.zeros(len(self.values.values), np.int32)
        nodes[self.properties[ID]] = np.arange(self.size)
        return nodes

    def id_of(self, node: int) -> str:
        return str(self.values[self.properties[ID][node]])


def read_property_graph(
    connection: Connection,
    dataset: DatasetRecord,
    selection: Selection,
    check: Callable[[], None],
    ignored: Collection[str] = (),
) -> PropertyGraph:
    """With all properties but the `ignored`."""
    typed = bool(count_types(connection, dataset))
    read_columns = _COLUMNS.replace("$cell", selection.value_under("item", "key"))
    # A load stores each node's id and type as properties, which are not the user's data.
    ours = [] if selection.attached else ["id", *(["label"] if typed else [])]
    # Values are numbered as they come. Their final codes are known only when all have come.
    numbering: dict[Any, int] = defaultdict(count(1).__next__, {None: 0})
    nodes, edges = _Parts(numbering), _Parts(numbering)
    cells = {}
    for cell, node_ids, ids, columns in connection.stream(
        f"""MATCH {selection.node("node")}
        WITH {type_of(dataset, "node", typed)} AS type, id(node) / $size AS part,
             collect(node) AS items {read_columns}
        RETURN type, [node IN items | id(node)], [node IN items | {selection.value("node", ID)}],
               columns""",
        {"skipped": [*ours, *ignored], "size": _NODES_A_RECORD},
    ):
        check()
        cells[type_text(cell)] = cell
        nodes.add(type_text(cell), [node_ids], [(ID, ids), *columns])
    ascending = np.sort(nodes.numbers(1)[0])
    step = f"""(source)-[edge{selection.relationships}]->{selection.node("target")}
        WHERE source <> target AND type(edge) IN $types"""
    wanted = {"skipped": list(ignored), "types": selection.relationship_types}
    for type, *ends, columns in stream_edges(connection, ascending, step, read_columns, **wanted):
        check()
        edges.add(type, ends, columns)
    loops = connection.read(
        f"""MATCH {selection.node("node")}-[edge{selection.relationships}]->(node)
        RETURN type(edge), count(*)"""
    )

    values, codes = ValueTable.of(list(map(_value, numbering)))
    order = np.lexsort((nodes.column(ID, codes), nodes.groups()))
    node_ids = np.append(-1, nodes.numbers(1)[0][order])
    by_id = np.argsort(node_ids)
    edge_ends = by_id[np.searchsorted(node_ids, edges.numbers(2), sorter=by_id)].astype(np.int32)
    edge_order = np.lexsort((edge_ends[1], edge_ends[0], edges.groups()))
    members = defaultdict(list)
    for text, span in nodes.spans().items():
        for type in dict.fromkeys(type_names(cells[text])):
            members[type].append(np.arange(span.start, span.stop, dtype=np.int32))
    return PropertyGraph(
        values,
        node_ids,
        {type: np.concatenate(members[type]) for type in sorted(members)},
        np.pad(nodes.groups()[order], (1, 0)),
        nodes.columns(codes, order),
        np.pad(edge_ends[:, edge_order], ((0, 0), (1, 0))),
        edges.spans(),
        edges.columns(codes, edge_order),
        frozenset([*nodes.keys_with_blanks(codes), *edges.keys_with_blanks(codes)]),
        selection.directed,
        dict(map(tuple, loops)),
    )


def _hashable(cell: Any) -> Any:
    """Unlike the values themselves, these tell true from 1."""
    if isinstance(cell, dict):
        return cell.get("type"), cell.get("text")
    if isinstance(cell, bool):
        return "BOOLEAN", cell
    if isinstance(cell, bytes | bytearray):
        cell = memoryview(cell).cast("b").tolist()
    return ("LIST", tuple(map(_hashable, cell))) if isinstance(cell, list) else cell


def _value(hashable: Any) -> Any:
    if type(hashable) is not tuple:
        return hashable
    cypher_type, content = hashable
    if cypher_type == "LIST":
        return tuple(map(_value, content))
    if cypher_type in (None, "BOOLEAN"):
        return content if cypher_type else UNREAD
    return Tagged(kind_of_type(cypher_type), content)


class _Parts:
    """Nodes or relationships as they arrive: in parts, each of one type."""

    def __init__(self, numbering: dict[Any, int]) -> None:
        self._numbering = numbering
        self._types: list[str] = []
        self._numbers: list[Array] = []
        self._columns: dict[str, list[tuple[int, Array]]] = defaultdict(list)
        self._size = 0

    def add(self, type: str, numbers: list[list[int]], columns: Iterable[Any]) -> None:
        """`numbers` has a row of Neo4j's ids: of the nodes, or of each end."""
        self._types.append(type)
        self._numbers.append(np.array(numbers, np.int64))
        for key, cells in columns:
            self._columns[key].append((self._size, self._numbered(cells)))
        self._size += len(numbers[0])

    def _numbered(self, cells: list[Any]) -> Array:
        if not set(map(type, cells)) <= {str, int, float, type(None)}:
            cells = list(map(_hashable, cells))
        return np.fromiter(map(self._numbering.__getitem__, cells), np.int32, len(cells))

    def numbers(self, rows: int) -> Array:
        return np.hstack([np.zeros((rows, 0), np.int64), *self._numbers])

    def groups(self) -> Array:
        """For each item, the rank of its type."""
        rank = {type: index for index, type in enumerate(sorted(set(self._types)))}
        ranks = np.array([rank[type] for type in self._types], np.int32)
        return ranks.repeat([part.shape[1] for part in self._numbers])

    def spans(self) -> dict[str, range]:
        """Where each type's items are, once they are sorted."""
        stops = (np.cumsum(np.bincount(self.groups())) + 1).tolist()
        return dict(zip(sorted(set(self._types)), map(range, [1, *stops], stops), strict=True))

    def column(self, key: str, codes: Array) -> Array:
        column = np.zeros(self._size, np.int32)
        for start, numbers in self._columns[key]:
            column[start : start + len(numbers)] = codes[numbers]
        return column

    def columns(self, codes: Array, order: Array) -> dict[str, Array]:
        return {
            key: np.pad(self.column(key, codes)[order], (1, 0)) for key in sorted(self._columns)
        }

    def keys_with_blanks(self, codes: Array) -> Iterator[str]:
        for key, parts in self._columns.items():
            if any(((numbers > 0) & (codes[numbers] == 0)).any() for _, numbers in parts):
                yield key
