"""Files to graphs that are ready to store, and results back to files. No database is involved.

Imports go one way: `read`, then `graphs`, then `tables`, then the modules beside this one.
`write` does not use `read`.
"""
