"""The optional libraries that readers and writers need, imported on first use."""

from importlib import import_module
from typing import Any

from graphlode.errors import missing_extra

# For each library: what needs it, graphlode's extra that has it, and the module to import.
_EXTRAS = {
    "rdkit": ("Molecules", "chem", "rdkit.Chem"),
    "pyoxigraph": ("N-Triples and Turtle files", "rdf", "pyoxigraph"),
    "pyarrow": ("Parquet files", "parquet", "pyarrow.parquet"),
    "py2neo": ("py2neo Subgraphs", "py2neo", "py2neo"),
}


def library(name: str) -> Any:
    needed_by, extra, module = _EXTRAS[name]
    try:
        import_module(module)
        return import_module(name)
    except ImportError:
        raise missing_extra(needed_by, extra, name) from None
