"""Edge labels that the bins of relationships' properties refine, such as `PAYS/100+`."""

import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.errors import InputError
from graphlode.formats.tables.bins import bin_labels, equal_count_cuts
from graphlode.formats.tables.times import PlaceOfRow
from graphlode.formats.tables.values import NO_NUMBER
from graphlode.options import exact
from graphlode.patterns.label_values import label_text
from graphlode.store.datasets.graph import Relationships

Cuts = Mapping[str, Sequence[float]]


class Refined(NamedTuple):
    """What a refined label stands for."""

    label: str | None
    bins: tuple[int | None, ...]
    """For each property that has cuts, the number of its bin; None if it has no number."""


def missing(cells: list[Any]) -> Array:
    if set(map(type, cells)) <= {int}:  # far quicker than a test of each
        return np.zeros(len(cells), np.bool_)
    return np.fromiter(map(_is_missing, cells), np.bool_, len(cells))


def _is_missing(cell: Any) -> bool:
    if isinstance(cell, str):
        return cell.strip().casefold() in NO_NUMBER or not cell.strip()
    return cell is None or cell != cell


def cuts_of_equal_count(cells: list[Any], key: str, bins: int, place: PlaceOfRow) -> list[float]:
    numbers = (number for number in _numbers(cells, key, place) if number is not None)
    if not (tally := Counter(filter(math.isfinite, numbers))):
        raise InputError(f"{key!r} holds no numbers here, so it cannot be binned.")
    return equal_count_cuts(tally, bins)


def refined(
    relationships: Relationships, cuts: Cuts, place: PlaceOfRow
) -> tuple[list[str | None], dict[str | None, Refined]]:
    """Each relationship's label, and what each label stands for."""
    if not cuts:
        return relationships.labels, {}
    numbers = (_numbers(relationships.properties[key], key, place) for key in cuts)
    bins = (
        [None if number is None else bisect_right(at, number) for number in column]
        for column, at in zip(numbers, cuts.values(), strict=True)
    )
    rows = list(zip(relationships.labels, zip(*bins, strict=True), strict=True))
    label_of = {row: _label(Refined(*row), cuts) for row in set(rows)}
    meanings = {label: Refined(*row) for row, label in label_of.items()}
    return list(map(label_of.__getitem__, rows)), meanings


def _label(meaning: Refined, cuts: Cuts) -> str | None:
    bins = zip(meaning.bins, cuts.values(), strict=True)
    parts = ["" if number is None else bin_labels([*at])[number] for number, at in bins]
    while parts and not parts[-1]:
        parts.pop()
    return label_text([meaning.label, *parts] if meaning.label else parts) or None


def _numbers(cells: list[Any], key: str, place: PlaceOfRow) -> list[float | None]:
    numbers: list[float | None] = []
    for index, cell in enumerate(cells):
        if _is_missing(cell):
            numbers.append(None)
        elif type(cell) in (int, float):
            numbers.append(cell)
        elif isinstance(cell, str) and "%" not in cell and exact(cell) is not None:
            numbers.append(float(cell))
        else:
            problem = f"{str(cell)[:40]!r} is not a number, so {key!r} cannot be binned"
            raise InputError(f"{place(index)}: {problem}.")
    return numbers
