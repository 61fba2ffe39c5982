"""Graph association rules: GARGen over parameterized patterns, RuleGen over plain ones.

A rule splits a frequent pattern's edges into a connected antecedent, itself a pattern of the run,
and a connected consequent. Its MNI confidence is the support of the whole over that of the
antecedent. Every split with enough of that is reported, once up to isomorphism.

For example, if `(a:Person)-[OWNS]-(b:Car)` has a support of 10, and with `(a)-[HAS]-(c:Licence)`
added it has 8, then "owns a car => has a licence" is a rule with an MNI confidence of 0.8. How
often it really holds is counted afterwards, in `assessment.py`.

After Jiang, Wang, Pan and Hu, "Parameterized pattern mining techniques and applications for
large-scale graph data", 2026.
"""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from graphlode.matching.graph.node_types import ByType, NodeTypes
from graphlode.matching.graph.protocol import Candidate, Domain, EdgeKind, Goal
from graphlode.mining.found_patterns import Found
from graphlode.mining.graph.candidates import Language
from graphlode.mining.graph.edge_kinds import EdgeDomains, edge_kind_of
from graphlode.mining.graph.growth import GraphContext, Growth
from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Edge, Label, Pattern, connected
from graphlode.patterns.splits import Sides, Split


class PatternImages(NamedTuple):
    support: int
    by_type: list[ByType]
    """For each position, the number of its images."""
    labels: list[Label]
    """For each position, the label of all its images; None if they do not have one label."""


class ImageCounts(dict[Pattern, PatternImages]):
    """The images of each frequent canonical pattern, counted before its domains are dropped."""

    def __init__(
        self, context: GraphContext, edge_kinds: Mapping[EdgeKind, EdgeDomains], types: NodeTypes
    ) -> None:
        self.types = types
        self._context = context
        self._edge_kinds = edge_kinds
        self._spans = [(label, span) for label, span in types.spans.items() if label is not None]

    def record(self, pattern: Pattern, support: int, exact_domains: Sequence[Domain]) -> None:
        columns = list(zip(pattern.vertices, exact_domains, strict=True))
        self[pattern] = PatternImages(
            support,
            [self.types.of_domain(label, domain) for label, domain in columns],
            [self._only_label(domain) if label is None else label for label, domain in columns],
        )

    def count(self, frequent_patterns: Iterable[Pattern]) -> None:
        """Add those that the search did not meet, such as patterns outside its language."""
        matcher, candidates = self._context.matcher, []
        for pattern in dict.fromkeys(frequent_patterns):
            if pattern in self:
                continue
            orbits, domains = canonical(pattern).orbits, [-1] * len(pattern.vertices)
            for edge in pattern.edges:
                images = self._edge_kinds[edge_kind_of(pattern, edge)]
                domains[edge.source] &= images.here
                domains[edge.target] &= images.there
            if len(pattern.edges) == 1:
                self.record(pattern, images.support, domains)
            else:
                candidates.append(Candidate(pattern, orbits, domains, len(matcher.spans[None])))
        goal = Goal(self._context.bounds.threshold, exact_domains=True)
        with closing(matcher.count(candidates, goal)) as counts:
            for count in counts:
                self.record(count.candidate.pattern, count.support, count.domains)

    def _only_label(self, domain: Domain) -> Label:
        """Vertices are numbered label by label, so the first and the last image decide."""
        first, last = (domain & -domain).bit_length() - 1, domain.bit_length() - 1
        return next((label for label, span in self._spans if first in span and last in span), None)


@dataclass(slots=True, eq=False)
class PatternRule:
    id: str
    split: Split
    sides: Sides
    whole: Found
    antecedent: Found
    consequent_support: int

    def gain(self, discount: Fraction | int) -> Fraction | int:
        return self.whole.support - discount * self.antecedent.support

    def interest(self, vertices: int) -> float:
        return self.whole.support * vertices / (self.antecedent.support * self.consequent_support)


class RuleMiner:
    def __init__(
        self,
        context: GraphContext,
        language: Language,
        min_confidence: Fraction | int,
        types: NodeTypes | None = None,
    ) -> None:
        self._context = context
        self._min_confidence = min_confidence
        # A rule is counted at the images of its shared vertex, so all domains must be exact.
        self._growth = Growth(context, language, exact_domains=True)
        types = types or NodeTypes(context.matcher.spans)
        self.images = ImageCounts(context, self._growth.edge_kinds, types)
        self.patterns: dict[Pattern, Found] = {}
        self._outside: dict[Pattern, Found] = {}
        self.rules: list[PatternRule] = []
        self.best_rejected = Fraction(0)
        """The highest confidence that fell short."""

    def mine(self) -> Iterator[Found]:
        """Yield the patterns. Their rules gather in `rules`, so a stopped run keeps them too."""
        for level in self._growth.levels():
            waiting: dict[str, tuple[Split, Sides]] = {}
            for found in level:
                self.patterns[found.pattern] = found
                self.images.record(found.pattern, found.support, found.domains)
                yield found
                for rule_id, split in self._splits(found).items():
                    sides = split.sides()
                    if sides.consequent.pattern in self.images:
                        self.rules.append(self.rule(rule_id, split, sides))
                    else:
                        waiting[rule_id] = split, sides
            self.images.count(sides.consequent.pattern for _, sides in waiting.values())
            self.rules += [self.rule(rule_id, *parts) for rule_id, parts in waiting.items()]

    def rule(self, rule_id: str, split: Split, sides: Sides) -> PatternRule:
        """The images of all three sides must have been counted."""
        whole, antecedent = (self.found(side.pattern) for side in sides[:2])
        support = self.images[sides.consequent.pattern].support
        return PatternRule(rule_id, split, sides, whole, antecedent, support)

    def found(self, pattern: Pattern) -> Found:
        """A pattern of the run, or one outside it whose images have been counted."""
        if found := self.patterns.get(pattern) or self._outside.get(pattern):
            return found
        self._outside[pattern] = Found(pattern, self.images[pattern].support, (), ())
        return self._outside[pattern]

    def _splits(self, whole: Found) -> dict[str, Split]:
        """The rules of one pattern, by id."""
        pattern, splits = whole.pattern, dict[str, Split]()
        for edges in self._antecedents(whole):
            split = Split(pattern, tuple(edge for edge in pattern.edges if edge not in edges))
            if connected(split.consequent):
                splits.setdefault(split.id, split)
        return splits

    def _antecedents(self, whole: Found) -> Iterator[tuple[Edge, ...]]:
        """Each part that is a pattern of the run, and gives enough confidence."""
        queue, seen = [whole.pattern.edges], set()
        for larger in queue:
            self._context.stop.check()
            for index in range(len(larger)):
                edges = larger[:index] + larger[index + 1 :]
                if edges in seen or not connected(edges):
                    continue
                seen.add(edges)
                if antecedent := self.patterns.get(canonical(whole.pattern.part(edges)[0]).pattern):
                    confidence = Fraction(whole.support, antecedent.support)
                    if confidence < self._min_confidence:
                        self.best_rejected = max(self.best_rejected, confidence)
                        continue  # its own parts have more support, so less confidence still
                    yield edges
                queue.append(edges)
