"""Turning numbers into a few labelled ranges, the same in every part of a data set."""

import json
import math
from bisect import bisect_right
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from decimal import ROUND_FLOOR, Decimal
from itertools import accumulate, count, pairwise
from typing import Any

from graphlode.errors import InputError, unknown
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.tables.table import Table, Tables, find_name
from graphlode.formats.tables.values import NO_NUMBER, parse_numbers
from graphlode.options import exact, invalid

EDGE_LABEL = "edge-label"
_MOST_BINS = 1_000


class Bins:
    """A bin runs from one cut up to, and not including, the next."""

    def __init__(self, options: ReadOptions) -> None:
        self._options = options
        self._counts, self._cuts = parse_bins(options.bins, options.cuts)

    def measure(self, parts: Iterable[Tables]) -> None:
        """Place the cuts of equal-count bins. The parts are read only if there are such bins."""
        seen: dict[str, Counter[float]] = {name: Counter() for name in self._counts}
        for tables in parts if seen else ():
            for name, table, column in self._columns(tables, seen):
                seen[name].update(n for n in self._numbers(table, column) if n is not None)
        for name, tally in seen.items():
            if not tally:
                raise InputError(f"--bins: {name!r} holds no numbers.")
            self._cuts[name] = equal_count_cuts(tally, self._counts[name])

    def cuts_as_json(self) -> str | None:
        return json.dumps(self._cuts) if self._cuts else None

    def apply(self, tables: Tables, findings: Findings) -> None:
        for name, table, column in list(self._columns(tables, self._cuts)):
            cuts, numbers = self._cuts[name], self._numbers(table, column)
            labels, raw = bin_labels(cuts), raw_name(column)
            if raw in table.columns:
                raise InputError(f"{table.name}: binning {column!r} needs the name {raw!r}.")
            table.columns[raw] = numbers
            table.columns[column] = [
                None if number is None else labels[bisect_right(cuts, number)] for number in numbers
            ]
            table.types |= {column: "string", raw: "raw"}
            findings.add_once("bins", f"{name}: {', '.join(labels[:12])}")

    def _columns(self, tables: Tables, names: Iterable[str]) -> Iterator[tuple[str, Table, str]]:
        nodes, edges, options = tables.nodes, tables.edges, self._options
        for name in names:
            if name != EDGE_LABEL and nodes and (column := find_name(list(nodes.columns), [name])):
                if column == nodes.id_column(options.id_column):
                    raise InputError(f"{nodes.name}: {column!r} holds the ids, so it has no bins.")
                yield name, nodes, column
                continue
            ends = edges.end_columns(options)
            label = edges.edge_label_column(options, ends)
            if label and (name == EDGE_LABEL or find_name([label], [name])):
                yield name, edges, label
            elif name == EDGE_LABEL and edges.has_own_ids and "label" in edges.columns:
                if options.ignore_edge_labels:  # otherwise only this part has no labels
                    raise InputError("Choose one of binning and --ignore-edge-labels.")
            elif name == EDGE_LABEL or find_name(list(edges.columns), [name]):
                raise InputError(
                    f"{edges.name}: only an edge's label is mined, and so binned. "
                    "Name its column with --edge-label-column."
                )
            else:
                raise unknown(
                    "column to bin", name, [*(nodes.columns if nodes else ()), EDGE_LABEL]
                )

    def _numbers(self, table: Table, column: str) -> list[float | None]:
        cells = table.columns[column]
        texts = {c for c in cells if isinstance(c, str) and c.casefold() not in NO_NUMBER}
        read, mark = parse_numbers(texts), self._options.decimal_sign
        if len(read) > 1 and mark is None and any("," in text for text in texts):
            raise InputError(
                f"{table.name}: do the commas under {column!r} part thousands or decimals? "
                "Pass --decimal-mark point or comma."
            )
        values = read.get(mark or ".") or next(iter(read.values()), None)
        if values is None:  # such as 007 or 1e5: the user has said that these are numbers
            values = {
                text: Decimal(text) for text in texts if exact(text.replace("%", "?")) is not None
            }
        numbers: list[float | None] = []
        for row, cell in enumerate(cells):
            if cell is None or (isinstance(cell, str) and cell not in texts):
                numbers.append(None)
                continue
            number = values.get(cell) if isinstance(cell, str) else cell
            if type(number) not in (int, float, Decimal) or not math.isfinite(number or 0):
                raise InputError(
                    f"{table.place(row)}: {str(cell)[:40]!r} is not a number, so {column!r} "
                    "cannot be binned."
                )
            numbers.append(_plain(number))
        return numbers


def parse_bins(bins: Any, cuts: Any) -> tuple[dict[str, int], dict[str, list[float]]]:
    """From `--bins` and `--cuts`: by column, the number of bins, and the cuts."""
    given = _by_column("cuts", cuts, "rising numbers, as in age=18,30,65")
    expected = f"2 to {_MOST_BINS:,} for each column, as in age=4"
    counts = {}
    for name, numbers in _by_column("bins", bins, expected).items():
        if len(numbers) > 1 or numbers[0] not in range(2, _MOST_BINS + 1):
            raise invalid("bins", expected, bins)
        if name in given:
            raise InputError(f"Choose one of --bins and --cuts for {name!r}.")
        counts[name] = int(numbers[0])
    return counts, given


def raw_name(column: str) -> str:
    """The name under which loading keeps the numbers of a binned column."""
    return f"{column}_raw"


def _by_column(option: str, typed: Any, expected: str) -> dict[str, list[float]]:
    """From `age=18,30,income=1000`, or from a mapping."""
    listed: dict[str, list[Any]] = {}
    if isinstance(typed, Mapping):
        listed = {str(k): list(v) if isinstance(v, list | tuple) else [v] for k, v in typed.items()}
    elif typed is not None:
        words: list[Any] = []
        for word in str(typed).split(","):
            name, sign, number = word.rpartition("=")
            if sign or not listed:
                words = listed.setdefault(name.strip(), [])
            words.append(number)
    found = {}
    for name, words in listed.items():
        numbers = [_plain(n) for word in words if (n := exact(word)) is not None]
        if not name or not 0 < len(words) == len(numbers) or numbers != sorted(set(numbers)):
            raise invalid(option, expected, typed)
        found[EDGE_LABEL if find_name([name], [EDGE_LABEL]) else name] = numbers
    return found


def _plain(number: Any) -> float:
    return int(number) if abs(number) < 2**63 and number == int(number) else float(number)


def equal_count_cuts(tally: Counter[float], bins: int) -> list[float]:
    """Equal values share a bin, so there may be fewer bins than were asked for."""
    values = sorted(tally)
    below = list(accumulate(tally[value] for value in values[:-1]))
    if not below:
        return list(map(_plain, values))
    gaps = set()  # gap i lies after values[i]; each cut takes the gap nearest to its quantile
    for share in (tally.total() * step / bins for step in range(1, bins)):
        after = min(bisect_right(below, share), len(below) - 1)
        before = max(after - 1, 0)
        gaps.add(before if share - below[before] <= below[after] - share else after)
    return [_roundest(values[gap], values[gap + 1]) for gap in sorted(gaps)]


def _roundest(low: float, high: float) -> float:
    """The number with the fewest digits that is above `low` and at most `high`."""
    top = Decimal(repr(high))
    units = (Decimal(1).scaleb(top.adjusted() + 1 - digits) for digits in count())
    rounded = (_plain(top.quantize(unit, ROUND_FLOOR)) for unit in units)
    return next(cut for cut in rounded if cut > low)


def bin_labels(cuts: list[float]) -> list[str]:
    between = (f"{low}{' to ' if low < 0 else '-'}{high}" for low, high in pairwise(cuts))
    return [f"<{cuts[0]}", *between, f"{cuts[-1]}+"]
