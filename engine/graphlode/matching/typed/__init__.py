"""Matching typed rules: in memory to count them, and as Cypher for people to paste."""
