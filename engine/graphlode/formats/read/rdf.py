"""N-Triples, Turtle and their kin, through Oxigraph's parser, which fetches nothing.

A triple with a literal is a property, one with `rdf:type` is a label, and any other is an edge.
What RDF 1.2 says about a triple becomes the properties of its edge.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from sys import intern
from typing import Any, NamedTuple
from urllib.parse import unquote

from graphlode.errors import InputError
from graphlode.formats.compression import check_expansion, ending
from graphlode.formats.extras import library
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.records import Records
from graphlode.formats.read.text import TextFile
from graphlode.formats.read.xml_files import XML_BOOLEANS
from graphlode.formats.tables.table import Table, Tables, unused_name

_TYPE = "http://www.w3.org/1999/02/22-rdf-syntax-ns#type"
_REIFIES = "http://www.w3.org/1999/02/22-rdf-syntax-ns#reifies"
_LABEL = "http://www.w3.org/2000/01/rdf-schema#label"
_BASE = "file:///"  # for a file with relative names, and no base of its own
_WHOLE = re.compile(r"(?i)XMLSchema#\w*(integer|int|long|short|byte)$")
_REAL = re.compile(r"XMLSchema#(decimal|double|float)$")
_NODE = r"(<[^\s<>]+>|_:\S+)"
_QUAD = re.compile(rf'(?m)^{_NODE}\s+{_NODE}\s+({_NODE}|".*"\S*)\s+{_NODE}\s*\.\s*$')

_Triple = tuple[str, str, str]
"""An edge: its source, target and label."""
_Values = dict[str, list[Any]]
"""The values of each property."""


class _Tagged(NamedTuple):
    text: str
    language: str


def read_rdf(file: TextFile, _: ReadOptions, findings: Findings) -> list[Tables]:
    triples = _Triples(file, findings)
    edges, prefixes = triples.edges, triples.prefixes
    ids = short_names(triples.values, prefixes)
    types = short_names({one for of_node in triples.types.values() for one in of_node}, prefixes)
    relations = short_names(set(edges.columns["label"]), prefixes)
    properties = _Properties(triples, str(file.path), findings)

    records = Records(file)
    for node, values in triples.values.items():
        iri = None if node.startswith(("_:", _BASE)) else node
        label = "+".join(sorted(types[one] for one in triples.types.get(node, ())))
        records.vertex(ids[node], properties.of(values), iri=iri, label=label)
    if triples.graphs or triples.annotations:
        graph_names = short_names({g for some in triples.graphs.values() for g in some}, prefixes)
        for edge in dict.fromkeys(zip(*edges.columns.values(), strict=True)):
            cells = properties.of(triples.annotations.get(edge, {}))
            if graphs := [graph_names[graph] for graph in triples.graphs.get(edge, ())]:
                cells[unused_name("named_graph", cells)] = _one_or_all(graphs)
            records.edge(ids[edge[0]], ids[edge[1]], True, cells, label=relations[edge[2]])
        tables = records.tables(findings)
    else:  # a table is far quicker than records
        for column, short in ("source", ids), ("target", ids), ("label", relations):
            edges.columns[column] = list(map(short.__getitem__, edges.columns[column]))
        tables = Tables(records.tables(findings).nodes, edges, directed=True)
    if tables.nodes:
        tables.nodes.drop_empty("label")
        tables.nodes.types |= dict.fromkeys(["iri", *properties.translations], "raw")
    return [tables]


class _Triples:
    """The triples of a file, sorted into edges, types and values, under their full IRIs."""

    def __init__(self, file: TextFile, findings: Findings) -> None:
        self._file, self._findings, self._library = file, findings, library("pyoxigraph")
        self._blanks: dict[str, str] = {}
        self._characters = 0
        self._reified: dict[str, list[tuple[int, _Triple]]] = defaultdict(list)
        """For each node that stands for triples: those, and where it says so."""
        self.edges = Table.empty(str(file.path), "source", "target", "label")
        self.edges.unit = "triple"
        self.types: dict[str, set[str]] = defaultdict(set)
        self.values: dict[str, _Values] = {}
        """Every vertex, with its literals."""
        self.annotations: dict[_Triple, _Values] = {}
        self.graphs: dict[_Triple, dict[str, None]] = defaultdict(dict)
        """The named graphs that have each edge, in order."""
        self.languages = Counter[str]()
        formats = self._library.RdfFormat  # TriG includes Turtle and N-Triples
        are_quads = ending(file.path) == ".nq" or _QUAD.search(file.start())
        format = formats.N_QUADS if are_quads else formats.TRIG
        text = re.sub(r"\A\s*```.*|```\s*\Z", "", file.text())
        try:
            parser = self._library.parse(text, format, base_iri=_BASE, lenient=True)
            for number, quad in enumerate(parser, 1):
                self._add(number, quad)
        except SyntaxError as error:
            cause = str(error.msg).partition(": ")[2][:200]
            raise InputError(
                f"{file.place(error.lineno or 1)}: cannot read it as RDF ({cause})."
            ) from None
        self.prefixes: dict[str, str] = parser.prefixes
        if self._reified:
            self._take_annotations()

    def _add(self, number: int, quad: Any) -> None:
        subject, predicate = self._vertex(quad.subject), intern(quad.predicate.value)
        object, graph = quad.object, quad.graph_name
        in_named_graph = not isinstance(graph, self._library.DefaultGraph)
        if in_named_graph:
            self._findings.add("named_graphs", self._place(number))
        if isinstance(object, self._library.Literal):
            value = _value(object)
            if language := object.language:
                value = _Tagged(value, intern(language))
                self.languages[language] += 1
            found = self.values[subject].setdefault(predicate, [])
            if value not in found[-100:]:  # a repeated triple says nothing new
                found.append(value)
        elif isinstance(object, self._library.Triple):
            if predicate == _REIFIES:
                ends = self._name(object.subject), self._name(object.object)
                self._reified[subject].append((number, (*ends, object.predicate.value)))
            else:
                self._findings.add("triples_about_triples", self._place(number))
        elif predicate == _TYPE and isinstance(object, self._library.NamedNode):
            self.types[subject].add(intern(object.value))
        else:
            edge = subject, self._vertex(object), predicate
            self.edges.append(number, *edge)
            if in_named_graph:
                self.graphs[edge][self._name(graph)] = None

    def _take_annotations(self) -> None:
        """A node that stands for a triple is no vertex. What it has goes to that triple's edge."""
        edges, kept = list(zip(*self.edges.columns.values(), strict=True)), []
        names = short_names(self.values, self.prefixes)
        for row, (source, target, predicate) in enumerate(edges):
            if target in self._reified:
                self._findings.add("triples_about_triples", self.edges.place(row))
            elif source in self._reified:
                self.values[source].setdefault(predicate, []).append(names[target])
            else:
                kept.append(row)
        self.edges, stated = self.edges.only(kept), {edges[row] for row in kept}
        for node, triples in self._reified.items():
            values = self.values.pop(node)
            if types := self.types.pop(node, None):
                values[_TYPE] = sorted(short_names(types, self.prefixes).values())
            for number, triple in triples:
                if triple not in stated:
                    self._findings.add("triples_about_triples", self._place(number))
                    continue
                for key, found in values.items():
                    self.annotations.setdefault(triple, {}).setdefault(key, []).extend(found)

    def _place(self, number: int) -> str:
        return f"{self._file.path}, triple {number}"

    def _name(self, term: Any) -> str:
        if isinstance(term, self._library.NamedNode):
            return intern(term.value)
        # The parser's names for blank nodes may differ from one reading to the next.
        return self._blanks.setdefault(str(term), f"_:{len(self._blanks) + 1}")

    def _vertex(self, term: Any) -> str:
        if (name := self._name(term)) not in self.values:
            self.values[name] = {}
            self._characters += len(name)  # a prefix may stand for any length of text
            check_expansion(self._file.path, self._characters, "convert it to N-Triples")
        return name


class _Properties:
    """Gives literals their short names, and sets those in further languages apart."""

    def __init__(self, triples: _Triples, place: str, findings: Findings) -> None:
        self._place, self._findings = place, findings
        owners = *triples.values.values(), *triples.annotations.values()
        predicates = {predicate for values in owners for predicate in values}
        self._keys = short_names(predicates - {_LABEL}, triples.prefixes)
        if _LABEL in predicates:  # it is a name, where our `label` is a type
            free = "own_label" if "name" in self._keys.values() else "name"
            self._keys[_LABEL] = unused_name(free, self._keys.values())
        uses = triples.languages
        by_use = sorted(uses, key=lambda language: (-uses[language], language != "en", language))
        self._rank = {language: rank for rank, language in enumerate(["", *by_use])}
        self._taken = set(self._keys.values())
        self.translations: set[str] = set()
        """The names of the properties that hold further languages."""

    def of(self, values: _Values) -> dict[str, Any]:
        cells = {}
        for predicate, found in values.items():
            key = self._keys[predicate]
            pairs = [one if type(one) is _Tagged else (one, "") for one in found]
            first = min((language for _, language in pairs), key=self._rank.__getitem__)
            cells[key] = _one_or_all([value for value, language in pairs if language == first])
            if others := [f"{text}@{language}" for text, language in pairs if language != first]:
                name = unused_name(f"{key}_translations", self._taken)
                cells[name] = others
                self.translations.add(name)
                self._findings.add_once("translations", key)
        return cells


def _one_or_all(values: list[Any]) -> Any:
    return values[0] if len(values) == 1 else values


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
