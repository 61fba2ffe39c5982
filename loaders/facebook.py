"""Load Facebook friendship networks, each a folder with nodes.csv and edges.csv.

    python loaders/facebook.py FOLDER/Caltech36 FOLDER/ego_facebook
    python loaders/facebook.py Caltech36            # under $GRAPHLODE_DATA/social

The school networks are by Traud, Mucha and Porter (2012), and ego_facebook is by McAuley and
Leskovec (2012). Where a folder has attributes_long.csv (id, attribute, value), a person gets every
value of an attribute as a list, so that sharing any one school or employer makes a tie.
"""

import argparse
import os
import sys
from pathlib import Path

import pandas as pd

import graphlode


def load(db: graphlode.Database, folder: Path, replace: bool) -> graphlode.Dataset:
    many_valued = folder / "attributes_long.csv"
    if not many_valued.exists():
        return db.load(folder, replace=replace)
    nodes = pd.read_csv(folder / "nodes.csv", dtype={"id": str}).set_index("id")
    for attribute, rows in pd.read_csv(many_valued, dtype={"id": str}).groupby("attribute"):
        if rows["id"].duplicated().any():
            nodes[attribute] = rows.groupby("id")["value"].agg(sorted)
    edges = pd.read_csv(folder / "edges.csv", dtype=str)
    return db.load(nodes=nodes, edges=edges, name=folder.resolve().name, replace=replace)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--replace", action="store_true", help="replace data sets of the same name")
    arguments = parser.parse_args()
    social = Path(os.environ.get("GRAPHLODE_DATA", "")) / "social"
    with graphlode.connect() as db:
        for folder in arguments.folders:
            known = not folder.exists() and (social / folder).exists()
            print(load(db, social / folder if known else folder, arguments.replace))


if __name__ == "__main__":
    try:
        main()
    except graphlode.GraphlodeError as error:
        sys.exit(f"Error: {error}")
