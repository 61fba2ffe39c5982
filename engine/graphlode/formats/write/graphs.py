"""Graphs and patterns as GraphML, or in gSpan's format."""

import io
import json
import re
from collections.abc import Iterable
from typing import Any, Protocol, TextIO

from graphlode.formats.tables.exact_columns import ORIGINAL_TEXTS
from graphlode.formats.write.tabular import flat
from graphlode.patterns.pattern import Edge, Label
from graphlode.wording import printable

# NetworkX writes Python's spelling of these values, which GraphML's schema does not allow.
_IN_THE_SCHEMA = {"True": "true", "False": "false", "inf": "INF", "-inf": "-INF", "nan": "NaN"}
_NOT_IN_XML = re.compile("[\0-\x08\x0b-\x1f\ud800-\udfff\ufffe\uffff]")


class PatternWithSupport(Protocol):
    @property
    def id(self) -> str: ...
    @property
    def support(self) -> int: ...
    @property
    def vertices(self) -> tuple[Label, ...]: ...
    @property
    def edges(self) -> tuple[Edge, ...]: ...
    @property
    def graphs(self) -> list[str] | None: ...


def write_gspan(patterns: Iterable[PatternWithSupport], file: TextIO) -> None:
    for pattern in patterns:
        lines = [f"t # {pattern.id} * {pattern.support}"]
        lines += [f"v {position} {label}" for position, label in enumerate(pattern.vertices)]
        lines += [
            f"e {source} {target} {label or ''}" for source, target, label, _ in pattern.edges
        ]
        if pattern.graphs is not None:
            lines.append(" ".join(["x", *pattern.graphs]))
        file.writelines(printable(line).rstrip() + "\n" for line in lines)


def graphml_bytes(
    nodes: dict[str, dict[str, Any]],
    edges: list[tuple[str, str, dict[str, Any]]],
    directed: bool,
    about: dict[str, str] | None = None,
) -> bytes:
    """The file holds a single graph, since most tools read only the first."""
    import networkx
    from networkx.readwrite.graphml import GraphMLWriter

    originals = {}

    def in_xml(value: Any) -> Any:
        """XML cannot hold most control characters, so they are spelled out."""
        if not (isinstance(value, str) and _NOT_IN_XML.search(value)):
            return value
        spelled = _NOT_IN_XML.sub(lambda found: found[0].encode("unicode_escape").decode(), value)
        originals[spelled] = value
        return spelled

    def cells(data: dict[str, Any]) -> dict[str, Any]:
        return {in_xml(key): in_xml(flat(v)) for key, v in data.items() if v is not None}

    graph = networkx.MultiDiGraph() if directed else networkx.MultiGraph()
    graph.add_nodes_from((in_xml(node), cells(data)) for node, data in nodes.items())
    graph.add_edges_from(
        (in_xml(source), in_xml(target), number, cells(data))
        for number, (source, target, data) in enumerate(edges)
    )
    graph.graph.update(about or {})
    if originals:
        graph.graph[ORIGINAL_TEXTS] = json.dumps(originals)
    writer = GraphMLWriter(graph, infer_numeric_types=True)
    keys = writer.xml.iterfind("key")
    typed = {key.get("id") for key in keys if key.get("attr.type") != "string"}
    for cell in writer.xml.iterfind(".//data"):
        if cell.get("key") in typed:
            cell.text = _IN_THE_SCHEMA.get(cell.text, cell.text)
    writer.dump(file := io.BytesIO())
    return file.getvalue()
