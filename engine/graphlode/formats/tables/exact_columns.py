"""The types that go with an exported data set, so that it loads again as it was.

Only the columns are listed whose values loading would otherwise take for something else.
"""

import json
from collections.abc import Sequence
from typing import Any

from graphlode.errors import InputError
from graphlode.formats.tables.table import (
    DECLARED_TYPE,
    EDGE_LABEL,
    GRAPH,
    LABEL,
    ROLE,
    SEQUENCE,
    Tables,
    find_name,
)
from graphlode.formats.tables.values import AS_JSON, NO_NUMBER, WRITTEN, from_json, parse_numbers
from graphlode.patterns.label_values import written

COLLECTION, ORIGINAL_TEXTS = "_collection", "_original_texts"
"""Keys of an exported GraphML graph. They hold, as JSON, what its nodes and edges cannot."""
PROPERTIES = "properties"
"""In the list of types, the key of each table's properties whose names suggest another job."""
_DECLARED = {bool: "boolean", float: "double"}


def id_prefix(graph: str) -> str:
    """GraphML needs ids that are unique in the file, so vertex 7 of graph g1 is written `g1:7`."""
    return f"{graph.replace(':', '::')}:"


def exact_column(values: Sequence[Any]) -> tuple[str | None, list[Any]]:
    """The type to declare for these values, if one is needed, and the cells to write."""
    kinds = {type(value) for value in values}
    if kinds <= {int}:
        return None, list(values)
    if all(map(is_plain_text, values)):
        texts = {value for value in values if value.casefold() not in NO_NUMBER}
        return "string" if parse_numbers(texts) else None, list(values)
    if len(kinds) == 1 and (kind := kinds.pop()) in _DECLARED and all(v == v for v in values):
        return _DECLARED[kind], list(values)
    others = list(map(written, values))
    if len(names := {one and one.kind for one in others}) == 1 and (name := names.pop()):
        return WRITTEN + name, list(map(str, others))
    return AS_JSON, list(map(_as_json, values))


def suggests_a_job(name: str, role: str) -> bool:
    """Whether loading could take a property of this name for a label, a group or a header."""
    labels = EDGE_LABEL if role == "edges" else LABEL
    is_in_header_form = ROLE.search(name) or DECLARED_TYPE.search(name) or name.startswith("~")
    return bool(is_in_header_form or find_name([name], (*labels, *GRAPH, *SEQUENCE)))


def is_plain_text(value: Any) -> bool:
    return type(value) is str and value.isprintable() and value == value.strip() != ""


def _as_json(value: Any) -> str:
    """Text is written without quotes, unless it would then be read as another value."""
    if is_plain_text(value) and from_json(value) is value:
        return str(value)
    return json.dumps(_tagged(value), ensure_ascii=False)


def _tagged(value: Any) -> Any:
    if one := written(value):
        return {one.kind: str(one)}
    return list(map(_tagged, value)) if isinstance(value, list) else value


def with_exact_columns(tables: Tables, listing: str, place: object) -> Tables:
    try:
        listed = json.loads(listing)
        for role in "nodes", "edges", "graphs":
            if table := getattr(tables, role):
                types = listed.get(role, {}).items()
                table.types |= {name: str(kind) for name, kind in types if name in table.columns}
                table.properties |= set(listed.get(PROPERTIES, {}).get(role, ()))
        tables.molecules |= bool(listed.get("molecules"))
    except (ValueError, AttributeError, TypeError):
        raise InputError(f"{place}: the list of column types is damaged. Delete it.") from None
    return tables
