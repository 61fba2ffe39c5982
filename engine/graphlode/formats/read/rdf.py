"""N-Triples, Turtle and their kin, through Oxigraph's parser, which fetches nothing.

A triple with a literal is a property, one with `rdf:type` is a label, and any other is an edge.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from sys import intern
from typing import Any
from urllib.parse import unquote

from graphlode.errors import InputError
from graphlode.formats.compression import check_expansion, ending
from graphlode.formats.extras import library
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.records import Records, without_grouping
from graphlode.formats.read.text import TextFile
from graphlode.formats.read.xml_files import XML_BOOLEANS
from graphlode.formats.tables import table as names
from graphlode.formats.tables.table import Table, Tables, find_name

_TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
_BASE = "file:///"  # for a file with relative names, and no base of its own
_WHOLE = re.compile(r"(?i)XMLSchema#\w*(integer|int|long|short|byte)$")
_REAL = re.compile(r"XMLSchema#(decimal|double|float)$")


def read_rdf(file: TextFile, _: ReadOptions, findings: Findings) -> list[Tables]:
    triples = _Triples(file)
    edges, prefixes = triples.edges, triples.prefixes
    ids = short_names(triples.values, prefixes)
    types = short_names({one for of_node in triples.types.values() for one in of_node}, prefixes)
    keys = short_names({key for values in triples.values.values() for key in values}, prefixes)
    for iri, key in keys.items():
        if find_name([key], names.LABEL):  # `rdfs:label` is a name, where ours is a type
            keys[iri] = f"own_{key}" if "name" in keys.values() else "name"

    records = Records(file)
    for node, values in triples.values.items():
        own = {"iri": None if node.startswith(("_:", _BASE)) else node}
        if types:
            own["label"] = "+".join(sorted(types[one] for one in triples.types.get(node, ())))
        cells = {keys[key]: found[0] if len(found) == 1 else found for key, found in values.items()}
        records.vertex(ids[node], cells, **own)
    if nodes := records.tables(findings).nodes:
        without_grouping(nodes).types["iri"] = "raw"
    relations = short_names(set(edges.columns["label"]), prefixes)
    for column, short in ("source", ids), ("target", ids), ("label", relations):
        edges.columns[column] = list(map(short.__getitem__, edges.columns[column]))
    return [Tables(nodes, edges, directed=True)]


class _Triples:
    """The triples of a file, sorted into edges, types and values, under their full IRIs."""

    def __init__(self, file: TextFile) -> None:
        self._file, self._library = file, library("pyoxigraph")
        self._blanks: dict[str, str] = {}
        self._characters = 0
        self.edges = Table.empty(str(file.path), "source", "target", "label")
        self.edges.unit = "triple"
        self.types: dict[str, set[str]] = defaultdict(set)
        self.values: dict[str, dict[str, list[Any]]] = {}
        """Every vertex, with the literals of each of its properties."""
        formats = self._library.RdfFormat  # TriG includes Turtle and N-Triples
        format = formats.N_QUADS if ending(file.path) == ".nq" else formats.TRIG
        text = re.sub(r"\A\s*```.*|```\s*\Z", "", file.text())
        try:
            parser = self._library.parse(text, format, base_iri=_BASE, lenient=True)
            for number, quad in enumerate(parser, 1):
                self._add(number, self._vertex(quad.subject), quad.predicate.value, quad.object)
        except SyntaxError as error:
            cause = str(error.msg).partition(": ")[2][:200]
            raise InputError(
                f"{file.place(error.lineno or 1)}: cannot read it as RDF ({cause})."
            ) from None
        self.prefixes: dict[str, str] = parser.prefixes

    def _add(self, number: int, subject: str, predicate: str, object: Any) -> None:
        if isinstance(object, self._library.Literal):
            found, value = self.values[subject].setdefault(intern(predicate), []), _value(object)
            if value not in found[-100:]:  # a repeated triple says nothing new
                found.append(value)
        elif predicate == _TYPE and isinstance(object, self._library.NamedNode):
            self.types[subject].add(intern(object.value))
        else:
            self.edges.append(number, subject, self._vertex(object), intern(predicate))

    def _vertex(self, term: Any) -> str:
        if isinstance(term, self._library.NamedNode):
            name = intern(term.value)
        else:  # the parser's names for blank nodes may differ from one reading to the next
            name = self._blanks.setdefault(str(term), f"_:{len(self._blanks) + 1}")
        if name not in self.values:
            self.values[name] = {}
            self._characters += len(name)  # a prefix may stand for any length of text
            check_expansion(self._file.path, self._characters, "convert it to N-Triples")
        return name


def _value(literal: Any) -> Any:
    """Numbers and truth values by their datatype. All else stays text, as does a malformed one."""
    text, datatype = literal.value, literal.datatype.value
    with suppress(ValueError):
        if _WHOLE.search(datatype):
            return int(text)
        if _REAL.search(datatype):
            return float(text)
    return XML_BOOLEANS.get(text.lower(), text) if datatype.endswith("XMLSchema#boolean") else text


def short_names(iris: Iterable[str], prefixes: Mapping[str, str]) -> dict[str, str]:
    """Each IRI's shortest unique form: `ann`, `ex:ann`, `people/ann`, or the whole IRI."""
    prefix_of = {namespace: prefix for prefix, namespace in prefixes.items()}

    def last_part(iri: str) -> str:
        whole = iri.removeprefix(_BASE)
        if whole != iri or iri.startswith("_:"):
            return whole
        whole = iri.rstrip("/#")
        return whole[max(whole.rfind("#"), whole.rfind("/")) + 1 :]

    def readable(iri: str) -> str:
        return unquote(last_part(iri))

    def with_prefix(iri: str) -> str:
        prefix = prefix_of.get(iri.removesuffix(last_part(iri)))
        return "" if prefix is None else f"{prefix}:{last_part(iri)}"

    def with_folder(iri: str) -> str:
        return iri[iri.removesuffix(last_part(iri))[:-1].rfind("/") + 1 :]

    left = list(iris)
    taken, short = {"", *left}, dict[str, str]()
    for form in readable, with_prefix, with_folder:
        tried = {iri: form(iri) for iri in left}
        uses = Counter(tried.values())
        short |= {iri: name for iri, name in tried.items() if uses[name] == 1 and name not in taken}
        taken.update(uses)
        left = [iri for iri in left if iri not in short]
    return short | {iri: iri for iri in left}
