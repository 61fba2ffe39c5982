"""Gephi's GEXF. NetworkX's reader refuses many files that Gephi writes, so this reads the XML.

Drawing and time are left out: a value that changes is read as its last.
"""

import re
from collections.abc import Callable
from typing import Any
from xml.etree.ElementTree import Element

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.records import Records
from graphlode.formats.read.text import TextFile
from graphlode.formats.read.xml_files import XML_BOOLEANS, xml_root
from graphlode.formats.tables.table import Tables, unused_name

_TYPES: dict[str, Callable[[str], Any]] = {
    **dict.fromkeys(("integer", "long", "short", "byte", "biginteger"), int),
    **dict.fromkeys(("float", "double", "bigdecimal"), float),
    "boolean": lambda text: XML_BOOLEANS[text.lower()],
}
_LIST_ITEM = re.compile(r"""\s*(?:(["'])((?:\\.|(?!\1)[^\\])*+)\1\s*(?![^,;])|([^,;]+))""")


def read_gexf(file: TextFile, _: ReadOptions, findings: Findings) -> list[Tables]:
    graph = xml_root(file, "GEXF").find("{*}graph")
    if graph is None:
        raise InputError(f"{file.path}: it holds no GEXF graph.")
    records = Records(file)
    of_nodes, of_edges = _Attributes(file, graph, "node"), _Attributes(file, graph, "edge")
    for node in graph.iterfind(".//{*}node"):
        records.vertex(node.get("id"), of_nodes.of(node))
    for edge in graph.iterfind(".//{*}edge"):
        kind = edge.get("type", graph.get("defaultedgetype", "")).strip().lower()
        source, target, values = edge.get("source"), edge.get("target"), of_edges.of(edge)
        records.edge(source, target, kind in ("directed", "mutual"), values)
        if kind == "mutual" and source != target:
            records.edge(target, source, True, values)
    for kind, what in ("node", "vertices"), ("edge", "edges"):
        for listed in graph.iterfind(f"{{*}}{kind}s[@count]"):
            if (count := listed.attrib["count"]).isdecimal():
                found = len(listed.findall(f"{{*}}{kind}"))
                findings.compare_count(str(file.path), what, int(count[:18]), found)
    if any(graph.find(f".//*[@{time}]") is not None for time in ("start", "end", "timestamp")):
        findings.add("times_left_out", str(file.path))
    return [records.tables(findings)]


class _Attributes:
    """The attributes that a file declares for its nodes, or for its edges."""

    def __init__(self, file: TextFile, graph: Element, kind: str) -> None:
        self._file = file
        declared = graph.findall(f"{{*}}attributes[@class='{kind}']/{{*}}attribute")
        self._titles = {a.get("id", ""): a.get("title") or a.get("id", "") for a in declared}
        self._types = {a.get("id", ""): a.get("type", "").lower() for a in declared}
        self._defaults = {
            a.get("id", ""): text for a in declared if (text := a.findtext("{*}default"))
        }

    def of(self, element: Element) -> dict[str, Any]:
        values = {key: element.get(key) for key in ("label", "kind") if element.get(key)}
        if "kind" in values:  # it tells parallel edges apart
            values.setdefault("label", values["kind"])
        texts = self._defaults | {
            cell.get("for") or cell.get("id", ""): cell.get("value", "")
            for cell in element.iterfind("{*}attvalues/{*}attvalue")
        }
        if "weight" in element.attrib:
            values["weight"] = self._value(element.attrib["weight"], "double", "weight")
        for key, text in texts.items():
            title = self._titles.get(key, key)
            value = self._value(text, self._types.get(key, "string"), title)
            if values.get(title, value) != value:  # the tag has another `label` or `weight`
                values[unused_name(title, values)] = values[title]
            values[title] = value
        return values

    def _value(self, text: str, type: str, title: str) -> Any:
        if type.startswith("list"):
            return [self._value(item, type[4:], title) for item in _items(text)]
        if type not in _TYPES:
            return text
        try:
            return None if text.strip() in ("", "null") else _TYPES[type](text.strip())
        except (ValueError, KeyError):
            raise InputError(
                f"{self._file.path}: {text[:40]!r} is no {type}, which the file says that "
                f"{title!r} holds."
            ) from None


def _items(text: str) -> list[str]:
    """Of a list: `a|b` or `a;b` up to GEXF 1.2, and since then `[a, "b, c"]` or `<empty>`."""
    text = text.strip()
    if text in ("<empty>", "null"):
        return []
    if text.startswith("[") and text.endswith("]"):
        text = text[1:-1]
    if "|" in text and '"' not in text and not text.startswith("'"):
        return [item.strip() for item in text.split("|")]
    found = _LIST_ITEM.findall(text)
    return [re.sub(r"\\(.)", r"\1", quoted) or bare.strip() for _, quoted, bare in found]
