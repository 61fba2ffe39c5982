"""Matching in a collection with compiled kernels."""
