"""Graph association rules: GARGen over parameterized patterns, RuleGen over plain ones.

After Jiang, Wang, Pan and Hu, 2026. A rule splits a frequent pattern's edges into a connected
antecedent, itself a pattern of the run, and a connected consequent. Its confidence is the support
of the whole over that of the antecedent. Every such split is reported, once up to isomorphism.
"""

from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from fractions import Fraction

from graphlode.matching.protocol import Candidate, Goal
from graphlode.miners.edges import link_of
from graphlode.miners.found import Found
from graphlode.miners.growth import Context, Growth
from graphlode.miners.proposing import Language
from graphlode.miners.ranking import Chance, link_surprise
from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Edge, Pattern, connected
from graphlode.patterns.rule import Split


@dataclass(slots=True)
class Rule:
    id: str
    split: Split
    whole: Found
    antecedent: Found
    consequent: Pattern
    surprise: float
    consequent_support: int = 0
    pair_confidence: float | None = None
    lift: float | None = None

    def gain(self, discount: Fraction | int) -> Fraction | int:
        return self.whole.support - discount * self.antecedent.support

    def interest(self, vertices: int) -> float:
        return self.whole.support * vertices / (self.antecedent.support * self.consequent_support)

    def set_pair_measures(self, pair_confidence: float, lift: float) -> None:
        self.pair_confidence, self.lift = pair_confidence, lift
        self.surprise = link_surprise(self.split, self.whole.support, pair_confidence, lift)


class RuleMiner:
    def __init__(
        self, context: Context, language: Language, min_confidence: Fraction | int
    ) -> None:
        self._context = context
        self._min_confidence = min_confidence
        # Ranking compares the images of single vertices, so all domains must be exact.
        self._growth = Growth(context, language, exact_domains=True)
        self._chance = Chance(self._growth.links, context.matcher)
        self._found: dict[Pattern, Found] = {}
        self._images: dict[Pattern, list[int]] = {}
        self._supports = {
            canonical(link.pattern(context.matcher.directed)).pattern: images.support
            for link, images in self._growth.links.items()
        }
        self.rules: list[Rule] = []
        self.best_rejected = Fraction(0)
        """The highest confidence that fell short."""

    def mine(self) -> Iterator[Found]:
        """Yield the patterns. Their rules gather in `rules`, so a stopped run keeps them too."""
        for level in self._growth.levels():
            waiting = []
            for found in level:
                self._found[found.pattern] = found
                self._supports[found.pattern] = found.support
                self._images[found.pattern] = [domain.bit_count() for domain in found.domains]
                yield found
                for rule in self._rules_of(found):
                    if rule.consequent in self._supports:
                        self._keep(rule)
                    else:
                        waiting.append(rule)
            self._count_alone(list(dict.fromkeys(rule.consequent for rule in waiting)))
            for rule in waiting:
                self._keep(rule)

    def _keep(self, rule: Rule) -> None:
        rule.consequent_support = self._supports[rule.consequent]
        self.rules.append(rule)

    def _rules_of(self, whole: Found) -> Iterator[Rule]:
        pattern, ids = whole.pattern, set()
        for edges, antecedent, position in self._antecedents(whole):
            split = Split(pattern, tuple(edge for edge in pattern.edges if edge not in edges))
            if connected(split.consequent) and (rule_id := split.id) not in ids:
                ids.add(rule_id)
                before = {v: self._images[antecedent.pattern][at] for v, at in position.items()}
                surprise = self._chance.surprise(split, before, self._images[pattern])
                consequent = canonical(pattern.part(split.consequent)[0]).pattern
                yield Rule(rule_id, split, whole, antecedent, consequent, surprise)

    def _antecedents(
        self, whole: Found
    ) -> Iterator[tuple[tuple[Edge, ...], Found, dict[int, int]]]:
        """Each part that is a pattern of the run with enough confidence, and its positions."""
        queue, seen = [whole.pattern.edges], set()
        for larger in queue:
            self._context.stop.check()
            for index in range(len(larger)):
                edges = larger[:index] + larger[index + 1 :]
                if edges in seen or not connected(edges):
                    continue
                seen.add(edges)
                part, kept = whole.pattern.part(edges)
                form = canonical(part)
                if antecedent := self._found.get(form.pattern):
                    confidence = Fraction(whole.support, antecedent.support)
                    if confidence < self._min_confidence:
                        self.best_rejected = max(self.best_rejected, confidence)
                        continue  # its own parts have more support, so less confidence still
                    yield edges, antecedent, dict(zip(kept, form.position, strict=True))
                queue.append(edges)

    def _count_alone(self, consequents: list[Pattern]) -> None:
        """Interest needs each consequent's support, and many lie outside the language."""
        matcher = self._context.matcher
        candidates = []
        for pattern in consequents:
            domains = [-1] * len(pattern.vertices)
            for edge in pattern.edges:
                images = self._growth.links[link_of(pattern, edge)]
                domains[edge.source] &= images.here
                domains[edge.target] &= images.there
            orbits = canonical(pattern).orbits
            candidates.append(Candidate(pattern, orbits, domains, len(matcher.spans[None])))
        with closing(matcher.count(candidates, Goal(self._context.bounds.threshold))) as counts:
            self._supports.update((count.candidate.pattern, count.support) for count in counts)
