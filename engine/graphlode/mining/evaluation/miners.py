"""`evaluate rules`, `links`, `attributes`, `similar`, `suspects` and `completion`."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from graphlode.mining.links.miners import MOST_EDGES
from graphlode.mining.properties.miners import SpaceOptions
from graphlode.options import invalid, option, share, whole
from graphlode.runs.miner import Miner
from graphlode.runs.options import (
    MOST_IN_A_PATTERN,
    BinOptions,
    DirectionOptions,
    RunOptions,
    SupportOptions,
)


@dataclass(frozen=True, kw_only=True)
class EvaluationOptions(SupportOptions):
    min_support: int | float | str | None = option(
        None, "The least support. By default 5%, halved until there are rules.", "N|P%"
    )
    max_edges: int | None = whole(
        None, "The most edges in a pattern: 3, or 2 for attributes.", 1, MOST_IN_A_PATTERN
    )
    attributes: str | Sequence[str] | None = option(
        None, "The attributes to predict; for rules and links, to tie by. By default all.", "A,..."
    )
    ties: str | Sequence[str] | None = option(
        None, "The attributes that ties may use. By default, all categorical ones.", "A,..."
    )
    seed: int = whole(0, "Decides what is held out.")


@dataclass(frozen=True, kw_only=True)
class HiddenRelationOptions(SpaceOptions, RunOptions):
    hide: str | None = option(
        None, "The edge label, or the attribute, to hide and ask for.", "NAME"
    )
    min_members: int = whole(20, "Ask for each value that has at least N objects.", 4)
    max_members: int = whole(200, "Ask only for values that have at most N objects.", 4)
    queries: int = whole(50, "How many times to ask for each value.", 1)
    seed: int = whole(0, "Decides which objects are the examples.")
    save: bool = option(True, "Whether to store the figures as a run.", flag="--save/--no-save")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.max_members < self.min_members:
            raise invalid(
                "max_members", f"a whole number, {self.min_members} or more", self.max_members
            )


@dataclass(frozen=True, kw_only=True)
class SpoilingOptions(BinOptions, DirectionOptions):
    seed: int = whole(0, "Decides what is spoiled.")


@dataclass(frozen=True, kw_only=True)
class CompletionOptions(DirectionOptions):
    valid: str | None = option(
        None, "The triples that the model is fitted on. By default, 5% of the data.", "FILE"
    )
    test: str | None = option(None, "The triples to ask for. By default, 5% of the data.", "FILE")
    seed: int = whole(0, "Decides what is held out.")
    constants: bool = option(
        True, "Whether to use rules that name a node too.", flag="--constants/--no-constants"
    )
    min_support: int = whole(2, "The fewest pairs of nodes for which a rule holds.", 1)
    min_confidence: float | str = share(
        0.01, "The least share of its pairs for which a rule holds.", "C"
    )
    max_edges: int | None = whole(
        None, "The most edges in a rule: by default 3 to 6, the sparser the more.", 2, MOST_EDGES
    )
    per_head: int = whole(100, "Use the N best rules for each head and each size of body.", 1)

    def as_stored(self) -> dict[str, Any]:
        files = {"valid": self.valid, "test": self.test}
        return super().as_stored() | {key: path and str(path) for key, path in files.items()}


def _evaluation(search: str, options: type[RunOptions], summary: str, flags: str) -> Miner:
    searches, layout = {"graph": f"mining.evaluation.{search}"}, "mining.evaluation.results:LAYOUT"
    return Miner("evaluation", summary, f"examples/company {flags}", options, searches, layout)


EVALUATIONS = {
    "rules": _evaluation(
        "held_out:RuleEvaluation",
        EvaluationOptions,
        "How well rules mined on half of the vertices hold on the other half.",
        "--label role",
    ),
    "links": _evaluation(
        "held_out:LinkEvaluation",
        EvaluationOptions,
        "How many of the best predicted links are among those held out.",
        "--label role",
    ),
    "attributes": _evaluation(
        "held_out:AttributeEvaluation",
        EvaluationOptions,
        "How many held-out values are predicted right.",
        "--label role --attributes office",
    ),
    "similar": _evaluation(
        "hidden_values:SimilarityEvaluation",
        HiddenRelationOptions,
        "How many of the ten most similar objects share a hidden value with the examples.",
        "--hide role",
    ),
    "suspects": _evaluation(
        "planted_errors:SuspectEvaluation",
        SpoilingOptions,
        "How many spoiled values and edges `suspects` finds, in a copy with 1% of them spoiled.",
        "--seed 1",
    ),
    "completion": _evaluation(
        "completion:CompletionEvaluation",
        CompletionOptions,
        "How high link rules rank the ends of held-out triples.",
        "--max-edges 3",
    ),
}
