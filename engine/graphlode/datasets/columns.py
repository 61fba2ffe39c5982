"""Settling which attributes a run takes its labels and ties from."""

from collections.abc import Sequence
from typing import Any

from graphlode.errors import InputError, unknown
from graphlode.options import names
from graphlode.patterns.values import tie_values
from graphlode.store.datasets.label_keys import TypeKey, kept_types
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.selection import GRAPH, ID, LABELS

SELECTED = ":selected"


def label_keys(dataset: DatasetRecord, label: str | Sequence[str] | None) -> list[str]:
    if label is None:
        return ["label"] if "label" in dataset.attributes else _neo4j_labels(dataset)
    keys: list[str] = []
    for name in [label] if isinstance(label, str) and label in dataset.attributes else names(label):
        key = _parsed(dataset, str(name))
        if not isinstance(key, TypeKey):
            keys += attribute_keys(dataset, [name], _neo4j_labels(dataset))
        elif dataset.kind == "sequences":
            raise InputError(
                f"--label {key}: in sequences a vertex's type may change, so labels cannot go by "
                "type. Name whole attributes, as in --label label,ATTRIBUTE."
            )
        elif key == SELECTED:
            keys += _selected_types(dataset)
        elif dataset.type_key is None:
            raise InputError(
                f"--label {key}: {dataset.name} has no such attribute, and no node types, as it "
                f"has no `label` column. Its attributes: {', '.join(dataset.attributes) or 'none'}."
            )
        else:
            keys.append(key)
    if any(isinstance(key, TypeKey) for key in keys) and not kept_types(keys):
        keys.insert(0, dataset.selection.type_key)
    return list(dict.fromkeys(keys))


def _neo4j_labels(dataset: DatasetRecord) -> list[str]:
    """Only attached nodes have labels of their own."""
    return [LABELS] if dataset.selection.attached else []


def stored_label_keys(dataset: DatasetRecord, stored: Sequence[str]) -> list[str]:
    """The keys of a run's label source, which the data may have lost since."""
    return [_parsed(dataset, name) for name in stored]


def _parsed(dataset: DatasetRecord, name: str) -> str:
    """`:Type` or `Type.property` as a TypeKey, unless an attribute is called just that."""
    attributes = {key.casefold(): key for key in dataset.attributes}
    if name.casefold() in attributes or name in (ID, LABELS, GRAPH):
        return name
    if name.startswith(":"):
        return TypeKey.of(name[1:])
    splits = [(name[:at], name[at + 1 :]) for at, mark in enumerate(name) if mark == "."]
    for type, key in splits:  # either part may hold dots of its own
        if key.casefold() in attributes:
            return TypeKey.of(
                type, key if key in dataset.attributes else attributes[key.casefold()]
            )
    return TypeKey.of(*splits[0]) if splits else name


def _selected_types(dataset: DatasetRecord) -> list[TypeKey]:
    if not (dataset.selection.attached and dataset.selection.node_labels):
        raise InputError(
            f"--label {SELECTED} keeps the labels named in `attach --nodes`, and none were named "
            f"for {dataset.name}. Name those to keep, as in --label :Person,:Film."
        )
    return list(map(TypeKey.of, dataset.selection.node_labels))


def attribute_keys(
    dataset: DatasetRecord, chosen: str | Sequence[str], also: Sequence[str] = ()
) -> list[str]:
    known = (*([] if dataset.selection.attached else ["id"]), *dataset.attributes, *also)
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
