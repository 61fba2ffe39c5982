"""The rules of a stored run, whichever miner made them."""

from graphlode.errors import InputError
from graphlode.results.tables import RunResults
from graphlode.rules.rule import Rule
from graphlode.rules.rule_files import rule_file_lines
from graphlode.store.datasets.records import list_datasets


def rules_of(run: RunResults) -> list[Rule]:
    """Those of all its lists."""
    tables = [table for table in run.rule_tables if not table.derived]
    if not (rules := [rule for table in tables for rule in run[table]]):
        raise InputError(f"{run.id or 'This run'} has no rules. Find some with: graphlode discover")
    return rules


def label_of(run: RunResults) -> list[str]:
    """The label source of its rules; none if they go by the types."""
    label = run.record.options.get("label") or []
    return [label] if isinstance(label, str) else list(label)


def rule_file(run: RunResults) -> list[str]:
    """The lines of a file for `check`."""
    options, dataset = run.record.options, list_datasets(run.connection).get(run.record.dataset)
    is_as_the_data = dataset and dataset.selection.directed == bool(options.get("directed"))
    settings = options | {"label": label_of(run)} | ({"directed": None} if is_as_the_data else {})
    return list(rule_file_lines(run.record.dataset, settings, rules_of(run)))
