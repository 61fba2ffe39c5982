"""Files with a SMILES on each line, and no header."""

from collections.abc import Iterator

from graphlode.errors import InputError
from graphlode.formats.findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.molecules import read_smiles
from graphlode.formats.read.text import TextFile
from graphlode.formats.tables.table import Table, Tables


def read_smi_file(file: TextFile, options: ReadOptions, findings: Findings) -> Iterator[Tables]:
    """Lines of a SMILES and perhaps a name."""
    table = Table.empty(str(file.path), "smiles", "name")
    for number, line in enumerate(file.lines(), 1):
        words = line.strip().split(maxsplit=1)
        if words and not words[0].startswith(("#", "```")) and words[0].lower() != "smiles":
            table.append(number, words[0], words[1] if len(words) > 1 else None)
    return read_smiles(table, options, findings)


def read_moss(file: TextFile, options: ReadOptions, findings: Findings) -> Iterator[Tables]:
    """MoSS's lines of `id,value,SMILES`. The value is the class."""
    table = Table.empty(str(file.path), "id", "class", "smiles")
    for number, line in file.rows():
        if len(cells := line.split(",")) != len(table.columns):
            raise InputError(f"{file.place(number)}: a line for MoSS is id,value,SMILES.")
        table.append(number, *(cell.strip() or None for cell in cells))
    return read_smiles(table, options, findings)
