"""The Cypher that users get: the query of each pattern and formula, and the ready queries."""
