"""The options of `predict` and `exceptions`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from graphlode.errors import InputError
from graphlode.options import names, option, whole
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


def among_those_asked(options: PredictionOptions) -> str:
    """The end of a sentence about what was not found, if the options narrowed the search."""
    narrowed = any(getattr(options, key, None) for key in ("nodes", "relation", "attributes"))
    return ", among those asked about." if narrowed else "."


def wanted_ids(nodes: str | Sequence[str], shown: Mapping[str, str]) -> list[str]:
    """The ids behind --nodes, which may have names too. One name alone may hold a comma."""
    id_of = {name: id for id, name in shown.items()}
    typed = [nodes] if isinstance(nodes, str) and nodes in id_of else names(nodes)
    return [id_of.get(str(one), str(one)) for one in typed]
