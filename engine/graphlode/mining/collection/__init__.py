"""Patterns of a collection of graphs: frequent, jump and top-K."""
