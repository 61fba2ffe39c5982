"""Which link rules say the same as another, and so go under it.

A rule's body and head together make a cycle, or two edges at one node. Rules with the same edges
are one fact, whichever edge they conclude, and the most confident of the shortest stands for them.
Steps that join nearly the same pairs count as one: `spouse` either way, or `parent` and the
inverse of `child`.

That rule in turn goes under a simpler one that it does not clearly beat: one with a single edge in
the place of two parallel ones, or with a variable in the place of a node that its body names.
"""

from collections.abc import Hashable, Iterator
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from graphlode.matching.links.facts import Facts
from graphlode.matching.links.traits import ANY
from graphlode.mining.links.rule_miner import RuleSet, smoothed_confidence
from graphlode.patterns.rules.frequency import Frequency
from graphlode.rules.significance import Claim, Judge

_LEAST_OVERLAP = 0.9
"""Two steps are alike if this share of the pairs that have either have both."""

_Sides = tuple[Any, ...]
"""A path rule's head and body; or the head step and end, and body step and end, of another."""


def leader_of_each(facts: Facts, rules: RuleSet) -> list[int]:
    """By number, the rule that stands for each. A leader has its own number."""
    sides: list[_Sides] = [rule[:2] for rule in rules.paths]
    sides += zip(*(column.tolist() for column in rules.constants[:4]), strict=True)
    edges = list(_edges_of_each(facts, rules))
    sizes = [sum(map(len, rule.body)) for rule in rules.paths] + [1] * len(rules.constants.holds)
    best: dict[Hashable, int] = {}
    for number in np.lexsort((-smoothed_confidence(*rules.counts), sizes)).tolist():
        best.setdefault(edges[number], number)

    judge, number_of = Judge(len(rules)), {one: number for number, one in enumerate(sides)}
    holds, applies = rules.counts.tolist()

    def leader(number: int) -> int:
        for wider in map(number_of.get, _simpler(facts, sides[number])):
            claim = Claim("", Frequency(holds[number], applies[number], 0), holds[number])
            if wider is not None and not judge.clearly_above(claim, holds[wider] / applies[wider]):
                return best[edges[wider]]
        return number

    leaders = {key: leader(number) for key, number in best.items()}
    return [leaders[key] for key in edges]


def _simpler(facts: Facts, sides: _Sides) -> list[_Sides]:
    match sides:
        case head, ((one, other),):
            return [(head, ((one,),)), (head, ((other,),))]
        case head, head_end, step, end if end == head_end:
            head, step = facts.inverse[[head, step]] if facts.is_backward(head) else (head, step)
            return [(head, ((step,),))]
        case head, head_end, step, end if end != ANY:
            return [(head, head_end, step, ANY)]
    return []


def _edges_of_each(facts: Facts, rules: RuleSet) -> Iterator[Hashable]:
    """For each rule, a key that it shares with those that have the same edges."""
    forth = _alike_steps(facts)
    back = [forth[step] for step in facts.inverse]
    for head, body, *_ in rules.paths:
        if len(body) == 1:  # all its edges join x and y
            ways = [sorted({way[step] for step in (head, *body[0])}) for way in (forth, back)]
            yield "parallel", *min(ways)
            continue
        cycle = [*(step for [step] in body), facts.inverse[head]]
        ways = [[forth[step] for step in cycle], [back[step] for step in reversed(cycle)]]
        yield "cycle", *min(way[at:] + way[:at] for way in ways for at in range(len(way)))
    for head, head_end, step, end in np.transpose(rules.constants[:4]).tolist():
        yield frozenset([(forth[head], head_end), (forth[step], end)])


def _alike_steps(facts: Facts) -> list[int]:
    """For each step, a number that it shares with those that join nearly the same pairs."""
    is_new = (np.diff(facts.sources, prepend=-1) != 0) | (np.diff(facts.targets, prepend=-1) != 0)
    entries = np.ones(len(is_new)), (facts.arc_steps, np.cumsum(is_new) - 1)
    pairs = sparse.csr_array(entries, (facts.steps, len(is_new)))
    both = (pairs @ pairs.T).tocoo()
    either = facts.step_sizes[both.row] + facts.step_sizes[both.col] - both.data
    both.data = both.data >= _LEAST_OVERLAP * either
    both.eliminate_zeros()
    groups: list[int] = connected_components(both, directed=False)[1].tolist()
    return groups
