"""The options of each miner."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, ClassVar

from graphlode.errors import InputError
from graphlode.options import exact, invalid, names, option
from graphlode.runs.options import SupportOptions, instance_count

DEFAULT_MAX_EDGES = 3
PRUNING_RULES = ("internal", "bridge", "label")


@dataclass(frozen=True, kw_only=True)
class PatternOptions(SupportOptions):
    miner: ClassVar[str]
    kinds: ClassVar[tuple[str, ...]] = ("graph",)
    ranks_its_own: ClassVar[bool] = False

    max_vertices: int | None = option(None, "The most vertices in a pattern.", "N")
    decide_only: bool = option(
        False, "Stop counting at the threshold, and report supports as lower bounds."
    )
    cluster: str | None = option(
        None, "Match in memory on the workers of this Dask scheduler.", "ADDRESS"
    )
    instances: int | str | None = option(
        None, "Instances to store for each pattern. By default 5, or fewer in a large run.", "N|all"
    )
    save: bool = option(True, "Whether to store the results in Neo4j.", flag="--save/--no-save")

    def __post_init__(self) -> None:
        super().__post_init__()
        self._whole("max_vertices", 2, optional=True)
        instance_count(self.instances or 0)
        if self.cluster and self.matcher == "cypher":
            raise InputError("--cluster is for the memory matcher. For Cypher, use neo4j://.")

    def as_stored(self) -> dict[str, Any]:
        return {name: "custom" if callable(value) else value for name, value in vars(self).items()}


@dataclass(frozen=True, kw_only=True)
class PruningOptions(PatternOptions):
    pruning: str | Sequence[str] = option(
        ",".join(PRUNING_RULES),
        "The pruning rules for closed, maximal and jump patterns in a collection, or `none`. "
        "They change only the time taken.",
        "RULE,...",
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not set(names(self.pruning)) <= {*PRUNING_RULES, "none"}:
            raise invalid("pruning", f"none, or some of {', '.join(PRUNING_RULES)}", self.pruning)

    @property
    def pruning_rules(self) -> list[str]:
        return [rule for rule in PRUNING_RULES if rule in names(self.pruning)]


@dataclass(frozen=True, kw_only=True)
class JumpOptions(PruningOptions):
    miner = "jump"
    kinds = ("collection",)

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
    miner = "top-k"
    kinds = ("collection",)
    ranks_its_own = True

    k: int = option(10, "How many patterns to choose.", "K")
    measure: str | Callable[[list[list[str]]], float] = option(
        "entropy", "Entropy, for a summary; or information gain on the classes.", "entropy|gain"
    )
    method: str = option(
        "greedy",
        "Best together; the same among representatives; or best one by one.",
        "greedy|cluster|individual",
    )
    delta: int | float | str = option(
        0.1,
        "For cluster: the support that a representative may lose, as a count or a share.",
        "N|P%",
    )
    epsilon: float | str = option(
        0.01, "For cluster: skip a pattern's other children after one that loses less.", "SHARE"
    )
    candidates: str = option(
        "closed", "For greedy: the patterns to search. It changes only the time.", "closed|all"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.k, int) or self.k < 1:
            raise InputError(f"-k must be a whole number, 1 or more, not {self.k!r}.")
        if not callable(self.measure):
            self._one_of("measure", "entropy", "gain")
        self._one_of("method", "greedy", "cluster", "individual")
        self._one_of("candidates", "closed", "all")
        self._share("epsilon")
        _ = self.allowed_loss

    @property
    def allowed_loss(self) -> int | Fraction:
        return _count_or_share("delta", self.delta)


@dataclass(frozen=True, kw_only=True)
class FrequentOptions(PruningOptions):
    miner = "frequent"
    kinds = ("graph", "collection")

    closed: bool = option(False, "Keep a pattern only if every added edge lowers its support.")
    maximal: bool = option(False, "Keep a pattern only if every added edge makes it infrequent.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.closed and self.maximal:
            raise InputError("Choose one of --closed and --maximal. Maximal patterns are closed.")
        if self.closed and self.decide_only:
            raise InputError("--closed compares exact supports, so it cannot be --decide-only.")


@dataclass(frozen=True, kw_only=True)
class ParameterizedOptions(PatternOptions):
    miner = "parameterized"

    attributes: str | Sequence[str] | None = option(
        None, "The attributes that ties may use. By default, all categorical ones.", "A,..."
    )


@dataclass(frozen=True, kw_only=True)
class RuleOptions(ParameterizedOptions):
    miner = "rules"

    plain: bool = option(False, "Rules over plain patterns, with no variables or ties (RuleGen).")
    min_holds: float | str = option(
        0, "Keep the rules that hold in at least this share of the places where they apply.", "C"
    )
    min_confidence: float | str = option(
        0.5, "The least MNI confidence: the paper's ratio of two supports, from 0 to 1.", "C"
    )
    pair_measures: bool = option(
        True,
        "Whether to count where a rule holds if its two sides share two or more vertices.",
        flag="--pair-measures/--no-pair-measures",
    )
    gain_discount: float = option(
        0.4, "Gain is support less this share of the antecedent's support.", "SHARE"
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.decide_only:
            raise InputError("Confidence needs exact supports, so rules cannot be --decide-only.")
        if self.plain and self.attributes is not None:
            raise InputError("Choose one of --plain and --attributes. Plain patterns have no ties.")
        self._share("min_holds")
        self._share("min_confidence")
        self._share("gain_discount")


@dataclass(frozen=True, kw_only=True)
class SequenceOptions(PatternOptions):
    miner = "sequences"
    kinds = ("sequences",)

    max_changes: int | None = option(None, "The most changes in a pattern.", "N")
    from_empty: bool = option(
        False, "Start from the empty graph, so that all in the first snapshot is inserted."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._whole("max_changes", 1, optional=True)
        if self.directed:
            raise InputError("Sequences are undirected. Leave out --directed.")


def _count_or_share(name: str, typed: object) -> int | Fraction:
    value = exact(typed)
    if value is not None and value >= 0 and value.denominator == 1 and "%" not in str(typed):
        return int(value)
    if value is not None and 0 <= value < 1:
        return value
    raise invalid(name, "a count of 0 or more, or a share under 100% (10% or 0.1)", typed)
