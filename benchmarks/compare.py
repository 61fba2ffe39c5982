"""Check both matchers and their peers against known answers, and time them side by side.

    python benchmarks/compare.py --data FOLDER --tfsm PROGRAM --grami FOLDER 'citeseer-*'

The contenders take turns on each case, on a Neo4j of the benchmark's own. The exit status is 1 if
any answer is wrong. docs/benchmarks.md has the method.
"""

import argparse
import sys
from collections import defaultdict
from fnmatch import fnmatch
from pathlib import Path
from statistics import geometric_mean, median

from cases import Case, read_cases
from contenders import (
    DefaultCommand,
    Gaston,
    Gbolt,
    Grami,
    Graphlode,
    GspanMining,
    Tfsm,
    Trial,
    graphlode,
)
from harness import add_data_option, header, own_server, row

MATCHERS = ("memory", "cypher")
COLUMNS = ("case", "program", "mining s", "ratio", "command s", "peak MB", "answer")
# Ours, the other, which time, and how long the other must take for a case to count.
RIVALS = [
    *(("default", peer, "command", 0) for peer in ("t-fsm", "gaston-writing", "other-default")),
    ("memory", "t-fsm", "mining", 0.5),
    ("no-database", "t-fsm", "command", 1),
    ("cypher", "grami", "mining", 0.5),
    ("cypher", "grami", "command", 0.5),
    ("memory", "gbolt", "mining", 0.2),
    ("no-database", "gbolt", "command", 0.2),
    ("memory", "gaston", "mining", 0.2),
    ("no-database", "gaston-writing", "command", 0.2),
    *((ours, f"other-{ours}", time, 0) for ours in MATCHERS for time in ("mining", "command")),
]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )

    def path(text: str) -> Path:
        return Path(text).absolute()

    parser.add_argument("cases", nargs="*", default=["*"], help="names, with wildcards")
    add_data_option(parser)
    parser.add_argument("--list", action="store_true", help="print the names of the cases")
    parser.add_argument("--only", default="*", help="programs to run, with wildcards and commas")
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--warm-up", type=int, default=0, help="untimed Cypher runs of every case")
    parser.add_argument("--workers", type=int, default=2)
    parser.add_argument("--timeout", type=float, default=300, help="seconds for one command")
    parser.add_argument("--tfsm", type=path, help="T-FSM's parallel/run")
    parser.add_argument("--grami", type=path, help="GraMi's folder, compiled")
    parser.add_argument("--gbolt", type=path, help="gBolt's program")
    parser.add_argument("--gaston", type=path, help="a program around LibGastonForSofia")
    parser.add_argument("--other", type=path, help="another checkout of graphlode, to time too")
    parser.add_argument("--cluster", help="a Dask scheduler's address, to time that too")
    parser.add_argument("--gspan-mining", type=path, help="a Python that has gspan-mining")
    return parser.parse_args()


def contenders(arguments: argparse.Namespace) -> list:
    workers = arguments.workers
    everyone = [
        DefaultCommand(),
        Graphlode("memory", "memory", workers),
        Graphlode("no-database", "memory", workers, database=False),
        Graphlode("memory-1-worker", "memory", 1),
        Graphlode("memory-rules", "memory", workers, "rules"),
        Graphlode("cypher", "cypher", workers),
        Graphlode("cypher-rules", "cypher", workers, "rules"),
        Tfsm(arguments.tfsm, workers),
        Grami(arguments.grami),
        Gbolt(arguments.gbolt, workers),
        Gaston(arguments.gaston),
        Gaston(arguments.gaston, "gaston-writing", writes=True),
        GspanMining(arguments.gspan_mining),
    ]
    if other := arguments.other:
        everyone.append(DefaultCommand("other-default", other))
        everyone += [Graphlode(f"other-{m}", m, workers, checkout=other) for m in MATCHERS]
    if arguments.cluster:
        everyone.append(Graphlode("cluster", "memory", workers, cluster=arguments.cluster))
    return [one for one in everyone if matches(one.name, arguments.only.split(","))]


def matches(name: str, patterns: list[str]) -> bool:
    return any(fnmatch(name, pattern) for pattern in patterns)


def compare(case: Case, entrants: list, repeats: int, timeout: float, medians: dict) -> bool:
    """Print a row for each entrant, note its medians, and say whether all were right."""
    trials: dict[str, list[Trial]] = {one.name: [] for one in entrants}
    absent = {one.name: "missing" for one in entrants if not _present(one)}
    graphlode("load", str(case.path))
    for _ in range(repeats):
        for one in entrants:
            try:
                if one.name not in absent:
                    trials[one.name].append(one.run(case, timeout))
            except TimeoutError:
                absent[one.name] = f"over {timeout:.0f} s"
    first = None
    for name, own in trials.items():
        if name in absent:
            row(case.name, name, absent[name], "", "", "", "")
            continue
        mining = median(trial.mining_seconds for trial in own)
        command = median(trial.command.seconds for trial in own)
        medians[name, "mining"][case.name], medians[name, "command"][case.name] = mining, command
        first = first or mining
        row(
            case.name,
            name,
            f"{mining:.2f}",
            f"{mining / first:.1f}" if first else "",
            f"{command:.2f}",
            f"{max(trial.command.megabytes for trial in own):.0f}",
            "right" if all(trial.right for trial in own) else "WRONG",
        )
    return all(trial.right for own in trials.values() for trial in own)


def summarise(medians: dict[tuple[str, str], dict[str, float]]) -> None:
    header("ours", "peer", "time", "cases", "times as fast, geometric mean", "least")
    for ours, peer, time, shortest in RIVALS:
        own, other = medians[ours, time], medians[peer, time]
        ratios = [other[case] / own[case] for case in own if other.get(case, 0) > shortest]
        if ratios:
            figures = geometric_mean(ratios), min(ratios)
            row(ours, peer, time, len(ratios), *(f"{figure:.2f}" for figure in figures))


def _present(contender) -> bool:
    return isinstance(contender, Graphlode | DefaultCommand) or bool(
        contender.program and contender.program.exists()
    )


def main() -> int:
    arguments = parse_arguments()
    cases = [case for case in read_cases(arguments.data) if matches(case.name, arguments.cases)]
    if arguments.list or not cases:
        print("\n".join(case.name for case in cases) or "No such case; see --list.")
        return 0 if cases else 2
    right, medians = True, defaultdict(dict)
    with own_server():
        for _ in range(2):  # Java compiles Neo4j's planner as it runs
            graphlode("demo")
        for case in cases * arguments.warm_up:
            Graphlode("cypher", "cypher", arguments.workers).run(case, arguments.timeout)
        header(*COLUMNS)
        for case in cases:
            entrants = [one for one in contenders(arguments) if one.takes(case)]
            right &= compare(case, entrants, arguments.repeats, arguments.timeout, medians)
    summarise(medians)
    return 0 if right else 1


if __name__ == "__main__":
    sys.exit(main())
