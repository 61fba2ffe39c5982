"""What the columns of a table are: as its header says, as the user says, or as its cells show.

Headers may follow the conventions of neo4j-admin, Gephi or triples. `with_usual_headers` resolves
those.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.tables import table as names
from graphlode.formats.tables import triples
from graphlode.formats.tables.grid import Grid, GridLayout, numbered_columns
from graphlode.formats.tables.neo4j_headers import take_neo4j_headers
from graphlode.formats.tables.table import Table, Tables, find_name

_NUMBER = re.compile(r"[-+]?[0-9.]+([eE][-+]?[0-9]+)?")
_EPOCH = re.compile(r"(9|1[0-9])[0-9]{8}(\.[0-9]+)?")  # seconds, in the years 1998 to 2033
_WORD = re.compile(r"[^\W\d]|[/<]")
_RELATION = re.compile(r"[A-Z_]{3,}|[a-z]+([A-Z_]\w+)")
_PHRASE = re.compile(
    r"(?i)(is|has|was) .+|.+ (in|at|of|to|by|on|for|with|from|as|into|under|about|after|before)"
)
_HEADINGS = ("name", "key", "type", "role", "group", "category", *names.LABEL, *names.CLASS)
_PAIR = ("source", "target")
_RATINGS = (*_PAIR, "weight", "time")  # as in SNAP's signed networks
_TRIPLE = ("head", "relation", "tail")
_TRIPLES = (("head", "subject"), ("relation", "predicate"), ("tail", "object"))
_DIRECTIONS = {"directed", "undirected", "mutual"}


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


def read_edges(grid: Grid, options: ReadOptions, findings: Findings) -> Table:
    if options.edge_columns:
        return _as_named(grid, "--edge-columns", options.edge_columns, findings)
    layout = grid.layout(partial(is_edge_header, options))
    if layout.has_header or options.source_column:
        return grid.read(layout, findings)
    first = _first_row(layout)
    if len(first) == 2:
        return _read_two_columns(grid, layout, findings)
    if len(first) == 3 or triples.may_be_long_triple(first):
        trial = Findings()
        width = 3 if len(first) == 3 else len(layout.first_row)
        table = grid.read(layout, trial, numbered_columns(width))
        table = triples.without_fact_ids(triples.without_final_dots(table))
        if columns := _three_columns(table, options):
            return _guessed(table, columns, trial, findings)
    if len(first) == 4 and _are_numbers(set(first)) and _EPOCH.fullmatch(first[3]):
        table = grid.read(layout, trial := Findings(), _RATINGS)
        if _are_epochs(set(table.columns["time"]) - {None}):
            return _guessed(table, _RATINGS, trial, findings)
    if len(first) > 3 and _is_matrix(grid, layout):
        raise InputError(
            f"{grid.place(layout.first_line)}: graphlode does not read an adjacency matrix as a "
            "table. Convert it with NetworkX's `from_pandas_adjacency` or SciPy's `mmwrite`."
        )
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
    # No usual name was found. The first row is data if its cells look like those below it.
    trial, first, place = Findings(), _first_row(layout), grid.place(layout.first_line)
    numbered = grid.read(layout, trial, numbered_columns(len(layout.first_row)))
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
    return _guessed(numbered, usual, trial, findings)


def _as_named(grid: Grid, flag: str, typed: str | Sequence[str], findings: Findings) -> Table:
    columns = [name.strip() for name in (typed.split(",") if isinstance(typed, str) else typed)]
    layout = grid.layout(lambda _: False, len(columns))
    if not len(_first_row(layout)) <= len(columns) <= len(layout.first_row):
        raise InputError(
            f"{grid.place(layout.first_line)}: {len(layout.first_row)} cells, but {flag} names "
            f"{len(columns)}."
        )
    return grid.read(layout, findings, columns)


def _read_two_columns(grid: Grid, layout: GridLayout, findings: Findings) -> Table:
    """Two columns under no usual names: the first row is either a header or an edge."""
    trial, first = Findings(), _first_row(layout)
    table = grid.read(layout, trial, _PAIR)
    later = _below_the_first(table)
    if _are_numbers(set(first)) or not later.isdisjoint(first):
        findings.absorb(trial)
        return table
    if _are_numbers(later):
        return grid.read(layout, findings)
    raise InputError(
        f"{grid.place(layout.first_line)}: is {first[0]!r}, {first[1]!r} a header or an edge? If a "
        "header, pass --source-column and --target-column; "
        "if an edge, --edge-columns source,target."
    )


def _three_columns(table: Table, options: ReadOptions) -> tuple[str, ...] | None:
    """Names for three columns with no header, if the cells show which holds no vertices."""
    if len(table.columns) != 3 or not table.positions:
        return None
    top = [cells[0] or "" for cells in table.columns.values()]
    bracketed = all(map(triples.is_term, top[:2]))  # a literal may have lost its quotes
    # If no cell of the first row comes again, it may be a header with names we don't know.
    first, second, third = (set(cells) - {None} for cells in table.columns.values())
    if not (bracketed or _NUMBER.fullmatch(top[2])) and _below_the_first(table).isdisjoint(top):
        are_phrases = len(second) > 1 and all(map(_PHRASE.fullmatch, second))
        is_fact = are_phrases or (
            _PHRASE.fullmatch(top[1]) and _label_likelihood(second, first, third) == 3
        )
        return _TRIPLE if is_fact and options.step is None else None
    if options.step is not None:
        timed = not first.isdisjoint(second) and third.isdisjoint(first | second)
        return (*_PAIR, "time") if timed and not all(map(_WORD.match, third)) else None
    if _are_epochs(third) and not _are_epochs(first):
        return (*_PAIR, "time")
    if _are_weights(third, first, second):
        return (*_PAIR, "weight")
    middle, last = _label_likelihood(second, first, third), _label_likelihood(third, first, second)
    if middle == last:
        return _TRIPLE if bracketed else None
    return _TRIPLE if middle > last else (*_PAIR, "label")


def _is_matrix(grid: Grid, layout: GridLayout) -> bool:
    """A square of numbers, many of them 0, perhaps with names above and beside it."""
    try:
        table = grid.read(layout, Findings(), numbered_columns(len(layout.first_row)))
    except InputError:
        return False
    inner = [cell or "0" for cells in list(table.columns.values())[1:] for cell in cells[1:]]
    zeros = sum(not cell.strip("0.") for cell in inner)
    is_square = len(table.positions) == len(table.columns)
    return is_square and _are_numbers(set(inner)) and zeros >= len(table.columns) - 1


def _are_weights(numbers: set[str], sources: set[str], targets: set[str]) -> bool:
    """Whether a third column of numbers holds weights, and not the ids of triples' tails."""
    if not _are_numbers(numbers):
        return False
    if not all(map(str.isdecimal, numbers)):
        return True
    return _overlap(sources, targets) > 2 * _overlap(sources, numbers)


def _overlap(one: set[str], other: set[str]) -> float:
    return len(one & other) / len(one | other)


def _label_likelihood(labels: set[str], sources: set[str], targets: set[str]) -> int:
    """From 0 to 3, how much a column looks like the labels of edges between the other two."""
    if not labels.isdisjoint(sources | targets) or not all(map(_WORD.match, labels)):
        return 0
    if not sources.isdisjoint(targets):
        return 3
    if len(labels) <= len(targets) and all(map(_RELATION.fullmatch, labels)):
        return 2
    phrases = sum(bool(_PHRASE.fullmatch(label)) for label in labels)  # such as `Lives In`
    are_few = 2 * len(labels) <= min(len(sources), len(targets))
    return 2 if 2 * phrases >= len(labels) or (phrases and are_few) else int(are_few)


def _guessed(table: Table, columns: Sequence[str], trial: Findings, findings: Findings) -> Table:
    table.columns = dict(zip(columns, table.columns.values(), strict=False))
    findings.absorb(trial)
    findings.add("guessed_columns", f"{table.name}, read as {','.join(table.columns)}")
    return table


def _first_row(layout: GridLayout) -> list[str]:
    """The first row, without the empty cells that a trailing delimiter makes."""
    cells = layout.first_row
    return cells[: max((at + 1 for at, cell in enumerate(cells) if cell), default=1)]


def _below_the_first(table: Table) -> set[str]:
    return set().union(*(cells[1:] for cells in table.columns.values())) - {None}


def _are_numbers(cells: set[str]) -> bool:
    return bool(cells) and all(map(_NUMBER.fullmatch, cells))


def _are_epochs(cells: set[str]) -> bool:
    return bool(cells) and all(map(_EPOCH.fullmatch, cells))


def with_usual_headers(tables: Tables, options: ReadOptions, findings: Findings) -> Tables:
    """The tables with other tools' conventions resolved, and directed if those say so."""
    if tables.edges.has_own_ids:
        if tables.nodes and not tables.nodes.has_own_ids:  # from --nodes-file
            take_neo4j_headers([tables.nodes])
        return tables
    take_neo4j_headers(list(filter(None, (tables.nodes, tables.edges, tables.graphs))))
    are_triples = all(map(tables.edges.column_named, _TRIPLES))
    directed = take_direction(tables.edges, options, findings)
    usual = are_triples or ":START_ID" in tables.edges.columns or tables.directed
    return replace(tables, directed=usual if directed is None else directed)


def take_direction(edges: Table, options: ReadOptions, findings: Findings) -> bool | None:
    """Gephi's `Type` column is no label. It says whether each edge is directed."""
    for name in [name for name in edges.headings() if re.fullmatch("(?i)type_*", name)]:
        directions = {cell.lower() for cell in set(map(str, filter(None, edges.columns[name])))}
        if directions and directions <= _DIRECTIONS:
            if "undirected" in directions and len(directions) > 1:
                findings.add("mixed_directions", edges.name)
            cells = edges.columns.pop(name)
            if "mutual" in directions and "undirected" not in directions:
                rows = [row for row, cell in enumerate(cells) if str(cell).lower() == "mutual"]
                _add_reverses(edges, rows, *edges.end_columns(options))
            return "undirected" not in directions
    return None


def _add_reverses(edges: Table, rows: list[int], source: str, target: str) -> None:
    reverses = edges.only(rows)
    for name, cells in edges.columns.items():
        cells += reverses.columns[{source: target, target: source}.get(name, name)]
    edges.positions = [*edges.positions, *reverses.positions]
