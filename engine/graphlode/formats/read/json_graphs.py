"""JSON: APOC's exports, and node-link data as NetworkX, D3, Gephi and others write it."""

import json
import re
from functools import lru_cache
from itertools import chain
from typing import Any

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.apoc import apoc_items, apoc_tables
from graphlode.formats.read.records import Records, is_true
from graphlode.formats.read.text import TextFile
from graphlode.formats.tables import table as names
from graphlode.formats.tables.neo4j_headers import joined_labels
from graphlode.formats.tables.table import Tables, find_name

_BETWEEN_VALUES = re.compile(r"(\s+|#.*|//.*|```.*)*+")
_NESTED = ("data", "attributes", "properties")
_EDGE_LISTS = ("links", "edges", "relationships")
_SOURCE = (*names.SOURCE, "start", "startnode")
_TARGET = (*names.TARGET, "end", "endnode")
_NODE_IDS = ("id", "key", "name", "label")
_Item = dict[str, Any]


def read_json(file: TextFile, _: ReadOptions, findings: Findings) -> list[Tables]:
    try:
        values = json_values(file)
        found = [list(apoc_items(value)) for value in values]
        if items := list(chain.from_iterable(found)):
            if [] in found:
                place = f"{file.path}, value {found.index([]) + 1}"
                findings.add("unread_values", place, found.count([]))
            return [apoc_tables(file, items, findings)]
        if (graph := _as_node_link(values)) and (records := _records(file, graph)):
            tables = records.tables(findings)
            tables.edges.may_group = tables.nodes is None  # a list of edges is a table
            return [tables]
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


def _as_node_link(values: list[Any]) -> _Item | None:
    """The graph as an object with a list of `nodes`, a list of `edges`, and whether `directed`."""
    whole = values[0] if len(values) == 1 else values
    if isinstance(whole, list):
        return _from_one_list(whole)
    if not isinstance(whole, dict):
        return None
    if "elements" in whole and isinstance(whole["elements"], list):
        return whole | _from_one_list(whole["elements"])
    graph, by_default = whole, False
    if "nodes" not in whole and "elements" in whole:  # Cytoscape's
        graph = whole["elements"]
    elif "nodes" not in whole and len(inner := whole.get("graphs") or [whole.get("graph")]) == 1:
        graph, by_default = inner[0] or whole, bool(inner[0])  # the JSON Graph Format
    edges_key = next((key for key in _EDGE_LISTS if isinstance(graph, dict) and key in graph), None)
    if edges_key is None:
        return None
    nodes, edges = graph.get("nodes") or [], graph[edges_key] or []
    if isinstance(nodes, dict):
        nodes = [{"id": id} | node for id, node in nodes.items()]
    kind = (graph.get("options") or {}).get("type")  # Gephi's
    by_default |= kind in ("directed", "mixed") or edges_key == "relationships"
    directed = whole.get("directed", graph.get("directed", by_default))
    return {"nodes": nodes, "edges": edges, "directed": directed}


def _from_one_list(items: list[Any]) -> _Item:
    """Edges alone, or among the nodes, as in Cytoscape's elements and Subdue's JSON."""
    bare = [item.get("vertex", item.get("edge", item)) for item in items if isinstance(item, dict)]
    graph: _Item = {"nodes": [], "edges": []}
    for item in _flat(bare):
        graph["edges" if all(_end_keys(tuple(item))) else "nodes"].append(item)
    return graph if graph["edges"] else {"nodes": [], "edges": []}


@lru_cache(maxsize=1 << 8)
def _end_keys(keys: tuple[str, ...]) -> tuple[str | None, str | None]:
    if "source" in keys and "target" in keys:
        return "source", "target"
    return find_name(keys, _SOURCE), find_name(keys, _TARGET)


def _records(file: TextFile, graph: _Item) -> Records | None:
    nodes, edges = _flat(graph["nodes"]), _flat(list(map(_edge_object, graph["edges"])))
    source, target = _end_keys(tuple(edges[0])) if edges else ("source", "target")
    if not (source and target and (nodes or edges)):
        return None
    ends = [[_end(edge.pop(key, None)) for key in (source, target)] for edge in edges]
    ids, id_of = _ids(nodes, {end for pair in ends for end in pair})

    records = Records(file)
    for id, node in zip(ids, nodes, strict=True):
        if "label" not in node and isinstance(node.get("labels"), list):  # as Neo4j has them
            node["label"] = joined_labels(node.pop("labels"))
        records.vertex(id, node)
    for (one, other), edge in zip(ends, edges, strict=True):
        edge.pop("key", None)  # it only tells parallel edges apart
        is_undirected = is_true(edge.pop("undirected", False))
        directed = is_true(edge.pop("directed", graph.get("directed"))) and not is_undirected
        records.edge(id_of.get(one, one), id_of.get(other, other), directed, edge)
    return records


def _edge_object(edge: Any) -> Any:
    is_pair = isinstance(edge, list) and len(edge) == 2
    return {"source": edge[0], "target": edge[1]} if is_pair else edge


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
    """Each node's id; and, if edges name nodes by position, the id at each position."""
    texts = set(map(str, ends))
    usable = {}
    for name in _NODE_IDS:
        ids = [_end(node.get(name)) for node in nodes]
        if None not in ids and (name == "id" or len(set(ids)) == len(ids)):
            usable[name] = ids
    key = next((key for key, ids in usable.items() if texts <= set(map(str, ids))), None)
    if key is None and texts <= set(map(str, range(len(nodes)))):
        ids = usable.get("id") or list(range(len(nodes)))
        return ids, {end: ids[int(end)] for end in ends}
    key = key or next(iter(usable), "id")
    if key == "key":
        return [node.pop(key) for node in nodes], {}
    return [_end(node.get(key)) for node in nodes], {}
