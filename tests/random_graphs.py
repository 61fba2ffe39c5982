"""Small seeded graphs with what trips miners up: few labels, rings, parallel and two-way edges."""

import random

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


def load(db, name, graph):
    return db.load(**graph.frames(), name=name, directed=graph.directed)
