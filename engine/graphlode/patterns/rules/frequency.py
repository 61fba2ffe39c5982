"""How often a rule holds, and how that is put into words.

>>> print(Frequency(825, 829, 0.11))
825 of 829 (99.5%; base rate 11%)
>>> percent(9_999 / 10_000), percent(1 / 10_000)
('99.9%', '<0.1%')
"""

import math
from typing import NamedTuple


class Frequency(NamedTuple):
    holds: int
    """The places where both sides of the rule match."""
    applies: int
    """The places where the antecedent matches."""
    base_rate: float
    """How often the consequent holds anyway, among nodes of the same types as those places."""

    @classmethod
    def of(cls, holds: int | None, applies: int | None, rate: float | None) -> "Frequency | None":
        """None for a rule whose places were not counted."""
        if holds is None or applies is None or rate is None:
            return None
        return cls(holds, applies, rate)

    @property
    def share(self) -> float:
        return self.holds / self.applies if self.applies else 0

    @property
    def lift(self) -> float:
        return self.share / self.base_rate if self.base_rate else 0

    @property
    def counts(self) -> str:
        return f"{self.holds:,} of {self.applies:,}"

    def __str__(self) -> str:
        return f"{self.counts} ({percent(self.share)}; base rate {percent(self.base_rate)})"


def percent(share: float) -> str:
    """Only a share of 1 is 100%, and only a share of 0 is 0%."""
    if 0 < share < 0.001:
        return "<0.1%"
    if 0 < share < 0.01:
        return f"{share:.1%}"
    if 0.99 < share < 1:
        return f"{min(math.floor(share * 1000), 999) / 10}%"
    return f"{share:.0%}"
