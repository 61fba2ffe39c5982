"""The public Python objects, which wire the other packages together."""
