"""Matching in a collection of graphs, where support is a number of graphs."""
