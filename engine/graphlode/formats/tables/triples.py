"""Triples in a table as AMIE and YAGO have them: with a final dot, or with an id for each fact."""

import re

from graphlode.formats.tables.table import Table

_TERM = r'<.*>|".*"\S*'
_CLOSED_BY_A_DOT = re.compile(rf"({_TERM})\s*\.")
_WIDTH = 3


def is_term(cell: str) -> bool:
    """Such as `<ann>`, `rdf:type` or a literal."""
    return bool(re.fullmatch(rf"{_TERM}|[a-z]+:[A-Za-z]\w*", cell))


def may_be_long_triple(row: list[str]) -> bool:
    """Whether a row could be a triple with an id before it, or with a dot after it."""
    if len(row) == _WIDTH + 1:
        return row[-1] == "." or not row[2][:1].isdecimal()
    return len(row) == _WIDTH + 2 and all(map(is_term, row[1:3]))


def without_final_dots(table: Table) -> Table:
    """A dot that ends a row is no part of its last cell, unless it seems to be, as in `Inc.`."""
    if len(table.columns) < _WIDTH:
        return table
    *others, last = table.columns
    cells = set(table.columns[last]) - {None}
    if cells == {"."} and len(others) >= _WIDTH:
        del table.columns[last]
    elif dotted := {cell for cell in cells if cell.endswith(".")}:
        bare = {cell: cell[:-1].rstrip() for cell in dotted}
        heads = set(table.columns[others[-2]])
        by_habit = dotted == cells and (
            all(cell.endswith(" .") for cell in dotted)
            or len(heads.intersection(bare.values())) > len(heads & dotted)
        )
        if not by_habit:
            bare = {cell: bare[cell] for cell in dotted if _CLOSED_BY_A_DOT.fullmatch(cell)}
        table.columns[last] = [bare.get(cell, cell) or None for cell in table.columns[last]]
    return table


def without_fact_ids(table: Table) -> Table:
    """YAGO puts an id before a triple, and after it the object once more, if that is a number."""
    names = list(table.columns)
    if len(names) <= _WIDTH:
        return table
    ids, heads, relations, tails = (
        list(filter(None, table.columns[name])) for name in names[: _WIDTH + 1]
    )
    are_terms = all(map(is_term, {*heads, *relations}))
    heads_are_tails = not set(heads).isdisjoint(tails) and set(ids).isdisjoint([*heads, *tails])
    if len(set(ids)) == len(ids) and (are_terms or heads_are_tails):
        table.columns = {name: table.columns[name] for name in names[1 : _WIDTH + 1]}
    return without_final_dots(table) if len(table.columns) == _WIDTH else table
