"""The options of `predict` and `exceptions`."""

from collections.abc import Sequence
from dataclasses import dataclass

from graphlode.errors import InputError
from graphlode.options import option, whole
from graphlode.runs.options import MOST_IN_A_PATTERN, MatcherOptions

_MOST_LINKS_OF_ALL = 200_000


@dataclass(frozen=True, kw_only=True)
class ExceptionOptions(MatcherOptions):
    limit: int = whole(0, "How many to find; 0 for all.")


@dataclass(frozen=True, kw_only=True)
class PredictionOptions(ExceptionOptions):
    nodes: str | Sequence[str] | None = option(None, "Only for the nodes with these ids.", "ID,...")
    reasons: int = whole(5, "How many rules to give for each, the best first; 0 for all.")
    save: bool = option(
        True, "Whether to store the predictions with the run.", flag="--save/--no-save"
    )


@dataclass(frozen=True, kw_only=True)
class LinkOptions(PredictionOptions):
    limit: int = whole(100, "How many links to predict; 0 for all that a rule fires for.")
    relation: str | Sequence[str] | None = option(
        None, "Only links of these relationship types.", "TYPE,..."
    )


@dataclass(frozen=True, kw_only=True)
class ValueOptions(PredictionOptions):
    attributes: str | Sequence[str] | None = option(
        None, "The attributes to predict. By default, the run's tie attributes.", "A,..."
    )
    max_edges: int = whole(
        2, "Use the run's patterns of up to this many edges.", 1, MOST_IN_A_PATTERN
    )


def refuse_too_many(options: LinkOptions, estimate: int) -> None:
    """Refuse to list every link if that is too many. `estimate` is the rules' exceptions."""
    if not options.limit and estimate > _MOST_LINKS_OF_ALL:
        raise InputError(
            f"--limit 0 asks for every link, and the rules offer up to {estimate:,}. "
            "Give a --limit, or narrow it with --nodes or --relation."
        )
