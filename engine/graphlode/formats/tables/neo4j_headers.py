"""The headers of neo4j-admin: `age:int`, `personId:ID(Person)`, `:LABEL` and `:IGNORE`."""

from collections.abc import Iterable

from graphlode.errors import InputError
from graphlode.formats.tables.table import DECLARED_TYPE, ROLE, Table

_IDS = ("ID", "START_ID", "END_ID")


def take_types(table: Table) -> None:
    """`age:int` is the column `age`. Several columns may make one id, or one set of labels."""
    for name in _with_role(table, "IGNORE"):
        del table.columns[name]
    for role in _IDS:
        if len(parts := _with_role(table, role)) > 1:
            _join_ids(table, parts)
    if labels := _with_role(table, "LABEL"):
        rows = list(zip(*map(table.texts, labels), strict=True))
        joined = {row: joined_labels(";".join(filter(None, row)), ";") for row in set(rows)}
        table.columns[labels[0]] = list(map(joined.__getitem__, rows))
        for name in labels[1:]:
            del table.columns[name]
    for name in list(table.columns):
        if (declared := DECLARED_TYPE.search(name)) and (bare := name[: declared.start()]):
            if bare in table.columns:
                raise InputError(f"{table.name}: two columns are called {bare!r}.")
            table.rename(name, bare)
            table.types[bare] = declared[1].lower()


def keep_id_spaces_apart(tables: list[Table]) -> None:
    """Under `:START_ID(Person)` and `:END_ID(Movie)`, 1 and 1 are two vertices."""
    spaces = [
        (table, name, role[2])
        for table in tables
        for name in table.columns
        if (role := ROLE.search(name)) and role[1].upper() in _IDS
        if role[2] or role[1].upper() == "ID"
    ]
    named = {space for _, _, space in spaces if space}
    of_nodes = {space for table, name, space in spaces if name in _with_role(table, "ID")}
    if len(named) > 1 or len(of_nodes) > 1:
        for table, name, space in spaces:
            if space:
                table.columns[name] = [f"{space}:{cell}" for cell in table.ids(name)]


def _with_role(table: Table, wanted: str) -> list[str]:
    return [n for n in table.columns if (role := ROLE.search(n)) and role[1].upper() == wanted]


def _join_ids(table: Table, parts: list[str]) -> None:
    """The id is its parts, end to end. A node keeps each named part as a property."""
    ids = list(map("".join, zip(*map(table.ids, parts), strict=True)))
    role = ROLE.search(parts[0])
    assert role is not None
    for name in parts:
        cells, bare = table.columns.pop(name), ROLE.sub("", name).strip()
        if bare and role[1].upper() == "ID":
            table.columns[f"{bare}:string"] = cells
    table.columns[role[0]] = ids


def joined_labels(labels: str | Iterable[object] | None, separator: str = ":") -> str | None:
    """`Actor+Person`, from `:Person:Actor` or from a list."""
    listed = labels.split(separator) if isinstance(labels, str) else labels or ()
    return "+".join(sorted({str(label).strip() for label in listed} - {""})) or None
