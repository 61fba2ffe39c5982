"""A toy miner, to show what a new one needs. It finds the nodes with the most neighbours."""
