"""Runs as text for people."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

from graphlode.cli import rule_tables
from graphlode.cli.tables import say as say
from graphlode.cli.tables import table as table
from graphlode.wording import counted

if TYPE_CHECKING:
    from graphlode import Formula, Run

_SUPPORT = {
    "graph": "This is one graph: support is the fewest distinct vertices at any position (MNI).",
    "collection": "This is a collection: support is the number of graphs that hold the pattern.",
    "sequences": "Support is the number of sequences that hold the changes in this order.",
}


def patterns(run: "Run", top: int) -> None:
    support = "at least" if run.options.get("decide_only") else "support"
    rows = [
        {"id": pattern.id, support: pattern.support}
        | ({"jump": pattern.jump} if run.miner == "jump" else {})
        | ({} if pattern.added is None else {"adds": f"{pattern.added:.3f}"})
        | {f"class {name}": count for name, count in list(pattern.class_counts.items())[:6]}
        | {"pattern": pattern.text}
        for pattern in run.patterns[: top or None]
    ]
    table(list(rows[0]), rows)


def _score(summary: Mapping[str, Any]) -> None:
    options, bound = summary["options"], summary["bound"]
    unit = {"entropy": " bits of entropy", "gain": " bits of information gain"}
    best = f" No {options['k']} patterns score over {bound:.2f} times that." if bound else ""
    if bound and bound < 1 + 1e-9:
        best = " No set of patterns scores more."
    say(f"Together they score {summary['score']:.3f}{unit.get(options['measure'], '')}.{best}")
    if sizes := summary["class_sizes"]:
        say("Graphs in each class: " + ", ".join(f"{name} {n:,}" for name, n in sizes.items()))


def formulas(shown: Iterable["Formula"]) -> None:
    table(["objects", "formula"], ({"objects": f.support, "formula": f.text} for f in shown))


def _properties(run: "Run", top: int) -> None:
    depth, seconds = run.options["depth"], run.seconds["mine"]
    say(f"The properties of {run.dataset}, to depth {depth} ({seconds:.1f} s).")
    for title, shown in ("important", run.formulas), ("frequent", run.frequent_properties):
        say()
        say(f"The most {title} formulas. A is the object described:")
        formulas(shown[: top or None])
    say()
    say("Groups, by the number of one-edge formulas that they share:")
    table(["support", "names"], run.groups[: top or None]._rows())
    say()
    say(f"Implications that hold for {run.options['min_support']:,} objects or more:")
    rule_tables.chance_warning("implication", [one.above_chance for one in run.implications])
    if run.implications:
        rule_tables.rule_table(list(run.implications[: top or None]._rows()))
    say()
    stored = f"Stored as {run.id}. " if run.id else ""
    say(f"{stored}--top 0 prints up to {run.options['limit']:,} of each, and --json their Cypher.")


def run(run: "Run", top: int) -> None:
    if run.miner == "properties":
        _properties(run, top)
    elif run.miner == "evaluation":
        _evaluation(run)
    else:
        _patterns_or_rules(run, top)


def _evaluation(run: "Run") -> None:
    rows = run._summary()["rows"]
    lines: dict[str, dict[str, str]] = defaultdict(dict)
    for row in rows:
        name = " of ".join(filter(None, (row["metric"], row.get("attribute"))))
        name += f" from {counted(row['examples'], 'example')}" if "examples" in row else ""
        lines[name] |= {"metric": name, row["method"]: f"{row['value']:.3f}"}
    table(["metric", *dict.fromkeys(row["method"] for row in rows)], lines.values())
    if run.id:
        say()
        say(f"Stored as {run.id}. For a chart: graphlode report {run.id} --output FILE")


def _patterns_or_rules(run: "Run", top: int) -> None:
    found = counted(len(run.patterns), "pattern")
    if run.miner == "jump":
        found += f" with a jump above {run.options['jump']}"
    if run.miner == "rules":
        found = f"{counted(len(run.rules), 'rule')} from {found}"
    say(
        f"{'' if run.complete else 'PARTIAL: '}{found} in {run.dataset}, at a support of "
        f"{run.options['min_support']:,} or more ({run.seconds['mine']:.1f} s)."
    )
    say(_SUPPORT[run.kind])
    total = len(run.rules or run.patterns)
    if run.rules:
        rule_tables.rules(run, top)
    elif total:
        say()
        patterns(run, top)
        say()
        if run.score is not None:
            _score(run._summary())
        if 0 < top < total:
            say(f"Showing {top} of {total:,}, the most telling first; --top 0 prints all.")
    if run._summary().get("attribute_rules"):
        rule_tables.attribute_rules(run._summary(), (top + 1) // 2)
    if total and run.options.get("attributes"):
        say("(a:*) is any vertex. [same x] is an edge whose two ends have the same x.")
    if run.id and total:
        say(f"Stored as {run.id}. For a result and its instances: graphlode show {run.id} ID")
