"""The columns of result tables, and those that every kind of rule has."""

from typing import Literal, NamedTuple


class Column(NamedTuple):
    name: str
    type: Literal["text", "count", "number", "share", "flag", "list"] = "text"
    meaning: str = ""
    """A column that has one is a *measure*: the report shows it, and sorts by it."""
    title: str = ""
    """What people see, if that is not the name."""
    minor: bool = False
    """Whether the report shows the measure only when its result is opened."""


ID, TEXT = Column("id"), Column("text")
SUPPORT = Column("support", "count", "How often it occurs")
LIFT = Column("lift", "number", "How many times as often as by chance", minor=True)
FREQUENCY = (
    Column(
        "holds", "count", "Of the places where the if side matches, how many have the then side"
    ),
    Column("applies", "count"),
    Column("base_rate", "share", "How often nodes of the same types have the then side anyway"),
    Column("above_chance", "flag"),
)
