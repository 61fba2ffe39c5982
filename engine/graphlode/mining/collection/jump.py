"""Jump patterns, and closed and maximal ones, in a collection: GraphJP.

After Liu, Li and Gao, "An efficient algorithm for mining frequent jump patterns from graph
databases", 2010. The jump of p is its support less the best support of any pattern with one more
edge, frequent or not. Closed patterns are those with a jump above 0. In the graphs A-B-C, A-B-C and
A-B, the jump of A-B is 3 - 2 = 1, that of B-C is 0, and that of A-B-C is 2.

Suppose that every embedding of p extends by an edge e, in all but `slack` of p's graphs. Take a
pattern q below p whose code sorts after that of p + e. It does not contain p + e, so it extends by
e too, and its jump is at most `slack`: it can be pruned. That fails only if q uses e's new vertex
for something else. Each pruning rule is one reason why it cannot.
"""

import math
from collections.abc import Callable, Collection, Iterator
from fractions import Fraction

from graphlode.matching.collection.protocol import Association, Extensions, TreeNode
from graphlode.mining.collection.gspan import CollectionContext, depth_first
from graphlode.mining.found_patterns import Found


class JumpMiner:
    def __init__(self, context: CollectionContext, rules: Collection[str]) -> None:
        self._context = context
        self.saved = dict.fromkeys(rules, 0)
        """For each rule, the frequent patterns that it cut off, not counting those below them."""

    def absolute(self, least: int) -> Iterator[Found]:
        return self._mine(least, lambda support, best: support - best > least)

    def relative(self, share: Fraction) -> Iterator[Found]:
        slack = math.floor(self._context.bounds.threshold * share)
        return self._mine(slack, lambda support, best: support - best > support * share)

    def maximal(self) -> Iterator[Found]:
        """Maximal patterns are closed, so the same subtrees can be pruned."""
        return self._mine(0, lambda _, best: best < self._context.bounds.threshold)

    def within(self, context: CollectionContext) -> "JumpMiner":
        """For another search of the same run: what it saves is added to this one's."""
        other = JumpMiner(context, self.saved)
        other.saved = self.saved
        return other

    def prune(self, found: Extensions, slack: int) -> list[TreeNode]:
        """Keep the children that may have a pattern below them whose jump is above the slack."""
        cuts = [
            (association.children_before, rule)
            for association in found.associations
            for rule in self._rules_met(found, association, found.node.support - slack)
            if rule in self.saved
        ]
        if not cuts:
            return found.children
        width, rule = min(cuts)
        self.saved[rule] += sum(map(self._context.fits, found.children[width:]))
        return found.children[:width]

    def _mine(self, slack: int, wanted: Callable[[int, int], bool]) -> Iterator[Found]:
        def visit(found: Extensions) -> tuple[bool, list[TreeNode]]:
            return wanted(found.node.support, found.best_support), self.prune(found, slack)

        return depth_first(self._context, slack, visit)

    @staticmethod
    def _rules_met(found: Extensions, association: Association, enough: int) -> Iterator[str]:
        if association.new_label is None:
            yield "internal"  # there is no new vertex
            return
        if association.bridged >= enough:
            yield "bridge"  # e is the only route to its new vertex
        if association.new_label < str(found.node.pattern.vertices[0]):
            yield "label"  # a code starts at its least label, so none below p has this one
