"""Matching in one graph, under minimum image support."""
