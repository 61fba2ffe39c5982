"""The time and peak memory of loading: made-up data at one size and at ten times it, and yours.

python benchmarks/loading.py --edges 50000 path/to/Berkeley13

The first load meets a Neo4j that has just started. Name a path twice to see it warm as well.
"""

import argparse
import json
import multiprocessing
import random
import resource
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import harness

FORMATS = ("csv", "gspan", "events", "parquet", "graphml", "xlsx")


def random_edges(edges: int, vertices: int) -> Iterator[tuple[int, int, str]]:
    dice = random.Random(1)
    for _ in range(edges):
        yield dice.randrange(vertices), dice.randrange(vertices), dice.choice("xyz")


def generate(format: str, edges: int, folder: Path) -> tuple[Path, dict[str, Any]]:
    """A path to load, and the options that it needs."""
    import networkx as nx
    import pandas as pd

    path, vertices = folder / f"edges.{format}", edges // 10 + 2
    table = pd.DataFrame(random_edges(edges, vertices), columns=["source", "target", "label"])
    if format == "gspan":
        ring = "".join(f"v {v} {v % 3}\n" for v in range(20))
        ring += "".join(f"e {v} {(v + 1) % 20} {v % 2}\n" for v in range(20))
        path.write_text("".join(f"t # {graph}\n{ring}" for graph in range(edges // 20)))
    elif format == "events":
        times = [datetime(2020, 1, 1) + timedelta(minutes=10 * row) for row in range(edges)]
        (table[["source", "target"]] % 100).assign(time=times).to_csv(path, index=False)
        return path, {"step": "1d", "window": "7d", "levels": "1,2,5"}
    elif format == "graphml":
        graph = nx.from_pandas_edgelist(table, edge_attr=True)
        nx.write_graphml(graph, path)
    else:
        write = {"csv": table.to_csv, "parquet": table.to_parquet, "xlsx": table.to_excel}
        write[format](path, index=False)
        nodes = "".join(f"{v},L{v % 7},{v % 90}\n" for v in range(vertices))
        (folder / "nodes.csv").write_text("id,label,age\n" + nodes)
        return folder, {}
    return path, {}


def measure(path: Path, options: dict[str, Any], read_only: bool) -> tuple[float, ...]:
    """Seconds and their rate; and this process's CPU seconds and the megabytes that it grew by."""
    for library in "networkx", "openpyxl", "pandas":  # so that importing is not measured
        __import__(library)
    import graphlode
    from graphlode.formats.load_findings import Findings
    from graphlode.formats.options import ReadOptions
    from graphlode.formats.read.any_format import read_graph

    def peak() -> float:
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024

    with nullcontext() if read_only else graphlode.connect(progress=False) as db:
        before, began, used = peak(), time.perf_counter(), time.process_time()
        if read_only:
            parts = read_graph(path, ReadOptions(**options), None, Findings())
            edges = sum(len(part.edges) for part in parts)
        else:
            edges = db.load(path, name=f"load_{time.time_ns()}", **options).edges
        seconds = time.perf_counter() - began
        return seconds, edges / seconds / 1000, time.process_time() - used, peak() - before


def in_new_process(function: Any, *arguments: Any) -> Any:
    """Peak memory only ever rises, and a child starts from its parent's."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def report(name: str, cost: tuple[float, ...], small: tuple[float, ...] = (0, 0, 0, 0)) -> None:
    pairs = zip(cost, small, strict=True)
    harness.row(name, *(f"{a:.2f}" + (f" ({a / b:.1f} times)" if b else "") for a, b in pairs))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("paths", nargs="*", type=Path, help="your data; the first has a cold Neo4j")
    parser.add_argument("--options", type=json.loads, default={}, help="for your data, as JSON")
    parser.add_argument("--edges", type=int, default=50_000, help="the smaller size; 0 for none")
    parser.add_argument("--formats", nargs="+", choices=FORMATS, default=FORMATS[:3])
    parser.add_argument("--read-only", action="store_true", help="measure without Neo4j")
    chosen = parser.parse_args()

    with nullcontext() if chosen.read_only else harness.own_server():
        costs = "Seconds", "1,000 edges a second", "Python's CPU seconds", "Python's peak MB"
        harness.header("Data", *costs)
        for path in chosen.paths:
            report(path.name, in_new_process(measure, path, chosen.options, chosen.read_only))
        for format in chosen.formats if chosen.edges else ():
            small = (0.0, 0.0, 0.0, 0.0)
            for edges in chosen.edges, 10 * chosen.edges:
                with tempfile.TemporaryDirectory() as folder:
                    data = in_new_process(generate, format, edges, Path(folder))
                    cost = in_new_process(measure, *data, chosen.read_only)
                report(f"{format}, {edges:,} edges", cost, small)
                small = cost


if __name__ == "__main__":
    main()
