"""Load every benchmark collection in a folder: TU Dortmund folders, and gSpan files.

    python loaders/collections_folder.py FOLDER

TU folders (MUTAG, NCI1, PTC_MR and so on) are published by Morris et al. (2020). gSpan files, such
as Chemical_340 and Compound_422, usually have no ending.
"""

import sys
from pathlib import Path

import graphlode

if len(sys.argv) != 2 or not Path(sys.argv[1]).is_dir():
    sys.exit(__doc__)

try:
    with graphlode.connect() as db:
        for path in sorted(Path(sys.argv[1]).glob("[!.]*")):
            if any(path.glob("*_A.txt")) if path.is_dir() else path.suffix in ("", ".gspan"):
                print(db.load(path))
except graphlode.GraphlodeError as error:
    sys.exit(f"Error: {error}")
