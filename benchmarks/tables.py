"""Loading a made-up shop from plain tables, beside the same graph from nodes.csv and edges.csv.

python benchmarks/tables.py --rows 1000000

Each form meets a Neo4j that has just started. New orders are then appended to it.
"""

import argparse
import sqlite3
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pandas as pd

import harness

FORMS = ("graph", "csv", "sqlite")
Frames = dict[str, pd.DataFrame]


def shop(rows: int) -> Frames:
    dice, customers, products = np.random.default_rng(1), rows // 5, rows // 20
    return {
        "customers": pd.DataFrame(
            {
                "customer_id": range(customers),
                "name": [f"Customer {number}" for number in range(customers)],
                "age": dice.integers(18, 90, customers),
            }
        ),
        "products": pd.DataFrame(
            {
                "sku": [f"P{number:07}" for number in range(products)],
                "price": dice.integers(100, 9_999, products) / 100,
            }
        ),
        "orders": orders(range(rows - customers - products), rows),
    }


def orders(ids: range, rows: int) -> pd.DataFrame:
    dice = np.random.default_rng(ids.start)
    return pd.DataFrame(
        {
            "order_id": ids,
            "customer_id": dice.integers(rows // 5, size=len(ids)),
            "item": [f"P{number:07}" for number in dice.integers(rows // 20, size=len(ids))],
            "quantity": dice.integers(1, 9, len(ids)),
        }
    )


def as_graph(tables: Frames) -> Frames:
    """The nodes and edges that loading makes of the tables."""
    ends = {"customer_id": "customers:", "item": "products:"}
    nodes = [
        table.drop(columns=list(ends) if name == "orders" else [])
        .assign(id=f"{name}:" + table.iloc[:, 0].astype(str), label=name)
        .astype(object)
        for name, table in tables.items()
    ]
    edges = [
        pd.DataFrame({"source": nodes[-1]["id"], "label": column}).assign(
            target=start + tables["orders"][column].astype(str)
        )
        for column, start in ends.items()
    ]
    return {"nodes": pd.concat(nodes), "edges": pd.concat(edges)}


def save(tables: Frames, form: str, path: Path) -> Path:
    if form == "sqlite":  # with no declared keys, so that they must be found here too
        with closing(sqlite3.connect(path)) as database:
            for name, table in tables.items():
                table.to_sql(name, database, index=False)
        return path
    path.mkdir()
    for name, table in (as_graph(tables) if form == "graph" else tables).items():
        table.to_csv(path / f"{name}.csv", index=False)
    return path


def timed_load(path: Path, *flags: str) -> tuple[str, str]:
    """The whole command's seconds, and the data set's sizes after it."""
    command = [sys.executable, "-m", "graphlode", "load", str(path), "--name", "shop", "--directed"]
    began = time.perf_counter()
    printed = subprocess.run([*command, *flags], check=True, capture_output=True, text=True).stdout
    return f"{time.perf_counter() - began:.1f}", " / ".join(printed.splitlines()[1].split()[3:5])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--forms", nargs="+", choices=FORMS, default=FORMS)
    parser.add_argument("--append", nargs="*", type=int, default=[1_000, 1_000, 100_000])
    chosen = parser.parse_args()

    harness.header("Form", "Rows", "Seconds", "Nodes / edges after it")
    for form in chosen.forms:
        with tempfile.TemporaryDirectory() as folder, harness.own_server():
            path = save(shop(chosen.rows), form, Path(folder, "first"))
            harness.row(form, f"{chosen.rows:,}", *timed_load(path))
            start = chosen.rows
            for rows in chosen.append:
                new = {"orders": orders(range(start, start := start + rows), chosen.rows)}
                path = save(new, form, Path(folder, str(start)))
                harness.row(f"{form}, --append", f"{rows:,}", *timed_load(path, "--append"))


if __name__ == "__main__":
    main()
