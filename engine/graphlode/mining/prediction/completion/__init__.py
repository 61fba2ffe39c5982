"""Completing a knowledge graph with the rules of `mine links`."""
