"""Load the Enron mail log as weeks of daily graphs.

    python loaders/enron.py [FOLDER] [--one-way]

FOLDER has messages.csv (source, target, time) and people.csv (id, role); by default it is
$GRAPHLODE_DATA/temporal/enron. The data is by Priebe, Conroy, Marchette and Park (2005).

Two people are joined on a day if each mailed the other, with five levels of volume as the label.
With --one-way a single mail is enough, and a circular to fifty people then makes a star with more
patterns than any machine can list: mine that with --max-changes.
"""

import argparse
import os
import sys
from pathlib import Path

import pandas as pd

import graphlode

FIRST_MONDAY = "1998-11-09"  # 174 rows are dated 1979


def load(db: graphlode.Database, folder: Path, one_way: bool = False) -> graphlode.Dataset:
    # Most rows are repeats: a mail is listed once for each folder that it was kept in.
    mails = pd.read_csv(folder / "messages.csv", dtype=str).drop_duplicates()
    if not one_way:
        days = mails["time"].str[:10]
        sent = set(zip(mails["source"], mails["target"], days, strict=True))
        replies = zip(mails["target"], mails["source"], days, strict=True)
        mails = mails[[reply in sent for reply in replies]]
    return db.load(
        nodes=pd.read_csv(folder / "people.csv", dtype=str).rename(columns={"role": "label"}),
        edges=mails,
        name="enron_one_way" if one_way else "enron",
        replace=True,
        step="1d",
        window="7d",
        levels=[1, 2, 3, 5, 10] if one_way else [1, 3, 4, 6, 10],
        from_time=FIRST_MONDAY,
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    usual = Path(os.environ.get("GRAPHLODE_DATA", "")) / "temporal" / "enron"
    parser.add_argument("folder", nargs="?", type=Path, default=usual)
    parser.add_argument("--one-way", action="store_true", help="join people by a single mail")
    arguments = parser.parse_args()
    with graphlode.connect() as db:
        print(load(db, arguments.folder, arguments.one_way))


if __name__ == "__main__":
    try:
        main()
    except (graphlode.GraphlodeError, OSError) as error:
        sys.exit(f"Error: {error}")
