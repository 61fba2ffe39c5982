"""The options that several commands share: limits, the matcher, support, and pattern sizes."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, fields
from typing import Any, ClassVar

from graphlode.errors import InputError
from graphlode.formats.tables.bins import parse_bins
from graphlode.options import byte_count, choice, exact, invalid, names, option, whole

MOST_IN_A_PATTERN = 1_000
"""The highest bound that can be set on a pattern's edges, vertices or changes."""
PRUNING_RULES = ("internal", "bridge", "label")
_MOST_INSTANCES_OF_ALL = 10_000_000
DEFAULT_SHARE_OF_GRAPHS = "10%"
"""The threshold in a collection, or in sequences."""


@dataclass(frozen=True, kw_only=True)
class LimitOptions:
    workers: int | None = whole(
        None, "How many searches run at once. By default, all cores.", 1, 1024
    )
    time_limit: float | None = option(
        None, "Stop after this long. A miner keeps what it has found.", "SECONDS"
    )
    memory_limit: int | str | None = option(
        None, "Stop before this process outgrows it. By default, most of what is free.", "2GB"
    )

    def __init_subclass__(cls) -> None:
        # Or `dataclass` writes a docstring from the fields, which doubles the time of the import.
        cls.__doc__ = cls.__doc__ or cls.__name__

    def __post_init__(self) -> None:
        _ = self.memory_bytes
        for field in fields(self):
            value = getattr(self, field.name)
            if value is not field.default and (expected := field.metadata["check"](value)):
                raise invalid(field.name, expected, value)
        limit = self.time_limit
        if limit is not None and not (isinstance(limit, int | float) and limit > 0):
            raise invalid("time_limit", "a number of seconds above 0", limit)

    @property
    def needs_survey(self) -> bool:
        """Whether the job reads the data's sizes and checksums first, and watches it for edits."""
        return True

    @property
    def memory_bytes(self) -> int | None:
        if self.memory_limit is None:
            return None
        size = byte_count(self.memory_limit)
        if size is None or size < 10**6:
            raise invalid("memory_limit", "a size such as 500MB or 2GB", self.memory_limit)
        return size


@dataclass(frozen=True, kw_only=True)
class RunOptions(LimitOptions):
    """The options of anything that makes a run."""

    save: bool = option(True, "Whether to store the results in Neo4j.", flag="--save/--no-save")

    def as_stored(self) -> dict[str, Any]:
        return {name: "custom" if callable(value) else value for name, value in vars(self).items()}


@dataclass(frozen=True, kw_only=True)
class MatcherOptions(LimitOptions):
    matcher: str | None = choice(
        None, "Match in the database, or in compiled code on a copy in memory.", "cypher|memory"
    )


@dataclass(frozen=True, kw_only=True)
class NarrowingOptions(LimitOptions):
    """A miner that inherits these gets a job whose data set and selection are narrowed."""

    nodes: str | Sequence[str] | None = option(
        None, "Only the nodes of these types. By default, all.", "TYPE,..."
    )
    relationships: str | Sequence[str] | None = option(
        None, "Only the relationships of these types. By default, all.", "TYPE,..."
    )


@dataclass(frozen=True, kw_only=True)
class DirectionOptions(NarrowingOptions, RunOptions):
    directed: bool | None = option(
        None,
        "Whether direction counts. By default it does in an attached graph; a loaded one is as "
        "it was loaded.",
        flag="--directed/--undirected",
    )


@dataclass(frozen=True, kw_only=True)
class BinOptions(LimitOptions):
    """A miner that inherits these gets a selection whose `value` gives the bins."""

    bins: str | Mapping[str, int] | None = option(
        None, "See numbers in N bins of equal count: age=4,income=3.", "A=N,..."
    )
    cuts: str | Mapping[str, Sequence[float]] | None = option(
        None, "See numbers in bins that start at these: age=18,30,65.", "A=X,..."
    )

    bins_relationships: ClassVar[bool] = False
    """If so, the names that are not of attributes stay in `bins` and `cuts`, for the search."""

    def __post_init__(self) -> None:
        super().__post_init__()
        parse_bins(self.bins, self.cuts)


@dataclass(frozen=True, kw_only=True)
class SupportOptions(BinOptions, NarrowingOptions, MatcherOptions, RunOptions):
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
    max_edges: int | None = whole(
        None,
        "The most edges in a pattern. In one graph, 3 with no other bound and no --best.",
        1,
        MOST_IN_A_PATTERN,
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self.threshold(1)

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


@dataclass(frozen=True, kw_only=True)
class PatternOptions(SupportOptions):
    max_vertices: int | None = whole(None, "The most vertices in a pattern.", 2, MOST_IN_A_PATTERN)
    decide_only: bool = option(
        False, "Stop counting at the threshold, and report supports as lower bounds."
    )
    cluster: str | None = option(
        None, "Match in memory on the workers of this Dask scheduler.", "ADDRESS"
    )
    instances: int | str | None = option(
        None, "Instances to store for each pattern. By default 5, or fewer in a large run.", "N|all"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        instance_count(self.instances or 0)
        if self.cluster and self.matcher == "cypher":
            raise InputError("--cluster is for the memory matcher. For Cypher, use neo4j://.")


@dataclass(frozen=True, kw_only=True)
class PruningOptions(PatternOptions):
    pruning: str | Sequence[str] = option(
        ",".join(PRUNING_RULES),
        "The pruning rules for closed, maximal and jump patterns in a collection, or `none`. "
        "They change only the time taken.",
        "RULE,...",
    )
    per_class: bool = option(
        False, "In a collection: a pattern need reach the threshold in only one class."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not set(names(self.pruning)) <= {*PRUNING_RULES, "none"}:
            raise invalid("pruning", f"none, or some of {', '.join(PRUNING_RULES)}", self.pruning)

    @property
    def pruning_rules(self) -> list[str]:
        return [rule for rule in PRUNING_RULES if rule in names(self.pruning)]


def check_all_instances(estimate: float) -> None:
    """Refuse `--instances all` if there are far too many."""
    if estimate > _MOST_INSTANCES_OF_ALL:
        rounded = float(f"{estimate:.2g}")
        raise InputError(
            f"--instances all would give about {rounded:,.0f} instances, and allows at most "
            f"{_MOST_INSTANCES_OF_ALL:,}. Give a number instead, or stream those of one pattern "
            "with its `cypher`."
        )
