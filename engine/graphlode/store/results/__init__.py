"""Runs and their results in Neo4j: writing them, and reading them back."""
