"""What the names of tables and columns say about keys.

>>> name = column_names(["manager_staff_id"])["manager_staff_id"]
>>> name.ending, name.subject, "staff" in name.tails
('id', 'managerstaff', True)
"""

import re
from collections import Counter
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from graphlode.patterns.name_properties import words_of

ID_WORDS = {"id", "key", "fk", "pk", "sk", "ref", "uuid", "guid", "via"}
_KEY_WORDS = ID_WORDS | {"code", "cd", "no", "nr", "num", "number", "sku"}
_GLUED_KEY_WORD = re.compile(r"(.{3,}?)(uuid|id|key|code|number|num|no|nr)")
# Beside a table's name, these say which part its row plays: `home_team`, `account_from`.
_SIDES = {"from", "to", "source", "target", "src", "dst", "origin", "dest", "destination"}
_SIDES |= {"start", "end", "home", "away", "parent", "child", "a", "b"}
_DECORATIONS = {"dim", "fact", "tbl", "tb", "stg", "raw", "dbo", "public", "master", "data"}
_IRREGULAR = {"people": "person", "children": "child"}
# Columns that are named for a role, and the tables in which such people usually are.
_ROLES = {
    "manager mgr supervisor boss reports rep salesperson": "employee emp staff",
    "by author owner creator assignee sender recipient follower followee friend": "user",
}


def stem(words: Iterable[str]) -> str:
    """The same for a name and its plural, however the words are joined."""
    text = "".join(_IRREGULAR.get(word, word) for word in words)
    return re.sub("y$", "i", text.rstrip("es") or text)


class ColumnName(NamedTuple):
    words: tuple[str, ...]
    """Without the ending."""
    ending: str
    """A word such as `id` or `code`, which marks a key; or nothing."""
    whole: str
    """All of it, in a form to compare."""

    @property
    def subject(self) -> str:
        """What it would be the key of."""
        return stem(self.words)

    @property
    def tails(self) -> set[str]:
        """The subject without its first word, without its first two, and so on."""
        return {stem(self.words[at:]) for at in range(1, len(self.words))}

    @property
    def without_sides(self) -> str:
        return stem(word for word in self.words if word not in _SIDES and not word.isdigit())

    @property
    def is_plural(self) -> bool:
        return not self.ending and bool(re.search("[^su]s$", self.whole))

    @property
    def usual_tables(self) -> set[str]:
        """The stems of the tables that a column with such a role usually refers to."""
        last = [word for word in self.words if word != "to"][-1:]
        found = (tables for roles, tables in _ROLES.items() if last and last[0] in roles.split())
        return {stem([table]) for tables in found for table in tables.split()}

    @property
    def may_refer(self) -> bool:
        """Whether it is named like a reference, to whatever table."""
        is_a_side = bool(self.words) and not self.without_sides
        return self.ending in ID_WORDS or is_a_side or bool(self.usual_tables)


def column_names(names: Iterable[str]) -> dict[str, ColumnName]:
    """Those of one table. A short prefix that all have, as in `o_custkey`, says nothing."""
    words = {name: _words(name) for name in names}
    firsts = {found[0] if len(found) > 1 else "" for found in words.values()}
    [prefix] = firsts if len(firsts) == 1 < len(words) else [""]
    skipped = 0 < len(prefix) <= 2 and prefix not in _KEY_WORDS
    return {name: _column_name(found[skipped:]) for name, found in words.items()}


def _column_name(words: list[str]) -> ColumnName:
    whole = "".join(words)
    numbers = [word for word in words[1:] if word.isdigit()]
    *others, last = [word for word in words if word not in numbers] or [""]
    if last in _KEY_WORDS:
        return ColumnName((*others, *numbers), last, whole)
    if others and others[0] in ("id", "fk"):
        return ColumnName(tuple(words[1:]), "id", whole)
    if glued := _GLUED_KEY_WORD.fullmatch(last):
        return ColumnName((*others, glued[1], *numbers), glued[2], whole)
    return ColumnName(tuple(words), "", whole)


def table_words(names: Iterable[str]) -> dict[str, list[str]]:
    """Without dates, marks such as `dim`, and the words that all tables share."""
    words = {name: _words(name) for name in names}
    shared = set.intersection(*map(set, words.values()))
    if any(shared.issuperset(found) for found in words.values()):  # `order` and `order_line`
        shared = set()
    idle = shared | _DECORATIONS
    return {
        name: [word for word in found if word not in idle and not word.isdigit()] or found
        for name, found in words.items()
    }


def without_prefixes(tables: Mapping[str, list[str]]) -> dict[str, str]:
    """The stems of the tables that are grouped by a first word which is no table's name.

    >>> without_prefixes({"a": ["auth", "user"], "b": ["auth", "group"], "c": ["tax", "rate"]})
    {'a': 'user', 'b': 'group'}
    """
    firsts = Counter(words[0] for words in tables.values() if len(words) > 1)
    stems = set(map(stem, tables.values()))
    return {
        name: stem(words[1:])
        for name, words in tables.items()
        if len(words) > 1 and firsts[words[0]] > 1 and stem(words[:1]) not in stems
    }


def abbreviates(short: str, word: str) -> bool:
    """As `cust` does `customer`, and `dept` does `department`."""
    is_start = word.startswith(short) or (word.startswith(short[:3]) and word[-1] == short[-1])
    return 3 <= len(short) <= 4 and len(word) > len(short) + 2 and is_start


def _words(name: str) -> list[str]:
    return words_of(re.sub(r"(?<=\D)(?=\d)|(?<=\d)(?=\D)|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name))
