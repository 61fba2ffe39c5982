"""Load the AIDS antiviral screen: molecules that are active (CA), moderately so (CM) or not (CI).

    python loaders/hiv.py FOLDER/HIV.csv --classes CA,CM

The screen is by the NCI Developmental Therapeutics Program, and HIV.csv is MoleculeNet's copy.
"""

import argparse
import sys

import graphlode

parser = argparse.ArgumentParser(
    description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
)
parser.add_argument("file")
parser.add_argument("--classes", help="some of CA, CM and CI; by default all")
arguments = parser.parse_args()
name = "_".join(["HIV", *arguments.classes.split(",")]) if arguments.classes else "HIV"

try:
    with graphlode.connect() as db:
        print(
            db.load(arguments.file, name=name, class_column="activity", classes=arguments.classes)
        )
except graphlode.GraphlodeError as error:
    sys.exit(f"Error: {error}")
