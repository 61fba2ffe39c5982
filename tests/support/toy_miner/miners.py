from dataclasses import dataclass

from graphlode.options import option
from graphlode.runs.miner import Miner
from graphlode.runs.options import RunOptions


@dataclass(frozen=True, kw_only=True)
class HubOptions(RunOptions):
    min_degree: int = option(2, "The fewest neighbours of a hub.", "N")


MINERS = (
    Miner(
        name="hubs",
        summary="The nodes with the most neighbours.",
        example="examples/company --min-degree 10",
        options=HubOptions,
        searches={"graph": "mining.toy_miner.search:HubSearch"},
        layout="mining.toy_miner.search:LAYOUT",
    ),
)
