"""What makes a value odd without any rule: its spelling, its shape, and the votes of others."""

from typing import Any, NamedTuple


class Oddity(NamedTuple):
    """A value that is odd wherever it stands in its column."""

    value: Any
    score: float
    """In bits."""
    why: str
    expected: Any = None
