"""The shapes of texts, and the regular expression that most of a column fits.

>>> shape_of("LK-0042"), shape_of("LK-0042", with_lengths=True)
('a-9', 'aa-9999')
>>> usual_expression({f"LK-{n:04}": 1 for n in range(200)} | {"lk-7": 1})
'LK-[0-9]{4}'
"""

import re
from collections import Counter
from collections.abc import Mapping

from graphlode.rules.kinds.format import NAMED_FORMATS

_NEARLY_ALL = 0.97
_MOST = 0.9
_MOST_RUNS = 14
_RUN = re.compile(r"[0-9]+|[^\W0-9_]+|.", re.DOTALL)
_LETTER = re.compile(r"[^\W0-9_]")
_DIGITS = str.maketrans("012345678", "9" * 9)
_REPEATS = re.compile(r"(?<=a)a+|(?<=9)9+")
_CLASSES = ("[0-9]", "[A-Z]", "[a-z]", "[A-Za-z]")


def shape_of(text: str, with_lengths: bool = False) -> str:
    shape = _LETTER.sub("a", text).translate(_DIGITS)
    return shape if with_lengths else _REPEATS.sub("", shape)


def usual_expression(counts: Mapping[str, int]) -> str | None:
    """For texts, each with its count. Words alone have none. Python and Java read it alike."""
    total = sum(counts.values())
    for named in NAMED_FORMATS:
        fits = re.compile(named).fullmatch
        fitting = list(filter(fits, counts))
        are_digits = all(map(str.isdigit, fitting))  # which may have a fixed length
        if sum(counts[text] for text in fitting) >= _MOST * total and not are_digits:
            return named
    by_shape: dict[str, dict[str, int]] = {}
    for text, count in counts.items():
        by_shape.setdefault(shape_of(text), {})[text] = count
    shape, texts = max(by_shape.items(), key=lambda item: sum(item[1].values()))
    if "9" not in shape or len(shape) > _MOST_RUNS or sum(texts.values()) < _MOST * total:
        return None
    runs = zip(*map(_RUN.findall, texts), strict=True)
    pieces = [_piece(list(zip(some, texts.values(), strict=True))) for some in runs]
    return "".join(pieces) if all(pieces) else None


def _piece(runs: list[tuple[str, int]]) -> str:
    """For the runs at one position, each with its count. It is empty if nothing plain fits."""
    least = _NEARLY_ALL * sum(count for _, count in runs)
    counts, lengths = Counter[str](), Counter[int]()
    for run, count in runs:
        counts[run] += count
        lengths[len(run)] += count
    [(run, count)], [(length, as_long)] = counts.most_common(1), lengths.most_common(1)
    if count >= least and not run.isdigit():
        return f"[{run}]" if run in ".+*?(){}|$" else "" if run in "[]^\\" else run
    for letters in _CLASSES:
        if sum(n for run, n in counts.items() if re.fullmatch(f"{letters}+", run)) >= least:
            return letters + ("+" if as_long < least else f"{{{length}}}" * (length > 1))
    return ""
