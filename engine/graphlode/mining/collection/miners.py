"""`mine jump` and `mine top-k`. `mine frequent` is declared with the miners of one graph."""

from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

from graphlode.errors import InputError
from graphlode.options import choice, exact, invalid, option, share
from graphlode.runs.miner import Miner
from graphlode.runs.options import PruningOptions


@dataclass(frozen=True, kw_only=True)
class JumpOptions(PruningOptions):
    jump: int | float | str = option(
        "10%", "Every added edge must cost more than this many graphs, or this share.", "N|P%"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        _ = self.least_jump

    @property
    def least_jump(self) -> int | Fraction:
        """A count, or a share of the pattern's support."""
        return _count_or_share("jump", self.jump)


@dataclass(frozen=True, kw_only=True)
class TopKOptions(PruningOptions):
    k: int = option(10, "How many patterns to choose.", "K")
    measure: str | Callable[[list[list[str]]], float] = option(
        "entropy", "Entropy, for a summary; or information gain on the classes.", "entropy|gain"
    )
    method: str = choice(
        "greedy",
        "Best together; the same among representatives; or best one by one.",
        "greedy|cluster|individual",
    )
    delta: int | float | str = option(
        0.1,
        "For cluster: the support that a representative may lose, as a count or a share.",
        "N|P%",
    )
    epsilon: float | str = share(
        0.01, "For cluster: skip a pattern's other children after one that loses less."
    )
    distance: str = choice(
        "graphs", "For cluster: what --epsilon counts a child's loss in.", "graphs|embeddings"
    )
    candidates: str = choice(
        "closed", "For greedy: the patterns to search. It changes only the time.", "closed|all"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.k, int) or self.k < 1:
            raise InputError(f"-k must be a whole number, 1 or more, not {self.k!r}.")
        if not callable(self.measure) and self.measure not in ("entropy", "gain"):
            raise invalid("measure", "entropy or gain", self.measure)
        _ = self.allowed_loss
        if self.distance == "embeddings" and self.method != "cluster":
            raise InputError("--distance is for --method cluster.")

    @property
    def allowed_loss(self) -> int | Fraction:
        return _count_or_share("delta", self.delta)


def _count_or_share(name: str, typed: object) -> int | Fraction:
    value = exact(typed)
    if value is not None and value >= 0 and value.denominator == 1 and "%" not in str(typed):
        return int(value)
    if value is not None and 0 <= value < 1:
        return value
    raise invalid(name, "a count of 0 or more, or a share under 100% (10% or 0.1)", typed)


MINERS = (
    Miner(
        "jump",
        "In a collection, the patterns for which every added edge costs support.",
        "molecules.csv --min-support 5% --jump 2",
        JumpOptions,
        {"collection": "mining.collection.search:JumpSearch"},
        "mining.collection.results:JUMP",
        mines_files=True,
    ),
    Miner(
        "top-k",
        "In a collection, the K patterns that say most together.",
        "molecules.csv -k 10 --measure entropy --method cluster",
        TopKOptions,
        {"collection": "mining.collection.search:TopKSearch"},
        "mining.collection.results:TOP_K",
        mines_files=True,
        top=0,
    ),
)
