"""The matcher that reads the graph out of Neo4j once, and matches in compiled kernels."""
