"""A loader to copy: shape your data into two DataFrames, and hand them over.

python loaders/template.py
"""

import pandas as pd

import graphlode

# Made-up rows. Read yours with pd.read_csv(..., dtype={"id": str}), pd.read_sql or the like.
nodes = pd.DataFrame(
    {
        "id": ["001", "002", "003", "004"],
        "label": ["buyer", "buyer", "shop", "shop"],
        "city": ["Leeds", "York", "Leeds", None],
    }
)
edges = pd.DataFrame(
    {
        "source": ["001", "002", "002"],
        "target": ["003", "003", "004"],
        "label": ["BUYS_FROM", "BUYS_FROM", "BUYS_FROM"],
    }
)

with graphlode.connect() as db:
    print(db.load(nodes=nodes, edges=edges, name="template", directed=True, replace=True))
