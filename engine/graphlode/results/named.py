"""Putting names beside, or in the place of, the ids that results hold."""

from collections.abc import Iterable, Mapping
from typing import Any

from graphlode.mining.prediction.results import PredictedLink, Prediction

_NOT_NODES = ("pattern", "graph", "sequence", "times")


def names_of(ids: Iterable[str], names: Mapping[str, str]) -> dict[str, str]:
    """The part of `names` that goes with a result."""
    return {id: names[id] for id in ids if id in names}


def ids_in_rows(rows: Iterable[Mapping[str, str]]) -> list[str]:
    """The nodes in instances or exceptions."""
    return [id for row in rows for key, id in row.items() if key not in _NOT_NODES]


def ids_in_prediction(one: Prediction) -> list[str]:
    ends = [one.source, one.target] if isinstance(one, PredictedLink) else [one.node]
    return [*ends, *ids_in_rows(reason.witness for reason in one.because)]


def named_row(row: Mapping[str, str], names: Mapping[str, str]) -> dict[str, str]:
    """An instance, an exception or a witness, with names in the place of ids."""
    return {key: id if key in _NOT_NODES else names.get(id, id) for key, id in row.items()}


def named_prediction(one: Prediction, names: Mapping[str, str]) -> dict[str, Any]:
    """As `to_dict` gives it, with names in the place of ids."""
    facts = one.to_dict()
    ends: dict[str, str] = {key: facts[key] for key in ("source", "target", "node") if key in facts}
    because = [own | {"witness": named_row(own["witness"], names)} for own in facts["because"]]
    return facts | named_row(ends, names) | {"because": because}
