"""Patterns of change straight from their definition: every connected subset of the changes."""

import random
from collections import defaultdict
from itertools import combinations, permutations

import networkx as nx


def changes_of(snapshots, from_empty=False):
    """(step, kind, vertices, label), from snapshots that map (v,) and (u, v) to labels."""
    found = []
    for step, (before, after) in enumerate(zip([{}, *snapshots], snapshots, strict=False)):
        for element in sorted({*before, *after} if step or from_empty else ()):
            of = "v" if len(element) == 1 else "e"
            if element not in after:
                found.append((step, of + "d", element, None))
            elif element not in before:
                found.append((step, of + "i", element, after[element]))
            elif before[element] != after[element]:
                found.append((step, of + "r", element, after[element]))
    return found


def key(changes, directed=False):
    """The same for sets of changes that differ only in their vertices' names and their gaps."""
    steps = sorted({change[0] for change in changes})
    vertices = sorted({vertex for change in changes for vertex in change[2]})
    arranged = list if directed else sorted
    return min(
        tuple(
            sorted(
                (steps.index(step), kind, tuple(arranged(map(order.index, ends))), label or "")
                for step, kind, ends, label in changes
            )
        )
        for order in permutations(vertices)
    )


def changes_in(pattern):
    return [(at, *change) for at, step in enumerate(pattern.steps) for change in step]


def frequent(sequences, threshold, max_changes=None, from_empty=False, directed=False):
    """Each frequent relevant pattern, with the numbers of the sequences that hold it."""
    holders = defaultdict(set)
    for number, snapshots in enumerate(sequences):
        changes = changes_of(snapshots, from_empty)
        for size in range(1, (max_changes or len(changes)) + 1):
            for subset in combinations(changes, size):
                if nx.is_connected(nx.Graph([(c[2][0], c[2][-1]) for c in subset])):
                    holders[key(subset, directed)].add(number)
    return {pattern: held for pattern, held in holders.items() if len(held) >= threshold}


def random_sequences(seed, count, vertices, length, labels, directed=False):
    chance = random.Random(seed)
    pairs = list((permutations if directed else combinations)(range(vertices), 2))

    def snapshot(before):
        after = {}
        for element in [*combinations(range(vertices), 1), *pairs]:
            label = before.get(element)
            if chance.random() < (0.35 if before else 0.8):
                label = chance.choice(
                    [*labels, *labels, None] if label is None else [*labels, None]
                )
            if label and (len(element) == 1 or all((end,) in after for end in element)):
                after[element] = label
        return after

    sequences = [[snapshot({})] for _ in range(count)]
    for snapshots in sequences:
        for _ in range(length - 1):
            snapshots.append(snapshot(snapshots[-1]))
    return sequences
