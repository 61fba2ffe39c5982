"""Some pairs for which a link rule holds and some for which it fails, with the nodes between."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.links.facts import Facts
from graphlode.matching.links.traits import ANY
from graphlode.matching.paths import has_entries, list_paths
from graphlode.mining.links.knowledge_graph import KnowledgeGraph, path_variables
from graphlode.mining.links.rule_miner import RuleSet
from graphlode.rules.rule import Rule
from graphlode.runs.job import Job

_WALKS_FOR_A_FEW_PAIRS = 2_000

Witness = dict[str, str]
"""The id of the node at each variable."""


class CasePairs(NamedTuple):
    """A few pairs of one rule, each as the head's subject and object."""

    examples: list[list[int]]
    exceptions: list[list[int]]


def some_pairs(facts: Facts, rules: RuleSet, number: int, most: int) -> CasePairs:
    head, holds, applies, _ = rules.table[:, number].tolist()
    wanted = [min(count, most) for count in (holds, applies - holds)]
    found = CasePairs([], [])
    for pairs in rules.pairs_with_body(facts, number, _WALKS_FOR_A_FEW_PAIRS):
        has_head = has_entries(facts.matrix(head), *pairs)
        pairs = pairs[::-1] if facts.is_backward(head) else pairs
        for kept, chosen, count in zip(found, (has_head, ~has_head), wanted, strict=True):
            kept += _varied(pairs[:, chosen], count - len(kept))
        if list(map(len, found)) == wanted:
            break
    return found


def _varied(pairs: Array, most: int) -> list[list[int]]:
    """Up to `most` pairs, spread evenly over the list."""
    count = min(most, pairs.shape[1])
    return [pairs[:, at * pairs.shape[1] // count].tolist() for at in range(count)]


def witnesses(
    listed: Sequence[Rule], most: int, job: Job
) -> Iterator[tuple[str, list[list[Witness]]]]:
    """Each rule's id, with its examples and its exceptions."""
    graph = KnowledgeGraph(job)
    rules, places = graph.rule_set(listed)
    for number in np.argsort(places).tolist():
        sides = [
            [{name: graph.ids[node] for name, node in one.items()} for one in with_bodies]
            for pairs in some_pairs(graph.facts, rules, number, most)
            for with_bodies in [_with_bodies(graph.facts, rules, number, pairs)]
        ]
        yield listed[places[number]].id, sides


def _with_bodies(
    facts: Facts, rules: RuleSet, number: int, pairs: list[list[int]]
) -> Iterator[dict[str, int]]:
    """For each pair, the node at each variable of one match of the body."""
    if number < len(rules.paths):
        *before, last = facts.hops(body := rules.paths[number].body)
        for x, y in pairs:
            paths = np.array(list_paths(before, np.array([x]))[1])
            reach_y = has_entries(last, paths[-1], np.full(paths.shape[1], y))
            path = paths[:, (reach_y & (paths != y).all(axis=0)).argmax()].tolist()
            yield dict(zip(path_variables(body), [*path, y], strict=True))
        return
    head, end, step, body_end = rules.constants.sides(number - len(rules.paths))
    variable = "y" if facts.is_backward(head) else "x"
    for pair in pairs:
        nodes = {variable: (node := pair["xy".index(variable)])}
        if body_end == ANY:
            neighbours = list_paths([facts.matrix(step)], np.array([node]))[1][-1]
            nodes["z"] = int(neighbours[neighbours != end][0])
        yield nodes
