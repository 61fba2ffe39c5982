"""`mine motifs` beside ORCA, igraph and Raphtory; how it grows; and its counts as features.

The peers are the Python packages orbit-count, igraph and raphtory.

python benchmarks/motifs.py --data FOLDER --parts peers growth features
"""

import argparse
import tempfile
import time
from pathlib import Path
from statistics import median

import numpy as np
import pandas as pd

from contenders import graphlode
from graphlode.datasets.file_reader import FileReader
from graphlode.formats.load_findings import Findings
from harness import add_data_option, header, own_server, row

TURNS = 3
UNDIRECTED = ("graphs/yeast.lg", "graphs/hprd.lg", "social/Caltech36")
DIRECTED = ("graphs/yeast.lg", "graphs/hprd.lg")


def census(path: Path, *flags: object) -> tuple[dict, object]:
    return graphlode("mine", "motifs", path, "--no-database", *map(str, flags))


def pairs_of(path: Path) -> list[tuple[int, int]]:
    reader = FileReader(path, Findings())
    edges = reader.edges(reader.dataset.selection, np.arange(reader.dataset.vertices), lambda: None)
    return sorted({*map(tuple, np.hstack(list(edges.values())).T.tolist())})


def orca(path: Path):
    import networkx as nx
    import orbit_count

    graph = nx.Graph(pairs_of(path))
    return lambda: int(orbit_count.node_orbit_counts(graph, graphlet_size=4)[:, 4:].sum()) // 4


def igraph(path: Path):
    import igraph

    graph = igraph.Graph(pairs_of(path), directed=True)
    return lambda: int(np.nansum(graph.motifs_randesu(4)))


def raphtory(path: Path):
    """It counts only the motifs on up to three vertices, and orders ties, so its total differs."""
    from raphtory import Graph, algorithms

    graph = Graph()
    for source, target, moment in pd.read_csv(path / "edges.csv.gz").itertuples(index=False):
        graph.add_edge(moment, source, target)
    return lambda: algorithms.global_temporal_three_node_motif(graph, 3600) and None


def beside_peers(data: Path) -> None:
    cases = [(name, orca, ["--max-vertices=4", "--undirected"]) for name in UNDIRECTED]
    cases += [(name, igraph, ["--max-vertices=4", "--directed"]) for name in DIRECTED]
    cases += [("motifs/college", raphtory, ["--within=1h", "--directed"])]
    header("Data", "Peer", "Ours, s", "Peer's, s", "Times as fast")
    for name, peer, flags in cases:
        count, ours, theirs = peer(data / name), [], []
        for _ in range(1 if peer is igraph else TURNS):
            run, _ = census(data / name, "--label=", "--shuffles=0", *flags)
            ours.append(run["seconds"]["mine"])
            began, total = time.perf_counter(), count()
            theirs.append(time.perf_counter() - began)
        largest = (one["occurrences"] for one in run["patterns"] if len(one["vertices"]) == 4)
        assert total in (None, sum(largest)), f"{peer.__name__} counts otherwise on {name}"
        mine, other = median(ours), median(theirs)
        row(Path(name).stem, peer.__name__, f"{mine:.3f}", f"{other:.3f}", f"{other / mine:.1f}")


def skewed(edges: int) -> pd.DataFrame:
    """Made up: five edges to a vertex on average, and degrees that do not grow with the size."""
    dice = np.random.default_rng(0)
    weights = (dice.pareto(2, edges // 5) + 1).clip(max=100)
    ends = dice.choice(len(weights), (edges, 2), p=weights / weights.sum())
    return pd.DataFrame(ends, columns=["source", "target"])


def growth() -> None:
    star = pd.DataFrame({"source": 0, "target": range(1, 100_001)})
    small, large = skewed(100_000), skewed(1_000_000)
    cases = [("a star of 100,000 leaves", star, "")]
    for flags in "--shuffles=0", "--directed":
        cases += [("100,000 edges", small, flags), ("1,000,000 edges", large, flags)]
    header("Graph", "Flags", "Vertices", "Mining, s", "Command, s", "Peak MB")
    for title, edges, flags in cases:
        with tempfile.TemporaryDirectory() as folder:
            edges.to_csv(Path(folder, "edges.csv"), index=False)
            run, process = census(Path(folder), *flags.split())
        figures = (
            f"{run['seconds']['mine']:.1f}",
            f"{process.seconds:.1f}",
            f"{process.megabytes:,.0f}",
        )
        row(title, flags, run["options"]["max_vertices"], *figures)


def features(data: Path) -> None:
    """Boosted trees with their defaults, in three folds."""
    from sklearn.ensemble import HistGradientBoostingClassifier
    from sklearn.model_selection import StratifiedKFold, cross_val_score

    folder = data / "motifs" / "amlsim"
    flagged = pd.read_csv(folder / "nodes.csv.gz", index_col="id")["isFraud"]
    header("Counts of `mine motifs`", "Columns", "Average precision")
    with own_server(), tempfile.TemporaryDirectory() as scratch:
        for flags in "--directed", "--undirected", "--directed --max-vertices=4":
            graphlode("mine", "motifs", folder, "--shuffles=0", "--instances=0", *flags.split())
            graphlode("export", "last", "--what=counts", f"--output={scratch}/counts.csv")
            counts = pd.read_csv(Path(scratch, "counts.csv"), index_col="id").loc[flagged.index]
            trees = HistGradientBoostingClassifier(random_state=0)
            folds = StratifiedKFold(3, shuffle=True, random_state=0)
            scores = cross_val_score(trees, counts, flagged, cv=folds, scoring="average_precision")
            row(flags, counts.shape[1], f"{scores.mean():.3f}")


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parts = ["peers", "growth", "features"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    if "peers" in arguments.parts:
        beside_peers(arguments.data)
    if "growth" in arguments.parts:
        growth()
    if "features" in arguments.parts:
        features(arguments.data)
