"""Relationships follow from others: `(a)-[:KNOWS]->(b) => (b)-[:KNOWS]->(a)`."""

from collections import Counter
from dataclasses import replace
from typing import Any, cast

from graphlode.matching.rules.expression_writer import Writer
from graphlode.matching.rules.pattern_writer import scope_with, variable
from graphlode.matching.rules.places import Places, Types
from graphlode.matching.rules.profile import SAMPLE, Profile, where
from graphlode.matching.rules.verdicts import EVERY, Place, Verdict
from graphlode.patterns.rules.tree import ID_KEY, Comparison, Match, Property, RuleTree, names_in
from graphlode.rules.base_rates import mean_over_places
from graphlode.rules.kinds import Kind
from graphlode.rules.plots import Plot
from graphlode.rules.sentences import NoWordsError, Wording, plural
from graphlode.wording import a_or_an


class Link(Kind):
    def covers(self, rule: RuleTree) -> bool:
        return isinstance(rule.conclusion, Match)

    def terms(self, rule: RuleTree, places: Places) -> list[Any]:
        return []

    def base_rate(self, profile: Profile, verdict: Verdict) -> float:
        return share_among_same_types(profile, verdict, exactly=False)

    def sentence(self, rule: RuleTree, words: Wording) -> str:
        match, consequent = rule.match, cast(Match, rule.conclusion)
        edges = [*match.edges, *consequent.edges]
        ids = [Property(name, ID_KEY) for name in consequent.names[:2]]
        has_conditions = match.conditions not in [(), (Comparison(ids[0], "<", ids[-1]),)]
        if has_conditions or consequent.conditions or any(e.tie or not e.type for e in edges):
            raise NoWordsError
        if len(consequent.edges) != 1 or len(consequent.names) != 2 or not match.edges:
            raise NoWordsError
        if not set(consequent.names) <= set(match.names):
            raise NoWordsError
        one, other = map(words.type_of, consequent.names)
        pair = f"two {plural(one)}" if one == other else f"{a_or_an(one)} and {a_or_an(other)}"
        head, first = consequent.edges[0], match.edges[0]
        if len(match.edges) == 1 and first.type == head.type:
            return f"between {pair}, {head.type} goes both ways"
        if len(match.edges) == 1:
            return f"{pair} that are joined by {first.type} are also joined by {head.type}"
        middle = [name for name in match.names if name not in consequent.names]
        is_a_path = len(middle) == 1 and all(middle[0] in (e.left, e.right) for e in match.edges)
        if len(match.edges) != 2 or not is_a_path:
            raise NoWordsError
        by = " and ".join(dict.fromkeys(str(edge.type) for edge in match.edges))
        through = f"through {a_or_an(words.type_of(middle[0]))}, by {by},"
        return f"{pair} that are joined {through} are also joined by {head.type}"

    def exception(self, rule: RuleTree, places: Places, at: Place) -> tuple[Any, Any]:
        return (0, "at least 1") if len(places.names) == 1 else ("no link", "a link")

    def plot(self, profile: Profile, verdict: Verdict) -> Plot | None:
        return None


def share_among_same_types(profile: Profile, verdict: Verdict, exactly: bool) -> float:
    """How often any nodes with the types of a place have the concluded pattern.

    Unless `exactly`, the first of those nodes is one of a sample.
    """
    pattern, most = cast(Match, verdict.rule.conclusion), EVERY if exactly else SAMPLE
    shared, outer = verdict.places.names, verdict.places.types
    if not {*names_in(pattern)} & {*verdict.rule.match.variables} <= {*pattern.names}:
        return verdict.holds / verdict.applies  # it cannot be matched without the antecedent
    nodes = (replace(n, types=(*outer.get(n.name, ()), *n.types)) for n in pattern.nodes)
    alone, first = replace(pattern, nodes=tuple(nodes)), shared[0]
    start = Match(tuple(node for node in verdict.rule.match.nodes if node.name == first))
    node, tests = profile.node(variable(first), outer[first])
    names = list(map(variable, shared))
    matching = Writer(profile, alone).matching(alone, scope_with(start, {}), apart=True)
    having: Counter[tuple[Types, ...]] = Counter()
    for types, count in profile.connection.read(
        f"""{where(f"MATCH {node}", tests)} WITH {names[0]} LIMIT {most} {" ".join(matching)}
        WITH DISTINCT {", ".join(names)}
        RETURN [{", ".join(map(profile.selection.types_of, names))}], count(*)"""
    ):
        having[tuple(tuple(sorted(own)) for own in types)] += count

    def chance(types: tuple[Types, ...]) -> float:
        """Among the ways to choose a different node of each of these types."""
        ways, chosen = 1, list[tuple[Types, Types]]()
        # Named types choose first. Each of those nodes is then lost to a position that takes any.
        for name, own in sorted(zip(shared, types, strict=True), key=lambda n: -len(outer[n[0]])):
            named = outer[name]
            taken = sum(own == other and {*named} <= {*its} for its, other in chosen)
            ways *= profile.population(named, most if name == first else EVERY)[own] - taken
            chosen.append((named, own))
        return having[types] / max(ways, 1)

    return min(mean_over_places(profile, verdict, chance, exactly), 1.0)


KIND = Link()
