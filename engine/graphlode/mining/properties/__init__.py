"""The space of properties: formulas, similar objects, groups and implications."""
