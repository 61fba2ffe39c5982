"""The rules of a stored run, whichever miner made them."""

from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

from graphlode.datasets.subsets import KEPT_BY_A_RUN
from graphlode.errors import InputError
from graphlode.results.tables import RunResults
from graphlode.rules.files import TypedText, read_rule_file, rule_file_lines
from graphlode.rules.rule import Rule
from graphlode.store.datasets.records import list_datasets

_LONGEST_FILE_NAME = 255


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


def given_rules(
    texts: Sequence[str],
    run: RunResults | None,
    options: dict[str, Any],
    note: Callable[[str], None],
) -> dict[str, Any]:
    """The options of `check` with all its rules, and with what their run or their file sets."""
    for text in texts:
        if "(" not in text and len(text) < _LONGEST_FILE_NAME and Path(text).is_file():
            raise InputError(f"{text} is a file, not a rule. Pass it with --rules.")
    given, settings = list(map(TypedText.of, texts)), {}
    if run is not None:
        name = run.id or "the run"
        given += [
            TypedText(one.text, None, f"{name}, {one.id}", one.id, one.notation)
            for one in rules_of(run)
        ]
        settings = {key: run.record.options.get(key) for key in (*KEPT_BY_A_RUN, "directed")}
        settings |= {"label": label_of(run), "run": name}
    if options["rules"] is not None:
        in_file, set_by_file = read_rule_file(options["rules"], note)
        given, settings = given + in_file, settings | set_by_file
    if not given:
        raise InputError("Give a rule to check, or --rules FILE, or --run RUN.")
    return (
        options
        | {key: options.get(key) or value for key, value in settings.items()}
        | {"texts": given}
    )
