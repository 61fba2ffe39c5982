"""A file of rules, as `check` reads it and `export --format rules` writes it.

    # A comment.
    (o:Order) => o.orderDate <= o.shipDate
    (o:Order)<-[:PLACED]-(c:Customer)
      => o.country = c.country  ALLOW 1%

An indented line goes on with the rule above it. `LABEL role` stands for `--label role`.
"""

import re
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

from graphlode.errors import InputError
from graphlode.formats.findings import Findings
from graphlode.formats.read.text import TextFile
from graphlode.wording import printable

QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`"""
_QUOTED_OR_COMMENT = re.compile(rf"{QUOTED}|(?:^|(?<=\s))(?:#|//).*")
_ALLOWANCE = re.compile(r"(?<=\s)ALLOW\s+([^\s'\"`)}]+)\s*;?\s*$", re.IGNORECASE)
_LABEL = re.compile(r"LABEL\s+([^(\s].*)", re.IGNORECASE)


class TypedText(NamedTuple):
    """A rule as the user gave it."""

    text: str
    allow: str | None = None
    where: str = ""
    """The file and the line, for an error."""
    id: str | None = None
    """If it is from a stored run."""

    @classmethod
    def of(cls, text: str, where: str = "") -> "TypedText":
        found = _ALLOWANCE.search(text)
        return (
            cls(text[: found.start()].strip(), found[1], where)
            if found
            else cls(text.strip(), None, where)
        )


def read_rule_file(name: str) -> tuple[list[TypedText], str | None]:
    """The rules, and the label source if the file names one."""
    texts: dict[int, str] = {}
    label, path = None, Path(name).expanduser()
    if not path.is_file():
        raise InputError(f"--rules: there is no file {name}.")
    for number, line in enumerate(TextFile(path, None, Findings()).lines(), 1):
        line = _QUOTED_OR_COMMENT.sub(lambda found: found[0] if found[0][0] in "'\"`" else "", line)
        last = next(reversed(texts), 0)
        if not line.strip():
            continue
        if found := _LABEL.fullmatch(line.strip()):
            label = found[1].strip()
        elif texts and _goes_on(texts[last], line):
            texts[last] += " " + line.strip()
        else:
            texts[number] = line.strip()
    if not texts:
        raise InputError(f"{name} holds no rule.")
    return [TypedText.of(text, f"{name}, line {number}") for number, text in texts.items()], label


def _goes_on(earlier: str, line: str) -> bool:
    """A line with an arrow starts a rule of its own if the one above has its arrow already."""
    are_two = all("=>" in re.sub(QUOTED, "", text) for text in (earlier, line))
    return (line[0].isspace() or line.startswith("=>")) and not are_two


class Written(NamedTuple):
    text: str
    sentence: str | None
    holds: int | None
    applies: int | None


def rule_file_lines(dataset: str, label: Sequence[str], rules: Iterable[Written]) -> Iterator[str]:
    yield f"# Rules from {printable(dataset)}. Delete those that you do not want to keep."
    yield "# To let a rule have some exceptions, end its line with ALLOW 5 or ALLOW 1%."
    if label:
        yield f"LABEL {printable(','.join(label))}"
    for text, sentence, holds, applies in rules:
        yield ""
        if sentence and sentence != text:
            yield f"# {printable(sentence)}"
        if holds is not None and applies is not None:
            yield f"# It held for {holds:,} of {applies:,}."
        yield text
