"""`mine sequences`."""

from dataclasses import dataclass

from graphlode.errors import InputError
from graphlode.mining.options import PatternOptions
from graphlode.options import option
from graphlode.runs.miner import Miner


@dataclass(frozen=True, kw_only=True)
class SequenceOptions(PatternOptions):
    max_changes: int | None = option(None, "The most changes in a pattern.", "N")
    from_empty: bool = option(
        False, "Start from the empty graph, so that all in the first snapshot is inserted."
    )

    def __post_init__(self) -> None:
        super().__post_init__()
        self._whole("max_changes", 1, optional=True)
        if self.directed:
            raise InputError("Sequences are undirected. Leave out --directed.")


MINERS = (
    Miner(
        "sequences",
        "In sequences of snapshots, the changes that keep following one another.",
        "ward --label role --min-support 50%",
        SequenceOptions,
        {"sequences": "sequences.search:SequenceSearch"},
        "sequences.search:LAYOUT",
    ),
)
