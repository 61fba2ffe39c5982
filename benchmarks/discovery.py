"""`discover` as a whole command, on typed graphs and on the made-up shop; and `evaluate suspects`.

python benchmarks/discovery.py --data FOLDER --parts speed growth suspects
"""

import argparse
import subprocess
import sys
import tempfile
from collections import defaultdict
from pathlib import Path
from statistics import mean, median

from contenders import graphlode
from harness import add_data_option, header, own_server, row

GRAPHS = ("northwind", "air_routes", "pole")
SHOP_SIZES = (102, 1020)
"""As multiples of examples/bikeshop: 100,000 nodes, and a million."""
MAKE_SHOP = Path(__file__).parents[1] / "examples" / "make_bikeshop.py"
SEEDS = range(5)


def load(folder: Path) -> dict:
    return graphlode("load", str(folder), "--directed")[0]


def time_discover(data: dict, times: int) -> None:
    """One more run comes first, and is not counted: it has Neo4j plan the queries."""
    runs, commands = zip(
        *[graphlode("discover", data["name"]) for _ in range(times + 1)][1:], strict=True
    )
    sizes = data["vertices"], data["edges"], runs[0]["rules"][-1]["family"]
    phases = (median(run["seconds"][phase] for run in runs) for phase in ("load", "mine", "save"))
    seconds = (*phases, median(command.seconds for command in commands))
    peak = max(command.megabytes for command in commands)
    row(data["name"], *(f"{n:,}" for n in sizes), *(f"{s:.1f}" for s in seconds), f"{peak:,.0f}")


def evaluate_suspects(name: str) -> None:
    values: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    for seed in SEEDS:
        figures, _ = graphlode("evaluate", "suspects", name, "--seed", str(seed), "--no-save")
        for figure in figures["rows"]:
            values[figure["method"]][figure["metric"]].append(figure["value"])
    if name == GRAPHS[0]:
        header("data", "method", *values["rules"])
    for method, metrics in values.items():
        row(name, method, *(f"{mean(some):.2f}" for some in metrics.values()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parts = ["speed", "growth", "suspects"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    with own_server():
        real = [load(arguments.data / "typed" / name) for name in GRAPHS]
        if {"speed", "growth"} & set(arguments.parts):
            columns = "data, nodes, edges, findings, read s, search s, save s, command s, peak MB"
            header(*columns.split(", "))
        for data in real if "speed" in arguments.parts else ():
            time_discover(data, 3)
        for size in SHOP_SIZES if "growth" in arguments.parts else ():
            with tempfile.TemporaryDirectory() as parent:
                folder = Path(parent, f"shop_{size}")
                subprocess.run([sys.executable, MAKE_SHOP, folder, str(size)], check=True)
                time_discover(load(folder), 1)
        for name in GRAPHS if "suspects" in arguments.parts else ():
            evaluate_suspects(name)


if __name__ == "__main__":
    main()
