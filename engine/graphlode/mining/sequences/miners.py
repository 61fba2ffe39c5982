"""`mine sequences`."""

from dataclasses import dataclass

from graphlode.errors import InputError
from graphlode.options import option, whole
from graphlode.runs.miner import Miner
from graphlode.runs.options import MOST_IN_A_PATTERN, PatternOptions


@dataclass(frozen=True, kw_only=True)
class SequenceOptions(PatternOptions):
    max_changes: int | None = whole(None, "The most changes in a pattern.", 1, MOST_IN_A_PATTERN)
    from_empty: bool = option(
        False, "Start from the empty graph, so that all in the first snapshot is inserted."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.nodes or self.relationships or self.bins or self.cuts:
            raise InputError(
                "Sequences are stored as changes, which depend on what is left out or binned. Give "
                "--bins and --cuts to `load`, and --nodes and --relationships to `attach`."
            )


MINERS = (
    Miner(
        "sequences",
        "In sequences of snapshots, the changes that keep following one another.",
        "ward --label role --min-support 50%",
        SequenceOptions,
        {"sequences": "mining.sequences.search:SequenceSearch"},
        "mining.sequences.search:LAYOUT",
    ),
)
