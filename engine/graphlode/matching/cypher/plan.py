"""The order in which a search places a pattern's vertices."""

from collections.abc import Collection, Sequence
from functools import lru_cache
from typing import NamedTuple

from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Pattern


class Join(NamedTuple):
    """An edge between a step's vertex and the vertex of an earlier step."""

    step: int
    label: str | None
    outgoing: bool
    """Whether it leaves the earlier vertex."""
    tie: str | None


class PlanStep(NamedTuple):
    position: int
    joins: list[Join]
    """The search expands along the first, and checks the others."""
    revisits: int | None = None
    """For a step that closes a cycle, the earlier step that placed its vertex."""


def plan(
    pattern: Pattern, root: int, sizes: Sequence[float], urgent: Collection[int] = ()
) -> list[PlanStep]:
    """Start at `root`. Take `urgent` positions first, then what fails soonest, and leaves last."""
    around: list[set[int]] = [set() for _ in pattern.vertices]
    for source, target, _, _ in pattern.edges:
        around[source].add(target)
        around[target].add(source)
    steps = [PlanStep(root, [])]
    step_of = {root: 0}

    def step_to(vertex: int) -> PlanStep:
        joins = [
            Join(step_of[other], label, other == source, tie)
            for source, target, label, tie in pattern.edges
            if vertex in (source, target) and (other := source + target - vertex) in step_of
        ]
        joins.sort(key=lambda join: (not join.tie, sizes[steps[join.step].position]))
        return PlanStep(vertex, joins)

    def urgency(step: PlanStep) -> tuple[bool, int, bool, bool, int, float]:
        leaf = len(around[step.position]) == 1
        return (
            step.position not in urgent,
            -len(step.joins),
            leaf,
            not step.joins[0].tie,
            step.joins[0].step,
            sizes[step.position],
        )

    while reachable := {other for vertex in step_of for other in around[vertex]} - step_of.keys():
        steps.append(min(map(step_to, sorted(reachable)), key=urgency))
        step_of[steps[-1].position] = len(step_of)
    return steps


def one_join_each(steps: list[PlanStep]) -> list[PlanStep]:
    """The same plan with each further join as a step of its own, back to an earlier vertex."""
    hops, moved = [steps[0]], [0]
    for position, (first, *others), _ in steps[1:]:
        moved.append(len(hops))
        hops.append(PlanStep(position, [first._replace(step=moved[first.step])]))
        for step, label, outgoing, tie in others:
            back = Join(moved[-1], label, not outgoing, tie)
            hops.append(PlanStep(steps[step].position, [back], moved[step]))
    return hops


@lru_cache(maxsize=1 << 10)
def symmetric_steps(pattern: Pattern, positions: tuple[int, ...]) -> list[int | None]:
    """For each step of a plan with these positions: an earlier step whose image it may be made to
    follow, in any one order of the data vertices (Grochow and Kellis, 2007).

    That is so if an automorphism maps the earlier position to the later, and fixes all before it.
    A root that has an embedding then still has one.
    """
    earlier: list[int | None] = [None] * len(positions)
    labels = [repr(label) for label in pattern.vertices]
    for step in range(1, len(positions) - 1):
        labels[positions[step - 1]] = f"fixed before {step}"
        _, moved, orbits = canonical(pattern._replace(vertices=tuple(labels)))
        for later in range(step + 1, len(positions)):
            if orbits[moved[positions[later]]] == orbits[moved[positions[step]]]:
                earlier[later] = step
    return earlier
