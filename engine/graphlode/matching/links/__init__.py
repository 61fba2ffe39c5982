"""Counting link rules in pairs of nodes, in memory or with Cypher."""
