"""`mine rules`."""

from dataclasses import dataclass

from graphlode.errors import InputError
from graphlode.mining.graph.miners import ParameterizedOptions
from graphlode.options import option, share
from graphlode.runs.miner import Miner


@dataclass(frozen=True, kw_only=True)
class RuleOptions(ParameterizedOptions):
    plain: bool = option(False, "Rules over plain patterns, with no variables or ties (RuleGen).")
    min_holds: float | str = share(
        0, "Keep the rules that hold in at least this share of the places where they apply.", "C"
    )
    min_confidence: float | str = share(
        0.5, "The least MNI confidence: the paper's ratio of two supports, from 0 to 1.", "C"
    )
    pair_measures: bool = option(
        True,
        "Whether to count where a rule holds if its two sides share two or more vertices.",
        flag="--pair-measures/--no-pair-measures",
    )
    gain_discount: float = share(
        0.4, "Gain is support less this share of the antecedent's support."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.decide_only:
            raise InputError("Confidence needs exact supports, so rules cannot be --decide-only.")
        if self.plain and self.attributes is not None:
            raise InputError("Choose one of --plain and --attributes. Plain patterns have no ties.")


MINERS = (
    Miner(
        "rules",
        "Rules: where one pattern matches, more edges are likely to be there too.",
        "examples/company --label role --min-holds 0.6",
        RuleOptions,
        {"graph": "mining.association.search:RuleSearch"},
        "mining.association.results:LAYOUT",
        mines_files=True,
    ),
)
