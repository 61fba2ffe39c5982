"""The keys of a label source that speak of one node type: `:Person` and `Person.born`."""

import re
from collections.abc import Sequence
from typing import Any

from graphlode.patterns.values import label_text

SEVERAL_TYPES = "[^+]+([+][^+]+)+"
"""How a `label` column holds several types: `Actor+Person`, but not `C++`."""


class TypeKey(str):
    """`:Person`, which keeps that type in a label; or `Person.born`, which refines its label.

    It is text, as the other keys of a label source are, and is stored as it was typed.
    """

    type: str
    property: str | None

    @classmethod
    def of(cls, type: str, property: str | None = None) -> "TypeKey":
        key = cls(f":{type}" if property is None else f"{type}.{property}")
        key.type, key.property = type, property
        return key


def kept_types(keys: Sequence[str]) -> list[TypeKey]:
    return [key for key in keys if isinstance(key, TypeKey) and key.property is None]


def type_names(cell: Any) -> list[str]:
    """The types in a node's Neo4j labels, or in its `label` column."""
    if isinstance(cell, str) and re.fullmatch(SEVERAL_TYPES, cell):
        return cell.split("+")
    items = cell if isinstance(cell, list) else [] if cell is None else [cell]
    return [str(item) if isinstance(item, float) else label_text([item]) for item in items]


def type_in_label(keys: Sequence[str], values: Sequence[Any]) -> Any:
    """The types that are kept, if the keys name any; otherwise the first key holds the type."""
    if kept := kept_types(keys):
        return sorted(key.type for key in kept if values[keys.index(key)] is not None)
    return values[0]


def label_of(keys: Sequence[str], values: Sequence[Any]) -> str | None:
    """The label of a node with these values, or None if it lacks one that a label needs."""
    cells = list(zip(keys, values, strict=True))
    needed = [value for key, value in cells if not isinstance(key, TypeKey)]
    if kept_types(keys):
        needed.insert(0, type_in_label(keys, values))
    if None in needed or [] in needed:
        return None
    refinements = [
        "" if value in (None, []) else value
        for key, value in cells
        if isinstance(key, TypeKey) and key.property is not None
        if value is not None or key.type in type_names(needed[0])
    ]
    while refinements and refinements[-1] == "":  # an earlier gap stays: `Customer//Berlin`
        refinements.pop()
    return label_text([*needed[:1], *refinements, *needed[1:]])
