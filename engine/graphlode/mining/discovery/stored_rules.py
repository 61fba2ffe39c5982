"""The rules of a stored run, whichever miner made them."""

from typing import Any

from graphlode.datasets.narrowing import as_flags
from graphlode.errors import InputError
from graphlode.mining.discovery.rule_files import Written, rule_file_lines
from graphlode.results.tables import RunResults
from graphlode.wording import printable

_TABLES_OF_RULES = ("rules", "attribute_rules", "implications")


def rules_of(run: RunResults) -> list[Any]:
    """Each has an `id`, a `text`, `holds` and `applies`."""
    tables = [table for table in run.own_tables if table.name in _TABLES_OF_RULES]
    if not (rules := [rule for table in tables for rule in run[table]]):
        raise InputError(f"{run.id or 'This run'} has no rules. Find some with: graphlode discover")
    return rules


def label_of(run: RunResults) -> list[str]:
    """The label source of its rules; none if they go by the types."""
    label = run.record.options.get("label") or []
    return [label] if isinstance(label, str) else list(label)


def rule_file(run: RunResults) -> list[str]:
    """The lines of a file for `check`."""
    rules = rules_of(run)
    written = (
        Written(one.text, getattr(one, "sentence", None), one.holds, one.applies) for one in rules
    )
    lines = list(rule_file_lines(run.record.dataset, label_of(run), written))
    if flags := as_flags(run.record.options):
        lines.insert(1, f"# Check them as they were found, with {printable(flags)}")
    return lines
