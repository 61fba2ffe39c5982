"""Reading a pattern from the text that graphlode prints, which for molecules is SMARTS.

>>> pattern, names = parse_pattern("(x:*)-[KNOWS, same office]->(boss:Manager)")
>>> pattern.vertices, pattern.edges, names
((None, 'Manager'), (Edge(source=0, target=1, label='KNOWS', tie='office'),), ['x', 'boss'])
"""

import json

from graphlode.patterns.pattern import MOST_EDGES, MOST_VERTICES, Edge, Label, Pattern, distances
from graphlode.patterns.printer import PLAIN_WORD, QUOTED_WORD, vertex_name
from graphlode.patterns.scanner import Scanner
from graphlode.patterns.smarts.parser import is_smarts, read_smarts


def parse_pattern(text: str) -> tuple[Pattern, list[str]]:
    """The pattern, and each position's name. A vertex that is given no label has the label ""."""
    if is_smarts(text):
        pattern = read_smarts(text).pattern
        return pattern, list(map(vertex_name, range(len(pattern.vertices))))
    return _Parser(text).pattern()


class _Parser(Scanner):
    def __init__(self, text: str) -> None:
        super().__init__(text, "pattern")
        self._names: list[str | None] = []
        self._labels: list[Label] = []
        self._places: list[int] = []
        self._edges: list[Edge] = []
        self._directed: bool | None = None

    def pattern(self) -> tuple[Pattern, list[str]]:
        self._chain()
        while self._take(","):
            self._chain()
        if self._sees("=>"):
            raise self._error("this is a rule; join its two sides with a comma to match the whole")
        if self._text[self._at :].strip():
            raise self._error("expected an edge such as --, or a comma")
        if not self._edges:
            raise self._error("expected an edge such as --; a pattern has at least one")
        reached = distances(0, self._edges)
        for position, place in enumerate(self._places):
            if position not in reached:
                raise self._error("this vertex is not joined to the first", place)
        spare = (n for n in map(vertex_name, range(2 * len(self._names))) if n not in self._names)
        names = [name or next(spare) for name in self._names]
        return Pattern(tuple(self._labels), tuple(self._edges), bool(self._directed)), names

    def _chain(self) -> None:
        here = self._vertex()
        while self._sees("<?-"):
            place = self._at
            inward = bool(self._take("<"))
            self._expect("-", "-")
            label, tie = self._brackets() if self._take(r"\[") else (None, None)
            self._expect("-", "- to end the edge")
            outward = bool(self._take(">"))
            there = self._vertex()
            edge = Edge(there, here, label, tie) if inward else Edge(here, there, label, tie)
            self._add(edge, inward + outward, place)
            here = there

    def _add(self, edge: Edge, arrows: int, place: int) -> None:
        same = {edge[:3]} if arrows else {edge[:3], (edge.target, edge.source, edge.label)}
        problems = {
            "an edge has one direction; write two edges for both": arrows > 1,
            "either every edge has an arrow, or none does": self._directed == (not arrows),
            "an edge cannot join a vertex to itself": edge.source == edge.target,
            f"a pattern may have {MOST_EDGES} edges": len(self._edges) == MOST_EDGES,
            "this edge is there already": any(other[:3] in same for other in self._edges),
        }
        for problem, present in problems.items():
            if present:
                raise self._error(problem, place)
        self._directed = bool(arrows)
        self._edges.append(edge)

    def _vertex(self) -> int:
        self._expect(r"\(", "a vertex such as (a:Label)")
        place, name = self._at, self._take(r"\w+")
        label: Label = ""
        if self._take(":"):
            label = None if self._take(r"\*") else self._word("a label, or * for any")
        if self._sees("[{:]"):
            raise self._error("unlike in Cypher, a vertex has one label and no properties")
        self._expect(r"\)", ') or :Label; a label with spaces goes in "quotes"')
        if name is None or name not in self._names:
            if len(self._names) == MOST_VERTICES:
                raise self._error(f"a pattern may have {MOST_VERTICES} vertices", place)
            self._names.append(name)
            self._labels.append(label)
            self._places.append(place)
            return len(self._names) - 1
        position = self._names.index(name)
        if self._labels[position] == "":
            self._labels[position] = label
        elif label not in ("", self._labels[position]):
            raise self._error(f"{name} has another label already", place)
        return position

    def _brackets(self) -> tuple[str | None, str | None]:
        label = tie = None
        tied = r"same\s+(?=[^\s,\]])"
        self._take(":")  # as in Cypher
        if not self._sees(tied):
            label = self._word("an edge label, or `same ATTRIBUTE`")
        if label is None or self._take(","):
            self._expect(tied, "`same ATTRIBUTE`")
            tie = self._word("an attribute")
        self._expect(r"\]", "]; unlike in Cypher, an edge has one label and no name")
        return label or None, tie or None

    def _word(self, expected: str) -> str:
        place, word = self._at, self._expect(f"{QUOTED_WORD}|{PLAIN_WORD.pattern}", expected)
        try:
            return str(json.loads(word, strict=False)) if word.startswith('"') else word
        except json.JSONDecodeError:
            raise self._error("write a backslash in quotes as \\\\", place) from None
