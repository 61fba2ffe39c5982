"""What the columns of a grid are: as its header says, as the user says, or as its cells show."""

import re
from collections.abc import Callable, Sequence
from functools import partial

from graphlode.errors import InputError
from graphlode.formats.findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.tables import table as names
from graphlode.formats.tables.grid import Grid, Layout
from graphlode.formats.tables.table import Table, find_name

_NUMBER = re.compile(r"-?[0-9.]+")
_WORD = re.compile(r"[^\W\d]|[/<]")
_RELATION = re.compile(r"[A-Z_]{3,}|[a-z]+([A-Z_]\w+)")
_HEADINGS = ("name", "key", "type", "role", "group", "category", *names.LABEL, *names.CLASS)
_PAIR = ("source", "target")


def is_edge_header(options: ReadOptions, cells: list[str]) -> bool:
    source = [options.source_column] if options.source_column else names.SOURCE
    target = [options.target_column] if options.target_column else names.TARGET
    return bool(find_name(cells, source) and find_name(cells, target))


def is_molecule_header(options: ReadOptions, cells: list[str]) -> bool:
    if options.smiles_column:
        return bool(find_name(cells, [options.smiles_column]))
    return bool(find_name(cells, names.SMILES)) and not is_edge_header(options, cells)


def is_key_header(role: str, options: ReadOptions, cells: list[str]) -> bool:
    if role == "graphs":
        return bool(find_name(cells, ("id", *names.GRAPH)))
    return bool(find_name(cells, [options.id_column] if options.id_column else names.ID))


def read_molecules(grid: Grid, options: ReadOptions, findings: Findings) -> Table | None:
    if options.edge_columns:
        return None
    layout = grid.layout(partial(is_molecule_header, options))
    return grid.read(layout, findings) if options.smiles_column or layout.has_header else None


def read_edges(grid: Grid, options: ReadOptions, findings: Findings) -> Table:
    if options.edge_columns:
        return _as_named(grid, "--edge-columns", options.edge_columns, findings)
    layout = grid.layout(partial(is_edge_header, options))
    if layout.has_header or options.source_column:
        return grid.read(layout, findings)
    first = _filled(layout)
    if len(first) == 2:
        return _read_pairs(grid, layout, findings)
    if len(first) == 3 and (table := _read_threes(grid, layout, options, findings)):
        return table
    raise InputError(
        f"{grid.place(layout.first_line)}: found no source and target columns in "
        f"{', '.join(repr(cell[:40]) for cell in first[:12])}. If this is a header, name them "
        "with --source-column and --target-column. If there is none, name all the columns, as in "
        "--edge-columns source,target,label (or weight, or time) or head,relation,tail. "
        "For molecules, pass --smiles-column."
    )


def read_keyed(
    grid: Grid, role: str, used: Callable[[], set[str]], options: ReadOptions, findings: Findings
) -> Table:
    """A table of nodes or graphs. `used`: the ids that the other tables mention."""
    if role == "nodes" and options.node_columns:
        return _as_named(grid, "--node-columns", options.node_columns, findings)
    layout = grid.layout(partial(is_key_header, role, options))
    if layout.has_header or (role == "nodes" and options.id_column):
        return grid.read(layout, findings)
    met, first, place = Findings(), _filled(layout), grid.place(layout.first_line)
    numbered = grid.read(layout, met, [f"\0{at}" for at in range(len(layout.first_row))])
    columns = [set(cells[1:]) - {None} for cells in numbered.columns.values()]
    pairs = list(zip(first, columns, strict=False))
    recurs = any(cell in below for cell, below in pairs)
    if not (first[0] in used() or _NUMBER.fullmatch(first[0]) or recurs):
        over_numbers = any(_are_numbers(below) and not _are_numbers({c}) for c, below in pairs)
        if not (over_numbers or find_name(first, _HEADINGS)):
            findings.add("guessed_headers", place)
        return grid.read(layout, findings)
    usual = ("id", "label" if role == "nodes" else "class")
    if any(columns[2:]) or len(first) > 2:
        fix = "Pass --node-columns" if role == "nodes" else "Add a first line"
        raise InputError(
            f"{place}: this is data, not a header. {fix} with a name for each column, "
            f"such as: {','.join(usual)},year"
        )
    return _guessed(numbered, usual, met, findings)


def _as_named(grid: Grid, flag: str, typed: str | Sequence[str], findings: Findings) -> Table:
    columns = [name.strip() for name in (typed.split(",") if isinstance(typed, str) else typed)]
    layout = grid.layout(lambda _: False, len(columns))
    if not len(_filled(layout)) <= len(columns) <= len(layout.first_row):
        raise InputError(
            f"{grid.place(layout.first_line)}: {len(layout.first_row)} cells, but {flag} names "
            f"{len(columns)}."
        )
    return grid.read(layout, findings, columns)


def _read_pairs(grid: Grid, layout: Layout, findings: Findings) -> Table:
    """Two columns under no usual names: the first row is either a header or an edge."""
    met, first = Findings(), _filled(layout)
    table = grid.read(layout, met, _PAIR)
    later = _below_the_first(table)
    if _are_numbers(set(first)) or not later.isdisjoint(first):
        findings.absorb(met)
        return table
    if _are_numbers(later):
        return grid.read(layout, findings)
    raise InputError(
        f"{grid.place(layout.first_line)}: is {first[0]!r}, {first[1]!r} a header or an edge? If a "
        "header, pass --source-column and --target-column; "
        "if an edge, --edge-columns source,target."
    )


def _read_threes(
    grid: Grid, layout: Layout, options: ReadOptions, findings: Findings
) -> Table | None:
    """Three columns with no header, if the cells show which of them holds no vertices."""
    met = Findings()
    table = grid.read(layout, met, ("\0a", "\0b", "\0c"))
    # Under a header with other names, nothing in the first row would be seen again.
    if _below_the_first(table).isdisjoint(_filled(layout)):
        return None
    first, second, third = (set(cells) - {None} for cells in table.columns.values())
    if options.step is not None:
        timed = not first.isdisjoint(second) and third.isdisjoint(first | second)
        timed = timed and not all(map(_WORD.match, third))
        return _guessed(table, (*_PAIR, "time"), met, findings) if timed else None
    middle, last = _as_labels(second, first, third), _as_labels(third, first, second)
    if middle == last:
        return None
    columns = ("head", "relation", "tail") if middle > last else (*_PAIR, "label")
    return _guessed(table, columns, met, findings)


def _as_labels(labels: set[str], sources: set[str], targets: set[str]) -> int:
    """How strongly a column looks like the labels of edges between the other two."""
    if not labels.isdisjoint(sources | targets) or not all(map(_WORD.match, labels)):
        return 0
    if not sources.isdisjoint(targets):
        return 3
    if len(labels) <= len(targets) and all(map(_RELATION.fullmatch, labels)):
        return 2
    return int(2 * len(labels) <= min(len(sources), len(targets)))


def _guessed(table: Table, columns: Sequence[str], met: Findings, findings: Findings) -> Table:
    table.columns = dict(zip(columns, table.columns.values(), strict=False))
    findings.absorb(met)
    findings.add("guessed_columns", f"{table.name}, read as {','.join(table.columns)}")
    return table


def _filled(layout: Layout) -> list[str]:
    """The first row, without the empty cells that a trailing delimiter makes."""
    cells = layout.first_row
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=1)]


def _below_the_first(table: Table) -> set[str]:
    return set().union(*(cells[1:] for cells in table.columns.values())) - {None}


def _are_numbers(cells: set[str]) -> bool:
    return bool(cells) and all(map(_NUMBER.fullmatch, cells))
