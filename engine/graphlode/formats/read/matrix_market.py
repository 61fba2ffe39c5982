"""Matrix Market, through SciPy. An entry is an edge from its row to its column."""

import io
import re

from graphlode.errors import InputError
from graphlode.formats.compression import check_expansion
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.text import TextFile
from graphlode.formats.tables.table import Table, Tables

BYTES_A_VERTEX = 100
"""About what a vertex takes in memory, where a file states a number of them and lists none."""


def read_matrix_market(file: TextFile, _: ReadOptions, findings: Findings) -> list[Tables]:
    from scipy.io import mminfo, mmread
    from scipy.sparse import coo_array, tril

    name, content = str(file.path), _as_scipy_wants(file.text())
    try:
        rows, columns, entries, layout, field, symmetry = mminfo(io.BytesIO(content))
        fix = "load its entries as an edge list"
        check_expansion(file.path, (rows + columns) * BYTES_A_VERTEX // 2, fix)
        lines = len(re.findall(rb"(?m)^[^%\n]", content)) - 1
        if entries > lines * (1 if layout == "coordinate" else 4):
            raise InputError(f"{name}: it says {entries:,} entries, and has {lines:,}.")
        matrix = coo_array(mmread(io.BytesIO(content)))
    except InputError:
        raise
    except (ValueError, OverflowError, RuntimeError) as error:
        raise InputError(f"{name}: cannot read it as Matrix Market ({error}).") from None
    if symmetry != "general":  # SciPy has added the other half
        matrix = tril(matrix)

    # A matrix that is not square joins two kinds of vertex.
    sides = {"": rows} if rows == columns else {"row": rows, "column": columns}
    ids = [
        [f"{side}:{at}" if side else str(at) for at in range(1, size + 1)]
        for side, size in sides.items()
    ]
    nodes = {"id": [id for of_side in ids for id in of_side]}
    if rows != columns:
        nodes["label"] = ["row"] * rows + ["column"] * columns
    edges = {
        "source": [ids[0][at] for at in matrix.row.tolist()],
        "target": [ids[-1][at] for at in matrix.col.tolist()],
    }
    if field != "pattern":
        edges["weight"] = (matrix.data.astype(str) if field == "complex" else matrix.data).tolist()
    return [
        Tables(
            Table(name, nodes, range(1, len(nodes["id"]) + 1), "vertex", True, has_own_ids=True),
            Table(name, edges, range(1, matrix.nnz + 1), "entry", True, has_own_ids=True),
            directed=symmetry == "general" and rows == columns,
        )
    ]


def _as_scipy_wants(text: str) -> bytes:
    """One exact banner, comments only below it, and a line end after the last entry."""
    banner = re.search(r"(?i)%+\s*MatrixMarket(.*)", text)
    assert banner is not None
    spaced = text[banner.end() :].replace("\u00a0", " ")
    rows = re.sub(r"(?m)^[^\S\n]*([%#].*|```.*)?", "", spaced)
    above = "\n" * text.count("\n", 0, banner.start())  # errors still name the right line
    kind = " ".join(banner[1].lower().split())
    # Collections have files whose banner is wrong about whether the entries have values.
    if first_entry := re.match(r"\s*+.*\s*+(.+)", rows):
        width = len(first_entry[1].split())
        if width == 2:
            kind = re.sub("coordinate (real|integer)", "coordinate pattern", kind)
        elif width == 3:
            kind = kind.replace("coordinate pattern", "coordinate real")
    return f"%%MatrixMarket {kind}{above}{rows}\n".encode()
