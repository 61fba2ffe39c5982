"""A folder for each family of miners. `registry` lists them.

In a family's folder, `miners.py` declares its miners and their options, `search.py` runs them for
a job, and `results.py` has their result tables. The other files are the algorithms.
"""
