"""The nodes in a rule's results, by their ids and by their names."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

from graphlode.matching.rules.places import Places
from graphlode.matching.rules.verdicts import NodeValue, Place, Verdict
from graphlode.patterns.cypher_values import plain
from graphlode.patterns.rules.tree import Determines
from graphlode.rules.kinds import rule_kind
from graphlode.rules.targets_and_sources import GivenNode, node_for_id, target_field
from graphlode.runs.job import Job
from graphlode.store.datasets.names import find_nodes, read_names


def place_id(places: Places, nodes: Sequence[NodeValue]) -> str:
    return _place_text(places, [node.id for node in nodes])


def ends_text(nodes: Sequence[str], relationship: str | None) -> str:
    """A node; or a relationship of this type, as `A -[TYPE]-> B`."""
    return nodes[0] if relationship is None else f"{nodes[0]} -[{relationship}]-> {nodes[1]}"


def _place_text(places: Places, nodes: Sequence[str]) -> str:
    """A node; a relationship, as `A -[TYPE]-> B`; or several of those, with commas."""
    ends, types = iter(nodes), {edge.name: edge.type for edge in places.match.edges}
    return ", ".join(
        next(ends)
        if name in places.types
        else ends_text([next(ends), next(ends)], types[name] or "")
        for name in places.names
    )


class Namer:
    def __init__(self, job: Job, values: Iterable[Any]) -> None:
        """It reads the names of the nodes among these values, and within them."""
        nodes = set(_nodes_in(values))
        only = {node.node for node in nodes if isinstance(node, NodeValue)}
        if given := [node.id for node in nodes if isinstance(node, GivenNode)]:
            only |= {*find_nodes(job.connection, job.selection, given).values()}
        self.names = read_names(job.connection, job.dataset, sorted(only)) if only else {}

    def value(self, value: Any) -> Any:
        """As JSON and a Neo4j property can both hold it."""
        return plain(self._named(value))

    def _named(self, value: Any) -> Any:
        if isinstance(value, NodeValue | GivenNode):
            return self.names.get(value.id, value.id)
        return tuple(map(self._named, value)) if isinstance(value, tuple) else value

    def described(self, places: Places, nodes: Sequence[NodeValue]) -> dict[str, str]:
        names = list(map(self._named, nodes))
        return {"id": place_id(places, nodes), "name": _place_text(places, names)}

    def exception(self, verdict: Verdict, at: Place) -> dict[str, Any]:
        rule, places = verdict.rule, verdict.places
        found, expected = map(self.value, rule_kind(rule).exception(rule, places, at))
        row = {"field": target_field(rule, places), "found": found, "expected": expected}
        if isinstance(rule.conclusion, Determines):
            row["group"] = self.value(at.values[node_for_id(rule.conclusion.left)])
        return self.described(places, at.nodes) | row


def values_at(verdict: Verdict, exceptions: Sequence[Place]) -> Iterator[Any]:
    """All that `Namer.exception` shows of these exceptions."""
    rule, kind = verdict.rule, rule_kind(verdict.rule)
    for at in exceptions:
        yield from (*at.nodes, *kind.exception(rule, verdict.places, at))
        if isinstance(rule.conclusion, Determines):
            yield at.values[node_for_id(rule.conclusion.left)]


def _nodes_in(values: Iterable[Any]) -> Iterator[NodeValue | GivenNode]:
    for value in values:
        if isinstance(value, NodeValue | GivenNode):
            yield value
        elif isinstance(value, tuple):
            yield from _nodes_in(value)
