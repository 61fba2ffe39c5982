"""Every miner. The command line and the methods of `Dataset` are made from this list."""

from graphlode.runs.miner import Miner, imported

FAMILIES = (
    "discovery",
    "graph",
    "motifs",
    "association",
    "links",
    "collection",
    "sequences",
    "properties",
)

MINERS: dict[str, Miner] = {
    miner.name: miner for family in FAMILIES for miner in imported(f"mining.{family}.miners:MINERS")
}
EVALUATIONS: dict[str, Miner] = imported("mining.evaluation.miners:EVALUATIONS")
"""By what they evaluate. They make runs as miners do, but have a command of their own."""
CHECK: Miner = imported("mining.check.miners:CHECK")
MATCH: Miner = imported("mining.check.miners:MATCH")


def miner_named(name: str) -> Miner | None:
    """The miner that made a stored run. None if a later release did, with a miner of its own."""
    every = *MINERS.values(), *EVALUATIONS.values(), CHECK, MATCH
    return next((one for one in every if one.name == name), None)
