"""The last part of `mine rules`, which counts pairs and not images."""

from typing import Any

from graphlode.api.access import Access
from graphlode.miners.rules import Rule
from graphlode.patterns.pattern import Pattern
from graphlode.prediction import attribute_rules as same
from graphlode.prediction.links import Joined, link_rules
from graphlode.prediction.pair_rules import measure
from graphlode.prediction.pairs import Network


def measure_pairs(
    data: Access, links: list[Rule], supports: dict[Pattern, int]
) -> list[dict[str, Any]]:
    """Give link rules their measures, and return the telling attribute rules of some patterns."""
    by_id = {rule.id: rule for rule in links}
    network = Network(data.matcher, data.vertices, data.edges, data.stop, passes=1)
    for label, own in link_rules(network, ((rule.id, rule.split) for rule in links)).items():
        try:
            measure(own, Joined(network, label), network, data.progress)
        finally:  # a stopped run keeps those that were counted
            for rule in own:
                if rule.pairs:
                    by_id[rule.id].set_pair_measures(rule.pair_confidence, rule.lift)
    questions = [same.SameValue(network, name) for name in data.vertices.attributes]
    found = same.attribute_rules(network, list(supports), questions, data.progress)
    return [same.described(*one) for one in same.telling(found, supports)]
