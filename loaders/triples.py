"""Load a knowledge graph: lines of head, relation and tail, with or without a header.

    python loaders/triples.py FILE.tsv
    python loaders/triples.py codex-s uw-cse movies     # under $GRAPHLODE_DATA/knowledge

Where FILE-nodes.tsv stands beside it, that gives each entity a label. CoDEx is by Safavi and Koutra
(2020), UW-CSE by Richardson and Domingos, and the movies are Neo4j's example graph.
"""

import argparse
import os
import sys
from pathlib import Path

import graphlode


def load(db: graphlode.Database, file: Path, replace: bool = False) -> graphlode.Dataset:
    labels = file.with_stem(f"{file.stem}-nodes")
    more = {"nodes_file": str(labels), "node_columns": "id,label"} if labels.exists() else {}
    return db.load(file, directed=True, replace=replace, **more)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("files", nargs="+", type=Path)
    parser.add_argument("--replace", action="store_true", help="replace data sets of the same name")
    arguments = parser.parse_args()
    folder = Path(os.environ.get("GRAPHLODE_DATA", "")) / "knowledge"
    with graphlode.connect() as db:
        for file in arguments.files:
            known = folder / f"{file}.tsv"
            print(
                load(db, known if known.exists() and not file.exists() else file, arguments.replace)
            )


if __name__ == "__main__":
    try:
        main()
    except graphlode.GraphlodeError as error:
        sys.exit(f"Error: {error}")
