"""Data sets in Neo4j: their records, and writing and reading their nodes and relationships."""
