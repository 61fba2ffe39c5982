"""Made-up graph sequences with planted patterns, after the generator of the GTRACE papers.

    python benchmarks/sequence_generator.py FOLDER --sequences 1000

A sequence starts with 3 vertices, each pair joined with a chance of 15%. Each step makes 2 edits
(insertion 80%, deletion 10%, relabelling 10%), until it has had about 6 vertices and its union
graph is connected. One of 10 patterns, made the same way with about 3 vertices, is laid over it.
"""

import argparse
import random
from itertools import combinations
from pathlib import Path

import networkx as nx
import pandas as pd

LABELS = 5
EDITS_A_STEP = 2
EDGE_CHANCE = 0.15
PLANTED = 10

Element = tuple[int, ...]
"""A vertex or an edge."""
Snapshot = dict[Element, str]


def generate(
    count: int, seed: int = 0, vertices: int = 6
) -> tuple[list[list[Snapshot]], list[list[Snapshot]]]:
    """The sequences, and the planted ones. Sequence i holds planted one i % 10."""
    chance = random.Random(seed)
    planted = [_sequence(chance, first=1, mean=3) for _ in range(PLANTED)]
    plain = (_sequence(chance, first=3, mean=vertices) for _ in range(count))
    return [_laid_over(chance, one, planted[i % PLANTED]) for i, one in enumerate(plain)], planted


def _sequence(chance: random.Random, first: int, mean: int) -> list[Snapshot]:
    wanted = mean + chance.choice((-1, 0, 1))
    state = {(vertex,): _label(chance, (vertex,)) for vertex in range(first)}
    for edge in combinations(range(first), 2):
        if chance.random() < EDGE_CHANCE:
            state[edge] = _label(chance, edge)
    union, snapshots = nx.Graph(), []
    while True:
        snapshots.append(dict(state))
        union.add_edges_from((element[0], element[-1]) for element in state)
        if len(union) >= wanted and nx.is_connected(union):
            return snapshots
        for _ in range(EDITS_A_STEP):
            _edit(chance, state, len(union))


def _edit(chance: random.Random, state: Snapshot, vertices: int) -> None:
    [action] = chance.choices(("insert", "delete", "relabel"), (8, 1, 1))
    present = [element[0] for element in sorted(state) if len(element) == 1]
    absent = [(vertex,) for vertex in range(vertices + 1) if (vertex,) not in state][:1]
    unjoined = [edge for edge in combinations(present, 2) if edge not in state]
    if not (choices := absent + unjoined if action == "insert" else sorted(state)):
        return
    element = chance.choice(choices)
    if action == "delete":
        for gone in [other for other in state if set(element) <= set(other)]:
            del state[gone]
    else:
        state[element] = _label(chance, element)


def _label(chance: random.Random, element: Element) -> str:
    return chance.choice(("ABCDE" if len(element) == 1 else "vwxyz")[:LABELS])


def _laid_over(chance: random.Random, base: list[Snapshot], own: list[Snapshot]) -> list[Snapshot]:
    """The pattern takes over some vertices and the edges among them, at random steps."""
    base = base + [base[-1]] * (len(own) - len(base))
    steps = sorted(chance.sample(range(1, len(base)), len(own) - 1))
    size = 1 + max(element[-1] for snapshot in own for element in snapshot)
    images = chance.sample(range(1 + max(e[-1] for snapshot in base for e in snapshot)), size)
    laid = []
    for time, snapshot in enumerate(base):
        state = {e: label for e, label in snapshot.items() if not set(e) <= set(images)}
        for element, label in own[sum(step <= time for step in steps)].items():
            state[tuple(sorted(images[vertex] for vertex in element))] = label
        laid.append({e: label for e, label in state.items() if all((v,) in state for v in e)})
    return laid


def tables(sequences: list[list[Snapshot]]) -> dict[str, pd.DataFrame]:
    nodes, edges = [], []
    for number, snapshots in enumerate(sequences):
        for time, snapshot in enumerate(snapshots):
            if not snapshot:
                nodes.append((number, time, None, None))
            for element, label in snapshot.items():
                (nodes if len(element) == 1 else edges).append(
                    (number, time, *map(str, element), label)
                )
    return {
        "nodes": pd.DataFrame(nodes, columns=["sequence", "time", "id", "label"]),
        "edges": pd.DataFrame(edges, columns=["sequence", "time", "source", "target", "label"]),
    }


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folder", type=Path)
    parser.add_argument("--sequences", type=int, default=1_000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--vertices", type=int, default=6, help="the mean for a sequence")
    arguments = parser.parse_args()
    arguments.folder.mkdir(parents=True, exist_ok=True)
    sequences, _ = generate(arguments.sequences, arguments.seed, arguments.vertices)
    for name, table in tables(sequences).items():
        table.to_csv(arguments.folder / f"{name}.csv", index=False)


if __name__ == "__main__":
    main()
