"""The programs under comparison: how to run each on a case, and what it reports."""

import json
import re
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass
from pathlib import Path

from cases import Case

# Peak memory is inherited across a fork, so each program starts from a small fresh process.
_METER = """
import resource, subprocess, sys
try:
    status = subprocess.run(sys.argv[2:], timeout=float(sys.argv[1])).returncode
except subprocess.TimeoutExpired:
    status = 124
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss, file=sys.stderr)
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


def execute(command: list, timeout: float, folder: str | None = None) -> Finished:
    began = time.perf_counter()
    done = subprocess.run(
        [sys.executable, "-S", "-c", _METER, str(timeout), *map(str, command)],
        capture_output=True,
        text=True,
        cwd=folder,
    )
    seconds = time.perf_counter() - began
    if done.returncode == _TIMED_OUT:
        raise TimeoutError
    if done.returncode:
        raise RuntimeError(f"{command[0]} failed: {done.stderr[-1000:]}")
    peak = int(done.stderr.split()[-1]) * (1 if sys.platform == "darwin" else 1024)
    return Finished(done.stdout + "\n" + done.stderr, seconds, peak / 1e6)


def graphlode(*arguments: str, timeout: float = 3600) -> tuple[dict, Finished]:
    finished = execute([sys.executable, "-m", "graphlode", *arguments, "--json"], timeout)
    return json.loads(finished.output.partition("\n")[0]), finished


@dataclass(frozen=True)
class Graphlode:
    name: str
    matcher: str
    workers: int
    miner: str | None = None

    def takes(self, case: Case) -> bool:
        return self.miner != "rules" or "rules" in case.row

    def run(self, case: Case, timeout: float) -> Trial:
        graphlode("query", "CALL db.clearQueryCaches()")  # every run pays for its own planning
        options = (f"--matcher={self.matcher}", f"--workers={self.workers}", "--no-save")
        run, finished = graphlode("mine", *case.arguments(self.miner), *options, timeout=timeout)
        right = case.measured(run) == case.answer
        if self.miner == "rules":
            right &= case.measured_rules(run) == case.row["rules"]
        return Trial(run["seconds"]["mine"], finished, right)


@dataclass(frozen=True)
class Tfsm:
    program: Path | None
    workers: int
    name: str = "t-fsm"

    def takes(self, case: Case) -> bool:
        return case.kind == "graph" and not case.directed and not case.row["max_edges"]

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
        return case.kind == "graph" and not (case.row["max_edges"] or case.row["max_vertices"])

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


def _figure(pattern: str, finished: Finished) -> float:
    return float(re.search(pattern, finished.output)[1])
