"""Patterns and rules as results: with their measures, and in their JSON form."""

import json
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from graphlode.bitsets import pack, unpack
from graphlode.patterns.changes import Change, ChangePattern
from graphlode.patterns.frequency import Frequency
from graphlode.patterns.pattern import Edge, Label, Pattern
from graphlode.patterns.rule import Split
from graphlode.patterns.text import pattern_text


class GraphList:
    """The graphs of a collection, in order. A set of them is an integer with a bit for each."""

    def __init__(self, ids: Sequence[str], classes: Sequence[str]) -> None:
        self.ids = ids
        self.classes = classes
        """Each graph's class, or ""."""
        members = defaultdict(list)
        for number, own in enumerate(classes):
            members[own].append(number)
        self.by_class = {own: self.pack(members[own]) for own in sorted(members) if own}

    def pack(self, numbers: Sequence[int]) -> int:
        return pack(np.bincount(numbers, minlength=1) > 0)

    def numbers(self, graphs: int) -> list[int]:
        found: list[int] = np.flatnonzero(unpack(graphs, len(self.ids))).tolist()
        return found

    def row(self, number: int) -> dict[str, Any]:
        return {"graph": self.ids[number], "class": self.classes[number] or None}

    def class_counts(self, graphs: int) -> dict[str, int]:
        return {own: (graphs & members).bit_count() for own, members in self.by_class.items()}


class Source(NamedTuple):
    """What the patterns of one run share."""

    query: Callable[[Any], str]
    """The Cypher for a `Pattern`, or in sequences for a `ChangePattern`."""
    graphs: GraphList | None = None


@dataclass(slots=True, repr=False, unsafe_hash=True)
class MinedPattern:
    id: str
    """The same for the same pattern in any run, on any data."""
    support: int
    parent: str | None
    """The id of the pattern that this one extends in the run's tree."""
    _pattern: Pattern
    _subpatterns: tuple[str, ...]
    _source: Source = field(compare=False)
    _graphs: int = 0
    jump: int | None = None
    """In a collection's closed, maximal or jump patterns: the least that any growth costs."""
    added: float | None = None
    """In a top-K run: what it adds to the score of the patterns before it."""
    _changes: ChangePattern | None = None

    @property
    def steps(self) -> tuple[tuple[Change, ...], ...] | None:
        """For a pattern of change, the changes of each step. `edges` are those that they touch."""
        return self._changes.steps if self._changes else None

    @property
    def graphs(self) -> list[str] | None:
        """The ids of the graphs of a collection, or of the sequences, that hold it."""
        if (listed := self._source.graphs) is None:
            return None
        return [listed.ids[number] for number in listed.numbers(self._graphs)]

    @property
    def class_counts(self) -> dict[str, int]:
        """In a collection with classes, how many graphs of each hold it."""
        return self._source.graphs.class_counts(self._graphs) if self._source.graphs else {}

    @property
    def vertices(self) -> tuple[Label, ...]:
        """The label at each position; None for a variable."""
        return self._pattern.vertices

    @property
    def edges(self) -> tuple[Edge, ...]:
        return self._pattern.edges

    @property
    def text(self) -> str:
        return self._changes.text if self._changes else pattern_text(self._pattern)

    @property
    def cypher(self) -> str:
        """A query that lists the pattern's embeddings."""
        return self._source.query(self._changes or self._pattern)

    def to_dict(self) -> dict[str, Any]:
        head: dict[str, Any] = {
            "id": self.id,
            "support": self.support,
            "text": self.text,
            "parent": self.parent,
        }
        head |= self._measures()
        if class_counts := self.class_counts:
            head["class_counts"] = class_counts
        return head | self._structure()

    def _structure(self) -> dict[str, Any]:
        return structure(self._pattern) | (self._changes.structure() if self._changes else {})

    def _structure_as_json(self) -> str:
        if self._changes:
            return json.dumps(self._structure(), separators=(",", ":"))
        vertices, edges = map(_entry_as_json, self.vertices), map(_entry_as_json, self.edges)
        return f'{{"vertices":[{",".join(vertices)}],"edges":[{",".join(edges)}]}}'

    def _measures(self) -> dict[str, Any]:
        """Those that only some miners give."""
        measures = {"jump": self.jump, "added": self.added}
        return {name: value for name, value in measures.items() if value is not None}

    def __repr__(self) -> str:
        return f"<pattern {self.text}, support {self.support}>"

    def _repr_html_(self) -> str:
        return self._drawn("patterns", self.to_dict())

    def _drawn(self, name: str, entry: dict[str, Any]) -> str:
        from graphlode.results.report.notebook import framed_result

        kind = "collection" if self._source.graphs else "graph"
        return framed_result(name, entry, kind, self._pattern.directed)


@dataclass(frozen=True, slots=True, repr=False)
class MinedRule:
    id: str
    whole: MinedPattern
    antecedent: MinedPattern
    consequent: tuple[Edge, ...]
    """The edges of the whole that the rule concludes."""
    gain: float
    interest: float
    pair_confidence: float | None = None
    """For a link rule: the share of the pairs matching its antecedent that are joined."""
    lift: float | None = None
    """For a link rule: `holds / applies`, over the base rate."""
    holds: int | None = None
    """The places where both sides match. A place is the vertices that the two sides share.

    Like `applies` and `base_rate`, it is None if the run did not count this rule's places.
    """
    applies: int | None = None
    """The places where the antecedent matches. Those beyond `holds` are the exceptions."""
    base_rate: float | None = None
    """How often the consequent holds anyway, among nodes of the same types as those places."""
    above_chance: bool | None = None
    """Whether it holds clearly more often than its base rate."""
    under: str | None = None
    """The id of the rule that says the same more simply, if there is one."""

    @property
    def _frequency(self) -> Frequency | None:
        return Frequency.of(self.holds, self.applies, self.base_rate)

    @property
    def _split(self) -> Split:
        return Split(self.whole._pattern, self.consequent)

    @property
    def support(self) -> int:
        return self.whole.support

    @property
    def confidence(self) -> float:
        """The paper's MNI confidence: a ratio of two supports, and not how often it holds."""
        return self.whole.support / self.antecedent.support

    @property
    def text(self) -> str:
        return self._split.text

    def to_dict(self) -> dict[str, Any]:
        shape = structure(self.whole._pattern)
        for entry, edge in zip(shape["edges"], self.whole.edges, strict=True):
            entry["consequent"] = edge in self.consequent
        return {
            "id": self.id,
            "holds": self.holds,
            "applies": self.applies,
            "base_rate": self.base_rate,
            "above_chance": self.above_chance,
            "under": self.under,
            "support": self.support,
            "confidence": self.confidence,
            "gain": self.gain,
            "interest": self.interest,
            "pair_confidence": self.pair_confidence,
            "lift": self.lift,
            "text": self.text,
            "whole": self.whole.id,
            "antecedent": self.antecedent.id,
            **shape,
        }

    def __repr__(self) -> str:
        if frequency := self._frequency:
            return f"<rule {self.text}, holds for {frequency}>"
        return f"<rule {self.text}, MNI confidence {self.confidence:.2f}>"

    def _repr_html_(self) -> str:
        return self.whole._drawn("rules", self.to_dict())


def structure(pattern: Pattern) -> dict[str, Any]:
    return {
        "vertices": list(map(_entry, pattern.vertices)),
        "edges": list(map(_entry, pattern.edges)),
    }


def _entry(part: Label | Edge) -> dict[str, Any]:
    if not isinstance(part, Edge):
        return {"variable": True} if part is None else {"label": part}
    entry = {"source": part[0], "target": part[1], "label": part[2]}
    return entry | {"tie": part.tie} if part.tie else entry


@lru_cache(maxsize=1 << 14)
def _entry_as_json(part: Label | Edge) -> str:
    return json.dumps(_entry(part), separators=(",", ":"))


def from_structure(shape: Mapping[str, Any], directed: bool) -> Pattern:
    edges = (Edge(e["source"], e["target"], e["label"], e.get("tie")) for e in shape["edges"])
    return Pattern(tuple(v.get("label") for v in shape["vertices"]), tuple(edges), directed)
