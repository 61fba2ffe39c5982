"""A subject's own property on all its members, and what stands out among the values."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.mining.discovery.schema import TermProfile
from graphlode.patterns.cypher_values import KINDS, ValueTable, as_number

MOST_TEXTS = 20_000
"""In a column with more different texts than this, no single one is looked at."""
_ENDS_LOOKED_AT = 50
_FEW_FAR_VALUES = 0.01
_MOST_WITH_A_PLACEHOLDER = 0.2
_FEWEST_DATES = 7
_FEWEST_NUMBERS = 15
_SPANS_BEYOND_DATES = 2
_SPANS_BEYOND_NUMBERS = 5
_SPANS_BEYOND_LOGARITHMS = 0.5


@dataclass(eq=False)
class PropertyColumn:
    key: str
    profile: TermProfile
    codes: Array
    """For each member."""
    table: ValueTable

    @cached_property
    def _tally(self) -> tuple[Array, Array]:
        return np.unique(self.codes[self.codes > 0], return_counts=True)

    @property
    def distinct(self) -> Array:
        """The codes of its values, in their order."""
        return self._tally[0]

    @property
    def counts(self) -> Array:
        return self._tally[1]

    @cached_property
    def known(self) -> int:
        return int(self.counts.sum())

    @cached_property
    def values(self) -> list[Any]:
        return list(map(self.table.values.__getitem__, self.distinct.tolist()))

    @cached_property
    def texts(self) -> dict[str, int]:
        """Each with its count. Empty if there are too many, or values of another kind."""
        if not self.kinds.keys() <= {"text", "unread"} or len(self.distinct) > MOST_TEXTS:
            return {}
        counts = zip(self.values, self.counts.tolist(), strict=True)
        return {value: count for value, count in counts if isinstance(value, str)}

    @cached_property
    def kinds(self) -> dict[str, int]:
        """How many members have a value of each kind."""
        counts = np.bincount(self.table.kinds(self.distinct), self.counts)
        return {KINDS[kind]: int(counts[kind]) for kind in np.flatnonzero(counts)}

    @property
    def is_text(self) -> bool:
        return self.kinds.keys() == {"text"}

    @property
    def is_number(self) -> bool:
        return self.kinds.keys() == {"number"}

    @cached_property
    def bulk(self) -> range:
        """The indices of its values, without a few at either end that lie far from all others."""
        size = len(self.distinct)
        if not self.profile.is_ordered and not self.profile.is_date:
            return range(size)
        indices = sorted({*range(min(_ENDS_LOOKED_AT, size)), *range(size)[-_ENDS_LOOKED_AT:]})
        numbers = [float(as_number(self.values[index])) for index in indices]
        low, high = (self._most_far_ones(self.counts[::way]) for way in (1, -1))
        # The most that can be cut from both ends, so that two far values do not hide each other.
        cuts = sorted(((a, b) for a in range(low + 1) for b in range(high + 1)), key=sum)
        for below, above in reversed(cuts):
            rest = numbers[below : len(numbers) - above]
            if len(rest) >= (_FEWEST_DATES if self.profile.is_date else _FEWEST_NUMBERS):
                beyond = [*numbers[:below][-1:], *numbers[len(numbers) - above :][:1]]
                if all(self._is_far(one, rest) for one in beyond):
                    return range(below, size - above)
        return range(size)

    def _most_far_ones(self, counts: Array) -> int:
        """From one end: a few rare values; or one, such as -999, that may stand for a blank."""
        few = int((counts[:10].cumsum() <= max(_FEW_FAR_VALUES * self.known, 1)).sum())
        return max(few, int(counts[0] <= _MOST_WITH_A_PLACEHOLDER * self.known))

    def _is_far(self, number: float, rest: Sequence[float]) -> bool:
        """Amounts often have a long tail, so a large one must be far by its logarithm too."""
        least, most = rest[0], rest[-1]
        spans = _SPANS_BEYOND_DATES if self.profile.is_date else _SPANS_BEYOND_NUMBERS
        if not max(least - number, number - most) > spans * (most - least):
            return False
        if self.profile.is_date or (number < 0) != (most <= 0):
            return True
        sizes = [abs(one) for one in rest if one]
        span = math.log(max(sizes) / min(sizes))
        return (
            not number or abs(math.log(abs(number) / max(sizes))) > _SPANS_BEYOND_LOGARITHMS * span
        )
