"""A subject passes a test: `(o:Order) WHERE o.total >= 150 => o.insured = true`.

It takes every rule that no other kind covers, so its conclusion may be any expression.
"""

from collections.abc import Iterator
from typing import Any

from graphlode.matching.rules.expression_writer import count_term
from graphlode.matching.rules.places import Places
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import NodeValue, Place, Verdict
from graphlode.patterns.cypher_values import is_blank, shown
from graphlode.patterns.rules.printer import text_of
from graphlode.patterns.rules.tree import (
    Comparison,
    Constant,
    Count,
    Edge,
    Exists,
    HasType,
    Junction,
    Known,
    Match,
    Not,
    Property,
    RuleTree,
    parts,
)
from graphlode.rules.base_rates import share_without_conditions
from graphlode.rules.kinds import Kind
from graphlode.rules.sentences import Wording
from graphlode.rules.targets_and_sources import found_and_expected, node_for_id, read_in, sides_of


class Value(Kind):
    precedence = 0

    def covers(self, rule: RuleTree) -> bool:
        return True

    def terms(self, rule: RuleTree, places: Places) -> list[Any]:
        match rule.conclusion:
            case Comparison():
                return sides_of(rule)
            case Not(Known(term)) | Not(Comparison(Constant(), "IN", term)):
                return [term]
            case Not(Exists(match)) if not any(edge.length for edge in match.edges):
                return [count_term(Count(match, "=", 0))]
            case Known() | Exists() | Not(Exists()):
                return []
        typed = {part.of for part in parts(rule.conclusion) if isinstance(part, HasType)}
        read = (t for t in read_in(rule.conclusion, places) if type(t) is Property or t in typed)
        return [*read, *dict.fromkeys(_patterns_tested(rule.conclusion))]

    def base_rate(self, profile: Profile, verdict: Verdict) -> float:
        return share_without_conditions(profile, verdict)

    def sentence(self, rule: RuleTree, words: Wording) -> str:
        return words.conditions() + words.test(rule.conclusion)

    def exception(self, rule: RuleTree, places: Places, at: Place) -> tuple[Any, Any]:
        terms = self.terms(rule, places)
        values = [at.values[node_for_id(term)] for term in terms]
        match rule.conclusion:
            case Comparison():
                return found_and_expected(rule, places, at)
            case Known():
                return None, "a value"
            case Not(Known()):
                return values[0], "no value"
            case Not(Exists()):
                return (values[0], 0) if values else ("such a path", "none")
            case Exists() if len(places.names) == 1:
                return 0, "at least 1"
            case Not(Comparison(Constant(item), "IN", _)):
                return values[0], f"without {shown(item)}"
        told = [_told(term, value) for term, value in zip(terms, values, strict=True)]
        return (", ".join(told), None) if told else ("false", "true")


def _patterns_tested(test: object) -> Iterator[Exists | Count]:
    """The EXISTS and COUNT tests within any NOT, AND, OR and XOR."""
    match test:
        case Exists() | Count():
            yield test
        case Not(inner):
            yield from _patterns_tested(inner)
        case Junction(_, tests):
            for one in tests:
                yield from _patterns_tested(one)


def _told(term: Any, value: Any) -> str:
    if isinstance(term, Count):
        return f"{text_of(term)} is {shown(value)}"
    if isinstance(term, Exists):
        return f"{'with' if value else 'without'} {_in_short(term.match)}"
    if isinstance(value, NodeValue):
        return f"{term.name}:{'+'.join(value.types)}"
    return f"{text_of(term)} {'is missing' if is_blank(value) else f'= {shown(value)}'}"


def _in_short(match: Match) -> str:
    """One relationship, as its type and that of its end: `GOES_TO Home`."""
    match match:
        case Match(nodes, [Edge(type=str(), length=None) as edge], ()):
            return " ".join(["|".join(edge.types), *(t for node in nodes for t in node.types)])
    return text_of(match)


KIND = Value()
