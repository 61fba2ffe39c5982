"""`mine frequent`, `mine parameterized` and the options of `match`."""

from collections.abc import Sequence
from dataclasses import dataclass

from graphlode.errors import InputError
from graphlode.options import choice, option, whole
from graphlode.runs.miner import Miner
from graphlode.runs.options import (
    MOST_IN_A_PATTERN,
    BinOptions,
    MatcherOptions,
    NarrowingOptions,
    PatternOptions,
    PruningOptions,
    instance_count,
)


@dataclass(frozen=True, kw_only=True)
class FrequentOptions(PruningOptions):
    closed: bool = option(False, "Keep a pattern only if every added edge lowers its support.")
    maximal: bool = option(False, "Keep a pattern only if every added edge makes it infrequent.")
    best: int | None = whole(
        None, "The N patterns with the highest support, and any ties. It needs no threshold.", 1
    )
    min_edges: int | None = whole(None, "The fewest edges in a pattern.", 1, MOST_IN_A_PATTERN)
    containing: str | None = option(None, "Only the patterns that hold this one.", "PATTERN")
    significant: bool = option(
        False, "In a collection with two classes: the patterns that go with a class."
    )
    shuffles: int | None = whole(
        None, "In one graph: compare the patterns' occurrences with those in N shuffles.", 2
    )
    seed: int = whole(0, "Decides the shuffles.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.closed and self.maximal:
            raise InputError("Choose one of --closed and --maximal. Maximal patterns are closed.")
        if self.closed and self.decide_only:
            raise InputError("--closed compares exact supports, so it cannot be --decide-only.")
        if self.decide_only and (self.best or self.shuffles):
            flag = "--best" if self.best else "--shuffles"
            raise InputError(f"{flag} compares exact supports, so it cannot be --decide-only.")
        if self.best and self.maximal:
            raise InputError(
                "--maximal depends on the threshold, which --best moves. Use --closed instead."
            )
        if self.best and self.per_class:
            raise InputError("--best ranks by the support in all graphs, so it has no --per-class.")
        for other in ("best", "maximal", "per_class") if self.significant else ():
            if getattr(self, other):
                flag = "--" + other.replace("_", "-")
                raise InputError(f"--significant finds its own threshold, so it has no {flag}.")
        if self.min_edges and self.max_edges and self.min_edges > self.max_edges:
            raise InputError(f"--min-edges {self.min_edges} is above --max-edges {self.max_edges}.")


@dataclass(frozen=True, kw_only=True)
class ParameterizedOptions(PatternOptions):
    attributes: str | Sequence[str] | None = option(
        None, "The attributes that ties may use. By default, all categorical ones.", "A,..."
    )


@dataclass(frozen=True, kw_only=True)
class MatchOptions(BinOptions, NarrowingOptions, MatcherOptions):
    label: str | Sequence[str] | None = option(
        None,
        "What labels the vertices. By default, as in a stored pattern's run, or `label`.",
        "A,...",
    )
    instances: int | str = option(20, "How many embeddings to list.", "N|all")
    distinct: bool = option(False, "List only one embedding of each occurrence.")
    induced: bool = option(False, "Allow no edge between the matched vertices but the pattern's.")
    count: str = choice(
        "auto",
        "When to count the occurrences of a plain pattern. `auto` gives up if it has very many.",
        "auto|always|never",
    )
    save: bool = option(
        False, "Store all its rows, as the instances of a run.", flag="--save/--no-save"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.most_instances

    @property
    def most_instances(self) -> int | None:
        return instance_count(self.instances)


MINERS = (
    Miner(
        "frequent",
        "The labelled patterns that recur, or the closed or maximal ones.",
        "examples/company --label role --min-support 40 --closed",
        FrequentOptions,
        {
            "graph": "mining.graph.frequent_search:FrequentSearch",
            "collection": "mining.collection.frequent_search:FrequentCollectionSearch",
        },
        "mining.graph.results:FREQUENT",
        mines_files=True,
    ),
    Miner(
        "parameterized",
        'Patterns with variables and ties, such as "two people from the same university".',
        "examples/company --label role --attributes university",
        ParameterizedOptions,
        {"graph": "mining.graph.search:ParameterizedSearch"},
        "mining.graph.results:PARAMETERIZED",
        mines_files=True,
    ),
)
