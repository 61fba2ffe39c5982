"""A property graph in memory, as the search of `discover` walks it."""
