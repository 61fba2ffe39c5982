"""From `Tables` to `GraphData`: a graph, a collection or sequences. `from_tables` chooses which."""
