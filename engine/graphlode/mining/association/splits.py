"""The two sides of a rule of `mine rules`."""

from graphlode.patterns.splits import Split
from graphlode.results.patterns import shape_of
from graphlode.rules.rule import Rule


def split_of(rule: Rule) -> Split:
    return Split(shape_of(rule.whole), rule.consequent)
