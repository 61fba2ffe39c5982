"""Repeat the comparisons of the top-K paper (Liu, Gao and Li, 2010) on the AIDS screen.

python benchmarks/top_k.py --data FOLDER
"""

import argparse
from itertools import accumulate
from statistics import median

from sklearn.model_selection import StratifiedKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC

import graphlode
from graphlode.sklearn import TopKPatterns
from harness import add_data_option, header, own_server, row

SIZES = (5, 10, 15, 20)
METHODS = ("greedy", "cluster", "individual")
REPEATS = 3


def scores(data: graphlode.Dataset, measure: str) -> None:
    header(f"{measure} on {data.name}, K =", *SIZES)
    for method in METHODS:
        run = data.top_k(
            k=max(SIZES), measure=measure, method=method, min_support="10%", save=False
        )
        totals = list(accumulate(pattern.added for pattern in run.patterns))
        row(method, *(f"{totals[min(k, len(totals)) - 1]:.3f}" for k in SIZES))


def classification(data: graphlode.Dataset) -> None:
    graphs = data.to_networkx()
    classes = [graph.graph["class"] == "CA" for graph in graphs]
    folds = StratifiedKFold(5, shuffle=True, random_state=0)

    def area(k: int, method: str) -> float:
        model = make_pipeline(TopKPatterns(k, method=method, min_support="10%"), SVC())
        return cross_val_score(model, graphs, classes, cv=folds, scoring="roc_auc").mean()

    header("five-fold SVM AUC, K =", *SIZES)
    for method in METHODS:
        row(method, *(f"{area(k, method):.3f}" for k in SIZES))


def times(data: graphlode.Dataset) -> None:
    ways = {
        "cluster": {"method": "cluster"},
        "greedy over closed patterns": {"candidates": "closed"},
        "greedy over all patterns": {"candidates": "all"},
    }
    runs = {name: [] for name in ways}
    for _ in range(REPEATS):
        for name, options in ways.items():
            runs[name].append(data.top_k(k=10, min_support="5%", save=False, **options))
    header("K = 10 at 5%", "mining s", "entropy", "representatives")
    for name, own in runs.items():
        seconds = median(run.seconds["mine"] for run in own)
        row(name, f"{seconds:.2f}", f"{own[0].score:.3f}", len(own[0].representatives) or "")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    folder = parser.parse_args().data / "collections"
    with own_server(), graphlode.connect(progress=False) as db:
        active = db.load(folder / "Compound_422")
        both = db.load(folder / "HIV.csv", name="CA_CM", class_column="activity", classes="CA,CM")
        scores(active, "entropy")
        times(active)
        scores(both, "gain")
        classification(both)


if __name__ == "__main__":
    main()
