"""The one test against chance in one graph: a pattern's occurrences, against those in shuffles.

z = (occurrences - the shuffles' mean) / max(their standard deviation, 1). A count of 50, against a
mean of 30 and a deviation of 4, has z = 5. A pattern *stands out* if all of these hold:

- Its z is beyond Student's t at the level 1% / the number of patterns, on either side.
- It differs from the mean by a tenth or more. In a large graph, even 1% has a high z.
- Counts are skewed, most of all when they are small or come from hubs. So its z must also be that
  high if it is taken of the counts' square roots, and higher than any pattern of its size
  reaches in any one shuffle, against the others.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from graphlode.arrays import Array

# The chance that any pattern of a run stands out by luck is about this.
_FALSE_ALARMS = 0.01
_LEAST_DIFFERENCE = 0.1
_LEAST_DEVIATION_OF_ROOTS = 0.5  # that of a Poisson count
_MARGIN_OVER_SHUFFLES = 1.25
FEWEST_SHUFFLES = 2


class AgainstChance(NamedTuple):
    expected: Array
    z: Array
    stands_out: Array
    statistics: dict[str, Any]
    """For the run."""


def against_chance(real: Array, shuffled: Array, sizes: Array, errors: Any = 0.0) -> AgainstChance:
    """`shuffled` has a row for each shuffle. Real counts that are estimates have `errors`."""
    real, shuffled = real.astype(np.float64), shuffled.astype(np.float64)
    limit, expected = _z_by_chance(*shuffled.shape), shuffled.mean(axis=0)
    # Counts are whole numbers, so a deviation of under 1 would make much of a difference of 1.
    z = (real - expected) / np.hypot(shuffled.std(axis=0, ddof=1), errors).clip(min=1)
    of_roots, by_luck = _z_of_roots(real, shuffled), np.zeros(len(real))
    for left_out in range(len(shuffled)) if len(shuffled) > FEWEST_SHUFFLES else ():
        others = np.delete(shuffled, left_out, axis=0)
        by_luck = np.maximum(by_luck, _z_of_roots(shuffled[left_out], others))
    highest = np.zeros(sizes.max(initial=0) + 1)
    np.maximum.at(highest, sizes, by_luck)
    bar = np.maximum(limit, _MARGIN_OVER_SHUFFLES * highest[sizes])
    stands_out = (np.abs(z) > limit) & (of_roots > bar)
    return AgainstChance(expected, z, stands_out, {"shuffles": len(shuffled), "z_by_chance": limit})


def _z_of_roots(counts: Array, shuffled: Array) -> Array:
    """Without its sign; and 0 where the difference is too small to matter."""
    roots, expected = np.sqrt(shuffled), shuffled.mean(axis=0)
    deviation = roots.std(axis=0, ddof=1).clip(min=_LEAST_DEVIATION_OF_ROOTS)
    matters = np.abs(counts - expected) >= _LEAST_DIFFERENCE * expected
    return np.asarray(np.abs(np.sqrt(counts) - roots.mean(axis=0)) / deviation * matters)


def _z_by_chance(shuffles: int, patterns: int) -> float:
    """The mean and the deviation are estimates, so this is Student's t, corrected by Bonferroni."""
    from scipy.special import stdtrit  # slow to import

    t = stdtrit(shuffles - 1, 1 - _FALSE_ALARMS / 2 / max(patterns, 1))
    return float(t * math.sqrt(1 + 1 / shuffles))
