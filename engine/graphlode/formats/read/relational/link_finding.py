"""Finding the keys of plain tables and the links between them, by names and values together.

The less a column's name says, the more its values must. Small integers fit the ids of any table,
so they make a link only where the name points to that table.
"""

import math
import re
from collections.abc import Collection, Iterable, Iterator
from enum import IntEnum
from functools import cache
from itertools import combinations, permutations
from typing import NamedTuple

from graphlode.formats.read.relational import names
from graphlode.formats.read.relational.columns import (
    INTEGERS,
    MEASURES,
    ROWS_SAMPLED,
    TEXTS,
    Column,
)
from graphlode.formats.read.relational.schema import Columns, Link, TableSet, key_texts

_MOSTLY_UNIQUE = 0.8  # a column that is named as its table's key may repeat some values
_HALF, _MOST, _NEARLY_ALL = 0.5, 0.8, 0.95
_ABOUT_AS_MANY = 0.05
_LOWEST_IDS = 0.1
_ENOUGH_ROWS = 20  # among fewer, any column may be unique by accident
_MOST_KEY_PARTS, _MOST_SHARED_COLUMNS = 4, 8
_COUNTER = re.compile(r".*(line|seq|sequence|position|number|num|no|nr|index|version)")


class Naming(IntEnum):
    """How clearly a column's name points to a key."""

    NOT_AT_ALL = 0
    VAGUELY = 1
    PARTLY = 2
    AS_THE_KEY = 3
    AS_THE_TABLE = 4


class Doubt(NamedTuple):
    """Links that one column may be, of which none is made."""

    links: list[Link]
    reason: str


class _Reading(NamedTuple):
    column: Column
    key: Column
    naming: Naming
    share: float
    doubt: str
    """Why it is not sure. Empty if it is."""

    @property
    def link(self) -> Link:
        column, key = self.column, self.key
        return Link(column.table_name, (column.heading,), key.table_name, (key.heading,))


class LinkFinder:
    def __init__(self, source: TableSet) -> None:
        self._tables = {name: table for name, table in source.tables.items() if table.positions}
        self._declared = source.declared.keys
        self._words = names.table_words(source.tables)
        self._stems = {table: names.stem(words) for table, words in self._words.items()}
        self._all_stems = set(self._stems.values())
        self._unprefixed = names.without_prefixes(self._words)
        self._columns = {
            name: [Column(name, table, *one) for one in names.column_names(table.columns).items()]
            for name, table in self._tables.items()
        }
        self._primary = {table: self._primary_key(table) for table in self._tables}
        self._is_unique = cache(self._is_unique_together)

    def links(self, settled: Collection[tuple[str, str]]) -> tuple[list[Link], list[Doubt]]:
        """`settled`: the columns, with their tables, that are not to be looked at."""
        keys = [key for columns in self._columns.values() for key in columns if self._is_key(key)]
        sure: list[_Reading] = []
        doubts: list[Doubt] = []
        for table, columns in self._columns.items():
            free = [one for one in columns if (table, one.heading) not in settled and one.sample]
            best = [found for one in free if (found := self._best_readings(one, keys))]
            made = [first for first, *others in best if not (others or first.doubt)]
            made.sort(key=self._rank, reverse=True)
            for readings in best:
                first = readings[0]
                if self._is_a_copy(first, made[: made.index(first)] if first in made else made):
                    continue
                if first in made:
                    sure.append(first)
                else:
                    reason = first.doubt or "it fits them about as well"
                    doubts.append(Doubt([one.link for one in readings], reason))
        links = [reading.link for reading in sure]
        linked = {*settled, *((link.table, link.columns[0]) for link in links)}
        referred = {link.target for link in links}  # so one column is their key
        for table, target in permutations(self._tables, 2):
            if target not in referred and (parted := self._link_of_parts(table, target, linked)):
                if parted.reason:
                    doubts.append(parted)
                else:
                    links += parted.links
        parts = {(link.table, column) for link in links for column in link.columns}
        singles = (one for one in doubts if len(one.links[0].columns) == 1)
        needless = [one for one in singles if (one.links[0][0], *one.links[0].columns) in parts]
        backwards = {Link(link.target, link.key, link.table, link.columns) for link in links}
        needless += [one for one in doubts if backwards.issuperset(one.links)]
        return links, [doubt for doubt in doubts if doubt not in needless]

    def key_of(self, table: str, links: list[Link]) -> Columns:
        """The columns that tell a table's rows apart, given all links. Perhaps none."""
        if table in self._declared or table not in self._tables:
            return self._declared.get(table, ())
        primary = self._primary[table]
        referred = [link.key for link in links if link.target == table]
        is_a_key = primary and (primary.name.ending or primary.kind == TEXTS)
        if primary and ((primary.heading,) in referred or (is_a_key and not referred)):
            return (primary.heading,)
        # The lines of an order: a link to their owner, and a number that counts within it.
        owners = [link.columns for link in links if link.table == table]
        numbered = (
            (*owner, column.heading)
            for owner in owners
            for column in self._columns[table]
            if column.kind == INTEGERS and not any(column.heading in one for one in owners)
            if _COUNTER.fullmatch(column.name.whole) or self._is_own(column)
        )
        keys = (*referred, *([(primary.heading,)] if primary and is_a_key else ()), *numbered)
        return next((key for key in keys if self._is_unique(table, key)), ())

    # Keys

    def _primary_key(self, table: str) -> Column | None:
        columns = self._columns[table]
        if declared := self._declared.get(table):
            return next((one for one in columns if (one.heading,) == declared), None)
        own = sorted(filter(self._is_own, columns), key=lambda one: one.name.ending != "id")
        if found := next((one for one in own if one.is_unique(_MOSTLY_UNIQUE)), None):
            return found
        # pandas and R write their row numbers in a first column that has no name.
        first = [one for one in columns if one.name.whole not in ("column1", "unnamed0")][:1]
        marked = [one for one in columns if one.name.ending]
        likely = sorted(first + marked, key=lambda one: bool(self._tables_named_by(one)))
        return next((one for one in likely if one.is_unique()), None)

    def _is_own(self, column: Column) -> bool:
        """Whether it is named as the key of its own table."""
        name, table = column.name, column.table_name
        if not name.ending or self._tables_named_by(column):
            return False
        own = "", "row", self._stems[table], self._unprefixed.get(table)
        return name.subject in own or self._is_short_for(name.subject, table)

    def _is_short_for(self, subject: str, table: str) -> bool:
        last = names.stem(self._words[table][-1:])
        return subject == last or names.abbreviates(subject, last)

    def _tables_named_by(self, column: Column) -> list[str]:
        """The other tables whose name it has. In `orders`, `status_id` names `order_status`."""
        name, own = column.name, column.table_name
        if name.subject == self._stems[own]:
            return []
        wanted = {name.subject, names.stem([name.whole])}
        exactly = [
            table
            for table, words in self._words.items()
            if table != own and name.words
            if self._stems[table] in wanted
            or (names.stem(words[:-1]), names.stem(words[-1:])) == (self._stems[own], name.subject)
        ]
        if exactly or not name.ending or name.subject == self._unprefixed.get(own):
            return exactly
        # In `blog_post`, `tag_id` names `blog_tag`; or failing that, `shop_tag`.
        bare = [table for table, rest in self._unprefixed.items() if rest == name.subject]
        return [table for table in bare if self._words[table][0] == self._words[own][0]] or bare

    def _is_key(self, column: Column) -> bool:
        """Whether other columns may refer to it."""
        if column is self._primary[column.table_name]:
            return True
        return bool(column.name.ending or column.kind == TEXTS) and column.is_unique(with_gaps=True)

    def _is_borrowed(self, key: Column) -> bool:
        """Whether it only repeats the key of another table, as `profiles.user_id` does."""
        others = [one for one in self._primary.values() if one and one is not key]
        namesakes = [one for one in others if key.name.words and one.name.whole == key.name.whole]
        return not self._is_own(key) and (
            bool(key.name.ending and self._tables_named_by(key))
            or any(self._is_own(one) or key.rows.keys() < one.rows.keys() for one in namesakes)
        )

    def _is_unique_together(self, table: str, columns: Columns) -> bool:
        cells = [self._tables[table].columns[column] for column in columns]
        for parts in [part[:ROWS_SAMPLED] for part in cells], cells:
            if any(None in part or list in map(type, part[:1]) for part in parts):
                return False
            if len(set(zip(*parts, strict=True))) < len(parts[0]):
                return False
        return True

    # Links of one column

    def _best_readings(self, column: Column, keys: list[Column]) -> list[_Reading]:
        """The best, and those that are about as good."""
        if self._is_own(column) and column.name.words:
            return []
        readings = [found for key in keys if (found := self._reading(column, key))]
        readings.sort(key=self._rank, reverse=True)
        best = {one.key.table_name: one for one in reversed(readings)}  # for each table
        return [
            one
            for one in readings
            if best[one.key.table_name] is one and one.share >= readings[0].share - _ABOUT_AS_MANY
            if self._rank(one)[:2] == self._rank(readings[0])[:2]
        ]

    def _rank(self, reading: _Reading) -> tuple[bool, Naming, float, bool, bool, int]:
        column, key, naming, share, doubt = reading
        same_ending = column.name.ending == key.name.ending
        is_primary = key is self._primary[key.table_name]
        return not doubt, naming, round(share, 2), same_ending, is_primary, -len(key.rows)

    def _reading(self, column: Column, key: Column) -> _Reading | None:
        naming = self._naming(column, key)
        if key is column or (naming < Naming.AS_THE_TABLE and self._is_borrowed(key)):
            return None
        is_primary = key is self._primary[key.table_name]
        is_named = naming >= Naming.AS_THE_KEY and bool(column.name.ending) and is_primary
        of_rows, of_values = column.shares_in(key)
        share = max(of_rows, of_values)
        if share < _HALF and not is_named:
            return None
        telling = column.fits_beyond_chance(key)
        if not is_primary and not self._may_be_second_key(column, key, naming, telling):
            return None

        def reading(doubt: str = "") -> _Reading:
            return _Reading(column, key, naming, share, doubt)

        if column is self._primary[column.table_name] and naming < Naming.AS_THE_TABLE:
            if not (telling or is_named) or share < _NEARLY_ALL:
                if naming != Naming.PARTLY:
                    return None
            elif len(column.rows) > len(key.rows):
                return None
            elif self._is_own(column) or len(column.rows) == len(key.rows) or column.numbers_rows:
                return reading("each may be a key of its own")
        if not telling and self._may_count_on_its_own(column):
            return reading("each may be a key of its own")
        if not telling and not is_named:
            if column.name.is_plural or (naming == Naming.NOT_AT_ALL and key.kind != TEXTS):
                return None
            if naming <= Naming.VAGUELY:
                fits = of_values >= _NEARLY_ALL and len(column.sample) > 1
                worth_a_word = fits and naming == Naming.VAGUELY and column.reach_in(key) > _HALF
                return reading("such values may fit by chance") if worth_a_word else None
            are_low = key.kind == INTEGERS and column.reach_in(key) < _LOWEST_IDS
            if are_low and not column.name.may_refer:
                return reading("it has only the lowest numbers, as a count would")
        if naming <= Naming.VAGUELY and min(of_rows, of_values) < _HALF:
            return None
        if share < (_HALF if naming >= Naming.AS_THE_KEY else _MOST):
            return reading(f"only {of_rows:.0%} of its rows would find their end")
        return reading()

    def _may_count_on_its_own(self, column: Column) -> bool:
        """As `result_id` may in `sprint_results`, though there is a table `results`."""
        table = column.table_name
        joins_two = names.stem(self._words[table][:-1]) in self._all_stems
        is_first = column is self._columns[table][0] and not joins_two
        return is_first and self._is_short_for(column.name.subject, table) and column.is_unique()

    def _may_be_second_key(
        self, column: Column, key: Column, naming: Naming, telling: bool
    ) -> bool:
        """Whether a unique column is what is referred to, though its table has another key."""
        if naming == Naming.AS_THE_TABLE and key.kind == TEXTS:
            return True
        if key.name.ending:
            is_spelled_out = key.name.words and column.name.whole.endswith(key.name.whole)
            agrees = naming >= Naming.PARTLY and column.name.ending == key.name.ending
            return telling or bool(agrees and (is_spelled_out or not key.name.words))
        are_codes = not any(" " in text or text.istitle() for text in key.sample if text.isascii())
        are_many_codes = are_codes and len(key.rows) >= _ENOUGH_ROWS
        return telling and (naming == Naming.PARTLY or are_many_codes)

    def _naming(self, column: Column, key: Column) -> Naming:
        name, own, target = column.name, column.table_name, key.table_name
        named = self._tables_named_by(column)
        # `track_number` beside the ids of tracks is rather a place on an album.
        is_marked = name.may_refer or name.ending == key.name.ending != ""
        is_a_number = key.kind != TEXTS and not is_marked
        if target in named:
            return Naming.VAGUELY if is_a_number and name.ending else Naming.AS_THE_TABLE
        if name.words and name.whole == key.name.whole and name.whole != "name":
            return Naming.AS_THE_KEY
        if (named and name.ending) or not name.words:
            return Naming.NOT_AT_ALL
        wanted = {self._stems[target]}
        if key.name.words and key.name.ending:
            wanted.add(key.name.subject)
        is_parent = target == own and name.words[0] == "parent" and not name.tails & self._all_stems
        is_usual = name.usual_tables & {self._stems[target], self._unprefixed.get(target)}
        if name.without_sides in wanted or is_usual or is_parent:
            is_counter = is_a_number and name.ending
            return Naming.VAGUELY if is_counter else Naming.PARTLY
        if name.tails & wanted or self._is_short_for(name.without_sides, target):
            # `order_status` is hardly what the `status_id` of another table means.
            owner = names.stem(self._words[target][:-1])
            is_anothers = owner in self._all_stems and not name.tails & wanted
            return Naming.VAGUELY if is_a_number or is_anothers else Naming.PARTLY
        return Naming.VAGUELY if name.may_refer else Naming.NOT_AT_ALL

    def _is_a_copy(self, reading: _Reading, better: list[_Reading]) -> bool:
        """Whether it leads to its own row, or repeats a better link, as a name does an id."""
        column, key = reading.column, reading.key
        is_unnamed = reading.naming <= Naming.VAGUELY and reading.share < _NEARLY_ALL
        others = [
            one
            for one in better
            if one.key.table is key.table
            if one.key is not key or (is_unnamed and one.naming > reading.naming)
        ]
        if not (others or column.table is key.table):
            return False

        def ends(one: _Reading) -> list[int | None]:
            return [one.key.rows.get(text or "") for text in one.column.texts[:ROWS_SAMPLED]]

        own = ends(reading)
        rivals = [*map(ends, others), *([range(len(own))] if column.table is key.table else [])]
        found = len(own) - own.count(None)
        return any(
            sum(end is not None and end == other for end, other in zip(own, rival, strict=True))
            > _MOST * found
            for rival in rivals
        )

    # Links of several columns

    def _link_of_parts(
        self, table: str, target: str, linked: Collection[tuple[str, str]]
    ) -> Doubt | None:
        """A link to a table that no one column is the key of. Its reason is empty if it is sure."""
        for columns, key in self._keys_in_both(table, target):
            link = Link(table, _headings(columns), target, _headings(key))
            source, size = self._tables[table], len(self._tables[target].positions)
            rows = len(source.positions)
            some = source.only(range(0, rows, rows // ROWS_SAMPLED + 1))
            values = [text for text in key_texts(some, link.columns) if text]
            known = set(key_texts(self._tables[target], link.key))
            found = [value for value in values if value in known]
            if not found or len(found) < _MOST * len(values):
                continue
            if self._is_unique(table, link.columns) and len(source.positions) >= size:
                is_first = table < target and len(source.positions) == size
                return Doubt([link], "each may be a key of its own") if is_first else None
            if len(set(found)) < _ENOUGH_ROWS and not any(one.name.ending for one in key):
                return Doubt([link], "such values may fit by chance")
            # Two tables that join the same others share pairs, by chance or by their meaning.
            if all((table, column) in linked for column in link.columns):
                chance = size / math.prod(len(column.rows) for column in key)
                if len(found) < _NEARLY_ALL * len(values) or chance ** len(set(found)) > 1e-3:
                    return Doubt([link], "such values may fit by chance")
            return Doubt([link], "")
        return None

    def _is_namesake(self, column: Column, key: Column) -> bool:
        """As `team_id` is of `teamKey`, and `order_no` is of `no` in the table `orders`."""
        name, wanted = column.name, key.name
        if name.whole == wanted.whole:
            return name.whole != "id"
        if name.ending and wanted.ending and wanted.words:
            return name.subject == wanted.subject
        owned = self._stems[key.table_name], wanted.ending or wanted.whole
        return (name.subject, name.ending) == owned

    def _keys_in_both(self, table: str, target: str) -> Iterator[tuple[tuple[Column, ...], ...]]:
        """Columns of the table, and their namesakes that together are a key of the target."""
        primary = self._primary[target]
        if primary and (self._is_own(primary) or target in self._declared):
            return
        pairs = []
        for key in self._columns[target]:
            column = next(
                (one for one in self._columns[table] if self._is_namesake(one, key)), None
            )
            if column and key.kind != MEASURES and not key.is_unique():
                pairs.append((column, key))
        for size in range(2, _MOST_KEY_PARTS + 1):
            chosen = [
                some
                for some in combinations(pairs[:_MOST_SHARED_COLUMNS], size)
                if len({column for column, _ in some}) == size
                if self._is_unique(target, tuple(key.heading for _, key in some))
            ]
            yield from (tuple(zip(*some, strict=True)) for some in chosen)
            if chosen:
                return


def _headings(columns: Iterable[Column]) -> Columns:
    return tuple(column.heading for column in columns)
