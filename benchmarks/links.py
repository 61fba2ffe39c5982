"""`mine links` beside AMIE, and `evaluate completion` beside AnyBURL.

python benchmarks/links.py --data FOLDER --amie JAR --anyburl JAR --parts rules completion
"""

import argparse
import gzip
import re
import tempfile
from pathlib import Path
from statistics import median

from contenders import execute, graphlode
from graphlode.patterns.rules.clauses import parse_clause
from harness import add_data_option, header, own_server, row

FOR_RULES = ("codex-s", "family", "codex-m")
FOR_COMPLETION = ("codex-s", "umls", "kinship", "family", "codex-m", "wn18rr", "fb15k-237")
METRICS = ("mrr", "hits@1", "hits@3", "hits@10")
TURNS = 5
HOUR = 3600


def unpacked(folder: Path, into: Path) -> dict[str, Path]:
    """The three parts, as plain text."""
    parts = {part: into / f"{folder.name}-{part}.tsv" for part in ("train", "valid", "test")}
    for part, path in parts.items():
        [source] = folder.glob(f"{part}.tsv*")
        text = source.read_bytes()
        path.write_bytes(gzip.decompress(text) if source.suffix == ".gz" else text)
    return parts


def rule_key(atoms: list[tuple[str, str, str]]) -> tuple:
    """The same for both programs. An atom is (subject, relation, object); the head is last."""
    *body, (x, head, y) = atoms
    names = {x: "x", y: "y"}
    return head, frozenset((names.get(s, "z"), r, names.get(o, "z")) for s, r, o in body)


def amie_rules(output: str) -> dict[tuple, int]:
    """Each with its support."""
    rules = {}
    for cells in (line.split("\t") for line in output.splitlines() if " => " in line):
        rules[rule_key(re.findall(r"(\?\w) +(\S+) +(\?\w)", cells[0]))] = int(cells[4])
    return rules


def our_rules(run: dict) -> dict[tuple, dict]:
    clauses = (parse_clause(rule["text"])[0] for rule in run["rules"])
    keys = (rule_key([(a.subject, a.relation, a.object) for a in one.atoms]) for one in clauses)
    return dict(zip(keys, run["rules"], strict=True))


def beside_amie(name: str, train: Path, jar: Path) -> None:
    """AMIE has its defaults. We get the lowest support and confidence that any of its rules has."""
    amie = ["java", "-jar", jar, train]
    theirs = amie_rules(execute(amie, HOUR).output)
    mine = "mine", "links", name
    every = our_rules(graphlode(*mine, "--min-support=1", "--min-confidence=0", "--no-save")[0])
    shared = [every[key] for key in theirs if key in every]
    support = min(rule["holds"] for rule in shared)
    confidence = int(min(rule["confidence"] for rule in shared) * 1e5) / 1e5
    mine += f"--min-support={support}", f"--min-confidence={confidence}"
    seconds: list[list[float]] = [[], [], []]
    for _ in range(TURNS):
        run, unsaved = graphlode(*mine, "--no-save")
        turn = execute(amie, HOUR), unsaved, graphlode(*mine)[1]
        for column, finished in zip(seconds, turn, strict=True):
            column.append(finished.seconds)
    medians = list(map(median, seconds))
    found = len(theirs.keys() & our_rules(run).keys())
    counts = (f"{count:,}" for count in (len(theirs), found, len(run["rules"])))
    ratios = (f"{medians[0] / ours:.1f}" for ours in medians[1:])
    row(name, support, confidence, *counts, *(f"{one:.1f}" for one in medians), *ratios)


def anyburl(parts: dict[str, Path], jar: Path, seconds: int, folder: Path) -> tuple[float, float]:
    """Its MRR among its first 100 answers, and the time that it took to learn and to apply."""
    settings = {
        "PATH_TRAINING": parts["train"],
        "PATH_VALID": parts["valid"],
        "PATH_TEST": parts["test"],
        "PATH_RULES": folder / f"rules-{seconds}",
        "PATH_PREDICTIONS": folder / "answers",
        "SNAPSHOTS_AT": seconds,
        "WORKER_THREADS": 2,
        "TOP_K_OUTPUT": 100,
        "TOP_K": 100,
    }

    def step(name: str, output: str):
        lines = (f"{key} = {value}\n" for key, value in settings.items())
        (folder / "settings").write_text(f"PATH_OUTPUT = {folder / output}\n{''.join(lines)}")
        command = ["java", "-Xmx8g", "-cp", jar, f"de.unima.ki.anyburl.{name}", folder / "settings"]
        return execute(command, HOUR, str(folder), statuses=(0, 1))  # Learn ends with 1

    taken = step("Learn", "rules").seconds + step("Apply", "answers").seconds
    return float(re.findall(r"\d\.\d+", step("Eval", "figures").output)[-1]), taken


def complete(name: str, parts: dict[str, Path], arguments: argparse.Namespace) -> None:
    files = f"--valid={parts['valid']}", f"--test={parts['test']}"
    run, finished = graphlode("evaluate", "completion", name, *files, "--no-save")
    values = {(one["method"], one["metric"]): f"{one['value']:.3f}" for one in run["rows"]}
    ours = *(values["rules", metric] for metric in METRICS), f"{finished.seconds:.0f}"
    peer = "", ""
    if arguments.anyburl:
        with tempfile.TemporaryDirectory() as folder:
            mrr, seconds = anyburl(parts, arguments.anyburl, arguments.learn, Path(folder))
        peer = f"{mrr:.3f}", f"{seconds:.0f}"
    row(name, *ours, f"{finished.megabytes:,.0f}", values["frequency", "mrr"], *peer)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parser.add_argument("--amie", type=Path)
    parser.add_argument("--anyburl", type=Path)
    parser.add_argument("--learn", type=int, default=100, help="AnyBURL's seconds for learning")
    parser.add_argument("--graphs", nargs="+", choices=FOR_COMPLETION, default=FOR_COMPLETION)
    kinds = ["rules", "completion"]
    parser.add_argument("--parts", nargs="+", choices=kinds, default=kinds)
    arguments = parser.parse_args()
    with own_server(), tempfile.TemporaryDirectory() as folder:
        graphs = {
            name: unpacked(arguments.data / "completion" / name, Path(folder))
            for name in arguments.graphs
        }
        for name, parts in graphs.items():
            graphlode("load", str(parts["train"]), "--name", name, "--directed")
        if "rules" in arguments.parts and arguments.amie:
            counts = "AMIE's rules", "of those, found", "our rules"
            times = "AMIE s", "ours s", "saved s", "times as fast", "saved"
            header("data", "support", "confidence", *counts, *times)
            for name in (name for name in FOR_RULES if name in graphs):
                beside_amie(name, graphs[name]["train"], arguments.amie)
        if "completion" in arguments.parts:
            header("data", *METRICS, "s", "peak MB", "frequency", "AnyBURL", "AnyBURL s")
            for name, parts in graphs.items():
                complete(name, parts, arguments)


if __name__ == "__main__":
    main()
