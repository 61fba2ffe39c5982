"""The triples of a knowledge graph: head, relation, tail."""

from graphlode.formats.delimited import Layout, read_table
from graphlode.formats.findings import Findings
from graphlode.formats.table import Table, find_name
from graphlode.formats.text import TextFile
from graphlode.formats.times import are_numbers

_COLUMNS = ("head", "relation", "tail")
_SPELLINGS = (_COLUMNS, ("subject", "predicate", "object"), ("subject", "relation", "object"))


def are_triples(edges: Table) -> bool:
    headings = list(edges.columns)
    return any(all(find_name(headings, [name]) for name in names) for names in _SPELLINGS)


def read_triples(file: TextFile, layout: Layout, findings: Findings) -> Table | None:
    """Three columns with no header, if the middle one has words that are few and name no vertex."""
    table = read_table(file, layout, Findings(), _COLUMNS)
    heads, relations, tails = (set(cells) for cells in table.columns.values())
    if None in heads | relations | tails or are_numbers(list(relations)):
        return None
    fewest = len(relations) < min(len(heads), len(tails)) or not heads.isdisjoint(tails)
    # Under a header with other names, nothing in the first row would be seen again.
    later = {cell for cells in table.columns.values() for cell in cells[1:]}
    if fewest and relations.isdisjoint(heads | tails) and not later.isdisjoint(layout.first_row):
        return read_table(file, layout, findings, _COLUMNS)
    return None
