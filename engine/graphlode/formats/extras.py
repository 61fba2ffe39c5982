"""The optional libraries that readers and writers need, imported on first use."""

from functools import cache
from typing import Any

from graphlode.errors import missing_extra


@cache
def rdkit_chem() -> Any:
    try:
        from rdkit import Chem
    except ImportError:
        raise missing_extra("Molecules", "chem", "rdkit") from None
    return Chem


def oxigraph_library() -> Any:
    try:
        import pyoxigraph
    except ImportError:
        raise missing_extra("N-Triples and Turtle files", "rdf", "pyoxigraph") from None
    return pyoxigraph


def arrow_library() -> Any:
    try:
        import pyarrow.parquet
    except ImportError:
        raise missing_extra("Parquet files", "parquet", "pyarrow") from None
    return pyarrow
