"""How many bits a rule saves in describing its target.

Each subject's value starts with the probability p that it has within the type. A rule turns that
into w * (the probability that the rule gives it) + (1 - w) * p, with the weight w fitted. Its gain
is the sum of log2(new / old). A rule that gives 100 subjects their values for certain, where each
had p = 1/4, gains 200 bits. It is worth showing if that covers its cost, which is
log2(the candidates tried) + 10 bits, with 2 more for each step and 4 for each constant.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from graphlode.arrays import Array

MARGIN = 10
"""In bits, on top of those that name one of the candidates. So chance passes in 1 run of 1,000."""
_HALVINGS = 14
# A rule that is not asked for must close this much of the gap between its base rate and 100% ...
_LEAST_WEIGHT = 0.5
# ... and save this many bits for each subject, so that 99% for 97% is no finding.
_LEAST_BITS_EACH = 0.2
# A threshold on the target can be moved until nearly any rule holds, so more is asked of those.
_LEAST_WEIGHT_OF_A_RANGE = 0.8
_LEAST_BITS_EACH_OF_A_RANGE = 0.5


def fitted(by_rule: Array, before: Array) -> tuple[float, Array]:
    """The gain in bits, and the new probabilities, for the subjects that a rule applies to."""
    excess = by_rule / before - 1
    low, high = 0.0, 1.0
    for _ in range(_HALVINGS):  # the gain is concave in the weight, so its slope finds the top
        middle = (low + high) / 2
        low, high = (middle, high) if (excess / (1 + middle * excess)).sum() > 0 else (low, middle)
    factors = 1 + low * excess
    return float(np.log2(factors).sum()), before * factors


def gain_over(holds: Any, applies: Any, rate: Any) -> Array:
    """The same gain, where all subjects start with one probability of being as the rule says."""
    share, rate = holds / np.maximum(applies, 1), np.clip(rate, 1e-12, 1 - 1e-12)
    right = holds * np.log2(np.maximum(share, 1e-12) / rate)
    wrong = (applies - holds) * np.log2(np.maximum(1 - share, 1e-12) / (1 - rate))
    return np.where(share > rate, right + wrong, 0)


@dataclass(frozen=True)
class Demands:
    """What a rule must reach, apart from covering its cost."""

    confidence: float
    support: int
    must_stand_out: bool
    """Whether it must also be far above its base rate."""
    least_bits: float
    """Below this, a candidate is not even kept."""
    any_rate: bool = False
    """Whether it may stand out from a base rate that is near 100% already."""

    def met(self, holds: Any, applies: Any) -> Any:
        return (holds >= self.support) & (holds >= self.confidence * applies - 1e-9)

    def gain(self, holds: Any, applies: Any, rate: Any, of_a_range: bool = False) -> Array:
        """For counts, or arrays of them: the gain where the demands are met, and else 0."""
        gain, met = gain_over(holds, applies, rate), self.met(holds, applies)
        if self.must_stand_out:
            weight = _LEAST_WEIGHT_OF_A_RANGE if of_a_range else _LEAST_WEIGHT
            each = _LEAST_BITS_EACH_OF_A_RANGE if of_a_range else _LEAST_BITS_EACH
            met = met & (holds >= (rate + weight * (1 - rate)) * applies)
            met = met & (self.any_rate or gain >= each * applies)
        return np.where(met, gain, 0)
