"""How loading and mining grow: a made-up graph and collection, at one size and at ten times it.

python benchmarks/growth.py --vertices 100000
"""

import argparse
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

from contenders import graphlode
from harness import header, own_server, row

EDGES_A_VERTEX = 10
VERTICES_A_GRAPH = 25
LABELS = {"A": 0.5, "B": 0.25, "C": 0.15, "D": 0.1}


def write_graph(vertices: int, folder: Path) -> None:
    """Degrees are skewed: one end of each edge falls on the first vertices far more often."""
    dice, edges = np.random.default_rng(0), EDGES_A_VERTEX * vertices
    labels = dice.choice(list(LABELS), vertices, p=list(LABELS.values()))
    hubs = (dice.random(edges) ** 2 * vertices).astype(int)
    _write(
        folder, {"id": range(vertices), "label": labels}, dice.integers(vertices, size=edges), hubs
    )


def write_collection(vertices: int, folder: Path) -> None:
    """Branching chains with a ring or two, about as sparse as molecules."""
    dice, ids = np.random.default_rng(0), np.arange(vertices)
    labels = dice.choice(list(LABELS), vertices, p=list(LABELS.values()))
    place = ids % VERTICES_A_GRAPH
    chained, ringed = ids[place > 0], ids[(place > 5) & (dice.random(vertices) < 0.08)]
    back = np.minimum(dice.choice([1, 1, 1, 2, 3], len(chained)), place[chained])
    nodes = {"id": ids, "graph": ids // VERTICES_A_GRAPH, "label": labels}
    _write(folder, nodes, np.r_[chained, ringed], np.r_[chained - back, ringed - 5])


def _write(folder: Path, nodes: dict, sources: np.ndarray, targets: np.ndarray) -> None:
    pd.DataFrame(nodes).to_csv(folder / "nodes.csv", index=False)
    pd.DataFrame({"source": sources, "target": targets}).to_csv(folder / "edges.csv", index=False)


WRITERS = {"graph": write_graph, "collection": write_collection}


def measure(name: str, folder: Path, support: str) -> None:
    data, load = graphlode("load", str(folder), "--name", name)
    run, mine = graphlode("mine", "frequent", name, "--min-support", support, "--matcher", "memory")
    sizes = (f"{count:,}" for count in (data["vertices"], data["edges"], len(run["patterns"])))
    seconds = (f"{run['seconds'][phase]:.1f}" for phase in ("load", "mine", "save"))
    loading = f"{load.seconds:.0f}", f"{load.megabytes:,.0f}"
    row(name.partition("_")[0], *sizes, *loading, *seconds, f"{mine.megabytes:,.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--vertices", type=int, default=100_000, help="at the smaller size")
    parser.add_argument("--kinds", nargs="+", choices=WRITERS, default=list(WRITERS))
    arguments = parser.parse_args()
    with own_server():
        graphlode("server", "start")
        columns = "data, vertices, edges, patterns, load s, load MB, read s, mine s, save s, run MB"
        header(*columns.split(", "))
        for kind in arguments.kinds:
            for vertices in arguments.vertices, 10 * arguments.vertices:
                with tempfile.TemporaryDirectory() as folder:
                    WRITERS[kind](vertices, Path(folder))
                    measure(f"{kind}_{vertices}", Path(folder), "5%")


if __name__ == "__main__":
    main()
