"""Link rules straight from their definition: every body, and every way to bind its variables.

An atom is (relation, subject, object). A variable is a letter, and a given node is its number.
"""

import random
import re
from itertools import combinations, permutations, product
from typing import NamedTuple

from brute_force import Graph

ATOM = r"(\w+)\((\w+|'\d+'), (\w+|'\d+')\)"


class Counts(NamedTuple):
    holds: int
    applies: int
    pca_confidence: float
    head_coverage: float


def random_facts(seed, nodes=(6, 8), edges=(22, 34)):
    """With a hub, self-loops and repeats. Three in four are directed."""
    dice = random.Random(seed)
    size, relations = dice.randint(*nodes), dice.choice(["rs", "rst"])
    ends = [0, 0, *range(size)]
    count = dice.randint(*edges)
    facts = [(dice.choice(ends), dice.choice(ends), dice.choice(relations)) for _ in range(count)]
    return Graph([dice.choice("AB") for _ in range(size)], facts, seed % 4 != 3)


def atoms_of(text):
    """The body and the head of a rule, as graphlode prints it."""
    *body, head = (
        (relation, *(int(end.strip("'")) if "'" in end else end for end in ends))
        for relation, *ends in re.findall(ATOM, text)
    )
    assert re.fullmatch(f"{ATOM}(, {ATOM})* => {ATOM}", text), text
    return tuple(body), head


def bindings(graph, body, head):
    """Each gives different nodes to the variables, and none that the rule names."""
    arguments = {one for atom in (*body, head) for one in atom[1:]}
    variables = sorted(one for one in arguments if isinstance(one, str))
    given = {one: one for one in arguments.difference(variables)}
    for nodes in permutations(set(range(len(graph.labels))) - set(given), len(variables)):
        at = given | dict(zip(variables, nodes, strict=True))
        if all(
            (at[subject], at[object], relation) in graph.arcs for relation, subject, object in body
        ):
            yield at


def pairs_with_body(graph, body, head):
    return {(at[head[1]], at[head[2]]) for at in bindings(graph, body, head)}


def counts(graph, body, head):
    facts = {(subject, object) for subject, object, relation in graph.arcs if relation == head[0]}
    pairs = pairs_with_body(graph, body, head)
    subjects, objects = ({pair[end] for pair in facts} for end in (0, 1))
    end, known = (1, objects) if len(objects) > len(subjects) else (0, subjects)
    holds, judged = len(pairs & facts), sum(pair[end] in known for pair in pairs)
    return Counts(holds, len(pairs), holds / max(judged, 1), holds / len(facts))


def candidates(graph, max_edges, constants):
    relations = sorted({relation for *_, relation in graph.arcs})

    def between(one, other):
        return [(r, *ends) for r in relations for ends in ((one, other), (other, one))]

    bodies = list(combinations(between("x", "y"), 2)) if max_edges > 2 else []
    for inner in ([], ["z"], ["z1", "z2"], ["z1", "z2", "z3"])[: max_edges - 1]:
        bodies += product(*map(between, ["x", *inner], [*inner, "y"]))
    yield from product(bodies, [(relation, "x", "y") for relation in relations])
    nodes = range(len(graph.labels))
    for relation, node in product(relations, nodes) if constants else ():
        for variable, head in ("x", (relation, "x", node)), ("y", (relation, node, "y")):
            for other in "z", *nodes:
                yield from (((atom,), head) for atom in between(variable, other))


def normal(graph, body, head):
    """The same for rules that differ only in how they are written."""
    if graph.directed:
        return tuple(sorted(map(repr, body))), repr(head)
    inner = sorted({one for atom in body for one in atom[1:] if str(one)[1:2].isdigit()}, key=str)
    mirror = {"x": "y", "y": "x"} | dict(zip(inner, inner[::-1], strict=True))

    def written(names):
        def atom(relation, *ends):
            return repr((relation, sorted(repr(names.get(end, end)) for end in ends)))

        return tuple(sorted(atom(*one) for one in body)), atom(*head)

    return min(written({}), written(mirror))


def link_rules(graph, min_support, min_confidence, max_edges, constants):
    found = {}
    for body, head in candidates(graph, max_edges, constants):
        atoms, conclusion = rule = normal(graph, body, head)
        if rule not in found and len({*atoms, conclusion}) == len(body) + 1:
            found[rule] = counts(graph, body, head)
    return {
        rule: one
        for rule, one in found.items()
        if one.holds >= min_support and one.holds / one.applies >= min_confidence
    }
