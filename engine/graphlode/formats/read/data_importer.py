"""The model of Neo4j's Data Importer, which says what nodes and relationships its tables hold.

As there, rows with the same key are one node, and a relationship needs both of its nodes.
"""

from collections.abc import Callable, Iterator
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.json_graphs import json_values
from graphlode.formats.read.table_files import open_tables
from graphlode.formats.read.tables_by_type import stacked
from graphlode.formats.read.text import TextFile
from graphlode.formats.tables.table import Table, Tables
from graphlode.formats.tables.values import NO_NUMBER, typed_column, whole_number

_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_CONVERSIONS: dict[str, Callable[[str], Any]] = {
    "integer": whole_number,
    "float": float,
    "boolean": lambda text: _BOOLEANS[text.lower()],
}
# Any other part of a mapping or of the settings, such as a filter, may change what is imported.
_KNOWN_PARTS = {
    *("node", "nodeSchema", "relationship", "relationshipSchema", "$id", "description"),
    *("tableName", "tableSchema", "fileSchema", "propertyMappings", "mappings"),
    *("fromMapping", "fromMappings", "sourceMappings", "toMapping", "toMappings", "targetMappings"),
    *("idsToIgnore", "arrayDelimiter"),
}
_ATTACH = "Import it there, and then use `graphlode attach`."


class _UnknownPartError(Exception):
    pass


class _Settings(NamedTuple):
    ignored_ids: frozenset[str]
    list_delimiter: str


class _Property(NamedTuple):
    name: str
    type: str
    """Such as `integer`; for a list, `integer[]`."""
    column: str


class _Key(NamedTuple):
    """The columns by which a row names a node of this label."""

    label: str
    properties: list[_Property]

    def read_from(self, columns: list[str]) -> "_Key":
        pairs = zip(self.properties, columns, strict=True)
        return _Key(self.label, [one._replace(column=column) for one, column in pairs])


class _Mapping(NamedTuple):
    label: str
    file: str
    keys: list[_Key]
    """A node's own; or those of a relationship's source and target."""
    properties: list[_Property]


def read_importer_model(
    path: Path, files: list[Path], options: ReadOptions, findings: Findings
) -> Tables:
    try:
        model = json_values(TextFile(path, options.encoding, findings))[0]["dataModel"]
        mappings = list(_early_mappings(model) if "graphModel" in model else _mappings(model))
        given = _checked(model.get("configurations") or model.get("configuration") or {})
        ignored = frozenset(given.get("idsToIgnore") or ())
        settings = _Settings(ignored, given.get("arrayDelimiter") or "|")
    except InputError:
        raise
    except _UnknownPartError as error:
        raise InputError(
            f"{path}: graphlode does not know what {error} does in the Data Importer. {_ATTACH}"
        ) from None
    except (LookupError, TypeError, AttributeError, ValueError) as error:
        raise InputError(
            f"{path}: cannot read it as a finished model of the Data Importer ({error!r}). "
            + _ATTACH
        ) from None

    @cache
    def table_in(name: str) -> Table:
        file = next((file for file in files if file.name == name), None)
        if file is None:
            raise InputError(f"{path}: it needs {name!r}, which is not beside it.")
        source = open_tables(file, "edges", options, findings)["edges"]
        if isinstance(source, Table):
            return source
        mine = [mapping for mapping in mappings if mapping.file == name]
        columns = {one.column for mapping in mine for one in mapping.keys[0].properties}
        return source.read(source.layout(columns.issubset)._replace(cuts_long_rows=True), findings)

    tables = [(m, _mapped(m, table_in(m.file), settings, options, findings)) for m in mappings]
    nodes = [table for mapping, table in tables if len(mapping.keys) == 1]
    edges = [table for mapping, table in tables if len(mapping.keys) == 2]
    if not nodes or not edges:
        raise InputError(
            f"{path}: the model maps no table to {'relationships' if nodes else 'nodes'}. Finish "
            "it in the Data Importer, and download it again."
        )
    merged, joined = _merged(stacked(path.parent, nodes)), stacked(path.parent, edges)
    known = set(merged.columns["id"])
    pairs = zip(joined.ids("source"), joined.ids("target"), strict=True)
    kept = [row for row, ends in enumerate(pairs) if known.issuperset(ends)]
    # A table may be mapped to one type several times, for ends with different labels.
    origins = list(zip(joined.files, joined.positions, joined.columns["label"], strict=True))
    matched = {origins[row] for row in kept}
    for origin, row in {origin: row for row, origin in enumerate(origins)}.items():
        if origin not in matched:
            findings.add("unmatched_rows", joined.place(row))
    for file in files:
        if all(file.name != mapping.file for mapping in mappings):
            findings.add_once("unread_files", file.name)
    return Tables(merged, joined.only(kept), directed=True)


def _checked(part: dict[str, Any]) -> dict[str, Any]:
    for key, value in part.items():
        if key not in _KNOWN_PARTS and (any(value.values()) if isinstance(value, dict) else value):
            raise _UnknownPartError(repr(key))
    return part


def _mapped(
    mapping: _Mapping, source: Table, settings: _Settings, options: ReadOptions, findings: Findings
) -> Table:
    """The rows that have every key, as nodes or as edges."""
    table = Table(source.name, {}, source.positions, source.unit, source.typed)
    for one in mapping.properties:
        table.columns[one.name] = source.columns[source.column_named((), one.column) or ""]
        if not table.typed and (one.type in _CONVERSIONS or one.type.endswith("[]")):
            table.columns[one.name] = _converted(table, one, settings.list_delimiter, findings)
        elif one.type != "string":
            table.columns[one.name] = typed_column(table, one.name, options, findings)
    ends = ["id"] if len(mapping.keys) == 1 else ["source", "target"]
    own = {
        end: _ids(key, source, settings.ignored_ids)
        for end, key in zip(ends, mapping.keys, strict=True)
    }
    own["label"] = [mapping.label] * len(source.positions)
    for name, cells in own.items():
        table.put(name, cells)
    complete = [row for row, cells in enumerate(zip(*own.values(), strict=True)) if all(cells)]
    return table.only(complete)


def _converted(table: Table, wanted: _Property, delimiter: str, findings: Findings) -> list[Any]:
    """The cells in the model's type. One that does not fit stays text, where `check` finds it."""
    cells, convert = (
        table.columns[wanted.name],
        _CONVERSIONS.get(wanted.type.removesuffix("[]"), str),
    )
    values: dict[str | None, Any] = {None: None}
    unfit = set()
    for text in filter(None, set(cells)):
        try:
            if convert is not str and text.casefold() in NO_NUMBER:
                values[text] = None
            elif wanted.type.endswith("[]"):
                values[text] = [convert(item.strip()) for item in text.split(delimiter)]
            else:
                values[text] = convert(text)
        except (ValueError, ArithmeticError, KeyError):
            values[text] = text
            unfit.add(text)
    if rows := [row for row, cell in enumerate(cells) if cell in unfit]:
        findings.add(
            "mistyped_cells", f"{table.place(rows[0])}, {cells[rows[0]][:40]!r}", len(rows)
        )
    return [values[cell] for cell in cells]


def _ids(key: _Key, table: Table, ignored: frozenset[str]) -> list[str | None]:
    """Such as `Order:10248`. As whole numbers, 7, 07 and 7.0 are one key."""
    columns = []
    for one in key.properties:
        cells = table.texts(table.column_named((), one.column))
        cells = [None if cell in ignored else cell for cell in cells]
        if one.type == "integer":
            cells = [cell and (cell.removesuffix(".0").lstrip("0") or "0") for cell in cells]
        columns.append(cells)
    rows = zip(*columns, strict=True)
    return [f"{key.label}:{'/'.join(row)}" if all(row) else None for row in rows]


def _merged(nodes: Table) -> Table:
    """One row for each id, with the last value that any of its rows has."""
    first_rows: dict[str, int] = {}
    for row, id in enumerate(nodes.columns["id"]):
        if (first := first_rows.setdefault(id, row)) != row:
            for cells in nodes.columns.values():
                cells[first] = cells[first] if cells[row] is None else cells[row]
    return nodes.only(list(first_rows.values()))


def _mappings(model: dict[str, Any]) -> Iterator[_Mapping]:
    """From version 1 on, where the parts of the model refer to each other by `$id`."""
    parts = {f"#{part['$id']}": part for part in _objects(model) if "$id" in part}

    def follow(reference: dict[str, str]) -> Any:
        return parts[reference["$ref"]]

    def file_of(mapping: dict[str, Any]) -> str:
        schema = mapping.get("fileSchema") or mapping.get("tableSchema")
        named = follow(schema) if schema else {"name": mapping["tableName"]}
        return str(named.get("fileName") or named["name"])

    def properties_of(mapping: dict[str, Any]) -> dict[str, _Property]:
        found = [(follow(one["property"]), one["fieldName"]) for one in mapping["propertyMappings"]]
        return {
            f"#{part['$id']}": _Property(part["token"], _type(part["type"]), column)
            for part, column in found
        }

    key_references = {
        one["node"]["$ref"]: [
            key["$ref"] for key in one.get("keyProperties") or [one["keyProperty"]]
        ]
        for one in model["graphSchemaExtensionsRepresentation"]["nodeKeyProperties"]
    }
    keys, listed = {}, model["graphMappingRepresentation"]
    for mapping in map(_checked, listed["nodeMappings"]):
        node, properties = mapping["node"]["$ref"], properties_of(mapping)
        label = "+".join(sorted(follow(one)["token"] for one in parts[node]["labels"]))
        keys[node] = _Key(label, [properties[key] for key in key_references[node]])
        yield _Mapping(label, file_of(mapping), [keys[node]], list(properties.values()))
    for mapping in map(_checked, listed["relationshipMappings"]):
        relationship, ends = follow(mapping["relationship"]), []
        for end in "from", "to":
            node, by_key = relationship[end]["$ref"], mapping.get(f"{end}Mappings")
            if by_key:
                columns = [by_key[key] for key in key_references[node]]
            else:
                columns = [mapping[f"{end}Mapping"]["fieldName"]]
            ends.append(keys[node].read_from(columns))
        label = follow(relationship["type"])["token"]
        yield _Mapping(label, file_of(mapping), ends, list(properties_of(mapping).values()))


def _type(declared: dict[str, Any]) -> str:
    return f"{declared['items']['type']}[]" if "items" in declared else str(declared["type"])


def _early_mappings(model: dict[str, Any]) -> Iterator[_Mapping]:
    """Before version 1, where a schema's properties and their columns are two lists."""
    schemas, listed = model["graphModel"], model["mappingModel"]

    def properties_of(schema: dict[str, Any], mapping: dict[str, Any]) -> dict[str, _Property]:
        return {
            one.get("identifier", one["property"]): _Property(one["property"], one["type"], field)
            for one, column in zip(schema["properties"], mapping["mappings"], strict=False)
            if column and (field := column.get("field"))
        }

    keys = {}
    for mapping in map(_checked, listed["nodeMappings"].values()):
        node = mapping["nodeSchema"]
        schema = schemas["nodeSchemas"][node]
        properties = properties_of(schema, mapping)
        keys[node] = _Key(schema["label"], [properties[key] for key in schema["key"]["properties"]])
        yield _Mapping(schema["label"], mapping["fileSchema"], [keys[node]], [*properties.values()])
    for mapping in map(_checked, listed["relationshipMappings"].values()):
        schema = schemas["relationshipSchemas"][mapping["relationshipSchema"]]
        ends = []
        for end in "source", "target":
            columns = [one["field"] for one in mapping[f"{end}Mappings"]]
            ends.append(keys[schema[f"{end}NodeSchema"]].read_from(columns))
        properties = properties_of(schema, mapping)
        yield _Mapping(schema["type"], mapping["fileSchema"], ends, [*properties.values()])


def _objects(value: Any) -> Iterator[dict[str, Any]]:
    if isinstance(value, dict):
        yield value
    if isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _objects(inner)
