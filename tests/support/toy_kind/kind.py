"""A toy kind of rule: a text starts with a prefix, as in `(v:Van) => v.plate STARTS WITH 'GB'`."""

from graphlode.patterns.rules.tree import Comparison, Constant
from graphlode.rules.kinds import Kind
from graphlode.rules.targets_and_sources import node_for_id


class Prefix(Kind):
    precedence = 2

    def covers(self, rule):
        match rule.conclusion:
            case Comparison(_, "STARTS WITH", Constant(str())):
                return True
        return False

    def terms(self, rule, places):
        return [rule.conclusion.left]

    def base_rate(self, profile, verdict):
        return 1 / 26 ** len(verdict.rule.conclusion.right.value)

    def sentence(self, rule, words):
        test = rule.conclusion
        return f"{words.conditions()}{words.term(test.left)} has the prefix {test.right.value}"

    def exception(self, rule, places, at):
        return at.values[node_for_id(rule.conclusion.left)], f"{rule.conclusion.right.value}..."


KIND = Prefix()
