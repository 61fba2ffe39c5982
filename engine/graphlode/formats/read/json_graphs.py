"""JSON: APOC's exports, and node-link data as NetworkX, D3, Gephi and others write it."""

import json
import re
from collections.abc import Iterable, Iterator
from typing import Any

from graphlode.errors import InputError
from graphlode.formats.findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.apoc import apoc_tables, is_apoc_item, joined_labels
from graphlode.formats.read.records import Records
from graphlode.formats.read.text import TextFile
from graphlode.formats.tables import table as names
from graphlode.formats.tables.table import Tables, find_name

_BETWEEN_VALUES = re.compile(r"(\s+|#.*|//.*|```.*)*+")
_NESTED = ("data", "attributes", "properties")
_EDGE_LISTS = ("links", "edges", "relationships")
_NODE_IDS = ("id", "key", "name", "label")
_Item = dict[str, Any]


def read_json(file: TextFile, _: ReadOptions, findings: Findings) -> list[Tables]:
    try:
        values = json_values(file)
        if items := list(_apoc_items(values)):
            return [apoc_tables(file, items, findings)]
        if len(values) == 1 and (records := _node_link(file, values[0])):
            return [records.tables(findings)]
    except (TypeError, AttributeError, KeyError, RecursionError) as error:
        raise InputError(
            f"{file.path}: a node or an edge in this JSON is not as expected ({error!r})."
        ) from None
    raise InputError(
        f"{file.path}: graphlode does not read this kind of JSON. It reads APOC's exports, and "
        "node-link data: an object with `nodes`, and `links` or `edges`. Convert it to that, or "
        "open it in Python, and pass DataFrames or a NetworkX graph to `load`."
    )


def json_values(file: TextFile) -> list[Any]:
    """The one value in the file, or those on its lines."""
    text, decoder = file.text(), json.JSONDecoder(strict=False)
    values, at = [], 0
    try:
        while (gap := _BETWEEN_VALUES.match(text, at)) and gap.end() < len(text):
            value, at = decoder.raw_decode(text, gap.end())
            values.append(value)
    except json.JSONDecodeError as error:
        place = f"{file.place(error.lineno)}, column {error.colno}"
        raise InputError(f"{place}: cannot read it as JSON ({error.msg}).") from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"{file.path}: cannot read it as JSON ({str(error)[:80]}).") from None
    return values


def _apoc_items(value: Any) -> Iterator[_Item]:
    """Nodes and relationships, however APOC's `jsonFormat` or a query's columns nest them."""
    if isinstance(value, dict) and ("links" in value or "edges" in value) and "nodes" in value:
        return
    if is_apoc_item(value):
        yield value
    elif isinstance(value, dict | list):
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _apoc_items(inner)


def _node_link(file: TextFile, whole: Any) -> Records | None:
    if isinstance(whole, list):  # Subdue lists vertices and edges together
        kinds = {"nodes": "vertex", "edges": "edge"}
        whole = {key: [i[kind] for i in whole if kind in _keys(i)] for key, kind in kinds.items()}
    if not isinstance(whole, dict):
        return None
    graph = whole if "nodes" in whole else whole.get("elements") or whole.get("graph")
    edges_key = next((key for key in _EDGE_LISTS if key in _keys(graph)), None)
    if not (graph and edges_key and (graph[edges_key] or graph.get("nodes"))):
        return None
    listed = graph.get("nodes") or []
    if isinstance(listed, dict):
        listed = [{"id": id} | node for id, node in listed.items()]
    nodes, edges = _flat(listed), _flat(graph[edges_key] or [])
    keys = list(edges[0]) if edges else ["source", "target"]
    source = find_name(keys, [*names.SOURCE, "start", "startnode"])
    target = find_name(keys, [*names.TARGET, "end", "endnode"])
    if not (source and target):
        return None
    ends = [[_end(edge.pop(key, None)) for key in (source, target)] for edge in edges]
    ids, id_of = _ids(nodes, {end for pair in ends for end in pair})

    records = Records(file)
    for id, node in zip(ids, nodes, strict=True):
        if "label" not in node and isinstance(node.get("labels"), list):  # as Neo4j has them
            node["label"] = joined_labels(node.pop("labels"))
        records.vertex(id, node)
    kind = (graph.get("options") or {}).get("type")  # Gephi's; an edge may say otherwise
    by_kind = kind in ("directed", "mixed") or edges_key == "relationships"
    usual = whole.get("directed", graph.get("directed", by_kind))
    for (one, other), edge in zip(ends, edges, strict=True):
        edge.pop("key", None)  # it only tells parallel edges apart
        directed = _is_true(edge.pop("directed", usual)) and not _is_true(edge.pop("undirected", 0))
        records.edge(id_of.get(one, one), id_of.get(other, other), directed, edge)
    return records


def _keys(value: Any) -> Iterable[str]:
    return value if isinstance(value, dict) else ()


def _is_true(value: Any) -> bool:
    return str(value).lower() in ("true", "1")


def _flat(items: list[Any]) -> list[_Item]:
    flat = []
    for item in items:
        own = dict(item) if isinstance(item, dict) else {"id": item}
        inner = [own.pop(key) for key in _NESTED if isinstance(own.get(key), dict)]
        flat.append({key: value for part in (*inner, own) for key, value in part.items()})
    return flat


def _end(value: Any) -> Any:
    """D3 puts the node itself at an end, and NetworkX writes a tuple as a list."""
    value = value.get("id", value.get("index")) if isinstance(value, dict) else value
    if isinstance(value, float) and value.is_integer():  # JSON has one kind of number
        return int(value)
    return json.dumps(value) if isinstance(value, list) else value


def _ids(nodes: list[_Item], ends: set[Any]) -> tuple[list[Any], dict[Any, Any]]:
    """Each node's id; and where edges give a node's place in the list instead, the id there."""
    texts = set(map(str, ends))
    usable = {}
    for name in _NODE_IDS:
        ids = [_end(node.get(name)) for node in nodes]
        if None not in ids and (name == "id" or len(set(ids)) == len(ids)):
            usable[name] = ids
    key = next((key for key, ids in usable.items() if texts <= set(map(str, ids))), None)
    if key is None and all(type(end) is int and 0 <= end < len(nodes) for end in ends):
        ids = usable.get("id") or list(range(len(nodes)))
        return ids, dict(enumerate(ids))
    key = key or next(iter(usable), "id")
    if key == "key":
        return [node.pop(key) for node in nodes], {}
    return [_end(node.get(key)) for node in nodes], {}
