"""Following edges from sets of objects, for the miner of properties."""
