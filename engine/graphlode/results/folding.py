"""Results that say the same as another go *under* it, so that each fact is shown once."""

from collections import defaultdict
from collections.abc import Iterable
from typing import Any


def leaders(results: Iterable[Any]) -> dict[str, list[Any]]:
    """By the id of each result that is under no other, in order: those under it."""
    under: dict[str, list[Any]] = defaultdict(list)
    for one in results:
        under[one.under or one.id] += [one] if one.under else []
    return dict(under)
