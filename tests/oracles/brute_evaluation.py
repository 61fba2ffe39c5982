"""Holding out and scoring, the slow and obvious way. Nothing here comes from the engine.

A seed means one permutation by numpy's default generator, of things in the order of their ids.
"""

from fractions import Fraction

import numpy as np

import brute_force
from brute_force import Graph

FOLDS = 4


def in_id_order(vertices):
    return sorted(vertices, key=str)


def folds(items, seed):
    places = np.random.default_rng(seed).permutation(len(items))
    return [
        [item for item, place in zip(items, places, strict=True) if place % FOLDS == fold]
        for fold in range(FOLDS)
    ]


def induced(graph, vertices):
    number = {vertex: index for index, vertex in enumerate(vertices)}
    return Graph(
        [graph.labels[v] for v in vertices],
        [(number[s], number[t], kind) for s, t, kind in graph.edges if {s, t} <= number.keys()],
        graph.directed,
        {key: [cells[v] for v in vertices] for key, cells in graph.attributes.items()},
    )


def total_of_best(scored, count):
    """Of (merit, value) pairs, the sum of the values with the highest merit.

    Equal merits may come in any order, so this gives the least and the most that it can be.
    """
    worst_first = sorted(scored, key=lambda pair: (-round(pair[0], 9), pair[1]))
    best_first = sorted(scored, key=lambda pair: (-round(pair[0], 9), -pair[1]))
    return [sum(value for _, value in order[:count]) for order in (worst_first, best_first)]


def figures(rows):
    return {(row["method"], row["metric"]): row["value"] for row in rows}


def assert_within(found, ranges):
    for key, (least, most) in ranges.items():
        assert least - 1e-9 <= found[key] <= most + 1e-9, key


def confidence_in(graph, rule):
    labels, marked = rule
    antecedent = [edge[:4] for edge in marked if not edge[4]]
    before = graph.mni(brute_force.part(labels, antecedent))
    return graph.mni((labels, marked)) / before if before else 0


def rule_accuracies(graph, ties, min_support, max_edges, seed):
    """For each method and metric, the range in which the figure lies."""
    vertices = in_id_order(range(len(graph.labels)))
    shuffled = [vertices[at] for at in np.random.default_rng(seed).permutation(len(vertices))]
    half = (len(vertices) + 1) // 2
    mined, unseen = induced(graph, shuffled[:half]), induced(graph, shuffled[half:])
    languages = {
        "rulegen" if ties else "rules": brute_force.frequent(mined, min_support, max_edges)
    }
    if ties:
        languages["rules"] = brute_force.parameterized(mined, ties, min_support, max_edges)
    ranges = {}
    for method, supports in languages.items():
        rules = brute_force.rules(mined, supports, Fraction(1, 2))
        held = {rule: confidence_in(unseen, rule) for rule in rules}
        for measure, column in ("gain", 2), ("interest", 3):
            scored = [(measures[column], held[rule]) for rule, measures in rules.items()]
            for k in 10, 20, 30, 40, 50:
                ranges[method, f"{measure}-accuracy@{k}"] = [
                    total / min(k, len(rules)) for total in total_of_best(scored, k)
                ]
    return ranges
