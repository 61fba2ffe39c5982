"""GraphML, through NetworkX."""

import codecs
import warnings
from pathlib import Path
from xml.etree.ElementTree import ParseError

from graphlode.errors import InputError
from graphlode.formats.read.objects import networkx_tables
from graphlode.formats.read.text import check_unpacked_size, unpacked
from graphlode.formats.tables.table import Tables

_NAMESPACE = "http://graphml.graphdrawing.org/xmlns"


def read_graphml(path: Path) -> Tables:
    """A file with several graphs is a collection."""
    from networkx import NetworkXError
    from networkx.readwrite.graphml import GraphMLReader  # read_graphml drops all but one graph

    check_unpacked_size(path)
    with unpacked(path) as file:
        content = file.read()
    reader = GraphMLReader(force_multigraph=True)
    try:
        with warnings.catch_warnings(action="ignore"):
            graphs = list(reader(string=_as_xml(content)))
    except (ParseError, NetworkXError, ValueError, TypeError, LookupError, AttributeError) as error:
        raise InputError(f"{path}: cannot read it as GraphML ({error}).") from None
    if not graphs:
        raise InputError(f"{path}: it holds no GraphML graph.")
    for graph, element in zip(graphs, reader.xml.findall("{*}graph"), strict=True):
        graph.graph.setdefault("id", element.get("id"))
        edges = len(element.findall(".//{*}edge"))
        nodes = (node.get("id") for node in element.findall(".//{*}node"))
        if edges > graph.number_of_edges() or not all(map(graph.has_node, nodes)):
            raise InputError(f"{path}: it has nested graphs, or edges that share an id.")
    return networkx_tables(graphs, str(path), collection=len(graphs) > 1)


def _as_xml(content: bytes) -> bytes | str:
    """Editors save as UTF-16 without declaring it, and people leave out the namespace."""
    is_utf16 = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    content = (content.decode("utf-16").encode() if is_utf16 else content).lstrip()
    if _NAMESPACE.encode() not in content:
        content = content.replace(b"<graphml", f'<graphml xmlns="{_NAMESPACE}"'.encode(), 1)
    return content.decode() if is_utf16 else content
