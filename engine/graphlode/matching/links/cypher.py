"""Matching link rules in Neo4j.

Relationship types travel as parameters, so one query text serves all the bodies of one shape.
"""

from collections.abc import Iterator
from functools import partial
from itertools import chain

import numpy as np

from graphlode.arrays import Array, batches
from graphlode.matching.cypher.runner import Runner
from graphlode.matching.links.facts import Body, Facts
from graphlode.matching.links.protocol import Closing
from graphlode.matching.links.traits import ANY
from graphlode.matching.paths import walks_from

_WALKS_A_QUERY = 300_000
_EACH_PAIR = """UNWIND $pairs.all AS pair
MATCH (n0) WHERE id(n0) = pair[0] MATCH (end) WHERE id(end) = pair[1]"""


class CypherLinkMatcher:
    def __init__(self, facts: Facts, runner: Runner) -> None:
        """The runner's vertices are the nodes of the facts."""
        self._facts = facts
        self._selection = runner.selection
        self._node_ids = runner.node_ids
        self._nodes = runner.slots.vertices
        forward = facts.forward(np.arange(len(facts.relations))).tolist()
        self._read = partial(runner.read, forward=dict(zip(facts.relations, forward, strict=True)))

    def closing_paths(self, pairs: Array, length: int) -> Closing:
        """Each pair is searched from the end that has fewer walks."""
        costs = self._facts.walks(length - 1)[pairs]
        names = [*(f"n{position}" for position in range(length)), "end"]
        lines = [_EACH_PAIR, "WITH pair, n0, end, [] AS steps"]
        for position, there in enumerate(names[1:], 1):
            here, known = names[position - 1], dict.fromkeys([*names[:position], "end"])
            node, tests = self._new_node(there, list(known)) if there != "end" else ("(end)", [])
            lines += [
                f"MATCH ({here})-[edge{self._selection.relationships}]-{node}",
                f"WHERE {' AND '.join([*tests, 'type(edge) IN keys($forward)'])}",
                f"WITH DISTINCT pair, {', '.join(known | {there: None})}, "
                f"steps + {self._step('edge', here)} AS steps",
            ]
        query = "\n".join([*lines, "RETURN steps, count(DISTINCT pair), count(*)"])
        is_flipped = costs[1] < costs[0]
        straight = self._closing(query, pairs[:, ~is_flipped], costs[0, ~is_flipped], length)
        flipped = self._closing(query, pairs[::-1, is_flipped], costs[1, is_flipped], length)
        flipped[:length] = self._facts.inverse[flipped[:length][::-1]]
        return Closing.summed(np.hstack([straight, flipped]))

    def closing_parallels(self, pairs: Array) -> Closing:
        query = f"""{_EACH_PAIR}
            MATCH (n0)-[edge{self._selection.relationships}]-(end)
            WITH pair, collect(DISTINCT {self._step("edge", "n0")}) AS all
            UNWIND all AS one UNWIND all AS other WITH one, other WHERE one < other
            WITH [one, other] AS steps, count(*) AS pairs RETURN steps, pairs, pairs AS paths"""
        return Closing.summed(
            self._closing(query, pairs, self._facts.degrees[pairs].min(axis=0), 2)
        )

    def _closing(self, query: str, pairs: Array, costs: Array, length: int) -> Array:
        """A column for each record: its steps, and its two counts."""
        records = chain.from_iterable(
            self._read(query, pairs=self._node_ids[pairs[:, part]].T.tolist())
            for part in batches(costs, _WALKS_A_QUERY)
        )
        rows = [[*steps, *counts] for steps, *counts in records]
        return np.array(rows, np.int64).reshape(-1, length + 2).T

    def pairs(self, body: Body, most: float) -> Iterator[tuple[Array, Array]]:
        facts, types = self._facts, list[str]()
        names = [f"n{position}" for position in range(len(body) + 1)]
        lines = ["UNWIND $sources.all AS source MATCH (n0) WHERE id(n0) = source"]
        for position, hop in enumerate(body, 1):
            node, tests = self._new_node(names[position], names[:position])
            for step in hop:
                edge = f"e{len(types)}"
                lines += [
                    f"MATCH ({names[position - 1]}){self._arrow(step, edge)}{node}",
                    f"WHERE {' AND '.join([f'type({edge}) = $types.all[{len(types)}]', *tests])}",
                ]
                types.append(facts.relation_of(step))
                node, tests = f"({names[position]})", []
        lines += [
            f"WITH DISTINCT n0, {names[-1]} AS end LIMIT $most",
            "RETURN collect(id(n0)), collect(id(end))",
        ]
        walks = walks_from(facts.hops(body))
        sources, limit = np.flatnonzero(walks), int(min(most, 2**60)) + 1
        for part in batches(walks[sources], _WALKS_A_QUERY):
            ids = self._node_ids[sources[part]].tolist()
            [ends] = self._read("\n".join(lines), sources=ids, types=types, most=limit)
            yield self._nodes(ends[0]), self._nodes(ends[1])

    def shared_holders(self, traits: Array, least: int) -> tuple[Array, Array, Array]:
        known, selection = self._facts.traits, self._selection
        step = int(known.steps[traits[0]])
        records = self._read(
            f"""UNWIND range(0, size($ends.all) - 1) AS row
            MATCH (end) WHERE id(end) = $ends.all[row]
            MATCH {selection.node("x")}{self._arrow(step, "head")}(end)
            WHERE type(head) = $type AND x <> end
            WITH DISTINCT row, x
            MATCH (x)-[edge{selection.relationships}]-{selection.node("z")}
            WHERE z <> x AND type(edge) IN keys($forward)
            UNWIND [id(z), {ANY}] AS other
            WITH row, {self._step("edge", "x")} AS step, other, count(DISTINCT x) AS holders
            WHERE holders >= $least
            RETURN collect(row), collect(step), collect(other), collect(holders)""",
            ends=self._node_ids[known.ends[traits]].tolist(),
            type=self._facts.relation_of(step),
            least=least,
        )
        rows, steps, others, holders = np.array(list(records[0]), np.int64)
        ends = np.where(others == ANY, ANY, self._nodes(others.tolist()))
        return rows, known.numbers(steps, ends), holders

    def _new_node(self, name: str, others: list[str]) -> tuple[str, list[str]]:
        return self._selection.node(name), [f"{name} <> {other}" for other in others]

    def _arrow(self, step: int, name: str) -> str:
        edge = f"-[{name}{self._selection.relationships}]-"
        if not self._facts.directed:
            return edge
        return f"<{edge}" if self._facts.is_backward(step) else f"{edge}>"

    def _step(self, edge: str, start: str) -> str:
        """The expression for the step that crosses an edge from one of its ends."""
        backward = f" + toInteger(startNode({edge}) <> {start})" if self._facts.directed else ""
        return f"($forward[type({edge})]{backward})"
