"""Evaluate rules on the Facebook schools (Traud, Mucha and Porter, 2012), and time prediction.

python benchmarks/prediction.py --data FOLDER [links] [attributes] [rules] [pairs] [scale]
"""

import argparse
from collections import defaultdict
from pathlib import Path

from contenders import graphlode
from harness import add_data_option, header, own_server, row

SCHOOLS = ("Caltech36", "Reed98", "Simmons81")
PROTOCOLS = {"links": [], "attributes": ["--attributes", "dorm"], "rules": []}
MINING = ("--label=year", "--attributes=dorm,major,high_school")


def evaluate(social: Path, what: str) -> None:
    for index, school in enumerate(SCHOOLS):
        graphlode("load", str(social / school))
        printed, command = graphlode("evaluate", what, school, "--label", "year", *PROTOCOLS[what])
        figures = defaultdict(dict)
        for figure in printed["rows"]:
            figures[figure["method"]][figure["metric"]] = f"{figure['value']:.3f}"
        if index == 0:
            header(what, "method", *figures["rules"], "command s")
        for method, own in figures.items():
            row(
                school, method, *own.values(), f"{command.seconds:.0f}" if method == "rules" else ""
            )


def pairs(social: Path) -> None:
    """What the pair measures, and the attribute rules with them, add to mining."""
    header("mine rules", "matcher", "mining s", "with --no-pair-measures")
    for school, support, matcher in ("Caltech36", 100, "cypher"), ("MIT8", 600, "memory"):
        graphlode("load", str(social / school))
        command = ("mine", "rules", school, *MINING, f"--min-support={support}", "--no-save")
        runs = [
            graphlode(*command, f"--matcher={matcher}", flag)[0]
            for flag in ("--pair-measures", "--no-pair-measures")
        ]
        row(school, matcher, *(f"{run['seconds']['mine']:.1f}" for run in runs))


def scale(social: Path) -> None:
    options = (*MINING, "--min-support=600")
    graphlode("load", str(social / "MIT8"))
    header("MIT8", "command s", "peak MB")
    for command in ("mine", "rules", "MIT8", *options), ("predict", "links"):
        _, finished = graphlode(*command, "--matcher=memory")
        row(" ".join(command[:2]), f"{finished.seconds:.0f}", f"{finished.megabytes:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_data_option(parser)
    parser.add_argument("parts", nargs="*", default=[*PROTOCOLS, "pairs", "scale"])
    arguments = parser.parse_args()
    with own_server():
        for part in arguments.parts:
            if part == "scale":
                scale(arguments.data / "social")
            elif part == "pairs":
                pairs(arguments.data / "social")
            else:
                evaluate(arguments.data / "social", part)


if __name__ == "__main__":
    main()
