"""The options that several commands share."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from graphlode.options import byte_count, exact, invalid, option

MATCHERS = ("cypher", "memory")
_MOST = {
    "max_edges": 1_000,
    "max_vertices": 1_000,
    "max_changes": 1_000,
    "depth": 10,
    "workers": 1_024,
}


@dataclass(frozen=True, kw_only=True)
class LimitOptions:
    workers: int | None = option(None, "How many searches run at once. By default, all cores.", "N")
    time_limit: float | None = option(
        None, "Stop after this long. A miner keeps what it has found.", "SECONDS"
    )
    memory_limit: int | str | None = option(
        None, "Stop before this process outgrows it. By default, most of what is free.", "2GB"
    )

    def __post_init__(self) -> None:
        _ = self.memory_bytes
        self._whole("workers", 1, optional=True)
        limit = self.time_limit
        if limit is not None and not (isinstance(limit, int | float) and limit > 0):
            raise invalid("time_limit", "a number of seconds above 0", limit)

    @property
    def memory_bytes(self) -> int | None:
        if self.memory_limit is None:
            return None
        size = byte_count(self.memory_limit)
        if size is None or size < 10**6:
            raise invalid("memory_limit", "a size such as 500MB or 2GB", self.memory_limit)
        return size

    def _whole(self, name: str, least: int, optional: bool = False) -> None:
        value = getattr(self, name)
        if not (isinstance(value, int) and value >= least) and not (optional and value is None):
            raise invalid(name, f"a whole number, {least} or more", value)
        if value is not None and value > _MOST.get(name, value):
            raise invalid(name, f"at most {_MOST[name]:,}", value)

    def _one_of(self, name: str, *choices: str) -> None:
        if getattr(self, name) not in choices:
            raise invalid(name, " or ".join(choices), getattr(self, name))

    def _share(self, name: str) -> None:
        share = exact(getattr(self, name))
        if share is None or not 0 <= share <= 1:
            raise invalid(name, "between 0 and 1", getattr(self, name))


@dataclass(frozen=True, kw_only=True)
class RunOptions(LimitOptions):
    """The options of anything that makes a run."""

    save: bool = option(True, "Whether to store the results in Neo4j.", flag="--save/--no-save")

    def as_stored(self) -> dict[str, Any]:
        return {name: "custom" if callable(value) else value for name, value in vars(self).items()}


@dataclass(frozen=True, kw_only=True)
class MatcherOptions(LimitOptions):
    matcher: str | None = option(
        None, "Match in the database, or in compiled code on a copy in memory.", "|".join(MATCHERS)
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.matcher is not None:
            self._one_of("matcher", *MATCHERS)


@dataclass(frozen=True, kw_only=True)
class SupportOptions(MatcherOptions, RunOptions):
    min_support: int | float | str | None = option(
        None,
        "The least support: a count (50) or a share (10% or 0.1). "
        "By default 5% of a graph's vertices, or 10% of the graphs or sequences.",
        "N|P%",
    )
    label: str | Sequence[str] | None = option(
        None,
        "The attribute, or attributes, that label the vertices. By default `label`; '' for none. "
        "TYPE.PROPERTY refines the label of one type. :TYPE,... keeps only those of a node's "
        "types, and :selected those named in `attach --nodes`.",
        "A,...",
    )
    directed: bool | None = option(
        None, "Whether direction counts. By default, as loaded.", flag="--directed/--undirected"
    )
    max_edges: int | None = option(
        None, "The most edges in a pattern. In one graph, 3 if no size is given.", "N"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.threshold(1)
        self._whole("max_edges", 1, optional=True)

    def threshold(self, population: int, default: str = "5%") -> int:
        typed = default if self.min_support is None else self.min_support
        return count_or_share_of(population, typed)


def count_or_share_of(population: int, min_support: object) -> int:
    """A share is rounded up; 1 is a count, and 1.0 is 100%."""
    text = str(min_support).strip()
    value = exact(text)
    if value is not None and 0 < value <= 1 and not text.isdecimal():
        return max(math.ceil(value * population), 1)
    if value is not None and value >= 1 and value.denominator == 1 and "%" not in text:
        return int(value)
    expected = "a count of 1 or more, or a share above 0 and up to 100% (10% or 0.1)"
    raise invalid("min_support", expected, min_support)


def instance_count(typed: object) -> int | None:
    """None for all."""
    if typed != "all" and not str(typed).isdecimal():
        raise invalid("instances", "a whole number or 'all'", typed)
    return None if typed == "all" else int(str(typed))
