"""Small seeded graphs with what trips miners up: few labels, rings, parallel and two-way edges."""

import random

import pandas as pd

from brute_force import Graph


def random_graph(seed, vertices=(5, 8), edges=(6, 13)):
    dice = random.Random(seed)
    size = dice.randint(*vertices)
    labels = dice.choice([["A"], ["A", "B"], ["A", "A", "B", "C"], ["A", "A", "B", None]])
    kinds = dice.choice([[None], ["x"], ["x", "y"], ["x", None]])
    clubs = dice.choice([[1, 2, None], [[1], [1, 2], [2, 3], [4], None]])
    return Graph(
        labels=[dice.choice(labels) for _ in range(size)],
        edges=[
            (dice.randrange(size), dice.randrange(size), dice.choice(kinds))
            for _ in range(dice.randint(*edges))
        ],
        directed=seed % 2 == 1,
        attributes={
            "town": [dice.choice(["p", "p", "q", None]) for _ in range(size)],
            "club": [dice.choice(clubs) for _ in range(size)],
        },
    )


def random_collection(seed):
    """Variations on one ringed core, so that patterns are shared and some growths cost nothing."""
    dice = random.Random(seed)
    labels = dice.choice([["A"], ["A", "B"], ["B", "B", "A", "C"], ["B", "B", "C", "A", None]])
    kinds = dice.choice([[None], [None], ["x", "y"], ["x", "x", None]])
    ring = dice.randint(2, 4)
    core = [(v, (v + 1) % ring, dice.choice(kinds)) for v in range(ring)]
    core += [(dice.randrange(v), v, dice.choice(kinds)) for v in range(ring, 5)]
    core_labels = [dice.choice(labels) for _ in range(5)]
    graphs = []
    for _ in range(dice.randint(4, 7)):
        edges = [edge for edge in core if dice.random() < 0.88]
        edges += [
            (dice.randrange(6), dice.randrange(6), dice.choice(kinds))
            for _ in range(dice.randint(0, 2))
        ]
        graphs.append(Graph([*core_labels, dice.choice(labels)], edges, seed % 3 == 2))
    return graphs


def load_collection(db, name, graphs, classes="xy"):
    frames = [graph.frames() for graph in graphs]
    tables = {
        key: pd.concat(own[key].assign(graph=f"g{number}") for number, own in enumerate(frames))
        for key in ("nodes", "edges")
    }
    rows = [(f"g{n}", classes[n % len(classes)]) for n in range(len(graphs))]
    return db.load(
        **tables,
        graphs=pd.DataFrame(rows, columns=["id", "class"]),
        name=name,
        directed=graphs[0].directed,
    )


def load(db, name, graph):
    return db.load(**graph.frames(), name=name, directed=graph.directed)
