"""From `Tables` to `GraphData`: a graph, a collection or sequences. `building` chooses which."""
