"""The programs under comparison: how to run each on a case, and what it reports."""

import json
import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import zip_longest
from pathlib import Path

from cases import Case

# Peak memory is inherited across a fork, so each program starts from a small fresh process.
# A wait with a timeout would poll, and so add up to 50 ms.
_METER = """
import resource, signal, subprocess, sys, time
limit, began = float(sys.argv[1]), time.perf_counter()
program = subprocess.Popen(sys.argv[2:])
signal.signal(signal.SIGALRM, lambda *_: program.kill())
signal.setitimer(signal.ITIMER_REAL, limit)
status = program.wait()
seconds = time.perf_counter() - began
signal.setitimer(signal.ITIMER_REAL, 0)
if seconds >= limit:
    status = 124
print(seconds, resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
sys.exit(status)
"""
_TIMED_OUT = 124


@dataclass(frozen=True)
class Finished:
    output: str
    seconds: float
    megabytes: float


@dataclass(frozen=True)
class Trial:
    mining_seconds: float
    command: Finished
    right: bool


def execute(
    command: list, timeout: float, folder: str | None = None, statuses: tuple[int, ...] = (0,)
) -> Finished:
    """The command writes to a file, so that it never waits for a reader."""
    with tempfile.TemporaryFile("w+", encoding="utf-8") as file:
        done = subprocess.run(
            [sys.executable, "-S", "-c", _METER, str(timeout), *map(str, command)],
            stdout=file,
            stderr=subprocess.PIPE,
            text=True,
            cwd=folder,
        )
        if done.returncode == _TIMED_OUT:
            raise TimeoutError
        if done.returncode not in statuses:
            raise RuntimeError(f"{command[0]} failed: {done.stderr[-1000:]}")
        seconds, peak = map(float, done.stderr.split()[-2:])
        megabytes = peak * (1 if sys.platform == "darwin" else 1024) / 1e6
        file.seek(0)
        return Finished(file.read() + "\n" + done.stderr, seconds, megabytes)


def graphlode(
    *arguments: str, timeout: float = 3600, checkout: Path | None = None
) -> tuple[dict, Finished]:
    """With `checkout`, that one's code runs on this interpreter's libraries."""
    finished = execute([*_command(checkout), *arguments, "--json"], timeout)
    return json.JSONDecoder(object_hook=_slim).raw_decode(finished.output)[0], finished


def _command(checkout: Path | None) -> list[str]:
    source = ["env", f"PYTHONPATH={checkout / 'engine'}"] if checkout else []
    return [*source, sys.executable, "-m", "graphlode"]


def _slim(entry: dict) -> dict | None:
    """The vertices and edges of a million patterns would not fit, and are only counted."""
    return None if "label" in entry and "min_support" not in entry else entry


@dataclass(frozen=True)
class Graphlode:
    name: str
    matcher: str
    workers: int
    miner: str | None = None
    cluster: str | None = None
    database: bool = True
    checkout: Path | None = None

    def takes(self, case: Case) -> bool:
        return self.miner != "rules" or "rules" in case.row

    def run(self, case: Case, timeout: float) -> Trial:
        graphlode("query", "CALL db.clearQueryCaches()")  # every run pays for its own planning
        options = (f"--matcher={self.matcher}", f"--workers={self.workers}", "--no-save")
        options += (f"--cluster={self.cluster}",) * bool(self.cluster)
        options += () if self.database else ("--no-database",)
        words = "mine", *case.arguments(self.miner), *options
        run, finished = graphlode(*words, timeout=timeout, checkout=self.checkout)
        right = case.measured(run) == case.answer
        if self.miner == "rules":
            right &= case.measured_rules(run) == case.row["rules"]
        return Trial(run["seconds"]["mine"], replace(finished, output=""), right)


@dataclass(frozen=True)
class DefaultCommand:
    """As people type it: it chooses the matcher, stores the run, and prints the first screen."""

    name: str = "default"
    checkout: Path | None = None

    def takes(self, case: Case) -> bool:
        return True

    def run(self, case: Case, timeout: float) -> Trial:
        graphlode("query", "CALL db.clearQueryCaches()")
        finished = execute([*_command(self.checkout), "mine", *case.arguments()], timeout)
        patterns, seconds = re.search(r"^([\d,]+) .*\(([\d.]+) s\)", finished.output).groups()
        right = int(patterns.replace(",", "")) == case.answer["patterns"]
        return Trial(float(seconds), finished, right)


@dataclass(frozen=True)
class Tfsm:
    program: Path | None
    workers: int
    name: str = "t-fsm"

    def takes(self, case: Case) -> bool:
        return case.kind == "graph" and not case.directed and not case.row.get("max_edges")

    def run(self, case: Case, timeout: float) -> Trial:
        command = [self.program, "-file", case.path, "-freq", case.row["min_support"]]
        cap = ["-maxNodes", case.row["max_vertices"]] if case.row["max_vertices"] else []
        finished = execute([*command, "-thread", self.workers, *cap], timeout)
        patterns = _figure(r"Frequent Patterns: (\d+)", finished)
        seconds = _figure(r"Mining Time: ([\d.]+)", finished)
        return Trial(seconds, finished, patterns == case.row["patterns"])


@dataclass(frozen=True)
class Grami:
    program: Path | None
    """The folder that holds GRAMI_UNDIRECTED_SUBGRAPHS/bin and its directed twin."""
    name: str = "grami"

    def takes(self, case: Case) -> bool:
        return case.kind == "graph" and not (case.row.get("max_edges") or case.row["max_vertices"])

    def run(self, case: Case, timeout: float) -> Trial:
        classes = self.program / f"GRAMI_{'' if case.directed else 'UN'}DIRECTED_SUBGRAPHS" / "bin"
        settings = {
            "freq": case.row["min_support"],
            "filename": case.path.name,
            "datasetFolder": f"{case.path.parent}/",
            "type": int(case.directed),
            "distance": 1,
            "mlabels": "false",
            "maxLabelAppearance": -1,
            "approximate": 1,
            "approxConst": 0,
        }
        command = ["java", "-cp", classes, "Dijkstra.main"]
        with tempfile.TemporaryDirectory() as folder:
            finished = execute(command + [f"{k}={v}" for k, v in settings.items()], timeout, folder)
            seconds, patterns = Path(folder, "Output.txt").read_text().split()[:2]
        return Trial(float(seconds), finished, int(patterns) == case.row["patterns"])


@dataclass(frozen=True)
class Gbolt:
    program: Path | None
    workers: int
    name: str = "gbolt"

    def takes(self, case: Case) -> bool:
        return case.kind == "collection" and not case.jump

    def run(self, case: Case, timeout: float) -> Trial:
        with tempfile.TemporaryDirectory() as folder:
            data, graphs = gspan_file(case, Path(folder))
            share = (case.row["min_support"] + 0.5) / graphs  # gBolt rounds down
            command = ["env", f"OMP_NUM_THREADS={self.workers}", self.program, "-i", data]
            finished = execute([*command, "-s", share, "-o", "found"], timeout, folder)
            outputs = (path.read_text() for path in Path(folder).glob("found*"))
            patterns = sum(len(re.findall(r"^t #", text, re.MULTILINE)) for text in outputs)
        seconds = _figure(r"execute time: ([\d.]+)", finished)
        return Trial(seconds, finished, patterns == case.row["patterns"])


@dataclass(frozen=True)
class Gaston:
    program: Path | None
    """It takes a threshold, a file, and perhaps another to write the patterns to.

    It prints `patterns: N` and `runtime: SECONDS`.
    """
    name: str = "gaston"
    writes: bool = False

    def takes(self, case: Case) -> bool:
        return case.kind == "collection" and not case.jump

    def run(self, case: Case, timeout: float) -> Trial:
        with tempfile.TemporaryDirectory() as folder:
            data, _ = gspan_file(case, Path(folder))
            output = ["found"] if self.writes else []
            command = [self.program, case.row["min_support"], data, *output]
            finished = execute(command, timeout, folder)
        patterns = _figure(r"patterns: (\d+)", finished)
        seconds = _figure(r"runtime: ([\d.]+)", finished)
        return Trial(seconds, finished, patterns == case.row["patterns"])


@dataclass(frozen=True)
class GspanMining:
    program: Path | None
    """A Python interpreter that has the package gspan-mining."""
    name: str = "gspan-mining"

    def takes(self, case: Case) -> bool:
        return case.kind == "collection" and not case.jump and case.row["patterns"] < 1000

    def run(self, case: Case, timeout: float) -> Trial:
        with tempfile.TemporaryDirectory() as folder:
            data, _ = gspan_file(case, Path(folder))
            start = "from gspan_mining.main import main; main()"  # with -m, success exits with 1
            command = [self.program, "-c", start, "-s", case.row["min_support"], data]
            finished = execute(command, timeout, folder)
        patterns = len(re.findall(r"^t #", finished.output, re.MULTILINE))
        seconds = _figure(r"Mine:\s+([\d.]+)", finished)
        return Trial(seconds, finished, patterns == case.row["patterns"])


def gspan_file(case: Case, folder: Path) -> tuple[Path, int]:
    """The case's data in the one format that the peers read, and its number of graphs."""
    path = case.path
    if path.is_dir():
        path = folder / "data"
        path.write_text("".join(_tu_as_gspan(case.path)))
    return path, len(re.findall(r"^t # \d", path.read_text(), re.MULTILINE))


def _tu_as_gspan(folder: Path) -> Iterator[str]:
    def column(role: str) -> list[str]:
        path = folder / f"{folder.name}_{role}.txt"
        return path.read_text().splitlines() if path.exists() else []

    graph_of, first, lines = column("graph_indicator"), {}, defaultdict(list)
    for vertex, (graph, label) in enumerate(zip(graph_of, column("node_labels"), strict=True)):
        lines[graph].append(f"v {vertex - first.setdefault(graph, vertex)} {label}\n")
    for pair, label in zip_longest(column("A"), column("edge_labels"), fillvalue=0):
        source, target = (int(end) - 1 for end in pair.split(","))
        if source < target:
            offset = first[graph_of[source]]
            lines[graph_of[source]].append(f"e {source - offset} {target - offset} {label}\n")
    for number, own in enumerate(lines.values()):
        yield f"t # {number}\n{''.join(own)}"


def _figure(pattern: str, finished: Finished) -> float:
    return float(re.search(pattern, finished.output)[1])
