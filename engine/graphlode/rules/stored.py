"""The rules of a stored run, whichever miner made them."""

from graphlode.errors import InputError
from graphlode.results.patterns import motifs_in
from graphlode.results.tables import RunResults
from graphlode.rules.rule import Rule


def rules_of(run: RunResults) -> list[Rule]:
    """The rules of all its lists."""
    tables = [table for table in run.rule_tables if not table.derived]
    if not (rules := [rule for table in tables for rule in run[table]]):
        raise InputError(f"{run.id or 'This run'} has no rules. Find some with: graphlode discover")
    return rules


def label_of(run: RunResults) -> list[str]:
    """The label source of its rules; none if they go by the types."""
    label = [] if motifs_in(run.record) else run.record.options.get("label") or []
    return [label] if isinstance(label, str) else list(label)
