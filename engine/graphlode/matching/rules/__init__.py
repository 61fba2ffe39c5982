"""Counting a typed rule in Neo4j: one generated query gives its verdict."""
