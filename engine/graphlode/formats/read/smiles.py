"""Files with a SMILES on each line, and no header."""

from collections.abc import Iterator

from graphlode.errors import InputError
from graphlode.formats.findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.molecules import read_smi, read_smiles
from graphlode.formats.read.text import TextFile
from graphlode.formats.tables.table import Table, Tables


def read_smi_file(file: TextFile, options: ReadOptions, findings: Findings) -> Iterator[Tables]:
    return read_smiles(read_smi(file), options, findings)


def read_moss(file: TextFile, options: ReadOptions, findings: Findings) -> Iterator[Tables]:
    """MoSS's lines of `id,value,SMILES`. The value is the class."""
    table = Table.empty(str(file.path), "id", "class", "smiles")
    for number, line in file.rows():
        if len(cells := line.split(",")) != len(table.columns):
            raise InputError(f"{file.place(number)}: a line for MoSS is id,value,SMILES.")
        table.append(number, *(cell.strip() or None for cell in cells))
    return read_smiles(table, options, findings)
