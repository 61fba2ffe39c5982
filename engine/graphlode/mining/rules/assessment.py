"""How often each mined rule holds, and which rules only repeat a simpler one.

The simpler rule may not be a rule of the run: a run with ties has none without. Such a *general
rule* is counted all the same, and shown if some of the run's rules go under it.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterator
from fractions import Fraction

from graphlode.matching.graph.node_types import ByType
from graphlode.mining.found import edge_traits, varied_first
from graphlode.mining.graph.edge_kinds import edge_kind_from
from graphlode.mining.rules.gargen import Rule, RuleMiner
from graphlode.mining.significance import Claim, Judge
from graphlode.patterns.canonical import canonical
from graphlode.patterns.pattern import Edge, Label
from graphlode.patterns.rule import (
    MarkedPattern,
    Split,
    complexity,
    simpler_edges,
    with_labels,
    with_one_more_variable,
)
from graphlode.stopping import Stop

MOST_VERTICES = 2_000_000
"""The largest graph whose pairs can be counted: three vertices must fit in 63 bits."""
# Longer rules about pairs need all their paths listed, and without ties those are far more.
_MOST_EDGES_IN_A_GENERAL_PAIR_RULE = 3
_WEIGHT_OF_A_GENERAL_RULE = 0.5
_NEARLY_ALWAYS = 0.9


class Assessment:
    def __init__(self, miner: RuleMiner, min_holds: Fraction | int, stop: Stop) -> None:
        self.miner = miner
        self._min_holds = min_holds
        self._stop = stop
        self._general: dict[Rule, None] = {}
        self._simpler: dict[Rule, list[str]] = {}
        self.places: dict[MarkedPattern, ByType] = {}
        """The counts of places of two or more vertices. The caller adds `wanted_places`."""
        self.claims: dict[Rule, Claim] = {}

    def find_general_rules(self, about_pairs: bool) -> None:
        """Simplify each rule step by step, and count the images of what is not in the run."""
        known = {rule.id for rule in self.miner.rules}
        rules = [r for r in self.miner.rules if about_pairs or len(r.split.shared) == 1]
        while rules:
            new: dict[str, Split] = {}
            for rule in rules:
                self._stop.check()
                simpler = {split.id: split for split in self._simplified(rule)}
                self._simpler[rule] = list(simpler)
                new |= {
                    id: own for id, own in simpler.items() if id not in known and _affordable(own)
                }
            known.update(new)
            sides = {id: split.sides() for id, split in new.items()}
            self.miner.images.count(side.pattern for own in sides.values() for side in own)
            rules = [self.miner.rule(id, split, sides[id]) for id, split in new.items()]
            self._general |= dict.fromkeys(rules)

    def wanted_places(self) -> Iterator[MarkedPattern]:
        for rule in *self.miner.rules, *self._general:
            if len(rule.sides.whole.positions) > 1:
                yield from rule.sides
                if rule.split.is_link:
                    yield rule.split.candidate_pairs

    def pair_confidence(self, rule: Rule) -> float | None:
        pairs = self.places.get(rule.split.candidate_pairs) if rule.split.is_link else None
        claim = self.claims.get(rule)
        return claim.frequency.holds / pairs.total() if claim and pairs else None

    def conclude(self) -> tuple[list[Rule], list[Rule]]:
        """The run's rules in the order to show them, and the general rules that lead some.

        It uses whatever has been counted, so it serves a stopped run too.
        """
        everything = sorted([*self.miner.rules, *self._general], key=_complexity)
        self.claims = claims = {rule: own for rule in everything if (own := self._claim(rule))}
        by_id = {rule.id: claim for rule, claim in claims.items()}
        for rule, claim in claims.items():
            claim.simpler = [by_id[id] for id in self._simpler.get(rule, ()) if id in by_id]
        judge = Judge(len(claims))
        judge.judge(claims.values())

        kept = [rule for rule in self.miner.rules if rule in claims and claims[rule].may_lead]
        kept.sort(key=lambda rule: (-self._merit(rule), _complexity(rule)))
        led = {claims[rule].under or claims[rule] for rule in kept}
        leaders = [rule for rule, claim in claims.items() if claim in led]
        leaders.sort(key=self._merit, reverse=True)
        leaders = self._in_order(self._without_other_splits(leaders, judge))

        members: dict[Claim, list[Rule]] = defaultdict(list)
        for rule in kept:
            claim = claims[rule]
            claim.under = claim.under and (claim.under.under or claim.under)
            group = members[claim.under or claim]
            group.insert(len(group) if claim.under else 0, rule)
        groups = [members[claims[rule]] for rule in leaders]
        ordered = [group[0] for group in groups] + [rule for own in groups for rule in own[1:]]
        if not self._min_holds:
            uncounted = [rule for rule in self.miner.rules if rule not in claims]
            ordered += sorted(uncounted, key=lambda rule: (-rule.whole.support, rule.id))
        return ordered, [rule for rule in leaders if rule in self._general]

    def _simplified(self, rule: Rule) -> Iterator[Split]:
        """The rules with the same places, and one edge, tie or label less."""
        (whole, after), before = rule.split, rule.split.antecedent
        shared = rule.sides.whole.positions
        labels = dict(enumerate(self.miner.images[whole].labels))
        for position in shared:  # the antecedent's places stay in, and not only the whole's
            at = rule.sides.antecedent.positions[shared.index(position)]
            labels[position] = self.miner.images[rule.antecedent.pattern].labels[at]
        choices = [(edges, after) for edges in simpler_edges(before, shared)]
        choices += [(before, edges) for edges in simpler_edges(after, shared)]
        for antecedent, consequent in choices:
            pattern = with_labels(whole, (*antecedent, *consequent), labels)
            yield Split.of(pattern, antecedent, consequent)
        for pattern in with_one_more_variable(whole):
            yield Split.of(pattern, before, after)

    def _claim(self, rule: Rule) -> Claim | None:
        images, (pattern, shared, _) = self.miner.images, rule.sides.whole
        if len(shared) == 1:
            counts = [images[side.pattern].by_type[side.positions[0]] for side in rule.sides]
        elif all(side in self.places for side in rule.sides):
            counts = [self.places[side] for side in rule.sides]
        else:
            return None
        frequency = images.types.frequency(rule.sides.whole.labels, *counts)
        # The places at one vertex are not independent, nor those that a symmetry exchanges.
        orbits, by_type = canonical(pattern).orbits, images[pattern].by_type
        independent = max(by_type[at].total() / orbits.count(orbits[at]) for at in shared)
        passes = Fraction(frequency.holds, frequency.applies) >= self._min_holds
        return Claim(rule.id, frequency, independent, may_lead=passes)

    def _merit(self, rule: Rule) -> float:
        """Short rules that nearly always hold are the ones that a person would pass on."""
        if _one_more_of_the_same(rule.split):
            return 0
        claim, concluded = self.claims[rule], len(rule.split.consequent)
        length = (len(rule.split.whole.edges) - concluded) * concluded**3
        # The run's own rules are what was asked for, so a general one must be far better.
        weight = _WEIGHT_OF_A_GENERAL_RULE if rule in self._general else 1
        return weight * claim.news * claim.frequency.share / length

    def _without_other_splits(self, leaders: list[Rule], judge: Judge) -> list[Rule]:
        """A rule and its converse are one fact, and so are the rules that close one cycle.

        Where a kind of edge nearly always goes both ways, its direction makes no other fact.
        """
        mutual = {
            rule.split.consequent[0].label
            for rule, claim in self.claims.items()
            if _is_reciprocity(rule.split) and claim.frequency.share >= _NEARLY_ALWAYS
        }
        earlier: dict[Hashable, list[Claim]] = defaultdict(list)
        for rule in leaders:
            claim, (pattern, shared, _) = self.claims[rule], rule.sides.whole
            back = [Edge(e.target, e.source, *e[2:]) for e in pattern.edges if e.label in mutual]
            both_ways = tuple(dict.fromkeys([*pattern.edges, *back]))
            form, position, orbits = canonical(pattern._replace(edges=both_ways))
            alike = earlier[form, orbits[position[shared[0]]] if len(shared) == 1 else None]
            judge.put_under(claim, alike)
            if not claim.under:
                alike.append(claim)
        return [rule for rule in leaders if not self.claims[rule].under]

    def _in_order(self, leaders: list[Rule]) -> list[Rule]:
        def traits(rule: Rule) -> list[Hashable]:
            whole, consequent = rule.split
            before = edge_traits(whole, rule.split.antecedent)
            # The consequent weighs as much as all of the antecedent.
            return [*before, *edge_traits(whole, consequent) * len(before)]

        clear = [rule for rule in leaders if self.claims[rule].above_chance]
        others = [rule for rule in leaders if not self.claims[rule].above_chance]
        return varied_first(clear, self._merit, traits) + varied_first(others, self._merit, traits)


def _affordable(split: Split) -> bool:
    return len(split.whole.edges) <= _MOST_EDGES_IN_A_GENERAL_PAIR_RULE or len(split.shared) == 1


def _complexity(rule: Rule) -> tuple[tuple[int, ...], str]:
    return complexity(rule.split.whole), rule.id


def _is_reciprocity(split: Split) -> bool:
    """Whether it says that an edge also goes the other way."""
    vertices, edges, _ = split.whole
    same_and_untied = all(edge.label == edges[0].label and not edge.tie for edge in edges)
    return len(vertices) == len(edges) == 2 and same_and_untied


def _one_more_of_the_same(split: Split) -> bool:
    """Whether it only says that a vertex with one edge of some kind has another such edge."""
    if len(split.shared) > 1:
        return False
    [vertex] = split.shared

    def kinds(edges: tuple[Edge, ...]) -> set[tuple[str | None, bool, Label]]:
        seen = [edge_kind_from(vertex, split.whole, edge) for edge in edges if vertex in edge[:2]]
        return {(kind.label, kind.outgoing, kind.there) for kind in seen}

    before, after = kinds(split.antecedent), kinds(split.consequent)
    return after <= before | {(label, outgoing, None) for label, outgoing, _ in before}
