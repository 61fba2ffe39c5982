"""Matching in one graph with generated Cypher."""
