"""Files to graphs that are ready to store, and results back to files. No database is involved.

Imports go one way: `read`, then `build`, then `tables`, then the modules beside this one.
`write` uses only those modules.
"""
