"""`mine motifs`."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar

from graphlode.errors import InputError
from graphlode.options import invalid, option, whole
from graphlode.patterns.shapes import MOST_VERTICES
from graphlode.runs.miner import Miner
from graphlode.runs.options import PatternOptions

_MOST_EVENTS = 4


@dataclass(frozen=True, kw_only=True)
class MotifOptions(PatternOptions):
    min_support: int | float | str | None = option(
        None, "The fewest occurrences of a motif that is listed. By default 1.", "N"
    )
    max_vertices: int | None = whole(
        None,
        "The most vertices in a motif. By default 3, or 4 with no label and no direction.",
        2,
        MOST_VERTICES,
    )
    max_edges: int | None = whole(
        None, "The most edges in a motif. With --within they are events: by default 3.", 1
    )
    bins: str | Mapping[str, int] | None = option(
        None, "See the numbers of nodes or relationships in N bins of equal count.", "A=N,..."
    )
    cuts: str | Mapping[str, Sequence[float]] | None = option(
        None, "See them in bins that start at these: amount=100,1000.", "A=X,..."
    )
    shuffles: int = whole(20, "How many shuffles of the graph to compare with; 0 for none.")
    seed: int = whole(0, "Decides the shuffles.")
    target: str | None = option(
        None, "Find the places in motifs that go with a value of this.", "[TYPE.]PROPERTY"
    )
    within: str | float | None = option(
        None, "Count motifs in time: events that follow each other within this long.", "1h|N"
    )
    time_by: str | None = option(
        None, "The relationships' property with the time. By default, one of a usual name.", "NAME"
    )
    time_format: str | None = option(
        None, "day-first, month-first, epoch, excel, or as in '%d.%m.%Y %H:%M'.", "FORMAT"
    )

    # These two are no options here, as a census is always exact and runs in this process.
    decide_only: ClassVar[bool] = False  # type: ignore[misc]
    cluster: ClassVar[None] = None  # type: ignore[misc]
    bins_relationships: ClassVar[bool] = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.shuffles == 1:
            raise invalid("shuffles", "0, or 2 or more", self.shuffles)
        if self.within is None:
            if self.time_by or self.time_format:
                raise InputError("--time-by and --time-format need --within, as in --within 1h.")
        elif _is_in_months(self.within):
            raise invalid("within", "in days or weeks, as months vary in length", self.within)
        elif self.max_edges and not 2 <= self.max_edges <= _MOST_EVENTS:
            raise invalid("max_edges", f"2 to {_MOST_EVENTS} events with --within", self.max_edges)


def _is_in_months(within: str | float) -> bool:
    from graphlode.formats.tables.times import read_length  # it imports numpy

    return read_length("within", within).unit == "M"


MINERS = (
    Miner(
        "motifs",
        "Every small pattern with its occurrences, and which are more than chance. Also in time.",
        "examples/payments --directed --target flagged",
        MotifOptions,
        {"graph": "mining.motifs.search:MotifSearch"},
        "mining.motifs.results:MOTIFS",
        mines_files=True,
    ),
)
