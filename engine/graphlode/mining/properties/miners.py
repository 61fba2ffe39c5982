"""`mine properties`, and the options of `similar` and `explain`."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

from graphlode.errors import InputError
from graphlode.options import choice, option, share, whole
from graphlode.runs.miner import Miner
from graphlode.runs.options import (
    BinOptions,
    LimitOptions,
    NarrowingOptions,
    RunOptions,
    count_or_share_of,
)


@dataclass(frozen=True, kw_only=True)
class SpaceOptions(BinOptions, NarrowingOptions):
    """Preparation is redone when one of these changes."""

    attributes: str | Sequence[str] | None = option(
        None, "Attributes whose values count as vertices, as in food(A, indian).", "A,..."
    )
    directed: bool | None = option(
        None, "Whether direction counts. By default, as loaded.", flag="--directed/--undirected"
    )
    depth: int = whole(3, "The most edges from an object to a constant of its formula.", 1, 10)
    max_sets: int = whole(1_000, "How many sets, the most important, go on to each round.", 1)
    intersections: bool = option(False, "Add the intersections of important sets: f and g.")
    base_importance: float = share(0.2, "The share of importance that all sets get.")
    count_weight: str = choice(
        "log", "How a set gains by the number of properties that it satisfies.", "log|sqrt|none"
    )
    min_ratio: float = share(
        0.01, "A set gains nothing from an extent of which it is a smaller share."
    )

    def of_the_space(self) -> dict[str, Any]:
        limits = {field.name for field in fields(LimitOptions)}
        return {f.name: getattr(self, f.name) for f in fields(SpaceOptions) if f.name not in limits}


@dataclass(frozen=True, kw_only=True)
class QueryOptions(SpaceOptions, RunOptions):
    name_property: str | None = option(
        None, "The attribute that names objects. By default, one is chosen for each type.", "A"
    )
    save: bool = option(True, "Whether to store what is prepared.", flag="--save/--no-save")


@dataclass(frozen=True, kw_only=True)
class PropertyOptions(QueryOptions):
    min_support: int | float | str | None = option(
        None, "The fewest objects for a frequent property or an implication. By default 1%.", "N|P%"
    )
    min_confidence: float | str = share(0.9, "The least confidence of an implication.", "C")
    group_size: int = whole(2, "The fewest objects in a group.", 2)
    groups: bool = option(True, "Whether to look for groups.", flag="--groups/--no-groups")
    grouping: str = choice(
        "cover",
        "Groups that do not overlap, or the frequent itemsets of the paper, which may.",
        "cover|itemsets",
    )
    limit: int = whole(100, "How many results of each kind to keep.", 1)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.grouping != "cover" and not self.groups:
            raise InputError("--grouping does not apply with --no-groups.")
        self.threshold(1)

    def threshold(self, objects: int) -> int:
        if self.min_support is None:
            return max(count_or_share_of(objects, "1%"), 2)
        return count_or_share_of(objects, self.min_support)


@dataclass(frozen=True, kw_only=True)
class ExplainOptions(QueryOptions):
    """Of `explain`, and of `similar`."""

    top: int = whole(10, "How many to give; 0 for all.")
    score: str = choice("graphlode", "Rank by our score, or by the paper's.", "graphlode|paper")


MINERS = (
    Miner(
        "properties",
        "What describes the objects of a graph: formulas, groups and implications.",
        "examples/company --attributes role,office",
        PropertyOptions,
        {"graph": "mining.properties.search:PropertySearch"},
        "mining.properties.results:LAYOUT",
        top=8,
    ),
)
