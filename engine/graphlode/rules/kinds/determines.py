"""Subjects that agree on one term agree on another: `(c:Customer) => c.zip DETERMINES c.town`."""

import math
from collections import Counter
from typing import Any

import numpy as np

from graphlode.matching.rules.places import Places
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import Place, Verdict
from graphlode.patterns.rules.tree import Determines, RuleTree
from graphlode.rules.base_rates import sample_codes
from graphlode.rules.kinds import Kind
from graphlode.rules.sentences import Wording, plural
from graphlode.rules.targets_and_sources import node_for_id, sides_of

_DRAWS = 20_000
_LARGEST_GROUP_DRAWN = 200
_MOST_GROUPS_OF_A_SIZE = 300


class Dependency(Kind):
    def covers(self, rule: RuleTree) -> bool:
        return isinstance(rule.conclusion, Determines)

    def terms(self, rule: RuleTree, places: Places) -> list[Any]:
        return sides_of(rule)

    def base_rate(self, profile: Profile, verdict: Verdict) -> float:
        """The share that a group's commonest value has, if its values are drawn from all places."""
        [codes] = sample_codes(verdict, sides_of(verdict.rule)[1:])
        sizes = Counter(min(at.group_size, _LARGEST_GROUP_DRAWN) for at in verdict.sample)
        dice, total = np.random.default_rng(0), 0.0
        for size, places in sorted(sizes.items()):
            groups = min(math.ceil(_DRAWS * places / len(codes) / size), _MOST_GROUPS_OF_A_SIZE)
            drawn = (dice.choice(codes, size, replace=size > len(codes)) for _ in range(groups))
            total += places * np.mean([np.bincount(one).max() for one in drawn]) / size
        return float(total / len(codes))

    def sentence(self, rule: RuleTree, words: Wording) -> str:
        source, target = sides_of(rule)
        start = words.conditions()
        if not start and words.is_within_reach(source) and words.is_within_reach(target):
            one, other = words.attribute(source), words.attribute(target)
            return f"{plural(words.subject_noun)} with the same {one} have the same {other}"
        return f"{start}{words.term(source)} determines {words.term(target)}"

    def exception(self, rule: RuleTree, places: Places, at: Place) -> tuple[Any, Any]:
        return at.values[node_for_id(sides_of(rule)[1])], at.usual

    def cause(self, rule: RuleTree, at: Place) -> Any:
        return tuple(at.values[node_for_id(side)] for side in sides_of(rule))


KIND = Dependency()
