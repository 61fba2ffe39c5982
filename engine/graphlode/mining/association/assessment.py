"""How often each mined rule holds, and which rules only repeat a simpler one.

The simpler rule may not be a rule of the run: a run with ties has none without. Such a *general
rule* is counted all the same, and shown if some of the run's rules go under it.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from fractions import Fraction
from functools import cache

from graphlode.limits.stop import Stop
from graphlode.matching.graph.node_types import ByType
from graphlode.mining.association.gargen import PatternRule, RuleMiner
from graphlode.mining.found_patterns import edge_traits, varied_first
from graphlode.mining.graph.edge_kinds import edge_kind_from
from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Edge, Label
from graphlode.patterns.splits import (
    MarkedPattern,
    Split,
    complexity,
    simpler_edges,
    with_labels,
    with_one_more_variable,
)
from graphlode.rules.significance import Claim, Judge

MOST_VERTICES = 2_000_000
"""The largest graph whose pairs can be counted: `SparseGraph` packs three vertices into 63 bits."""
# Longer rules about pairs need all their paths listed, and without ties those are far more.
_MOST_EDGES_IN_A_GENERAL_PAIR_RULE = 3
_WEIGHT_OF_A_GENERAL_RULE = 0.5
_NEARLY_ALWAYS = 0.9


class Assessment:
    """Call `find_general_rules`, put the counts of `wanted_places` in `places`, and `conclude`."""

    def __init__(self, miner: RuleMiner, min_holds: Fraction | int, stop: Stop) -> None:
        self.miner = miner
        self._min_holds = min_holds
        self._stop = stop
        self._general: dict[PatternRule, None] = {}
        self._simpler: dict[PatternRule, list[str]] = {}
        self.places: dict[MarkedPattern, ByType] = {}
        self.claims: dict[PatternRule, Claim] = {}

    def find_general_rules(self, about_pairs: bool) -> None:
        """Simplify each rule step by step, and count the images of what is not in the run."""
        known, id_of = {rule.id for rule in self.miner.rules}, cache(lambda split: split.id)
        rules = [r for r in self.miner.rules if about_pairs or len(r.split.shared) == 1]
        # Symmetric splits share an id. The matcher's order must not choose the one that is shown.
        rules.sort(key=lambda rule: rule.id)
        while rules:
            new: dict[str, Split] = {}
            for rule in rules:
                self._stop.check()
                simpler = {id_of(split): split for split in self._simplified(rule)}
                self._simpler[rule] = list(simpler)
                new |= {id: s for id, s in simpler.items() if id not in known and _affordable(s)}
            known.update(new)
            sides = {id: split.sides() for id, split in new.items()}
            self.miner.images.count(side.pattern for three in sides.values() for side in three)
            rules = [self.miner.rule(id, split, sides[id]) for id, split in new.items()]
            self._general |= dict.fromkeys(rules)

    def wanted_places(self) -> Iterator[MarkedPattern]:
        for rule in *self.miner.rules, *self._general:
            if len(rule.sides.whole.positions) > 1:
                yield from rule.sides
                if rule.split.is_link:
                    yield rule.split.candidate_pairs

    def pair_confidence(self, rule: PatternRule) -> float | None:
        pairs = self.places.get(rule.split.candidate_pairs) if rule.split.is_link else None
        claim = self.claims.get(rule)
        return claim.frequency.holds / pairs.total() if claim and pairs else None

    def conclude(self) -> tuple[list[PatternRule], list[PatternRule]]:
        """The run's rules in the order to show them, and the general rules that lead some.

        It uses whatever has been counted, so it serves a stopped run too.
        """
        judge, claims = self._judge_all(), self.claims
        kept = [r for r in self.miner.rules if r in claims and claims[r].meets_min_holds]
        kept.sort(key=lambda rule: (-self._merit(rule), _complexity(rule)))
        leading = {claims[rule].leader for rule in kept}
        leaders = [rule for rule, claim in claims.items() if claim in leading]
        self._fold_converses(sorted(leaders, key=self._merit, reverse=True), judge)
        leaders = self._in_order([rule for rule in leaders if not claims[rule].under])

        groups: dict[Claim, list[PatternRule]] = {claims[rule]: [] for rule in leaders}
        for rule in sorted(kept, key=lambda rule: bool(claims[rule].under)):  # the leaders first
            claim = claims[rule]
            if claim.under:  # which may since have gone under its converse, and no further
                claim.under = claim.under.leader
            groups[claim.leader].append(rule)
        ordered = [group[0] for group in groups.values()]
        ordered += [rule for group in groups.values() for rule in group[1:]]
        if not self._min_holds:
            uncounted = [rule for rule in self.miner.rules if rule not in claims]
            ordered += sorted(uncounted, key=lambda rule: (-rule.whole.support, rule.id))
        return ordered, [rule for rule in leaders if rule in self._general]

    def _judge_all(self) -> Judge:
        """Make the `claims`, and put each under a simpler one if it is no better."""
        for rule in sorted([*self.miner.rules, *self._general], key=_complexity):
            if claim := self._claim(rule):
                self.claims[rule] = claim
        by_id = {rule.id: claim for rule, claim in self.claims.items()}
        for rule, claim in self.claims.items():
            claim.simpler = [by_id[id] for id in self._simpler.get(rule, ()) if id in by_id]
        judge = Judge(len(by_id))
        judge.judge(self.claims.values())
        return judge

    def _simplified(self, rule: PatternRule) -> Iterator[Split]:
        """The rules about the same positions with one edge, tie or label less.

        A variable that loses its tie takes the label that all its images have, if there is one.
        So `(a:*)-[BOUGHT, same town]-(b:Shop)` may become `(a:Person)-[BOUGHT]-(b:Shop)`.
        """
        (whole, after), before = rule.split, rule.split.antecedent
        shared, images = rule.sides.whole.positions, self.miner.images
        labels = dict(enumerate(images[whole].labels))
        # At a shared position the label must fit every place, the exceptions too.
        for position, at in zip(shared, rule.sides.antecedent.positions, strict=True):
            labels[position] = images[rule.antecedent.pattern].labels[at]
        choices = [(edges, after) for edges in simpler_edges(before, shared)]
        choices += [(before, edges) for edges in simpler_edges(after, shared)]
        for antecedent, consequent in choices:
            pattern = with_labels(whole, (*antecedent, *consequent), labels)
            yield Split.of(pattern, antecedent, consequent)
        for pattern in with_one_more_variable(whole):
            yield Split.of(pattern, before, after)

    def _claim(self, rule: PatternRule) -> Claim | None:
        images, (pattern, shared, _) = self.miner.images, rule.sides.whole
        if len(shared) == 1:
            counts = [images[side.pattern].by_type[side.positions[0]] for side in rule.sides]
        elif all(side in self.places for side in rule.sides):
            counts = [self.places[side] for side in rule.sides]
        else:
            return None
        frequency = images.types.frequency(rule.sides.whole.labels, *counts)
        # Places that share no vertex are independent: 9 sellers of 800 orders make 800 cases, but
        # all the pairs of 9 people make 9. Positions that a symmetry exchanges count once.
        orbits, by_type = canonical(pattern).orbits, images[pattern].by_type
        independent = max(by_type[at].total() / orbits.count(orbits[at]) for at in shared)
        passes = Fraction(frequency.holds, frequency.applies) >= self._min_holds
        return Claim(rule.id, frequency, independent, meets_min_holds=passes)

    def _merit(self, rule: PatternRule) -> float:
        """The order among leaders: strong evidence, a high share and few edges come first."""
        if _one_more_of_the_same(rule.split):
            return 0
        claim, concluded = self.claims[rule], len(rule.split.consequent)
        # Most consequents of several edges follow from the rules that conclude each edge alone.
        penalty = len(rule.split.antecedent) * concluded**3
        # The run's own rules are what was asked for, so a general one must be far better.
        weight = _WEIGHT_OF_A_GENERAL_RULE if rule in self._general else 1
        return weight * claim.surprise * claim.frequency.share / penalty

    def _fold_converses(self, best_first: list[PatternRule], judge: Judge) -> None:
        """Put a rule under an earlier one that is its converse, or that closes the same cycle.

        Where a kind of edge nearly always goes both ways, its direction makes no other fact.
        """
        mutual = {
            rule.split.consequent[0].label
            for rule, claim in self.claims.items()
            if _is_reciprocity(rule.split) and claim.frequency.share >= _NEARLY_ALWAYS
        }
        earlier: dict[Hashable, list[Claim]] = defaultdict(list)
        for rule in best_first:
            claim, (pattern, shared, _) = self.claims[rule], rule.sides.whole
            back = [Edge(e.target, e.source, *e[2:]) for e in pattern.edges if e.label in mutual]
            both_ways = tuple(dict.fromkeys([*pattern.edges, *back]))
            form, position, orbits = canonical(pattern._replace(edges=both_ways))
            # One fact is one whole, split either at the same vertex or across a cycle.
            split_at = orbits[position[shared[0]]] if len(shared) == 1 else None
            alike = earlier[form, split_at]
            judge.put_under(claim, alike)
            if not claim.under:
                alike.append(claim)

    def _in_order(self, leaders: list[PatternRule]) -> list[PatternRule]:
        def traits(rule: PatternRule) -> list[Hashable]:
            whole, consequent = rule.split
            before = edge_traits(whole, rule.split.antecedent)
            # The consequent weighs as much as all of the antecedent.
            return [*before, *edge_traits(whole, consequent) * len(before)]

        leaders = sorted(leaders, key=self._merit, reverse=True)
        clear = [rule for rule in leaders if self.claims[rule].above_chance]
        others = [rule for rule in leaders if not self.claims[rule].above_chance]
        return varied_first(clear, self._merit, traits) + varied_first(others, self._merit, traits)


def _affordable(split: Split) -> bool:
    return len(split.whole.edges) <= _MOST_EDGES_IN_A_GENERAL_PAIR_RULE or len(split.shared) == 1


def _complexity(rule: PatternRule) -> tuple[tuple[int, ...], str]:
    return complexity(rule.split.whole), rule.id


def _is_reciprocity(split: Split) -> bool:
    """Whether it says that an edge also goes the other way."""
    vertices, edges, _ = split.whole
    same_and_untied = all(edge.label == edges[0].label and not edge.tie for edge in edges)
    return len(vertices) == len(edges) == 2 and same_and_untied


def _one_more_of_the_same(split: Split) -> bool:
    """Whether its consequent starts with an edge of a kind that the shared vertex has already."""
    if len(split.shared) > 1:
        return False
    [vertex] = split.shared

    def kinds(edges: tuple[Edge, ...]) -> set[tuple[str | None, bool, Label]]:
        seen = [edge_kind_from(vertex, split.whole, edge) for edge in edges if vertex in edge[:2]]
        return {(kind.label, kind.outgoing, kind.there) for kind in seen}

    before, after = kinds(split.antecedent), kinds(split.consequent)
    return after <= before | {(label, outgoing, None) for label, outgoing, _ in before}
