"""The options of `predict` and `exceptions`."""

from collections.abc import Sequence
from dataclasses import dataclass

from graphlode.options import option
from graphlode.runs.options import MatcherOptions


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
