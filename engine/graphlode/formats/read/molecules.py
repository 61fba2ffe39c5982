"""Molecules from SMILES and SDF, through RDKit.

An atom is a vertex labelled with its element, and a bond is an edge labelled SINGLE, DOUBLE,
TRIPLE or AROMATIC. Hydrogens are counted on their atom, and are not vertices.
"""

import io
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import groupby, islice, zip_longest
from typing import Any

from graphlode.errors import InputError
from graphlode.formats.extras import library
from graphlode.formats.graphs.collection import chosen_graphs
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.text import TextFile
from graphlode.formats.tables import table as names
from graphlode.formats.tables.table import Table, Tables, find_name, unused_name
from graphlode.formats.tables.values import parse_numbers

_MOLECULES_A_PART = 2_000
_ID_NAMES = (*names.MOLECULE_ID, "name", "title")
_TO_PARSE = "\0"  # the column for the text to parse; no file can have this name
_SMILES_AND_THE_REST = re.compile(r"(\S+(?:\s+\|[^|]*\|)?)\s?(.*)")  # CXSMILES adds `|...|`


def read_smiles(table: Table, options: ReadOptions, findings: Findings) -> Iterator[Tables]:
    column = table.column_named(names.SMILES, options.smiles_column)
    assert column is not None
    table.columns[_TO_PARSE] = table.columns[column]
    table.types[_TO_PARSE] = table.types[column] = "string"
    return _parts(table, library("rdkit").Chem.MolFromSmiles, options, findings)


def read_smi_file(file: TextFile, options: ReadOptions, findings: Findings) -> Iterator[Tables]:
    """Lines of a SMILES, and perhaps a name and further columns, perhaps under a header."""
    lines = [(number, line) for number, line in file.rows() if not line.startswith("#")]
    has_header = bool(lines) and bool(find_name(lines[0][1].split()[:1], names.SMILES))
    top = lines[0][1] if has_header else None
    rows = [
        (number, _SMILES_AND_THE_REST.findall(line)[0]) for number, line in lines if line != top
    ]
    rests = [rest for _, (_, rest) in rows]
    delimiter = "\t" if any("\t" in line.strip() for line in (top or "", *rests)) else None
    header = top.split(delimiter)[1:] if top else []
    if delimiter:
        cells = [rest.split(delimiter) for rest in rests]
    else:  # the last cell may hold spaces
        width = len(header) or _words_as_columns(rests)
        cells = [rest.split(maxsplit=width - 1) for rest in rests]

    table = Table(str(file.path), {"smiles": [row[0] for _, row in rows]}, [at for at, _ in rows])
    for at, column in enumerate(zip_longest(*cells, fillvalue="")):
        name = header[at].strip() if at < len(header) else f"column_{at + 2}" if at else "name"
        table.columns[unused_name(name, table.columns)] = [cell.strip() or None for cell in column]
    second = next(islice(table.columns.values(), 1, None), [None])
    if not table.column_named(_ID_NAMES) and len({None, *second}) > len(second):
        table.columns["name"] = second  # as to RDKit, whatever the header calls it
    return read_smiles(table, options, findings)


def _words_as_columns(rests: list[str]) -> int:
    """With neither tabs nor a header: several, if each line has its own name and then numbers."""
    words = [rest.split() for rest in rests]
    widths = set(map(len, words))
    if len(widths) != 1 or widths == {0} or len({row[0] for row in words}) < len(words):
        return 1
    return widths.pop() if parse_numbers({word for row in words for word in row[1:]}) else 1


def read_moss(file: TextFile, options: ReadOptions, findings: Findings) -> Iterator[Tables]:
    """MoSS's lines of `id,value,SMILES`. The value is the class."""
    table = Table.empty(str(file.path), "id", "class", "smiles")
    for number, line in file.rows():
        if len(cells := line.split(",")) != len(table.columns):
            raise InputError(f"{file.place(number)}: a line for MoSS is id,value,SMILES.")
        table.append(number, *(cell.strip() or None for cell in cells))
    return read_smiles(table, options, findings)


def read_sdf(file: TextFile, options: ReadOptions, findings: Findings) -> Iterator[Tables]:
    rdkit = library("rdkit")
    records: list[dict[str, str | None]] = []
    lines = []
    for line, text in _sdf_records(file):
        with rdkit.rdBase.BlockLogs():
            supplier = rdkit.Chem.ForwardSDMolSupplier(io.BytesIO(text.encode()), sanitize=False)
            raw: Any = next(supplier, None)
        keys = raw.GetPropNames() if raw else ()
        fields = {key: raw.GetProp(key).strip() or None for key in keys}
        records.append({"name": text.partition("\n")[0].strip() or None, **fields, _TO_PARSE: text})
        lines.append(line)
    columns = dict.fromkeys(key for record in records for key in record)
    table = Table(str(file.path), {key: [r.get(key) for r in records] for key in columns}, lines)
    table.types[_TO_PARSE] = "string"
    if not records:
        raise InputError(f"{file.path}: the file is empty.")
    return _parts(table, rdkit.Chem.MolFromMolBlock, options, findings)


def _sdf_records(file: TextFile) -> Iterator[tuple[int, str]]:
    """Each record with the number of its first line, which RDKit's reader does not give."""
    for ends, group in groupby(enumerate(file.lines(), 1), lambda pair: pair[1].startswith("$$$$")):
        numbers, lines = zip(*group, strict=True)
        if not ends and (text := "".join(lines)).strip():
            yield numbers[0], text + "\n$$$$\n"


def _with_ids(table: Table, options: ReadOptions) -> Table:
    """With an `id` column: the user's, or the names if they tell molecules apart, or 1, 2, 3..."""
    column = table.column_named(_ID_NAMES, options.id_column)
    ids = table.columns[column] if column else [None]
    if column:  # name the rows with neither id nor molecule, such as a row of units or totals
        rows = zip(ids, table.columns[_TO_PARSE], table.positions, strict=True)
        ids = [f"{table.unit} {at}" if id is None and not text else id for id, text, at in rows]
    if not options.id_column and (None in ids or len(set(ids)) < len(ids)):
        ids, column = [str(row + 1) for row in range(len(table.positions))], None
    others = {"id_" if key == "id" else key: v for key, v in table.columns.items() if key != column}
    return replace(table, columns={"id": ids, **others})


def _parts(table: Table, parse: Any, options: ReadOptions, findings: Findings) -> Iterator[Tables]:
    graphs = chosen_graphs(_with_ids(table, options), options, findings)
    rdkit = library("rdkit")
    stray_bond = rdkit.Chem.MolFromSmarts("[!a]:*")
    for start in range(0, len(graphs.positions), _MOLECULES_A_PART):
        part = graphs.only(range(start, min(start + _MOLECULES_A_PART, len(graphs.positions))))
        atoms = Table.empty(table.name, "graph", "id", "label", "aromatic", "charge", "hydrogens")
        bonds = Table.empty(table.name, "graph", "source", "target", "label")
        atoms.typed, kept = True, []
        for row, text in enumerate(part.columns.pop(_TO_PARSE)):
            graph, line = part.columns["id"][row], part.positions[row]
            with rdkit.rdBase.BlockLogs():
                molecule = parse(str(text)) if text else None
            if molecule is None:
                findings.add("rejected_molecules", part.place(row)).lines.append(line)
            else:
                kept.append(row)
                _add_molecule(molecule, graph, line, atoms, bonds)
                if molecule.HasSubstructMatch(stray_bond):
                    findings.add("stray_aromatic_bonds", part.place(row))
        yield Tables(atoms, bonds, part.only(kept), graphs_are_checked=True, molecules=True)


def _add_molecule(molecule: Any, graph: str, line: int, atoms: Table, bonds: Table) -> None:
    for atom in _atoms(molecule):
        facts = atom.GetSymbol(), atom.GetIsAromatic(), atom.GetFormalCharge(), atom.GetTotalNumHs()
        atoms.append(line, graph, str(atom.GetIdx()), *facts)
    for source, target, kind in _bonds(molecule):
        bonds.append(line, graph, str(source), str(target), kind)


def labelled_molecule(source: Any) -> tuple[list[str], list[tuple[int, int, str]]] | None:
    """The elements and bonds of a SMILES or an RDKit molecule, as loading would give them."""
    rdkit, molecule = library("rdkit"), None
    # As parsing does, RemoveHs also finds the aromatic rings. It works on a copy.
    make = rdkit.Chem.MolFromSmiles if isinstance(source, str) else rdkit.Chem.RemoveHs
    with rdkit.rdBase.BlockLogs(), suppress(rdkit.Chem.MolSanitizeException):
        molecule = make(source)
    if molecule is None:
        return None
    return [atom.GetSymbol() for atom in _atoms(molecule)], list(_bonds(molecule))


def _atoms(molecule: Any) -> Iterator[Any]:
    return map(molecule.GetAtomWithIdx, range(molecule.GetNumAtoms()))  # GetAtoms is far slower


def _bonds(molecule: Any) -> Iterator[tuple[int, int, str]]:
    for bond in map(molecule.GetBondWithIdx, range(molecule.GetNumBonds())):
        yield bond.GetBeginAtomIdx(), bond.GetEndAtomIdx(), bond.GetBondType().name
