"""Noticing what in a graph is likely a slip, or will get in the way of mining."""

from typing import Any
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from graphlode.formats.findings import Findings
from graphlode.formats.tables.table import Table
from graphlode.formats.tables.values import readings

_MANY_NUMBERS = 30


def report_similar(table: Table, labels: list[Any], findings: Findings) -> None:
    """Words that differ only in case, a final stop or their Unicode form are likely slips."""
    spelled: dict[str, str] = {}
    slips = []
    for label in dict.fromkeys(cell for cell in labels if isinstance(cell, str) and len(cell) > 2):
        earlier = spelled.setdefault(normalize("NFKC", label).casefold().rstrip("."), label)
        if earlier != label:
            slips.append((label, earlier))
    if slips:
        label, earlier = slips[0]
        place = f"{table.place(labels.index(label))}, {label!r} and {earlier!r}"
        findings.add("similar_labels", place, len(slips))


def report_similar_ids(name: str, ids: list[str], findings: Findings) -> None:
    """Only those that differ in their Unicode form, since the case of an id often matters."""
    odd = [id for id in ids if not id.isascii() and normalize("NFKC", id) != id]
    spelled = {id: id for id in ids} if odd else {}
    for id in dict.fromkeys(odd):
        if (earlier := spelled.setdefault(normalize("NFKC", id), id)) != id:
            findings.add("similar_ids", f"{name}, {id!a} and {earlier!a}")


def report_amounts(columns: dict[str, list[Any]], findings: Findings) -> None:
    for name, cells in columns.items():
        many = name == "label" and _are_amounts({c for c in cells if isinstance(c, str)})
        if many or len({cell for cell in cells if type(cell) in (int, float)}) > _MANY_NUMBERS:
            findings.add_once("numeric_attributes", name)


def report_edge_labels(edges: Table, labels: list[str | None], findings: Findings) -> None:
    report_similar(edges, labels, findings)
    distinct = set(filter(None, labels))
    if distinct and None in labels:
        findings.add("missing_edge_labels", edges.place(labels.index(None)), labels.count(None))
    rare = len(distinct) > max(100, len(labels) / 10)
    if _are_amounts(distinct) or (rare and readings(distinct)):
        findings.add("numeric_edge_labels", f"{edges.place(0)}, {labels[0]!r}", len(distinct))
    elif rare:
        findings.add("rare_edge_labels", f"{edges.place(0)}, {labels[0]!r}", len(distinct))


def _are_amounts(labels: set[str]) -> bool:
    """Whole numbers are the usual codes for labels, and so are a few others, as for bonds."""
    if len(labels) <= _MANY_NUMBERS or all(map(str.isdecimal, labels)):
        return False
    return bool(readings(labels))


def report_edges(
    edges: Table, rows: NDArray[np.int64], directed: bool, findings: Findings
) -> tuple[NDArray[np.bool_], bool]:
    """Count loops and repeats. Returns which rows are no repeat, and whether any is a reverse."""
    again, reverses = repeats(rows)
    oddities = {"self_loops": ~again & (rows[:, 0] == rows[:, 1]), "repeated_edges": again}
    if not directed:
        oddities["edges_both_ways"] = reverses
    for kind, odd in oddities.items():
        if odd.any():
            findings.add(kind, edges.place(int(odd.argmax())), int(odd.sum()))
    return ~again, bool(reverses.any())


def repeats(rows: NDArray[np.int64]) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which rows repeat an earlier edge, and which others are the reverse of one."""
    again = _seen_before(rows)
    return again, ~again & _seen_before(np.column_stack([np.sort(rows[:, :2]), rows[:, 2]]))


def _seen_before(rows: NDArray[np.int64]) -> NDArray[np.bool_]:
    order = np.lexsort(rows.T)
    seen = np.zeros(len(rows), np.bool_)
    seen[order[1:]] = ~np.diff(rows[order], axis=0).any(axis=1)
    return seen
