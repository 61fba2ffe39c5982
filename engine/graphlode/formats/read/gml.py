"""GML, through NetworkX."""

import re
from typing import Any

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.records import Records, is_true
from graphlode.formats.read.text import TextFile
from graphlode.formats.tables.table import Tables

_STRING_OR_COMMENT = re.compile(r'"[^"]*"|#.*|^```.*', re.MULTILINE)
_ODD_NUMBER = re.compile(r'"[^"]*"|(?<=\s)([-+]?)(?:((?i:inf|nan))\b|(\d+)(?=[eE][-+]?\d))')
_GRAPH_OR_DIRECTION = re.compile(r'"[^"]*"|\b(graph\s*\[)|\b(directed)\b')
_DIRECTION = "directed_in_file"  # what the key `directed` is called while NetworkX reads
_DRAWING = ("graphics", "LabelGraphics")


def read_gml(file: TextFile, _: ReadOptions, findings: Findings) -> list[Tables]:
    import networkx

    text = _as_networkx_wants(file.text())
    try:
        graph = networkx.parse_gml(text, label=None)
    except (networkx.NetworkXError, ValueError, TypeError, AttributeError, RecursionError) as error:
        raise InputError(f"{file.path}: cannot read it as GML ({str(error)[:200]}).") from None
    records = Records(file)
    for node, data in graph.nodes.items():
        # gv2gml, whose files say `version 2`, writes a node's id in DOT as a first `name`.
        if (
            graph.graph.get("version") == 2
            and type(data.get("name")) is list
            and len(data["name"]) == 2
        ):
            data["dot_id"], data["name"] = data["name"]
        records.vertex(node, _attributes(data))
    for source, target, data in graph.edges(data=True):
        has_own = data.get(_DIRECTION) in (0, 1)
        directed = data.pop(_DIRECTION) if has_own else graph.graph.get(_DIRECTION)
        records.edge(source, target, is_true(directed), _attributes(data))
    return [records.tables(findings)]


def _attributes(data: dict[str, Any]) -> dict[str, Any]:
    kept = (key for key in data if key not in _DRAWING)
    return {"directed" if key == _DIRECTION else key: data[key] for key in kept}


def _as_networkx_wants(text: str) -> str:
    """Mend what it refuses in files that others write.

    That is repeated edges, text beyond ASCII, strings that wrap, and igraph's `Inf` and `1e-05`.
    Every graph is read as directed, since only then does an edge keep the order of its ends.
    """

    def tidied(found: re.Match[str]) -> str:
        if not found[0].startswith('"'):
            return ""
        breaks = "\n" * found[0].count("\n")  # errors still name the right line
        one_line = re.sub(r"\s*\n\s*", " ", found[0])
        return one_line.encode("ascii", "xmlcharrefreplace").decode() + breaks

    def respelled(found: re.Match[str]) -> str:
        sign, word, digits = found.groups()
        return found[0] if sign is None else sign + (word.upper() if word else f"{digits}.0")

    def as_directed(found: re.Match[str]) -> str:
        if found[1]:
            return f"{found[1]} multigraph 1 directed 1 "
        return _DIRECTION if found[2] else found[0]

    text = _ODD_NUMBER.sub(respelled, _STRING_OR_COMMENT.sub(tidied, text))
    return _GRAPH_OR_DIRECTION.sub(as_directed, text)
