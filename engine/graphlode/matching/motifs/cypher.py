"""Listing the copies of a shape, and chains of events, in Neo4j.

The number of each vertex and of each event is sent along, under Neo4j's id. What has none takes
no part.
"""

from collections.abc import Iterator
from functools import cache
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.graph.dyads import DyadGraph
from graphlode.matching.motifs.events import Events
from graphlode.matching.motifs.protocol import Copies, Plan, joined_steps
from graphlode.store.connection import Connection
from graphlode.store.datasets.selection import Selection


class CypherCopies:
    """A `CopyLister`. A census asks for each plan several times, so the answers are kept."""

    def __init__(
        self, connection: Connection, selection: Selection, node_ids: Array, graph: DyadGraph
    ) -> None:
        self._connection = connection
        self._selection = selection
        self._node_ids = node_ids
        self._graph = graph
        self._copies = cache(self._read)

    def __call__(self, plan: Plan) -> Iterator[Copies]:
        yield self._copies(plan)

    def _read(self, plan: Plan) -> Copies:
        graph, types = self._graph, self._selection.relationship_types
        sent = {"ids": self._node_ids.tolist(), "numbers": _numbers(self._node_ids), "types": types}
        vertices = _table(self._connection, copies_query(plan, self._selection), sent, len(plan))
        pairs = joined_steps(plan) if len(graph.dyads) > 1 else []
        return Copies(vertices, {pair: graph.between(*vertices[list(pair)]) for pair in pairs})


def copies_query(plan: Plan, selection: Selection) -> str:
    """A row for each first vertex. `v2` is the node of step 2, and `n2` its number."""

    def joining(one: int, other: int) -> str:
        return f"(v{one})-[edge{selection.relationships} WHERE type(edge) IN $types]-(v{other})"

    clauses = []
    for step, (joined, below) in list(enumerate(plan))[1:]:
        tests = [f"n{step} < n{earlier}" for earlier in below]
        tests += [f"n{step} <> n{earlier}" for earlier in range(step) if earlier not in below]
        tests += [f"EXISTS {{ {joining(step, earlier)} }}" for earlier in joined[:-1]]
        placed = "".join(f"v{earlier}, n{earlier}, " for earlier in range(step))
        clauses.append(
            f"""MATCH {joining(joined[-1], step)}
            WITH DISTINCT {placed}v{step}, $numbers[toString(id(v{step}))] AS n{step}
            WHERE {" AND ".join(tests)}"""
        )
    return f"""UNWIND range(0, size($ids) - 1) AS n0 MATCH (v0) WHERE id(v0) = $ids[n0]
        CALL (v0, n0) {{ {" ".join(clauses)} {_collecting(len(plan))} }}
        RETURN numbers"""


def chains(
    connection: Connection, selection: Selection, edge_ids: Array, events: Events, length: int
) -> Iterator[Array]:
    """As `events.chains`. `r2` is the relationship of the third event, and `n2` its number."""
    clauses = []
    for step in range(1, length):
        placed = "".join(f"r{earlier}, n{earlier}, " for earlier in range(step))
        ends = ", ".join(f"startNode(r{at}), endNode(r{at})" for at in range(step))
        clauses.append(
            f"""UNWIND [{ends}] AS node MATCH (node)-[r{step}{selection.relationships}]-()
            WITH DISTINCT {placed}r{step}, $numbers[toString(id(r{step}))] AS n{step}
            WHERE $later[n{step - 1}] <= n{step} < $too_late[n0]"""
        )
    query = f"""UNWIND range(0, size($ids) - 1) AS n0 MATCH ()-[r0]->() WHERE id(r0) = $ids[n0]
        CALL (r0, n0) {{ {" ".join(clauses)} {_collecting(length)} }}
        RETURN numbers"""
    sent = {"ids": edge_ids.tolist(), "numbers": _numbers(edge_ids)}
    sent |= {"later": events.later.tolist(), "too_late": events.too_late.tolist()}
    yield _table(connection, query, sent, length)


def _collecting(size: int) -> str:
    return f"RETURN [{', '.join(f'collect(n{at})' for at in range(size))}] AS numbers"


def _numbers(ids: Array) -> dict[str, int]:
    return {str(id): number for number, id in enumerate(ids.tolist())}


def _table(connection: Connection, query: str, parameters: dict[str, Any], rows: int) -> Array:
    parts = (np.array(numbers, np.int32) for [numbers] in connection.stream(query, parameters))
    return np.hstack([np.zeros((rows, 0), np.int32), *parts])
