"""The headers of neo4j-admin: `age:int`, `personId:ID(Person)`, `:LABEL` and `:IGNORE`.

Gremlin's `~id`, `~from`, `~to` and `~label` are read as the same roles. Beside a role for ids or
ends, every column without a role is a property, whatever it is called.
"""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from graphlode.errors import InputError
from graphlode.formats.tables import table as names
from graphlode.formats.tables.table import DECLARED_TYPE, ROLE, SURE_ROLE, Table, unused_name
from graphlode.formats.tables.values import whole_number
from graphlode.patterns.label_values import label_text

_IDS = ("ID", "START_ID", "END_ID")
_GREMLIN_NODES = {"~id": ":ID", "~label": ":LABEL"}
_GREMLIN_EDGES = {"~from": ":START_ID", "~to": ":END_ID", "~label": ":TYPE"}
_WHOLE_IDS = re.compile(r"(?i)id-type\W+(int|long|short|byte)")
_WHOLE_COORDINATES = re.compile(r"(?i)coordinateType\W+(int|long|short|byte)")
_ALSO_RDF_NAMES = ("date", "time", "duration", "point")  # as in `dc:date`
_CHANGES = re.compile(r":(ACTION|[-+]LABEL|-PROPERTY)$")


class _Key(NamedTuple):
    """The columns that together hold a node's id, or one end of a relationship."""

    table: Table
    role: str
    space: str
    parts: list[str]


def has_roles(table: Table) -> bool:
    return any(SURE_ROLE.search(name) or name in ("~id", "~from") for name in table.headings())


def take_neo4j_headers(tables: Sequence[Table]) -> None:
    """Leave one column for each role, and the others under their bare names, with their types."""
    any_has_roles = any(map(has_roles, tables))
    for table in tables:
        _tell_roles_from_names(table, any_has_roles)
        for name in _with_role(table, "IGNORE"):
            del table.columns[name]
        _join_labels(table)
        is_keyed = any(_with_role(table, role) for role in _IDS)
        take_declared_types(table, is_keyed)
        if is_keyed:
            _mark_properties(table)
    _make_ids(
        [
            _Key(table, role, _space(parts[0]), parts)
            for table in tables
            for role in _IDS
            if (parts := _with_role(table, role))
        ]
    )


def take_declared_types(table: Table, are_expected: bool) -> None:
    """`age:int` is the column `age`. Where no types are expected, `dc:date` is only a name."""
    prefixes = Counter(name.partition(":")[0] for name in table.columns if ":" in name)
    for name in table.headings():
        if not ((declared := DECLARED_TYPE.search(name)) and (bare := name[: declared.start()])):
            continue
        kind = declared[1].lower()
        if kind == "vector":
            kind = "long[]" if _WHOLE_COORDINATES.search(name) else "double[]"
        is_list = kind.endswith("[]")
        if not (are_expected or is_list) and (kind in _ALSO_RDF_NAMES or prefixes[bare] > 1):
            continue
        if bare in table.columns:
            raise InputError(f"{table.name}: two columns are called {bare!r}.")
        table.rename(name, bare)
        table.types[bare] = kind
        if is_list and bare != "label":
            table.properties |= {bare}


def _tell_roles_from_names(table: Table, any_has_roles: bool) -> None:
    """`rdfs:label` is a role only in a header whose roles are all in lower case."""
    headings = table.headings()
    if change := next(filter(_CHANGES.search, headings), None):
        raise InputError(
            f"{table.name}: under {change!r}, rows change or delete what a database holds. "
            "Import it with neo4j-admin, and then use `graphlode attach`."
        )
    if "~id" in headings or "~from" in headings:
        for theirs, ours in (_GREMLIN_EDGES if "~from" in headings else _GREMLIN_NODES).items():
            table.rename(theirs, ours)
    roles = [role for name in table.headings() if (role := ROLE.search(name))]
    is_admin_header = has_roles(table) or (any_has_roles and _with_role(table, "ID"))
    if not is_admin_header or any(role[1].isupper() for role in roles):
        table.properties |= {role.string for role in roles if not SURE_ROLE.search(role.string)}


def _with_role(table: Table, wanted: str) -> list[str]:
    return [n for n in table.headings() if (role := ROLE.search(n)) and role[1].upper() == wanted]


def _space(name: str) -> str:
    role = ROLE.search(name)
    return (role and role[2]) or ""


def _join_labels(table: Table) -> None:
    if labels := _with_role(table, "LABEL"):
        rows = list(zip(*map(table.texts, labels), strict=True))
        joined = {row: joined_labels(";".join(filter(None, row)), ";") for row in set(rows)}
        table.columns[labels[0]] = list(map(joined.__getitem__, rows))
        for name in labels[1:]:
            del table.columns[name]


def _mark_properties(table: Table) -> None:
    """If no column has the role of the label, one with a usual name may still be it."""
    has_label = _with_role(table, "LABEL") or _with_role(table, "TYPE")
    table.properties |= {
        name
        for name in table.headings()
        if not ROLE.search(name) and (has_label or not names.find_name([name], names.EDGE_LABEL))
    }


def _make_ids(keys: list[_Key]) -> None:
    """Under `:START_ID(Person)` and `:END_ID(Movie)`, 1 and 1 are two vertices."""
    of_nodes = [key for key in keys if key.role == "ID"]
    named_spaces = {key.space for key in keys} - {""}
    needs_prefixes = len(named_spaces) > 1 or len({key.space for key in of_nodes}) > 1
    whole = {k.space for k in of_nodes if len(k.parts) == 1 and _WHOLE_IDS.search(k.parts[0])}
    # A relationship names a node of several id columns by as many, or by their text end to end.
    end_to_end = {key.space for key in keys if key.role != "ID" and len(key.parts) == 1}
    for table, role, space, parts in keys:
        are_whole = space in whole and len(parts) == 1
        columns = [_whole_ids(table, name) if are_whole else table.ids(name) for name in parts]
        ids = columns[0]
        if len(parts) > 1:
            join = "".join if space in end_to_end else label_text
            ids = [join(list(row)) for row in zip(*columns, strict=True)]
        if needs_prefixes and space:
            ids = [f"{space}:{id}" for id in ids]
        for name in parts:  # a node keeps each named part as a property
            cells, bare = table.columns.pop(name), ROLE.sub("", name).strip()
            if bare and role == "ID" and not (bare == "id" and ids is columns[0]):
                bare = unused_name(bare, {*table.columns, "id", "label"})
                table.columns[bare] = cells
                table.types[bare] = "long" if _WHOLE_IDS.search(name) else "string"
                table.properties |= {bare}
        table.columns[f":{role}"] = ids


def _whole_ids(table: Table, column: str) -> list[str]:
    """Where ids are declared to be numbers, 007 is 7."""
    cells, plain = table.ids(column), {}
    for text in dict.fromkeys(cells):
        try:
            plain[text] = str(whole_number(text))
        except (ValueError, ArithmeticError):
            raise InputError(
                f"{table.place(cells.index(text))}: {text[:40]!r} is no whole number, which the "
                "header's id-type says that the ids are."
            ) from None
    return list(map(plain.__getitem__, cells))


def joined_labels(labels: str | Iterable[object] | None, separator: str = ":") -> str | None:
    """`Actor+Person`, from `:Person:Actor` or from a list."""
    listed = labels.split(separator) if isinstance(labels, str) else labels or ()
    return "+".join(sorted({str(label).strip() for label in listed} - {""})) or None
