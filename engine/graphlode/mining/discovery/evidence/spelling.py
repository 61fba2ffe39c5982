"""Misspellings: a rare text, or a rare word, within a few edits of one that is far commoner.

Its score is log2 of how many times commoner, plus a little for its length, less what the column
tells of chance: names and codes lie near each other anyway, and most rare ones are near nothing.
"""

import math
import re
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from itertools import product
from typing import NamedTuple

import numpy as np
from rapidfuzz.distance import OSA
from rapidfuzz.process import cdist

from graphlode.mining.discovery.columns import PropertyColumn
from graphlode.mining.discovery.evidence import Oddity
from graphlode.rules.suspects import LEAST_SCORE

_TIMES_AS_COMMON = 5
_TIMES_AS_COMMON_IF_DIRTY = 3
_MOST_COMMON_ONES = 1_000
_MOST_EDITS = 3
_LETTERS_AN_EDIT = 4
_BITS_A_LETTER = 0.25
_BITS_IF_DIRTY = 3
_WORD = re.compile(r"[^\W\d_]{4,}")
_NUMBERING = re.compile(r"\d+|\b[IVX]+\b")


class _Slip(NamedTuple):
    text: str
    meant: str
    edits: int
    score: float


def misspellings(column: PropertyColumn, is_dirty: bool = False) -> Iterator[Oddity]:
    """`is_dirty`: whether the subject is known to have many, so that less evidence will do."""
    counts = {} if column.profile.is_date else column.texts
    whole = {slip.text: slip for slip in _slips(counts, is_dirty)}
    for text, meant, edits, score in whole.values():
        yield Oddity(
            text, score, f"{_distance(edits)} from {meant}, which {counts[meant]:,} have", meant
        )
    # A common text counts as a few, so that its words are not common through it alone.
    words = Counter(word for text in counts for word in _WORD.findall(text) * min(counts[text], 3))
    slips = {slip.text: slip for slip in _slips(words, is_dirty, are_words=True)}
    for text in (text for text in counts if slips and counts[text] <= 2 and text not in whole):
        for word, meant, edits, score in [slips[w] for w in _WORD.findall(text) if w in slips][:1]:
            why = f"{word} is {_distance(edits)} from {meant}, which is far commoner"
            yield Oddity(text, score, why, text.replace(word, meant))


def slips_within_members(columns: Sequence[PropertyColumn]) -> Iterator[tuple[str, Oddity]]:
    """A word that stands once in all the columns, where its member spells it otherwise elsewhere.

    Each comes with its column's key.
    """
    words = {c: {text: _WORD.findall(text) for text in c.texts} for c in columns if c.texts}
    uses = Counter[str]()
    for column, words_in in words.items():
        for text, count in column.texts.items():
            uses.update(dict.fromkeys(words_in[text], count))
    for column, words_in in words.items():
        for code, row in zip(*np.unique(column.codes, return_index=True), strict=True):
            text = column.table[code]
            lone = [word for word in words_in.get(text, ()) if uses[word] == 1]
            for word, other in product(lone, (other for other in words if other is not column)):
                for meant in words[other].get(other.table[other.codes[row]], ()):
                    if uses[meant] > 1 and OSA.distance(word, meant, score_cutoff=1) == 1:
                        why = f"{word} is one letter from {meant}, which it has in {other.key}"
                        yield column.key, Oddity(text, LEAST_SCORE, why, text.replace(word, meant))


def is_a_slip_for(found: object, expected: object) -> bool:
    if not (isinstance(found, str) and isinstance(expected, str)):
        return False
    return OSA.distance(found, expected) == 1 and _may_be_a_slip(found, expected, False)


def _distance(edits: int) -> str:
    return ("only case", "one letter", "two letters", "three letters")[edits]


def _slips(counts: Mapping[str, int], is_dirty: bool, are_words: bool = False) -> Iterator[_Slip]:
    times = _TIMES_AS_COMMON_IF_DIRTY if is_dirty else _TIMES_AS_COMMON
    texts = sorted(counts, key=lambda text: -counts[text])
    uses = np.array([counts[text] for text in texts])
    common = min(int((uses >= max(times, 3)).sum()), _MOST_COMMON_ONES)
    if not common:
        return
    lower = [text.lower() for text in texts]
    edits = cdist(
        lower, lower[:common], scorer=OSA.distance, score_cutoff=_MOST_EDITS, dtype=np.uint8
    )
    allowed = np.clip(
        [len(text) // _LETTERS_AN_EDIT for text in texts[:common]],
        1,
        1 if are_words else _MOST_EDITS,
    )
    nearest: dict[int, int] = {}
    twins = []
    for one, other in np.argwhere(edits <= allowed.astype(np.uint8)).tolist():
        if one != other and _may_be_a_slip(texts[one], texts[other], are_words):
            if uses[other] < times * uses[one]:
                twins.append((one, other))
            elif one not in nearest or edits[one, other] < edits[one, nearest[one]]:
                nearest[one] = other
    sound = {*range(common)} - nearest.keys()
    chance = len({one for one, other in twins if {one, other} <= sound}) / len(sound)
    share_near = len(nearest) / max(int((uses * times <= uses[0]).sum()), 1)
    trust = math.log2(min(max(2 * share_near, 0.02), 1)) - 3 * chance + _BITS_IF_DIRTY * is_dirty
    for one, other in nearest.items():
        count = int(edits[one, other])
        score = min(math.log2(uses[other] / uses[one]), 6) + trust - 1 - are_words
        score += _BITS_A_LETTER * (min(len(texts[other]) / max(count, 1), 12) - 6)
        if score >= LEAST_SCORE and (is_dirty or len(texts[other]) > 2 or not count):
            yield _Slip(texts[one], texts[other], count, score)


def _may_be_a_slip(text: str, other: str, are_words: bool) -> bool:
    """Not another number, another word as in East and West, or a word with another ending."""
    if are_words:
        return text.lower()[: len(other) - 1] != other.lower()[:-1]
    own, others = text.lower().split(), other.lower().split()
    changed = [pair for pair in zip(own, others, strict=False) if pair[0] != pair[1]]
    if len(own) == len(others) and len(changed) == 1:
        length = max(map(len, changed[0]))
        if length <= 1 + (len(own) > 1) or OSA.distance(*changed[0]) > max(length // 3, 1):
            return False
    return (
        _NUMBERING.sub("", text).strip() != _NUMBERING.sub("", other).strip()
        or text.strip() == other
    )
