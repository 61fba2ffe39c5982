"""Rules in the terminal. Each leads with how often it holds, beside its base rate."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

from graphlode.cli.tables import say, table, table_lines
from graphlode.patterns.frequency import Frequency, percent
from graphlode.wording import counted

if TYPE_CHECKING:
    from graphlode import MinedRule, Run
    from graphlode.mining.prediction.results import Reason

_KEY = (
    "holds: of the places where the left side matches, how many have the right side too.",
    "base rate: how often nodes of the same types have the right side anyway.",
)


def rule_table(rules: Sequence[Mapping[str, Any]]) -> None:
    """The rules come in their JSON form, those above chance first."""
    rows = list(map(_row, rules))
    columns = ["holds", "share", "base rate", "MNI confidence", "id", "under it", "rule"]
    columns = [column for column in columns if any(row.get(column) for row in rows)]
    heading, *lines = table_lines(columns, rows, right=("holds", "share", "base rate"))
    print(heading)
    clear = False
    for rule, line in zip(rules, lines, strict=True):
        if clear and rule.get("above_chance") is False and not rule.get("under"):
            say("The rest are not clearly above their base rates:")
        if not rule.get("under"):
            clear = bool(rule.get("above_chance"))
        print(line)


def _row(rule: Mapping[str, Any]) -> dict[str, Any]:
    row = {"id": rule.get("id"), "under it": rule.get("under it"), "rule": rule["text"]}
    holds, applies, base_rate = rule.get("holds"), rule.get("applies"), rule.get("base_rate")
    if holds is None and "pairs" in rule:  # an attribute rule that an earlier release stored
        holds, applies = round(rule["pairs"] * rule["pair_confidence"]), rule["pairs"]
    if holds is None or applies is None:
        return row | {"MNI confidence": rule["confidence"]}
    frequency = Frequency(holds, applies, 0)
    rate = None if base_rate is None else percent(base_rate)
    return row | {"holds": frequency.counts, "share": percent(frequency.share), "base rate": rate}


def chance_warning(what: str, above_chance: Sequence[bool | None]) -> None:
    if False in above_chance and True not in above_chance:
        say(f"No {what} is clearly above its base rate: chance alone could give all of these.")
    elif above_chance and all(own is None for own in above_chance):
        say(f"This run did not measure its {what}s against chance. To get that, mine it anew.")


def rules(run: "Run", top: int) -> None:
    """One line for each fact. With no `top`, the rules under each come below it."""
    by_id = {rule.id: rule for rule in (*run.rules, *run.general_rules)}
    under: dict[str, list[MinedRule]] = defaultdict(list)
    for rule in run.rules:
        under[rule.under or rule.id] += [rule] if rule.under else []
    leaders = [by_id[id] for id in under]
    if len(leaders) != len(run.rules):
        say(f"Without those that repeat a simpler rule, they come down to {len(leaders):,}.")
    chance_warning("rule", [rule.above_chance for rule in leaders])
    rows = []
    for leader in leaders[: top or None]:
        rows.append(leader.to_dict() | {"under it": len(under[leader.id]) or None})
        if not top:
            rows += [rule.to_dict() | {"text": f"  {rule.text}"} for rule in under[leader.id]]
    say()
    rule_table(rows)
    say()
    if any(row["holds"] is not None for row in rows):
        for line in _KEY:
            say(line)
    if any(row["holds"] is None for row in rows):
        say("MNI confidence: a ratio of two supports. It is not how often the rule holds.")
    if any(row.get("under it") for row in rows):
        say("under it: how many rules say the same at greater length, and hold no more often.")
    if 0 < top < len(leaders):
        say(f"Showing {top} of {counted(len(leaders), 'rule')}; --top 0 prints all.")


def attribute_rules(summary: Mapping[str, Any], top: int) -> None:
    general = {rule["id"]: rule for rule in summary.get("general_attribute_rules", ())}
    listed = [general.get(rule.get("under"), rule) for rule in summary["attribute_rules"]]
    say()
    say("Attribute rules, counted in pairs of nodes that both have a value:")
    rule_table([rule | {"under": None} for rule in listed[: top or None]])
    say()


def one_rule(run: "Run", rule: "MinedRule", under_it: Sequence["MinedRule"], top: int) -> None:
    if frequency := Frequency.of(rule.holds, rule.applies, rule.base_rate):
        verdict = "clearly" if rule.above_chance else "not clearly"
        say(f"It holds for {frequency}. That is {verdict} above chance.")
        if exceptions := frequency.applies - frequency.holds:
            listing = f"graphlode exceptions {rule.id} --run {run.id}"
            say(f"It has {counted(exceptions, 'exception')}: {listing}")
    if rule.under:
        say(f"It says no more than {rule.under}: {run.result(rule.under).text}")
    say()
    say("The paper's measures, which are made of supports:")
    measures = {"support": rule.support, "MNI confidence": rule.confidence}
    measures |= {"gain": rule.gain, "interest": rule.interest}
    parts = {"whole": rule.whole.id, "antecedent": rule.antecedent.id}
    row = {"run": run.id, "id": rule.id, **measures, **parts}
    table(list(row), [row])
    if under_it:
        say()
        say(f"Rules under it ({len(under_it):,}):")
        rule_table([own.to_dict() for own in under_it[: top or None]])


def reason_counts(reason: "Reason") -> str:
    """How often the rule behind a prediction holds."""
    if frequency := Frequency.of(reason.holds, reason.applies, reason.base_rate):
        return f"holds for {frequency}"
    return f"true of {percent(reason.pair_confidence)} of such pairs"
