"""How a pattern's count compares with what chance would give."""

from typing import NamedTuple


class Chance(NamedTuple):
    """A run fills in only the measures of its own test."""

    expected: float | None = None
    """The mean `occurrences` in shuffled copies of the data; in sequences, the mean support."""
    z: float | None = None
    """By how many standard deviations the data is above that."""
    goes_with: str | None = None
    """The class whose graphs hold the pattern more often."""
    p_value: float | None = None
    """Of Fisher's exact test on the two classes."""
    occurrences: int | None = None
    stands_out: bool | None = None
    """Whether `occurrences` is clearly above or below `expected`."""
    under: str | None = None
    """The id of a motif that explains why this one stands out."""


NOT_TESTED = Chance()
