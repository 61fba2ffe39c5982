"""Matching in one graph with compiled kernels."""
