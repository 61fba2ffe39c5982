"""Which rules are worth showing: those clearly above their base rate, and above every simpler rule.

A rule that is no better than a simpler one goes *under* it, so that each fact is shown once.

A share is *clearly above* a rate if it is 5 points higher or twice as high, and if
n * KL(share || rate) > ln(100 * the rules tested), where n counts independent cases. A rule that
holds in 20 of 20 cases, at a rate of 50%, has 20 * ln 2 = 13.9. Among 1,000 rules it needs 11.5.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, field

from graphlode.patterns.rules.frequency import Frequency

# The chance that any rule of a run passes the test by luck is at most about this.
_FALSE_ALARMS = 0.01
# A rate is clearly higher than another only if it is so much higher, or so many times as high.
_LEAST_GAP = 0.05
_LEAST_RATIO = 2


@dataclass(slots=True, eq=False)
class Claim:
    """How often one rule holds, and where that puts it among the other rules."""

    id: str
    frequency: Frequency
    independent: float
    """How many independent cases its `holds` are worth. One hub or triangle makes many places."""
    simpler: list["Claim"] = field(default_factory=list)
    """The claims of the rules with one edge, tie or label less."""
    meets_min_holds: bool = True
    """If not, it is left out of the run, and so nothing may go under it."""
    under: "Claim | None" = None
    above_chance: bool = False

    @property
    def leader(self) -> "Claim":
        """The rule that is shown for it."""
        return self.under or self

    def evidence(self, rate: float) -> float:
        """The log-likelihood ratio, in nats, for its holding more often than at this rate."""
        share = self.frequency.share
        if share <= rate or not rate:
            return 0
        divergence = share * math.log(share / rate)
        if share < 1:
            divergence += (1 - share) * math.log((1 - share) / (1 - rate))
        return self.independent / share * divergence

    @property
    def surprise(self) -> float:
        """For ranking: the evidence against the highest rate that one could have expected.

        That is its base rate, or a simpler rule's rate in the places where this one does not apply.
        """
        holds, applies, expected = self.frequency
        for wider in (claim.frequency for claim in self.simpler):
            elsewhere = wider.applies - applies  # if there is no such place, it is the same rule
            rate = (wider.holds - holds) / elsewhere if elsewhere > 0 else wider.share
            expected = max(expected, rate)
        return self.evidence(expected)


class Judge:
    def __init__(self, rules_tested: int) -> None:
        # By the Chernoff bound, luck gives evidence of x with a probability of at most exp(-x).
        self._least_evidence = math.log(max(rules_tested, 1) / _FALSE_ALARMS)

    def clearly_above(self, claim: Claim, rate: float) -> bool:
        share = claim.frequency.share
        far_above = share >= min(rate + _LEAST_GAP, rate * _LEAST_RATIO)
        return far_above and claim.evidence(rate) > self._least_evidence

    def judge(self, simplest_first: Iterable[Claim]) -> None:
        for claim in simplest_first:
            claim.above_chance = self.clearly_above(claim, claim.frequency.base_rate)
            self.put_under(claim, [simpler.leader for simpler in claim.simpler])

    def put_under(self, claim: Claim, leaders: Iterable[Claim]) -> None:
        """Put the claim under the best of the leaders that it does not clearly beat, if any."""
        as_good = [
            leader
            for leader in leaders
            if leader.meets_min_holds
            and leader.above_chance >= claim.above_chance  # no finding hides under a dull rule
            and not self.clearly_above(claim, leader.frequency.share)
        ]
        claim.under = max(
            as_good, key=lambda one: (one.above_chance, one.frequency.share), default=None
        )
