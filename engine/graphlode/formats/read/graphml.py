"""GraphML, through NetworkX. The XML is first put into the form that its reader expects."""

import json
import warnings
from copy import deepcopy
from typing import Any
from xml.etree.ElementTree import Element

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.apoc import list_or_text
from graphlode.formats.read.objects import networkx_tables, record_table
from graphlode.formats.read.records import all_directed, is_true
from graphlode.formats.read.text import TextFile
from graphlode.formats.read.xml_files import xml_root
from graphlode.formats.sources import COLUMN_TYPES
from graphlode.formats.tables.exact_columns import (
    COLLECTION,
    ORIGINAL_TEXTS,
    id_prefix,
    with_exact_columns,
)
from graphlode.formats.tables.neo4j_headers import joined_labels
from graphlode.formats.tables.table import Table, Tables

_NAMESPACE = "{http://graphml.graphdrawing.org/xmlns}"
_TAGS = ("graphml", "key", "default", "graph", "node", "edge", "hyperedge", "data")
_SCOPES = ("graph", "node", "edge")


def read_graphml(file: TextFile, _: ReadOptions, findings: Findings) -> list[Tables]:
    """A file with several graphs is a collection."""
    from networkx import NetworkXError
    from networkx.readwrite.graphml import GraphMLReader  # read_graphml drops all but one graph

    path, root = file.path, xml_root(file, "GraphML")
    for element in root.iter():  # people leave out the namespace, or give an older one
        namespace, _brace, tag = element.tag.rpartition("}")
        if tag in _TAGS and "yworks" not in namespace:
            element.tag = _NAMESPACE + tag
    elements = root.findall("{*}graph")
    if not elements:
        raise InputError(f"{path}: it holds no GraphML graph.")
    is_from_apoc = _take_apoc_attributes(root)
    lists = _declare_keys(root)
    directed = _settle_direction(root, str(path), findings)
    reader = GraphMLReader(force_multigraph=True)
    try:
        with warnings.catch_warnings(action="ignore"):
            keys = reader.find_graphml_keys(root)
            graphs = [reader.make_graph(element, *keys) for element in elements]
    except (NetworkXError, ValueError, TypeError, LookupError, AttributeError) as error:
        cause = f"{error} is no value of its key's type" if type(error) is KeyError else error
        raise InputError(f"{path}: cannot read it as GraphML ({cause}).") from None
    for graph, element in zip(graphs, elements, strict=True):
        graph.graph.setdefault("id", element.get("id"))
        _check_whole(graph, element, str(path), findings)
    tables = networkx_tables(graphs, str(path), collection=len(graphs) > 1)
    tables.directed = directed
    assert tables.nodes is not None
    if is_from_apoc:
        _take_apoc_values(tables.nodes, tables.edges, lists)
    tables.nodes.may_group = _has_graphs_side_by_side(tables.nodes)
    about = graphs[0].graph
    try:
        if ORIGINAL_TEXTS in about:
            _restore_texts([tables.nodes, tables.edges], json.loads(about[ORIGINAL_TEXTS]))
        if COLLECTION in about:
            tables.graphs = _split(tables.nodes, tables.edges, json.loads(about[COLLECTION]))
    except (ValueError, TypeError, LookupError, AttributeError):
        raise InputError(
            f"{path}: the key {COLLECTION} or {ORIGINAL_TEXTS} does not fit the graph. Delete it."
        ) from None
    return [with_exact_columns(tables, about.get(COLUMN_TYPES, "{}"), path)]


def _has_graphs_side_by_side(nodes: Table) -> bool:
    """As in our exports, where each id starts with the vertex's `graph`."""
    graphs = nodes.texts("graph") if "graph" in nodes.columns else []
    pairs = zip(nodes.columns["id"], graphs, strict=False)
    return bool(graphs) and all(id.startswith(f"{graph}:") for id, graph in pairs)


def _restore_texts(tables: list[Table], originals: dict[str, str]) -> None:
    """Put back the control characters that our export spelled out."""
    for table in tables:
        table.columns = {
            originals.get(name, name): [originals.get(c, c) if type(c) is str else c for c in cells]
            for name, cells in table.columns.items()
        }


def _split(nodes: Table, edges: Table, collection: dict[str, Any]) -> Table:
    """Undo our export of a collection as one graph, and return the table of its graphs."""
    graph_of = dict(zip(nodes.ids("id"), nodes.ids("graph"), strict=True))
    own_id = {id: id.removeprefix(id_prefix(graph)) for id, graph in graph_of.items()}
    graphs = [graph_of[source] for source in edges.ids("source")]
    if graphs != [graph_of[target] for target in edges.ids("target")]:
        raise ValueError("an edge joins two graphs")
    edges.put("graph", graphs)
    for table, column in (nodes, "id"), (edges, "source"), (edges, "target"):
        table.columns[column] = [own_id[id] for id in table.ids(column)]
    for column in collection["copied"]:
        nodes.columns.pop(column, None)
    listed = [({"id": row["id"]}, row) for row in collection["graphs"]]
    return record_table(nodes.name, "graph", ["id"], listed)


def _declare_keys(root: Element) -> set[str]:
    """Declare every key that is used, separately for graphs, nodes and edges.

    In files, one key may serve all three, or be undeclared, and APOC gives two keys one id.
    Returns the names of the keys that APOC marks as lists.
    """
    declared = root.findall("{*}key")
    lists = {key.get("attr.name", "") for key in declared if key.get("attr.list")}
    root[:] = [child for child in root if not child.tag.endswith("}key")]
    for scope in _SCOPES:
        for_others = {key.get("id"): key for key in declared}
        own = {key.get("id"): key for key in declared if key.get("for", "all") in (scope, "all")}
        cells = root.findall(f".//{{*}}{scope}/{{*}}data")
        types = {}
        for id in dict.fromkeys([*own, *(cell.get("key") for cell in cells)]):
            key = deepcopy(own.get(id, for_others.get(id, Element(f"{_NAMESPACE}key"))))
            types[id] = "string" if key.get("attr.list") else key.get("attr.type", "string").lower()
            name = key.get("attr.name") or id or ""
            key.attrib |= {"id": f"{scope}:{id}", "for": scope, "attr.name": name}
            key.set("attr.type", types[id])
            key[:] = [d for d in key.findall("{*}default") if id in own and (d.text or "").strip()]
            for default in key:
                _trim(default, types[id])
            root.append(key)
        for cell in cells:
            _trim(cell, types[cell.get("key")])
            cell.set("key", f"{scope}:{cell.get('key')}")
    return lists


def _trim(value: Element, type: str) -> None:
    if type != "string" and value.text:
        value.text = value.text.strip() or None


def _settle_direction(root: Element, place: str, findings: Findings) -> bool:
    """An edge may overrule its graph's default. NetworkX refuses that, and merges edges by id."""
    directions, defaults = set(), set()
    for graph in root.iterfind(".//{*}graph"):
        defaults.add(usual := graph.get("edgedefault", "").strip() == "directed")
        graph.set("edgedefault", "directed")  # only then does an edge keep the order of its ends
        for edge in graph.iterfind("{*}edge"):
            own = edge.attrib.pop("directed", "").strip()
            directions.add(is_true(own) if own else usual)
    for number, edge in enumerate(root.iterfind(".//{*}edge")):
        edge.set("id", str(number))
    return all_directed(directions or {True in defaults}, place, findings)


def _check_whole(graph: Any, element: Element, place: str, findings: Findings) -> None:
    nodes, edges = element.findall(".//{*}node"), element.findall(".//{*}edge")
    ids = [node.get("id") for node in nodes]
    if None in ids or any(edge.get(end) is None for edge in edges for end in ("source", "target")):
        raise InputError(f"{place}: a node has no id, or an edge has no source or no target.")
    if len(edges) > graph.number_of_edges() or not all(map(graph.has_node, ids)):
        raise InputError(f"{place}: it has nested graphs.")
    if repeats := len(ids) - len(set(ids)):
        findings.add("repeated_nodes", place, repeats)
    for what, key, found in ("vertices", "parse.nodes", nodes), ("edges", "parse.edges", edges):
        if (stated := element.get(key, "")).isdecimal():
            findings.compare_count(place, what, int(stated[:18]), len(found))


def _take_apoc_attributes(root: Element) -> bool:
    """APOC writes `labels` and `label` in the tags too, and a property may have either name."""
    labelled = [n for n in root.iterfind(".//{*}node") if n.get("labels", "").startswith(":")]
    if not labelled:
        return False
    for element in *labelled, *root.iterfind(".//{*}edge[@label]"):
        key = "labels" if "labels" in element.attrib else "label"
        for cell in element.findall("{*}data"):
            if (cell.get("key"), cell.text) == (key, element.get(key)):
                element.remove(cell)
        element.append(cell := Element(f"{_NAMESPACE}data", key=":types"))
        cell.text = element.get(key)
    return True


def _take_apoc_values(nodes: Table, edges: Table, lists: set[str]) -> None:
    nodes.columns[":types"] = list(map(joined_labels, nodes.columns[":types"]))
    for table in nodes, edges:
        table.rename(":types", "label")
        table.properties = frozenset(table.columns.keys() - {"label"})
        for name in lists & table.columns.keys():
            cells = table.columns[name]
            cells[:] = [(list_or_text(c) or None) if isinstance(c, str) else c for c in cells]
