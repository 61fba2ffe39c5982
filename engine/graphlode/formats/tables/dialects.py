"""What other tools say through their column names: neo4j-admin, Gephi, and triples."""

import re
from dataclasses import replace

from graphlode.errors import InputError
from graphlode.formats.findings import Findings
from graphlode.formats.tables.table import DECLARED_TYPE, ROLE, Table, Tables, find_name

_TRIPLES = (("head", "subject"), ("relation", "predicate"), ("tail", "object"))
_DIRECTIONS = {"directed", "undirected", "mutual"}


def plain_tables(tables: Tables, findings: Findings) -> Tables:
    """The same tables in no dialect, and directed if theirs says so."""
    headed = [t for t in (tables.nodes, tables.edges, tables.graphs) if t and not t.has_own_ids]
    if tables.edges.has_own_ids:
        return tables
    for table in headed:
        _take_types(table)
    _keep_id_spaces_apart(headed)
    are_triples = all(find_name(list(tables.edges.columns), names) for names in _TRIPLES)
    said = _take_direction(tables.edges, findings)
    return replace(tables, directed=are_triples if said is None else said)


def _take_types(table: Table) -> None:
    """`age:int` is the column `age`; `:LABEL` may hold several labels."""
    for name in list(table.columns):
        role = ROLE.search(name)
        if role and role[1].upper() == "IGNORE":
            del table.columns[name]
        elif role and role[1].upper() == "LABEL":
            cells = table.columns[name]
            joined = {c: "+".join(sorted(c.split(";"))) for c in cells if isinstance(c, str)}
            table.columns[name] = [joined[c] if isinstance(c, str) else c for c in cells]
        elif (declared := DECLARED_TYPE.search(name)) and (bare := name[: declared.start()]):
            if bare in table.columns:
                raise InputError(f"{table.name}: two columns are called {bare!r}.")
            table.rename(name, bare)
            table.types[bare] = declared[1].lower()


def _keep_id_spaces_apart(tables: list[Table]) -> None:
    """Under `:START_ID(Person)` and `:END_ID(Movie)`, 1 and 1 are two vertices."""
    spaces = [
        (table, name, role[2])
        for table in tables
        for name in table.columns
        if (role := ROLE.search(name)) and role[2]
    ]
    if len({space for _, _, space in spaces}) > 1:
        for table, name, space in spaces:
            table.columns[name] = [f"{space}:{cell}" for cell in table.ids(name)]


def _take_direction(edges: Table, findings: Findings) -> bool | None:
    """Gephi's `Type` column is no label. It says whether each edge is directed."""
    for name in [name for name in edges.columns if re.fullmatch("(?i)type_*", name)]:
        said = {cell.lower() for cell in set(map(str, filter(None, edges.columns[name])))}
        if said and said <= _DIRECTIONS:
            if "directed" in said and len(said) > 1:
                findings.add("mixed_directions", edges.name)
            del edges.columns[name]
            return said == {"directed"}
    return None
