"""From a census and those of its shuffles to motifs in order, each fact once.

A motif that stands out goes *under* smaller ones that stand out the same way, if the logarithms of
their ratios to chance add up to half of its own. One that is rare goes under a common one with an
edge more, as each triangle takes the place of three paths.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from graphlode.arrays import Array, numbered
from graphlode.mining.found_patterns import Bounds, Found
from graphlode.mining.graph.against_chance import FEWEST_SHUFFLES, against_chance
from graphlode.mining.motifs.data import Shuffled
from graphlode.mining.motifs.protocol import Motifs
from graphlode.patterns.chance import Chance
from graphlode.patterns.motifs import smaller_motifs, sparser_motifs
from graphlode.patterns.pattern import Pattern

_SHARE_EXPLAINED = 0.5


@dataclass
class Ranking:
    found: list[Found] = field(default_factory=list)
    absent: list[Found] = field(default_factory=list)
    """Those that stand out for never occurring, the most expected first."""
    statistics: dict[str, Any] = field(default_factory=dict)


class _Aligned(NamedTuple):
    """The motifs of one shape that are in the data or in any shuffle. The data's come first."""

    table: Array
    counts: Array
    """A row for the data, and then one for each shuffle."""


def ranked(
    census: Sequence[Motifs],
    shuffles: Sequence[Shuffled],
    bounds: Bounds,
    in_time: bool,
    id_of: Callable[[Pattern], str],
) -> Ranking:
    is_tested, ranking = len(shuffles) >= FEWEST_SHUFFLES, Ranking()
    shuffles = shuffles if is_tested else ()
    shapes = [_aligned(own, [one.motifs[at] for one in shuffles]) for at, own in enumerate(census)]
    tested = list(shapes)
    if pairs := [one.pairs for one in shuffles if one.pairs]:
        tested[0] = _aligned(census[0], pairs)
    chances, ranking.statistics = _chances(census, tested) if is_tested else ([], {})

    # A pair's ratio too is taken to the larger motifs' shuffles, so that it can explain theirs.
    log_ratios: dict[Found, float] = {}
    for at, own in enumerate(census):
        table, counts = tested[at]
        real = len(own.counts)
        ratios = (own.counts + 1) / (
            shapes[at].counts[1:, :real].sum(axis=0) / max(len(shuffles), 1) + 1
        )
        for column in np.flatnonzero(own.counts >= bounds.threshold).tolist():
            motif, count = own.pattern(table[:, column].tolist()), int(counts[0, column])
            if bounds.fit(len(motif.edges), len(motif.vertices)):
                chance = chances[at].of(column, count) if chances else Chance(occurrences=count)
                ranking.found.append(one := Found(motif, count, (), (), chance=chance))
                log_ratios[one] = math.log(ratios[column])
        for column in (
            (np.flatnonzero(chances[at].stands_out[real:]) + real).tolist() if chances else ()
        ):
            motif = own.pattern(table[:, column].tolist())
            if bounds.fit(len(motif.edges), len(motif.vertices)):
                ranking.absent.append(Found(motif, 0, (), (), chance=chances[at].of(column, 0)))

    by_pattern = {one.pattern: one for one in ranking.found}
    for one in ranking.found:
        one.parents = [
            by_pattern[p] for p in smaller_motifs(one.pattern, in_time) if p in by_pattern
        ]
    leader_of = dict(_folded(ranking.found, by_pattern, log_ratios, in_time))
    for one, leader in leader_of.items():
        while leader in leader_of:
            leader = leader_of[leader]
        one.chance = one.chance._replace(under=id_of(leader.pattern))
    for one in ranking.found:
        one.parents = list(dict.fromkeys(one.parents))
    ranking.found.sort(key=lambda one: (*_order(one), id_of(one.pattern)))
    common = [one.pattern for one in ranking.found if _sign(one) > 0 and not in_time]
    displaced = {rare for motif in common for rare in sparser_motifs(motif)}
    ranking.absent = [one for one in ranking.absent if one.pattern not in displaced]
    ranking.absent.sort(key=lambda one: -(one.chance.expected or 0))
    return ranking


def _aligned(real: Motifs, shuffled: Sequence[Motifs]) -> _Aligned:
    if not shuffled:
        return _Aligned(real.table, real.counts[None])
    every = [real, *shuffled]
    table = np.hstack([one.table for one in every])
    examples, motif_of = numbered(table, table.shape[1])
    in_data = motif_of[: len(real.counts)]
    order = np.concatenate([in_data, np.setdiff1d(np.arange(len(examples)), in_data)])
    counts = np.zeros((len(every), len(examples)), np.int64)
    rows = np.arange(len(every)).repeat([len(one.counts) for one in every])
    counts[rows, motif_of] = np.concatenate([one.counts for one in every])
    return _Aligned(table[:, examples[order]], counts[:, order])


class _Chances(NamedTuple):
    expected: Array
    z: Array
    stands_out: Array

    def of(self, column: int, count: int) -> Chance:
        expected, z, stands_out = (cells[column].item() for cells in self)
        return Chance(expected, z, occurrences=count, stands_out=stands_out)


def _chances(
    census: Sequence[Motifs], shapes: Sequence[_Aligned]
) -> tuple[list[_Chances], dict[str, Any]]:
    """For each shape; and the run's statistics."""
    counts, widths = (
        np.hstack([one.counts for one in shapes]),
        [one.counts.shape[1] for one in shapes],
    )
    sizes = np.repeat([one.size for one in census], widths)
    *verdicts, statistics = against_chance(counts[0], counts[1:], sizes)
    parts = (np.split(cells, np.cumsum(widths)[:-1]) for cells in verdicts)
    return [_Chances(*own) for own in zip(*parts, strict=True)], statistics


def _folded(
    found: Sequence[Found],
    by_pattern: dict[Pattern, Found],
    log_ratios: dict[Found, float],
    in_time: bool,
) -> Iterator[tuple[Found, Found]]:
    """Motifs, each with the one that explains it."""
    standing_out = sorted((one for one in found if one.chance.stands_out), key=_order)
    for one in standing_out[::-1]:  # so that the best has the last word
        sparser = sparser_motifs(one.pattern) if _sign(one) > 0 and not in_time else ()
        yield from ((rare, one) for p in sparser if (rare := by_pattern.get(p)) and _sign(rare) < 0)
    for one in standing_out:
        parts, sign = [part for part in one.parents if _sign(part) == _sign(one)], _sign(one)
        explained = sum(sign * log_ratios[part] for part in parts)
        is_explained = parts and explained >= _SHARE_EXPLAINED * sign * log_ratios[one]
        if is_explained and not any(_mostly_closes(one, part) for part in parts):
            yield one, max(parts, key=lambda part: sign * log_ratios[part])


def _mostly_closes(one: Found, part: Found) -> bool:
    """In time, a chain that is as a rule closed to a cycle does not explain that cycle."""
    pairs, fewer = ({frozenset(edge[:2]) for edge in it.pattern.edges} for it in (one, part))
    closes = len(one.pattern.vertices) == len(part.pattern.vertices) and len(pairs) > len(fewer)
    return closes and one.support >= _SHARE_EXPLAINED * part.support


def _sign(one: Found) -> int:
    """1 if it stands out as common, and -1 if as rare."""
    return int(math.copysign(1, one.chance.z or 0)) if one.chance.stands_out else 0


def _order(one: Found) -> tuple[bool, bool, float, int]:
    chance = one.chance
    z = abs(chance.z or 0) if chance.stands_out else 0
    return not chance.stands_out, chance.under is not None, -z, -one.support
