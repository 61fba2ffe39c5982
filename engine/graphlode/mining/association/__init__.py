"""`mine rules`: graph association rules, from the patterns of one graph."""
