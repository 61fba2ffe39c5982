"""Formulas, and what is said with them, as results."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Formula:
    id: str = field(repr=False)
    text: str
    """In Datalog form. `A` is the object that it describes."""
    cypher: str = field(repr=False)
    """A query that returns exactly its objects."""
    depth: int = field(repr=False)
    importance: float = field(repr=False)
    objects: tuple[str, ...] = field(repr=False)
    """Its extent: the ids of the objects that it holds for."""

    @property
    def support(self) -> int:
        return len(self.objects)

    def to_dict(self) -> dict[str, Any]:
        return (
            {"id": self.id, "support": self.support} | vars(self) | {"objects": list(self.objects)}
        )

    def _repr_html_(self) -> str:
        from graphlode.results.report.notebook import framed_result

        return framed_result("formulas", self.to_dict(), directed=self._directed)

    @property
    def _directed(self) -> bool:
        """The text reads the same either way, but the query does not."""
        return "]->" in self.cypher or "<-[" in self.cypher


@dataclass(frozen=True)
class Implication:
    text: str
    support: int
    confidence: float
    lift: float = field(repr=False)
    antecedent: Formula = field(repr=False)
    consequent: Formula = field(repr=False)
    base_rate: float | None = field(default=None, repr=False)
    """How often the consequent holds among objects of the antecedent's types."""
    above_chance: bool | None = field(default=None, repr=False)
    """Whether it holds clearly more often than that. An earlier release stored neither."""

    @property
    def holds(self) -> int:
        """The objects that satisfy both sides."""
        return self.support

    @property
    def applies(self) -> int:
        """The objects that satisfy the antecedent."""
        return self.antecedent.support

    def to_dict(self) -> dict[str, Any]:
        sides = {"antecedent": self.antecedent, "consequent": self.consequent}
        counts = {"holds": self.holds, "applies": self.applies}
        return counts | vars(self) | {side: formula.to_dict() for side, formula in sides.items()}

    def _repr_html_(self) -> str:
        from graphlode.results.report.notebook import framed_result

        directed = self.antecedent._directed or self.consequent._directed
        return framed_result("implications", self.to_dict(), directed=directed)


@dataclass(frozen=True)
class Group:
    objects: tuple[str, ...]
    names: tuple[str, ...] = field(repr=False)
    support: int
    """How many formulas of one edge hold for all of them."""

    def to_dict(self) -> dict[str, Any]:
        return {"objects": list(self.objects), "names": list(self.names), "support": self.support}


@dataclass(frozen=True)
class SimilarObject:
    id: str
    name: str = field(repr=False)
    score: float
    because: tuple[Formula, ...] = field(repr=False)
    """The formulas that add most to its score."""

    def to_dict(self) -> dict[str, Any]:
        because = [{"id": formula.id, "text": formula.text} for formula in self.because]
        return vars(self) | {"because": because}
