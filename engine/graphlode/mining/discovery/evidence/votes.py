"""Votes: the rows that agree with a row on another term say what its value should be.

Up to three terms that predict the target vote, each with the row itself left out. A group that
agrees with the value counts for it. A mere tendency has dissenters too, so votes accuse only where
there is another sign of errors: the subject has many misspellings, or its rows are conflicting
reports of the same things. On a blank they vote wherever the target is nearly always predicted.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array, tally
from graphlode.mining.discovery.candidates import may_explain
from graphlode.mining.discovery.subjects import Subject, TermColumn
from graphlode.rules.suspects import LEAST_SCORE

_MOST_TERMS = 40
_MOST_VOTERS = 3
_FEWEST_ROWS = 20
_LEAST_GAIN = 0.4
"""Of the gap between guessing the commonest value and being always right."""
_LEAST_ACCURACY = 0.7
_LEAST_SHARE_ALONE = 0.5
_NEARLY_ALWAYS = 0.97
_TIMES_AS_COMMON = 5
_FEW_BLANKS = 0.25
_MOST_OF_A_ROW = 0.6
_FEWEST_REPORTED = 3
_LEAST_BITS = 2.5
_BITS_FOR_A_REPORT = 0.5


@dataclass(eq=False)
class _Poll:
    """One voter's say on one target. Each array has an entry for each row."""

    voter: TermColumn
    usual: Array
    """The rank of the commonest value in the row's group."""
    most: Array
    """How many others of the group have that value."""
    agreeing: Array
    """How many others have the row's own."""
    others: Array
    """How many others have any."""
    accuracy: float
    gain: float
    share_alone: float
    """Of the dissenters, those with whom nobody agrees, or whose value wins in no group."""

    @classmethod
    def of(cls, voter: TermColumn, target: TermColumn) -> "_Poll | None":
        known = (voter.ranks > 0) & (target.ranks > 0)
        groups, ranks, counts = tally(voter.ranks[known], target.ranks[known])
        sizes = np.bincount(groups, counts, len(voter.distinct))
        best, usual = np.zeros((2, len(sizes)), np.int64)
        np.maximum.at(best, groups, counts)
        is_best = counts == best[groups]
        usual[groups[is_best]] = ranks[is_best]
        voting = sizes[sizes > 1].sum()
        if voting < _FEWEST_ROWS:
            return None
        is_clear = np.bincount(groups[is_best], minlength=len(sizes)) == 1
        accuracy = best[is_clear & (sizes > 1)].sum() / voting
        base = np.bincount(ranks, counts * (sizes[groups] > 1)).max() / voting
        if base == 1 or (gain := (accuracy - base) / (1 - base)) < _LEAST_GAIN:
            return None
        cells = groups * len(target.distinct) + ranks
        own = voter.ranks.astype(np.int64) * len(target.distinct) + target.ranks
        agreeing = np.where(known, counts.take(np.searchsorted(cells, own), mode="clip") - 1, 0)
        usual = np.where(is_clear, usual, 0)[voter.ranks]
        most = best[voter.ranks] - (known & (usual == target.ranks))
        is_alone = (counts == 1) | ~np.isin(ranks, ranks[is_best])
        share_alone = counts[is_alone & ~is_best].sum() / max(counts[~is_best].sum(), 1)
        others = sizes[voter.ranks] - known
        return cls(
            voter,
            usual,
            most,
            agreeing,
            others,
            accuracy,
            gain,
            share_alone if (~is_best).any() else 1,
        )


class Outvoted(NamedTuple):
    target: TermColumn
    row: int
    expected: int
    """A code."""
    score: float
    voter: TermColumn
    votes: int
    voters: int


Polls = dict[TermColumn, list[_Poll]]
"""For each target, those of the terms that predict it."""


def polls_of(subject: Subject) -> Polls:
    plain = (term for term in subject.terms if term.form in ("property", "node"))
    near = [term for term in plain if len(term.path) <= 1 and term.profile.makes_groups]
    near = near[:_MOST_TERMS]

    def polls(target: TermColumn) -> list[_Poll]:
        voters = (voter for voter in near if may_explain(voter, target))
        return [poll for voter in voters if (poll := _Poll.of(voter, target))]

    return {t: polls(t) for t in subject.targets if t in near and t.form == "property"}


def rare_dissent(polls: Polls) -> Iterator[tuple[TermColumn, int, int, float]]:
    """The codes of a rare value and of the usual one of its group, and the rare one's share."""
    for target, some in polls.items():
        if some and not target.profile.is_ordered:
            poll, shares = max(some, key=lambda poll: poll.gain), target.shares
            is_rare = shares[target.ranks] * _TIMES_AS_COMMON <= shares[poll.usual]
            rows = np.flatnonzero(is_rare & (target.ranks > 0) & (poll.most >= _TIMES_AS_COMMON))
            for own, usual in {*zip(target.ranks[rows], poll.usual[rows], strict=True)}:
                yield target, target.distinct[own], target.distinct[usual], shares[own]


def outvoted(subject: Subject, polls: Polls, is_dirty: bool) -> Iterator[Outvoted]:
    reported = _reported_thing(
        [t for t in subject.targets if t.form in ("property", "node")], polls
    )
    for target, some in polls.items():
        if of_the_thing := [poll for poll in some if poll.voter is reported]:
            yield from _against(
                target, of_the_thing, np.ones(len(target.codes), np.bool_), _BITS_FOR_A_REPORT
            )
            continue
        some = [
            p for p in some if p.accuracy >= _LEAST_ACCURACY and p.share_alone >= _LEAST_SHARE_ALONE
        ]
        some = [poll for poll in some if is_dirty or poll.accuracy >= _NEARLY_ALWAYS]
        some.sort(key=lambda poll: -poll.gain * np.count_nonzero(poll.others))
        if some := some[:_MOST_VOTERS]:
            groups = some[0].voter.ranks
            blanks = np.bincount(groups, target.codes == 0)[groups] - 1
            is_a_gap = (blanks <= _FEW_BLANKS * some[0].others) & (
                (target.codes == 0).mean() <= _FEW_BLANKS
            )
            yield from _against(
                target, some, np.where(target.codes == 0, is_a_gap, is_dirty), _LEAST_BITS
            )


def _reported_thing(own: list[TermColumn], polls: Polls) -> TermColumn | None:
    """A term, such as a flight, that tells most of a row, though each part has dissent."""

    def entropy(term: TermColumn) -> float:
        shares = term.shares[term.shares > 0]
        return float(-(shares * np.log2(shares)).sum())

    content = {
        term: entropy(term) for term in own if term.profile.makes_groups or not term.profile.is_code
    }
    for thing in own:
        told = [
            target
            for target, some in polls.items()
            if any(poll.voter is thing for poll in some)
            if all(poll.accuracy < _NEARLY_ALWAYS for poll in some)
            if content[target] >= content[thing] * 0.9
        ]
        rest = sum(bits for term, bits in content.items() if term is not thing)
        if (
            len(told) >= _FEWEST_REPORTED
            and sum(map(content.__getitem__, told)) >= _MOST_OF_A_ROW * rest
        ):
            return thing
    return None


def _against(
    target: TermColumn, polls: list[_Poll], is_asked: Array, least_bits: float
) -> Iterator[Outvoted]:
    """A voter's bits are log2 of the odds of the usual value against the row's own."""
    bits = np.array([np.log2((poll.most + 0.5) / (poll.agreeing + 0.5)) for poll in polls])
    for own, poll in zip(bits, polls, strict=True):
        is_for = poll.usual == target.ranks
        own *= (poll.usual > 0) & (poll.most >= 2)
        own[is_for] = -np.log2(1 + poll.agreeing[is_for])
    for row in np.flatnonzero(is_asked & (bits.sum(axis=0) > least_bits)).tolist():
        poll = polls[bits[:, row].argmax()]
        score = LEAST_SCORE + math.log2(1 + bits[:, row].sum())
        expected = int(target.distinct[poll.usual[row]])
        yield Outvoted(
            target, row, expected, score, poll.voter, int(poll.most[row]), int(poll.others[row])
        )
