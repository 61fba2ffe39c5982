"""Values with an odd form: placeholders, broken encodings, stray units, rare shapes, far values."""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping

import numpy as np

from graphlode.mining.discovery.columns import PropertyColumn
from graphlode.mining.discovery.evidence import Oddity
from graphlode.mining.discovery.shapes import shape_of
from graphlode.patterns.cypher_values import shown
from graphlode.rules.suspects import LEAST_SCORE

_PLAIN_SCORE = 4
_FAR_SCORE = 6
_FEWEST_VALUES = 30
_RARE = 0.02
_NEARLY_ALL = 0.9
_MOST = 0.8
_RARE_IF_DIRTY = 0.1
_FEWEST_CODES = 10
_NARROW = 0.1
_WIDTHS_OUTSIDE = 4
_PLACEHOLDER = re.compile(
    r"n/a|#n/a|n\.a\.|(?-i:NaN|nan)|null|none|nil|unknown|missing|tbd|undefined|[-?*.]+", re.I
)
# UTF-8 that was read as Latin-1 or as Windows-1252; and the sign for what could not be read.
_BROKEN = re.compile("[\u00c2\u00c3][\u0080-\u00bf]|\u00e2\u20ac|\ufffd")
_AMOUNT = re.compile(r"-?[0-9]+(?:[.,][0-9]+)*( ?[^\W\d_]{2,}[^\d]*| ?%|)")


def odd_forms(column: PropertyColumn, is_dirty: bool) -> Iterator[Oddity]:
    """`is_dirty`: whether the subject has many misspellings, so that less evidence will do."""
    yield from _far_values(column)
    if is_dirty and column.known >= _FEWEST_VALUES:
        yield from _beside_the_usual_value(column)
        yield from _outside_a_narrow_band(column)
    counts = Counter(column.texts)
    placeholders = {t: counts.pop(t) for t in column.texts if _PLACEHOLDER.fullmatch(t.strip())}
    with_digits = sum(count for text, count in counts.items() if text.lstrip("-")[:1].isdigit())
    for text, count in placeholders.items():
        is_rare = count <= (_RARE_IF_DIRTY if is_dirty else _RARE) * column.known
        if is_rare or with_digits > _NEARLY_ALL * counts.total():
            yield Oddity(text, _PLAIN_SCORE, "it stands for a missing value")
    for text in filter(_BROKEN.search, counts):
        yield Oddity(text, _PLAIN_SCORE, "it was read in the wrong encoding")
    if counts.total() >= _FEWEST_VALUES:
        yield from _stray_units(counts)
        yield from _stray_case(counts)
        yield from _rare_shapes(counts, is_dirty, with_lengths=False)
        if is_dirty:  # otherwise a number may just be larger
            yield from _rare_shapes(counts, is_dirty, with_lengths=True)


def _far_values(column: PropertyColumn) -> Iterator[Oddity]:
    bulk = column.bulk
    for index in [*range(bulk.start), *range(bulk.stop, len(column.distinct))]:
        least, most = (shown(column.values[end]) for end in (bulk[0], bulk[-1]))
        why = f"it is far from the others, which lie between {least} and {most}"
        yield Oddity(column.values[index], _FAR_SCORE, why)


def _beside_the_usual_value(column: PropertyColumn) -> Iterator[Oddity]:
    """Most have one value, and the rest are scattered. Many amounts are mostly 0, though."""
    usual, uses = column.values[column.counts.argmax()], int(column.counts.max())
    is_rare = column.counts <= _RARE * uses
    are_scattered = is_rare.sum() > 3 and column.counts[is_rare].sum() >= _MOST * (
        column.known - uses
    )
    if usual and uses >= _MOST * column.known and are_scattered:
        why = f"{uses:,} of {column.known:,} have {shown(usual)}"
        yield from (
            Oddity(column.values[at], LEAST_SCORE, why, usual) for at in np.flatnonzero(is_rare)
        )


def _outside_a_narrow_band(column: PropertyColumn) -> Iterator[Oddity]:
    """Of measurements that differ little, such as the latitudes of one town."""
    if column.is_number and any(value % 1 for value in column.values):
        numbers = np.array(column.values, float)
        low, high = np.quantile(numbers.repeat(column.counts), [0.25, 0.75])
        if 0 < (width := high - low) < _NARROW * abs(low):
            why = f"it is far from the middle half, which lies between {low:g} and {high:g}"
            far = np.flatnonzero(np.abs(numbers - (low + high) / 2) > _WIDTHS_OUTSIDE * width)
            yield from (Oddity(column.values[at], LEAST_SCORE, why) for at in far)


def _stray_units(counts: Counter[str]) -> Iterator[Oddity]:
    """A unit among bare numbers, or a second spelling of the usual unit."""
    unit_of = {text: found[1] for text in counts if (found := _AMOUNT.fullmatch(text))}
    units = _totals(unit_of, counts)
    if units.total() < _NEARLY_ALL * counts.total():
        return
    [(usual, uses)] = units.most_common(1)
    why = f"{uses:,} have {f'the unit as {usual.strip()}' if usual else 'no unit'}"
    stray = {u for u in units if not usual or u.strip(" .").lower() == usual.strip(" .").lower()}
    if len(stray) > 1:  # the unit is spelled freely, so an ounce among oz is the same
        stray |= {u for u in units if u.strip()[:1] == usual.strip()[:1] and f"{u}s" != usual}
    for text, unit in unit_of.items():
        if unit != usual and unit in stray:
            yield Oddity(text, _PLAIN_SCORE, why, text.removesuffix(unit) + usual)


def _stray_case(counts: Counter[str]) -> Iterator[Oddity]:
    """One small letter, in a column of capitals."""
    in_capitals = sum(count for text, count in counts.items() if text.isupper())
    for text in counts if in_capitals >= _MOST * counts.total() else ():
        if sum(map(str.islower, text.replace("Mc", ""))) == 1 and counts[text] <= 2:
            yield Oddity(
                text, _PLAIN_SCORE - 1, "it has a small letter, where the others have none"
            )


def _rare_shapes(counts: Counter[str], is_dirty: bool, with_lengths: bool) -> Iterator[Oddity]:
    """In a column of codes, dates or the like, which has one or two shapes."""
    shape, total = {text: shape_of(text, with_lengths) for text in counts}, counts.total()
    shapes = _totals(shape, counts)
    first = shapes.most_common(1 if with_lengths else 3 if is_dirty else 2)
    usual = {one: count for one, count in first if count > 2 * _RARE * total}
    share = sum(usual.values()) / total
    least = 1 - _RARE if not is_dirty else 0.75 if with_lengths else 0.65
    in_codes = sum(count for one, count in usual.items() if "9" in one and "a a" not in one)
    if share < least or in_codes < total / 2 or len(counts) < _FEWEST_CODES:
        return
    example = next(text for text, _ in counts.most_common() if shape[text] in usual)
    why = f"most have another shape, as in {example}"
    for text in counts:
        count, is_single = shapes[shape[text]], is_dirty and counts[text] <= 2
        if count <= (1 + is_single) * _RARE * total:
            yield Oddity(text, min(math.log2(total / count) - 2, _PLAIN_SCORE), why)


def _totals(class_of: Mapping[str, str], counts: Counter[str]) -> Counter[str]:
    """How many members have a text of each class."""
    totals: Counter[str] = Counter()
    for text, one in class_of.items():
        totals[one] += counts[text]
    return totals
