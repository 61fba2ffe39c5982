"""Patterns and rules as results: with their measures, and in their JSON form."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any

from graphlode.patterns.pattern import Edge, Label, Pattern
from graphlode.patterns.rule import Split
from graphlode.patterns.text import pattern_text


@dataclass(frozen=True, slots=True, repr=False)
class MinedPattern:
    id: str
    """The same for the same pattern in any run, on any data."""
    support: int
    parent: str | None
    """The id of the pattern that this one extends in the run's tree."""
    _pattern: Pattern
    _subpatterns: tuple[str, ...]
    _query: Callable[[Pattern], str] = field(compare=False)

    @property
    def vertices(self) -> tuple[Label, ...]:
        """The label at each position; None for a variable."""
        return self._pattern.vertices

    @property
    def edges(self) -> tuple[Edge, ...]:
        return self._pattern.edges

    @property
    def text(self) -> str:
        return pattern_text(self._pattern)

    @property
    def cypher(self) -> str:
        """A query that lists the pattern's embeddings."""
        return self._query(self._pattern)

    def to_dict(self) -> dict[str, Any]:
        head = {"id": self.id, "support": self.support, "text": self.text, "parent": self.parent}
        return head | structure(self._pattern)

    def __repr__(self) -> str:
        return f"<pattern {self.text}, support {self.support}>"


@dataclass(frozen=True, slots=True, repr=False)
class MinedRule:
    id: str
    whole: MinedPattern
    antecedent: MinedPattern
    consequent: tuple[Edge, ...]
    """The edges of the whole that the rule concludes."""
    gain: float
    interest: float

    @property
    def support(self) -> int:
        return self.whole.support

    @property
    def confidence(self) -> float:
        return self.whole.support / self.antecedent.support

    @property
    def text(self) -> str:
        return Split(self.whole._pattern, self.consequent).text

    def to_dict(self) -> dict[str, Any]:
        shape = structure(self.whole._pattern)
        for entry, edge in zip(shape["edges"], self.whole.edges, strict=True):
            entry["consequent"] = edge in self.consequent
        return {
            "id": self.id,
            "support": self.support,
            "confidence": self.confidence,
            "gain": self.gain,
            "interest": self.interest,
            "text": self.text,
            "whole": self.whole.id,
            "antecedent": self.antecedent.id,
            **shape,
        }

    def __repr__(self) -> str:
        return f"<rule {self.text}, confidence {self.confidence:.2f}>"


def structure(pattern: Pattern) -> dict[str, Any]:
    return {
        "vertices": [{"variable": True} if v is None else {"label": v} for v in pattern.vertices],
        "edges": [
            {"source": source, "target": target, "label": label} | ({"tie": tie} if tie else {})
            for source, target, label, tie in pattern.edges
        ],
    }


def from_structure(shape: Mapping[str, Any], directed: bool) -> Pattern:
    edges = (Edge(e["source"], e["target"], e["label"], e.get("tie")) for e in shape["edges"])
    return Pattern(tuple(v.get("label") for v in shape["vertices"]), tuple(edges), directed)
