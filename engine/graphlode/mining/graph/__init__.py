"""Patterns of one graph: frequent, closed, maximal and parameterized ones."""
