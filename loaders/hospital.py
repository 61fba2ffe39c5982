"""Load the contacts on a hospital ward as short sequences of snapshots.

    python loaders/hospital.py [FOLDER] [--step 2min] [--window 10min]

FOLDER has contacts.csv (source, target, time) and people.csv (id, role); by default it is
$GRAPHLODE_DATA/temporal/hospital. The data is by Vanhems et al. (2013) and SocioPatterns.

A row is 20 seconds face to face, so an edge's label, its number of rows, tells how long it lasted.
"""

import argparse
import os
import sys
from pathlib import Path

import pandas as pd

import graphlode


def load(
    db: graphlode.Database, folder: Path, step: str = "2min", window: str = "10min"
) -> graphlode.Dataset:
    return db.load(
        nodes=pd.read_csv(folder / "people.csv", dtype=str).rename(columns={"role": "label"}),
        edges=pd.read_csv(folder / "contacts.csv", dtype=str),
        name="hospital",
        replace=True,
        step=step,
        window=window,
        levels=[1, 2, 4],
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    usual = Path(os.environ.get("GRAPHLODE_DATA", "")) / "temporal" / "hospital"
    parser.add_argument("folder", nargs="?", type=Path, default=usual)
    parser.add_argument("--step", default="2min", help="the length of a snapshot")
    parser.add_argument("--window", default="10min", help="the length of a sequence")
    arguments = parser.parse_args()
    with graphlode.connect() as db:
        print(load(db, arguments.folder, arguments.step, arguments.window))


if __name__ == "__main__":
    try:
        main()
    except (graphlode.GraphlodeError, OSError) as error:
        sys.exit(f"Error: {error}")
