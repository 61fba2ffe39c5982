"""Settling which attributes a run takes its labels and ties from."""

from collections.abc import Sequence
from typing import Any

from graphlode.errors import InputError, unknown
from graphlode.options import names
from graphlode.patterns.values import tie_values
from graphlode.store.datasets import DatasetRecord
from graphlode.store.selection import LABELS


def label_keys(dataset: DatasetRecord, label: str | Sequence[str] | None) -> list[str]:
    if label is None:
        return ["label"] if "label" in dataset.attributes else [LABELS] * dataset.selection.attached
    return attribute_keys(dataset, label, [LABELS] * dataset.selection.attached)


def attribute_keys(
    dataset: DatasetRecord, chosen: str | Sequence[str], also: Sequence[str] = ()
) -> list[str]:
    known = (*["id"] * (not dataset.selection.attached), *dataset.attributes, *also)
    keys = []
    for name in [chosen] if isinstance(chosen, str) and chosen in known else names(chosen):
        alike = [key for key in known if key.casefold() == str(name).casefold()]
        if name not in known and len(alike) != 1:
            raise unknown(f"attribute in {dataset.name} called", str(name), known)
        keys.append(name if name in known else alike[0])
    return list(dict.fromkeys(keys))


def is_categorical(cells: list[Any]) -> bool:
    """Not a measurement, and with a value that two vertices share."""
    values = [value for cell in cells for value in tie_values(cell)]
    if any(isinstance(value, float) and not value.is_integer() for _, value in values):
        return False
    return len(set(values)) < len(values)


def no_ties(dataset: DatasetRecord) -> InputError:
    return InputError(
        f"{dataset.name} has no categorical attribute to tie vertices by, apart from the label. "
        "Name some with --attributes, or use `mine frequent` or `mine rules --plain`."
    )
