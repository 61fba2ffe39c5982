"""One term is at most another: `(o:Order) => o.orderDate <= o.shipDate`."""

from typing import Any, cast

from graphlode.matching.rules.places import Places
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import Place, Verdict
from graphlode.patterns.rules.tree import Comparison, Edge, Match, Property, RuleTree
from graphlode.rules.base_rates import chance_of_comparison
from graphlode.rules.kinds import Kind
from graphlode.rules.plots import Plot, order_plot
from graphlode.rules.sentences import Wording
from graphlode.rules.targets_and_sources import (
    compares_two_terms,
    found_and_expected,
    is_ordering,
    sides_of,
)


class Order(Kind):
    blames_source = names_field = True
    clears_fields = fills_gaps = False  # many wrong values keep an order

    def covers(self, rule: RuleTree) -> bool:
        return compares_two_terms(rule.conclusion) and is_ordering(rule.conclusion)

    def terms(self, rule: RuleTree, places: Places) -> list[Any]:
        return sides_of(rule)

    def base_rate(self, profile: Profile, verdict: Verdict) -> float:
        """How often the two are in this order, if each is taken from another place."""
        return chance_of_comparison(verdict, cast(Comparison, verdict.rule.conclusion))

    def sentence(self, rule: RuleTree, words: Wording) -> str:
        match rule.match, rule.conclusion:
            case (
                Match([one, other], [Edge(type=str(), direction="out" | "in") as edge], ()),
                Comparison(Property() as low, "<=", Property() as high),
            ) if (
                one.types == other.types
                and low.key == high.key
                and {low.name, high.name} == {one.name, other.name}
            ):
                is_forward = (low.name == edge.left) == (edge.direction == "out")
                way = "falls" if is_forward else "rises"
                along = f"from one {words.subject_noun} to the next along {edge.type}"
                return f"{along}, {low.key} never {way}"
        return words.conditions() + words.test(rule.conclusion)

    def exception(self, rule: RuleTree, places: Places, at: Place) -> tuple[Any, Any]:
        return found_and_expected(rule, places, at)

    def plot(self, profile: Profile, verdict: Verdict) -> Plot | None:
        return order_plot(verdict, cast(Comparison, verdict.rule.conclusion))


KIND = Order()
