"""The options of prediction, pattern search and evaluation."""

from collections.abc import Sequence
from dataclasses import dataclass

from graphlode.options import option
from graphlode.runs.options import MatcherOptions, SupportOptions, instance_count


@dataclass(frozen=True, kw_only=True)
class ExceptionOptions(MatcherOptions):
    limit: int = option(0, "How many to find; 0 for all.", "N")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._whole("limit", 0)


@dataclass(frozen=True, kw_only=True)
class PredictionOptions(ExceptionOptions):
    nodes: str | Sequence[str] | None = option(None, "Only for the nodes with these ids.", "ID,...")
    reasons: int = option(5, "How many rules to give for each, the best first; 0 for all.", "N")
    save: bool = option(
        True, "Whether to store the predictions with the run.", flag="--save/--no-save"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._whole("reasons", 0)


@dataclass(frozen=True, kw_only=True)
class LinkOptions(PredictionOptions):
    limit: int = option(100, "How many links to predict; 0 for all that a rule fires for.", "N")


@dataclass(frozen=True, kw_only=True)
class ValueOptions(PredictionOptions):
    attributes: str | Sequence[str] | None = option(
        None, "The attributes to predict. By default, the run's tie attributes.", "A,..."
    )
    max_edges: int = option(2, "Use the run's patterns of up to this many edges.", "N")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._whole("max_edges", 1)


@dataclass(frozen=True, kw_only=True)
class MatchOptions(MatcherOptions):
    label: str | Sequence[str] | None = option(
        None,
        "What labels the vertices. By default, as in a stored pattern's run, or `label`.",
        "A,...",
    )
    instances: int | str = option(20, "How many embeddings to list.", "N|all")

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.most_instances

    @property
    def most_instances(self) -> int | None:
        return instance_count(self.instances)


@dataclass(frozen=True, kw_only=True)
class EvaluationOptions(SupportOptions):
    min_support: int | float | str | None = option(
        None, "The least support. By default 5%, halved until there are rules.", "N|P%"
    )
    max_edges: int | None = option(
        None, "The most edges in a pattern: 3, or 2 for attributes.", "N"
    )
    attributes: str | Sequence[str] | None = option(
        None, "The attributes to predict; for rules and links, to tie by. By default all.", "A,..."
    )
    ties: str | Sequence[str] | None = option(
        None, "The attributes that ties may use. By default, all categorical ones.", "A,..."
    )
    seed: int = option(0, "Decides what is held out.", "N")
    save: bool = option(True, "Whether to store the figures as a run.", flag="--save/--no-save")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._whole("seed", 0)
