"""Time the preparation of CoDEx-S and a query, and score `similar` with relations hidden.

python benchmarks/similar.py --data FOLDER
"""

import argparse
import time
from statistics import median

import graphlode
from contenders import graphlode as command
from harness import add_data_option, header, own_server, row

# The default score was settled on the first alone.
HIDDEN = [("codex-s", "occupation"), ("codex-s", "genre"), ("uw-cse", "inPhase")]
ASKED = ("Leonhard Euler", "John Lennon", "Colombia", "Carl Djerassi", "German")


def speed(data: graphlode.Dataset) -> None:
    run, finished = command("mine", "properties", data.name)
    seconds = []
    for name in ASKED:
        began = time.perf_counter()
        data.similar(name)
        seconds.append(time.perf_counter() - began)
    header("prepare s", "save s", "peak MB", "first query s", "later queries s")
    costs = run["seconds"]["mine"], run["seconds"]["save"], finished.megabytes
    row(*(f"{cost:.1f}" for cost in costs), f"{seconds[0]:.2f}", f"{median(seconds[1:]):.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    folder = parser.parse_args().data / "knowledge"
    with own_server(), graphlode.connect(progress=False) as db:
        speed(db.load(folder / "codex-s.tsv"))
        header("data", "hidden", "score", "1 example", "2 examples", "3 examples")
        for name, hidden in HIDDEN:
            rows = db.load(folder / f"{name}.tsv").evaluate("similar", hide=hidden)
            for method in "graphlode", "jaccard", "paper":
                own = (f"{one['value']:.3f}" for one in rows if one["method"] == method)
                row(name, hidden, method, *own)


if __name__ == "__main__":
    main()
