"""`mine links`."""

from collections.abc import Sequence
from dataclasses import dataclass

from graphlode.options import choice, option, share, whole
from graphlode.runs.miner import Miner
from graphlode.runs.options import DirectionOptions

MOST_EDGES = 8


@dataclass(frozen=True, kw_only=True)
class LinkRuleOptions(DirectionOptions):
    head: str | Sequence[str] | None = option(
        None, "Only the rules that conclude these relationship types.", "TYPE,..."
    )
    constants: bool = option(
        False, "Whether to find rules that name a node too.", flag="--constants/--no-constants"
    )
    min_support: int = whole(10, "The fewest pairs of nodes for which a rule holds.", 1)
    min_confidence: float | str = share(
        0.1, "The least share of its pairs for which a rule holds.", "C"
    )
    max_edges: int | None = whole(3, "The most edges in a rule, with its head.", 2, MOST_EDGES)
    per_head: int | None = whole(
        None,
        "Keep only the N best rules for each head and each size of body. "
        "Paths of 3 edges or more are then sought in a sample; their counts stay exact.",
        1,
    )
    matcher: str | None = choice(
        None, "Match in the database, or by default on a copy in memory.", "cypher|memory"
    )


MINERS = (
    Miner(
        "links",
        "Link rules, counted in pairs of nodes: for graphs with many relationship types.",
        "examples/bikeshop --constants",
        LinkRuleOptions,
        {"graph": "mining.links.search:LinkSearch"},
        "mining.links.results:LAYOUT",
    ),
)
