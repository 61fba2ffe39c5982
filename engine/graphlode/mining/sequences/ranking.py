"""Which patterns of change to show first: those that shuffled times would not give.

Every pattern is counted in a few shuffled sequences, and the most promising in many more. Its
share p of the n real sequences is then compared with its share q of the m shuffled ones:
z = (p - q) / sqrt(s * (1 - s) * (1 / n + 1 / m)), where s is its share of all. So 60 of 100 against
40 of 100 gives z = 2.8. It *stands out* if it passes a likelihood-ratio test at the level 5% / T,
where T stands for the patterns tried: the changes in all patterns, times the types of change.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import chain
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array, spread
from graphlode.limits.stop import Stop
from graphlode.matching.sequences.supports import count_supports, plans_of
from graphlode.mining.found_patterns import Found
from graphlode.mining.sequences.shuffles import STEP, Shuffler
from graphlode.patterns.chance import Chance
from graphlode.patterns.changes import Change

_SEED = 0
_FALSE_ALARMS = 0.05
"""The chance, roughly, that any pattern stands out where times mean nothing."""

# The first round has enough copies for a pattern at the threshold to be in a dozen, if by chance.
_FEWEST_COPIES, _COPIES_AT_THE_THRESHOLD = 100, 12
_SECOND_ROUND_FACTOR = 8
_MOST_CHANGES_COPIED = 500_000
_PROMISING = 100

_MOST_STORIES, _STORIES_CONSIDERED = 40, 5_000


@dataclass
class Ranker:
    """Orders patterns by their support against that in shuffled copies."""

    shuffler: Shuffler
    sequences: int
    changes: int
    """The number in all the sequences."""
    first_step: int
    directed: bool
    workers: int
    stop: Stop

    def against_chance(self, found: list[Found], threshold: int) -> tuple[list[Found], int]:
        """The patterns in order, each with its `chance`; and how many of the first stand out.

        In `found`, a parent must come before its children.
        """
        table = _ChangeTable(found, self.shuffler, self.sequences)
        everything = np.arange(len(found))
        wanted = max(_FEWEST_COPIES, _COPIES_AT_THE_THRESHOLD * self.sequences // threshold)
        hits, copies = self._count(table, everything, table.parents, wanted, _SEED)

        z = _z(table.supports, self.sequences, hits, copies)
        above = np.flatnonzero((z > 0) & ~table.about_one_pair)
        groups = above[~table.have_implied[above]], above[table.have_implied[above]]
        promising = np.concatenate([table.stories_first(group, z)[:_PROMISING] for group in groups])
        if len(promising):
            no_parents, wanted = np.full(len(promising), -1), _SECOND_ROUND_FACTOR * wanted
            more_hits, more_copies = self._count(table, promising, no_parents, wanted, _SEED + 1)
            hits[promising] += more_hits
            copies[promising] += more_copies

        z = _z(table.supports, self.sequences, hits, copies)
        expected = self.sequences * hits / copies
        for one, mean, score in zip(found, *np.round([expected, z], 2).tolist(), strict=True):
            one.chance = Chance(mean, score + 0.0)  # never -0.0

        # The search kept these patterns out of many more: all the ways to add a change to one.
        tried = len(table.changes) * table.types_used
        surprise = _log_likelihood_ratio(table.supports, self.sequences, hits, copies)
        clear = (z > 0) & (surprise > math.log(tried / _FALSE_ALARMS)) & ~table.about_one_pair
        first = table.stories_first(np.flatnonzero(clear), z)
        rest = table.sorted(np.flatnonzero(~clear), table.about_one_pair, table.have_implied, -z)
        return [found[at] for at in (*first, *rest)], len(first)

    def by_size(self, found: list[Found]) -> list[Found]:
        """With no time to shuffle: by support times changes."""
        table = _ChangeTable(found, self.shuffler, self.sequences)
        merit = table.supports * table.sizes
        first = table.stories_first(np.flatnonzero(~table.about_one_pair), merit)
        rest = table.sorted(np.flatnonzero(table.about_one_pair), -merit)
        return [found[at] for at in (*first, *rest)]

    def _count(
        self, table: "_ChangeTable", patterns: Array, parents: Array, wanted: int, seed: int
    ) -> tuple[Array, Array]:
        """For each of the patterns: the shuffled copies that hold it, and the copies in all."""
        affordable = max(_MOST_CHANGES_COPIED * self.sequences // self.changes, self.sequences)
        wanted = min(wanted, affordable)
        if wanted >= self.sequences:  # each sequence equally often
            chosen = np.tile(np.arange(self.sequences), round(wanted / self.sequences))
        else:
            chosen = np.random.default_rng(seed).choice(self.sequences, wanted, replace=False)
        self.stop.check()
        changes, copy_of = self.shuffler.copies(chosen, seed)
        plans = plans_of(table.changes_of(patterns), table.sizes[patterns], parents, self.directed)
        counted = changes[changes[:, STEP] >= self.first_step]
        hits = count_supports(plans, counted, copy_of, self.directed, self.workers, self.stop)
        return hits, np.full(len(hits), len(chosen))


def _z(supports: Array, sequences: int, hits: Array, copies: Array) -> Array:
    """The z-test of two proportions. Its error allows for the finite number of copies."""
    share = (supports + hits) / (sequences + copies)
    error = np.sqrt(share * (1 - share) * (1 / sequences + 1 / copies))
    return np.asarray((supports / sequences - hits / copies) / np.where(error, error, 1))


def _log_likelihood_ratio(supports: Array, sequences: int, hits: Array, copies: Array) -> Array:
    """Of two shares against one. Unlike z, it keeps its meaning when the counts are small."""

    def likelihood(held: Array, total: Array | int) -> Array:
        return np.asarray(sum(n * np.log(np.maximum(n, 1) / total) for n in (held, total - held)))

    apart = likelihood(supports, sequences) + likelihood(hits, copies)
    return np.asarray(apart - likelihood(supports + hits, sequences + copies))


class _ChangeTable:
    """The patterns as arrays, which are indexed as `found` is."""

    def __init__(self, found: list[Found], shuffler: Shuffler, sequences: int) -> None:
        self._found, self._sequences = found, sequences
        self.supports = np.array([one.support for one in found])
        index = {one: at for at, one in enumerate(found)}
        self.parents = np.array([index[one.parents[0]] if one.parents else -1 for one in found])

        patterns = [one.changes.steps for one in found if one.changes]
        steps = list(chain.from_iterable(patterns))
        changes = list(chain.from_iterable(steps))
        type_of = {(kind, label): at for at, (kind, label) in enumerate(shuffler.types)}

        def row(change: Change) -> tuple[int, int, int, int]:
            return change.vertices[0], change.vertices[-1], 0, type_of[change.kind, change.label]

        distinct = sorted(set(changes), key=row)
        number_of = {change: at for at, change in enumerate(distinct)}
        numbers = np.array(list(map(number_of.__getitem__, changes)))
        self.changes = np.array(list(map(row, distinct)), np.int32)[numbers]
        """Rows of two positions, a step and a type, for one pattern after another."""
        step_counts, step_sizes = np.array(list(map(len, patterns))), list(map(len, steps))
        first_steps = np.cumsum(step_counts) - step_counts
        places = np.arange(len(steps)) - np.repeat(first_steps, step_counts)
        self.changes[:, STEP] = np.repeat(places, step_sizes)
        self.sizes = np.add.reduceat(step_sizes, first_steps)
        self._starts = np.cumsum(self.sizes) - self.sizes
        self.types_used = len({row(change)[-1] for change in distinct})

        def are(*kinds: str) -> Array:
            return np.asarray(np.isin([change.kind for change in distinct], kinds)[numbers])

        follow, brief = shuffler.vertices_follow_edges, shuffler.edges_are_brief
        comings_and_goings = are("vd") | (are("vi") & ~self._at_first_edge())
        implied = (are("ed") & brief) | (comings_and_goings & follow)
        self._not_implied = np.maximum(self._sums(~implied), 1)
        self.have_implied = self._sums(implied) > 0
        """Whether it has a change that in a log only follows from a contact: its end, or a vertex
        that leaves, or that joins other than with its first edge in the pattern.
        """
        subjects = np.array([len(one.pattern.edges) for one in found])
        subjects += self._sums(are("vi", "vr", "vd") & (not follow))
        self.about_one_pair = (subjects <= 1) & (follow or brief)
        """Whether, in a log, it tells of no more than the contacts of one pair."""
        # Workers find the patterns in any order, so ties go by a number made of their changes.
        salts = np.random.default_rng(_SEED).integers(1 << 62, size=len(distinct))[numbers]
        self._tie_breakers = self._sums((salts ^ self.changes[:, STEP]) ** 3)

    def _sums(self, values: Array) -> Array:
        """From a value for each change, the sum for each pattern."""
        return np.add.reduceat(values.astype(np.int64), self._starts)

    def _at_first_edge(self) -> Array:
        """For each change: whether it is in the step where its first vertex first has an edge."""
        vertices = np.array([len(one.pattern.vertices) for one in self._found])
        ends = self.changes[:, :STEP].T + np.repeat(np.cumsum(vertices) - vertices, self.sizes)
        steps, at_edges = self.changes[:, STEP], ends[0] != ends[1]
        firsts = np.full(vertices.sum(), steps.max() + 1)
        for end in ends:
            np.minimum.at(firsts, end[at_edges], steps[at_edges])
        return np.asarray(steps == firsts[ends[0]])

    def changes_of(self, patterns: Array) -> Array:
        return np.asarray(self.changes[spread(self._starts[patterns], self.sizes[patterns])[1]])

    def sorted(self, patterns: Array, *keys: Array) -> Array:
        """By the keys, and then the longest first."""
        every_key = self._tie_breakers, -self.sizes, *keys[::-1]
        return np.asarray(patterns[np.lexsort([key[patterns] for key in every_key])])

    def stories_first(self, patterns: Array, merit: Array) -> Array:
        """By merit, those with implied changes later; but one pattern for each story comes first.

        That one is chosen with a bonus for its changes that are not implied, to tell it in full.
        """
        candidates = self.sorted(patterns, self.have_implied, -merit * np.sqrt(self._not_implied))
        told: dict[int, _Story] = {}
        for at in candidates[:_STORIES_CONSIDERED].tolist():
            story = _Story.of(self._found[at])
            if not any(story.retells(other, self._sequences) for other in told.values()):
                told[at] = story
                if len(told) == _MOST_STORIES:
                    break
        retell = np.ones(len(merit), np.bool_)
        retell[list(told)] = False
        return self.sorted(patterns, retell, self.have_implied, -merit)


class _Story(NamedTuple):
    labels: set[tuple[str, str]]
    holders: int
    support: int

    @classmethod
    def of(cls, one: Found) -> "_Story":
        changes: Sequence[Change] = one.changes.changes if one.changes else ()
        labels = {(kind[0], label) for kind, _, label in changes if label is not None}
        return cls(labels, one.graphs, one.support)

    def retells(self, other: "_Story", sequences: int) -> bool:
        """Whether one has all the other's labels, and they are in much the same sequences.

        That is: the sequences that they share are at least half way from chance to the most.
        """
        if not (self.labels <= other.labels or self.labels >= other.labels):
            return False
        by_chance = self.support * other.support / sequences
        shared = (self.holders & other.holders).bit_count()
        return 2 * shared >= by_chance + min(self.support, other.support)
