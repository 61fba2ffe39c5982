"""Plain data to files: rows in `tabular`, and graphs and patterns in `graphs`."""
