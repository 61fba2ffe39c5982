"""Results as text for people. Cells are never cut, and users' text is never markup."""

import json
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any

from rich.cells import cell_len

from graphlode.wording import counted, printable

if TYPE_CHECKING:
    from graphlode import Formula, MinedRule, Run

_SUPPORT = {
    "graph": "This is one graph: support is the fewest distinct vertices at any position (MNI).",
    "collection": "This is a collection: support is the number of graphs that hold the pattern.",
    "sequences": "Support is the number of sequences that hold the changes in this order.",
}


def say(text: str = "") -> None:
    print(printable(text))


def table(columns: Sequence[str], rows: Iterable[Mapping[str, Any]]) -> None:
    values = [[row.get(column) for column in columns] for row in rows]
    lines = [[printable(_cell(value)) for value in row] for row in [columns, *values]]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]
    numeric = [any(type(row[i]) in (int, float) for row in values) for i in range(len(columns))]
    for line in lines:
        padding = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = zip(line, padding, numeric, strict=True)
        print("  ".join(pad + cell if right else cell + pad for cell, pad, right in cells).rstrip())


def _cell(value: Any) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, float):
        return f"{value:.2f}" if abs(value) >= 0.1 or not value else f"{value:.2g}"
    if isinstance(value, list) and all(isinstance(item, str) for item in value):
        return ", ".join(value)
    if isinstance(value, dict | list):
        return json.dumps(value, ensure_ascii=False)
    return "" if value is None else str(value)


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


def rules(shown: Iterable["MinedRule"]) -> None:
    rows = [rule.to_dict() | {"rule": rule.text, "pairs": rule.pair_confidence} for rule in shown]
    pairs = ["pairs", "lift"] if any(row["lift"] for row in rows) else []
    table(["id", "support", "confidence", *pairs, "rule"], rows)
    if pairs:
        say()
        say("pairs: the share of matching pairs that have the edge. lift: that, over chance.")


def _attribute_rules(shown: Iterable[Mapping[str, Any]]) -> None:
    say()
    say("Attribute rules, the most telling. pairs: the share of matching pairs that agree.")
    rows = ({**rule, "pairs": rule["pair_confidence"], "rule": rule["text"]} for rule in shown)
    table(["id", "pairs", "lift", "rule"], rows)
    say()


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
    table(["support", "confidence", "lift", "text"], run.implications[: top or None]._rows())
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
    if total:
        say()
        if run.rules:
            rules(run.rules[: top or None])
        else:
            patterns(run, top)
        say()
    if total and run.score is not None:
        _score(run._summary())
    if 0 < top < total:
        say(f"Showing {top} of {total:,}, the most telling first; --top 0 prints all.")
    if listed := run._summary().get("attribute_rules"):
        _attribute_rules(listed[: (top + 1) // 2 or None])
    if total and run.options.get("attributes"):
        say("(a:*) is any vertex. [same x] is an edge whose two ends have the same x.")
    if run.id and total:
        say(f"Stored as {run.id}. For a result and its instances: graphlode show {run.id} ID")
