"""`discover` and `check` as whole commands, on typed graphs and a made-up shop; and `suspects`.

python benchmarks/discovery.py --data FOLDER --parts speed growth suspects dirty
"""

import argparse
import csv
import html
import subprocess
import sys
import tempfile
from collections import defaultdict
from contextlib import suppress
from pathlib import Path
from statistics import mean, median

from contenders import graphlode
from harness import add_data_option, header, own_server, row

GRAPHS = ("northwind", "air_routes", "pole")
SHOP_SIZES = (102, 1020)
"""As multiples of examples/bikeshop: 100,000 nodes, and a million."""
MAKE_SHOP = Path(__file__).parents[1] / "examples" / "make_bikeshop.py"
SEEDS = range(5)
# Each rule about the shop, and what a Cypher user would write for it.
RULES = {
    "(o:Order) => o.orderDate <= o.shipDate": """MATCH (o:{data} {{label: 'Order'}})
        RETURN o.orderDate <= o.shipDate, count(*)""",
    "(o:Order)<-[:PLACED]-(c:Customer) => o.shipCountry = c.country": """
        MATCH (o:{data} {{label: 'Order'}})<-[:PLACED]-(c:{data} {{label: 'Customer'}})
        RETURN o.shipCountry = c.country, count(*)""",
    "(o:Order)-[r:CONTAINS]->(p:Product) => r.quantity > 0": """
        MATCH (o:{data} {{label: 'Order'}})-[r:CONTAINS]->(p:{data} {{label: 'Product'}})
        RETURN r.quantity > 0, count(*)""",
}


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


def time_checks(name: str) -> None:
    """Both as whole commands, in turn. The first of four runs is not counted."""
    header("rule", "check s", "plain query s", "ratio", "peak MB")
    for rule, query in RULES.items():
        commands = ("check", name, rule, "--allow", "100%"), ("query", query.format(data=name))
        rounds = [[graphlode(*command)[1] for command in commands] for _ in range(4)][1:]
        ours, plain = (median(one.seconds for one in some) for some in zip(*rounds, strict=True))
        peak = max(check.megabytes for check, _ in rounds)
        row(f"`{rule}`", f"{ours:.1f}", f"{plain:.1f}", f"{ours / plain:.1f}", f"{peak:,.0f}")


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


def rows_of(path: Path) -> list[list[str]]:
    with path.open(encoding="utf-8-sig", newline="") as file:
        return list(csv.reader(file))[1:]


def flagged_cells(name: str, rows: list[list[str]]) -> list[set[tuple[int, int]]]:
    """For each suspect in turn, its row with each of its columns."""
    with tempfile.TemporaryDirectory() as parent:
        (folder := Path(parent, name)).mkdir()
        (folder / "edges.csv").write_text("source,target,label\n")
        with (folder / "nodes.csv").open("w", newline="") as file:
            table = csv.writer(file)
            table.writerow(["id", "label", *(f"column{at}" for at in range(len(rows[0])))])
            table.writerows([at, "Row", *cells] for at, cells in enumerate(rows))
        run, _ = graphlode("discover", load(folder)["name"], "--max-suspects", "0", "--no-save")
    return [
        {(int(one["id"]), int(field["field"].removeprefix("column"))) for field in one["fields"]}
        for one in run["suspects"]
    ]


def score_dirty_table(folder: Path) -> None:
    def meaning(cell: str) -> str:
        with suppress(ValueError):
            cell = repr(float(cell)) if folder.name.startswith("gov") else cell
        return " ".join(html.unescape(cell).split())

    dirty, clean = rows_of(folder / "dirty.csv"), rows_of(folder / "clean.csv")
    cells = [(at, column) for at in range(len(dirty)) for column in range(len(dirty[0]))]
    wrong = {(i, j) for i, j in cells if meaning(dirty[i][j]) != meaning(clean[i][j])}
    suspects = flagged_cells(f"{folder.name}_dirty", dirty)
    found, first = set().union(*suspects), set().union(*suspects[:1_000])
    right, alarms = len(found & wrong), set().union(*flagged_cells(f"{folder.name}_clean", clean))
    f1s = (2 * len(some & wrong) / (len(some) + len(wrong)) for some in (found, first))
    figures = right / max(len(found), 1), right / len(wrong), *f1s
    row(folder.name, *(f"{one:.2f}" for one in figures), f"{len(alarms) / len(cells):.2%}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parts = ["speed", "growth", "suspects", "dirty"]
    parser.add_argument("--parts", nargs="+", choices=parts, default=parts)
    arguments = parser.parse_args()
    with own_server():
        needed = GRAPHS if {"speed", "suspects"} & set(arguments.parts) else ()
        real = [load(arguments.data / "typed" / name) for name in needed]
        if {"speed", "growth"} & set(arguments.parts):
            columns = "data, nodes, edges, findings, read s, search s, save s, command s, peak MB"
            header(*columns.split(", "))
        for data in real if "speed" in arguments.parts else ():
            time_discover(data, 3)
        for size in SHOP_SIZES if "growth" in arguments.parts else ():
            with tempfile.TemporaryDirectory() as parent:
                folder = Path(parent, f"shop_{size}")
                subprocess.run([sys.executable, MAKE_SHOP, folder, str(size)], check=True)
                time_discover(shop := load(folder), 1)
            if size == SHOP_SIZES[-1]:
                time_checks(shop["name"])
        for name in GRAPHS if "suspects" in arguments.parts else ():
            evaluate_suspects(name)
        if "dirty" in arguments.parts:
            header("table", "precision", "recall", "F1", "F1 of the first 1,000", "clean cells")
            for folder in sorted((arguments.data / "dirty").iterdir()):
                score_dirty_table(folder)


if __name__ == "__main__":
    main()
