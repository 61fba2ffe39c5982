"""A split of a pattern's edges into an antecedent and a consequent."""

from typing import NamedTuple

from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Edge, Pattern, ends, pattern_id
from graphlode.patterns.text import rule_text


class Split(NamedTuple):
    whole: Pattern
    consequent: tuple[Edge, ...]

    @property
    def antecedent(self) -> tuple[Edge, ...]:
        return tuple(edge for edge in self.whole.edges if edge not in self.consequent)

    @property
    def is_link(self) -> bool:
        """Whether the consequent is one edge between two vertices of the antecedent."""
        return len(self.consequent) == 1 and ends(self.consequent) <= ends(self.antecedent)

    @property
    def text(self) -> str:
        return rule_text(self.whole, self.antecedent, self.consequent)

    @property
    def id(self) -> str:
        """The same for splits that a symmetry of the whole maps onto each other."""
        marked = tuple(
            edge._replace(label=f"{'then' if edge in self.consequent else 'if'} {edge.label or ''}")
            for edge in self.whole.edges
        )
        return "r" + pattern_id(canonical(self.whole._replace(edges=marked)).pattern)[1:]
