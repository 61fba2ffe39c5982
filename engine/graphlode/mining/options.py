"""The options that the miners of patterns share."""

from collections.abc import Sequence
from dataclasses import dataclass

from graphlode.errors import InputError
from graphlode.options import invalid, names, option, whole
from graphlode.runs.options import MOST_IN_A_PATTERN, SupportOptions, instance_count

PRUNING_RULES = ("internal", "bridge", "label")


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

    def __post_init__(self) -> None:
        super().__post_init__()
        if not set(names(self.pruning)) <= {*PRUNING_RULES, "none"}:
            raise invalid("pruning", f"none, or some of {', '.join(PRUNING_RULES)}", self.pruning)

    @property
    def pruning_rules(self) -> list[str]:
        return [rule for rule in PRUNING_RULES if rule in names(self.pruning)]
