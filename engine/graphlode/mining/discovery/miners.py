"""`discover`."""

from dataclasses import dataclass

from graphlode.options import Names, option, share, whole
from graphlode.runs.miner import Miner
from graphlode.runs.options import BinOptions, DirectionOptions


@dataclass(frozen=True, kw_only=True)
class DiscoverOptions(BinOptions, DirectionOptions):
    subject: Names = option(None, "Only rules about these node or relationship types.", "TYPE,...")
    target: Names = option(
        None,
        "Only what goes with these, each a TYPE.PROPERTY or a relationship type. "
        "Any rule that is clearly above chance is then shown, however seldom it holds.",
        "NAME,...",
    )
    ignore: Names = option(
        None, "Relationship types to leave out, and properties not to read at all.", "NAME,..."
    )
    min_confidence: float | str | None = share(
        None, "The least share of its subjects for which a rule holds. By default 80%.", "C"
    )
    min_support: int = whole(5, "The fewest subjects for which a rule holds.", 1)
    max_suspects: int = whole(1_000, "How many suspects to keep; 0 for all.", 0)
    all: bool = option(False, "List every candidate that passes the two thresholds, unchosen.")


MINERS = (
    Miner(
        "discover",
        "What holds in a graph, and where it doesn't. It needs no option.",
        "examples/bikeshop",
        DiscoverOptions,
        {"graph": "mining.discovery.search:DiscoverySearch"},
        "rules.finding_tables:LAYOUT",
        top=12,
    ),
)
