"""No cycle, or no self-loop: `(e:Employee) => NOT EXISTS { (e)-[:REPORTS_TO*]->(e) }`."""

from typing import Any

from graphlode.matching.rules.places import Places
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import Place, Verdict
from graphlode.patterns.rules.tree import Edge, Exists, Match, Not, RuleTree
from graphlode.rules.base_rates import EVEN_ODDS
from graphlode.rules.kinds.value import Value
from graphlode.rules.sentences import Wording


class Acyclic(Value):
    precedence = 2
    is_schema = True
    clears_fields = fills_gaps = False

    def covers(self, rule: RuleTree) -> bool:
        return _way_back(rule) is not None

    def can_explain(self, rule: RuleTree) -> bool:
        return not (rule.match.edges or rule.match.conditions) and len(rule.match.nodes) == 1

    def base_rate(self, profile: Profile, verdict: Verdict) -> float:
        return EVEN_ODDS

    def sentence(self, rule: RuleTree, words: Wording) -> str:
        edge = _way_back(rule)
        assert edge
        however = ", directly or through others" if edge.length else ""
        return f"no {words.subject_noun} leads to itself by {' or '.join(edge.types)}{however}"

    def exception(self, rule: RuleTree, places: Places, at: Place) -> tuple[Any, Any]:
        return "a cycle", "none"


def _way_back(rule: RuleTree) -> Edge | None:
    match rule.conclusion:
        case Not(Exists(Match([node], [Edge(type=str(), length=None | (1, None)) as edge], ()))):
            return edge if node.name in rule.match.names else None
    return None


KIND = Acyclic()
