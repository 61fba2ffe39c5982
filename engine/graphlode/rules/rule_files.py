"""A file of rules, as `check` reads it and `export --format rules` writes it.

    # A comment.
    (o:Order) => o.orderDate <= o.shipDate
    (o:Order)<-[:PLACED]-(c:Customer)
      => o.country = c.country  ALLOW 1%

An indented line goes on with the rule above it. `LABEL role` stands for `--label role`, and so on
for the other `SETTINGS`.
"""

import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.read.text import TextFile
from graphlode.patterns.rules.foreign_notations import amie_clause, anyburl_clause, is_foreign
from graphlode.results.tables import RunResults
from graphlode.rules.stored import label_of, rules_of
from graphlode.store.datasets.records import list_datasets
from graphlode.wording import counted, printable

QUOTED = r"""'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"|`[^`]*`"""
_QUOTED_OR_COMMENT = re.compile(rf"{QUOTED}|(?:^|(?<=\s))(?:#|//).*")
_ALLOWANCE = re.compile(r"(?<=\s)ALLOW\s+([^\s'\"`)};]+)\s*;?\s*$", re.IGNORECASE)
SETTINGS = ("label", "nodes", "relationships", "cuts")
_SETTING = re.compile(rf"({'|'.join(SETTINGS)})\s+([^(\s].*)|(UN)?DIRECTED", re.IGNORECASE)


class GivenText(NamedTuple):
    """A rule as the user gave it."""

    text: str
    allow: str | None = None
    where: str = ""
    """The file and the line, for an error."""
    id: str | None = None
    """If it is from a stored run."""
    notation: str | None = None
    """If that run has recorded it."""

    @classmethod
    def of(cls, text: str, where: str = "") -> "GivenText":
        if found := _ALLOWANCE.search(text):
            return cls(text[: found.start()].strip(), found[1], where)
        return cls(text.strip(), None, where)


def read_rule_file(
    name: str, note: Callable[[str], None]
) -> tuple[list[GivenText], dict[str, Any]]:
    """The rules, and the options that the file sets."""
    path = Path(name).expanduser()
    if not path.is_file():
        raise InputError(f"--rules: there is no file {name}.")
    lines = list(TextFile(path, None, Findings()).lines())
    if any(map(is_foreign, lines)):
        return _foreign_rules(name, lines, note), {}
    texts: dict[int, str] = {}
    settings: dict[str, Any] = {}
    for number, line in enumerate(lines, 1):
        line = _QUOTED_OR_COMMENT.sub(lambda found: found[0] if found[0][0] in "'\"`" else "", line)
        last = next(reversed(texts), 0)
        if not line.strip():
            continue
        if texts and _goes_on(texts[last], line):
            texts[last] += " " + line.strip()
        elif found := _SETTING.fullmatch(line.strip()):
            settings |= (
                {found[1].lower(): found[2].strip()} if found[1] else {"directed": not found[3]}
            )
        else:
            texts[number] = line.strip()
    if not texts:
        raise InputError(f"{name} holds no rule.")
    return [GivenText.of(text, f"{name}, line {n}") for n, text in texts.items()], settings


def _foreign_rules(name: str, lines: Sequence[str], note: Callable[[str], None]) -> list[GivenText]:
    """Their other lines are headings and logs."""
    clauses = {n: anyburl_clause(line) or amie_clause(line) for n, line in enumerate(lines, 1)}
    unread = [n for n, line in enumerate(lines, 1) if is_foreign(line) and not clauses[n]]
    if unread:
        note(
            f"{name}: {counted(len(unread), 'rule')} with no body or in another form "
            f"cannot be checked; the first is on line {unread[0]}."
        )
    note(f"The rules of {name} are counted as those of `mine links`: all their nodes differ.")
    return [GivenText(text, None, f"{name}, line {n}") for n, text in clauses.items() if text]


def _goes_on(earlier: str, line: str) -> bool:
    """A line with an arrow starts a rule of its own if the one above has its arrow already."""
    are_two = all("=>" in re.sub(QUOTED, "", text) for text in (earlier, line))
    return (line[0].isspace() or line.startswith("=>")) and not are_two


def rule_file(run: RunResults) -> list[str]:
    """The lines of a file with the run's rules, and the settings that they need."""
    options, dataset = run.record.options, list_datasets(run.connection).get(run.record.dataset)
    lines = [
        f"# Rules from {printable(run.record.dataset)}. Delete those that you do not want to keep.",
        "# To let a rule have some exceptions, end its line with ALLOW 5 or ALLOW 1%.",
    ]
    cuts = [f"{key}={','.join(map(str, at))}" for key, at in (options.get("cuts") or {}).items()]
    for name, items in (options | {"label": label_of(run), "cuts": cuts}).items():
        if name in SETTINGS and items:
            lines.append(f"{name.upper()} {printable(','.join(items))}")
    directed = options.get("directed")
    if directed is not None and not (dataset and dataset.selection.directed == directed):
        lines.append("DIRECTED" if directed else "UNDIRECTED")
    for rule in rules_of(run):
        lines.append("")
        if rule.sentence != rule.text:
            lines.append(f"# {printable(rule.sentence)}")
        if rule.holds is not None:
            lines.append(f"# It held for {rule.holds:,} of {rule.applies:,}.")
        lines.append(rule.text)
    return lines
