"""The declaration of a miner. Its command and its Python method are both made from this."""

from collections.abc import Mapping
from dataclasses import dataclass
from pkgutil import resolve_name
from typing import Any

from graphlode.runs.options import RunOptions


@dataclass(frozen=True)
class Miner:
    """It names its code and does not import it, so that `--help` loads no heavy library."""

    name: str
    summary: str
    example: str
    options: type[RunOptions]
    """Its fields are the flags, the keywords and the stored options."""
    searches: Mapping[str, str]
    """For each kind of data set that it takes, a `runs.search.Search` class."""
    layout: str
    """A `results.tables.Layout`: its result tables, and how a run is printed."""
    top: int = 15
    """How many results the command prints by default; 0 for all."""
    mines_files: bool = False
    """Whether it takes --no-database. Its search must then read only through `job.reader`."""

    @property
    def method(self) -> str:
        """Its name on `Dataset`."""
        return self.name.replace("-", "_")


def imported(name: str) -> Any:
    """What a name such as `mining.links.search:LinkSearch` stands for, within `graphlode`."""
    return resolve_name(f"graphlode.{name}")
