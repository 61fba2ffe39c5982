"""A column as the search for keys sees it: its name, its kind of value, and its values."""

import math
import re
from collections import Counter
from functools import cached_property
from itertools import count

from graphlode.formats.read.relational.names import ColumnName
from graphlode.formats.read.relational.schema import cell_texts, key_texts
from graphlode.formats.tables.table import Table
from graphlode.formats.tables.values import NO_NUMBER

ROWS_SAMPLED = 5_000
DATES, INTEGERS, MEASURES, TEXTS = "dates", "integers", "measures", "texts"
_KINDS = {
    DATES: r"(19|20)\d\d([01]\d[0-3]\d)?|\d{1,4}([-/.])\d\d?\3\d{1,4}([ T].*)?|\d\d?:\d\d.*",
    INTEGERS: r"-?\d{1,18}",
    MEASURES: r"(?i)[-+]?\d*[.,]?\d+(e[-+]\d+)?|true|false|\[.*\]",
}
_NEARLY_ALL = 0.9
_SURE_BITS = 8


class Column:
    def __init__(self, table_name: str, table: Table, heading: str, name: ColumnName) -> None:
        self.table_name = table_name
        self.table = table
        self.heading = heading
        self.name = name

    @cached_property
    def sample(self) -> Counter[str]:
        """Values from all over the column, with their counts. Marks such as NA are left out."""
        cells = [cell for cell in self.table.columns[self.heading] if cell is not None]
        texts = cell_texts(cells[:: len(cells) // ROWS_SAMPLED + 1], self.table.typed)
        return Counter(text for text in texts if text and text.casefold() not in NO_NUMBER)

    @cached_property
    def kind(self) -> str:
        for kind, form in _KINDS.items():
            fitting = sum(map(bool, map(re.compile(form).fullmatch, self.sample)))
            if fitting >= _NEARLY_ALL * len(self.sample):
                return kind
        return TEXTS

    @cached_property
    def texts(self) -> list[str | None]:
        return key_texts(self.table, [self.heading])

    @cached_property
    def rows(self) -> dict[str, int]:
        """A row for each value."""
        rows = dict(zip(self.texts, count()))
        rows.pop(None, None)
        return rows  # type: ignore[return-value]

    def is_unique(self, share: float = 1, with_gaps: bool = False) -> bool:
        """Whether this share of the rows, or of the filled ones, have different values."""
        if self.kind == MEASURES and not self.name.ending:
            return False
        if not self.sample or len(self.sample) < share * self.sample.total():
            return False
        gaps = self.texts.count(None) if with_gaps else 0
        return len(self.rows) >= share * (len(self.texts) - gaps)

    def shares_in(self, key: "Column") -> tuple[float, float]:
        """The shares of its rows, and of its different values, that the key has."""
        found = [rows for value, rows in self.sample.items() if value in key.rows]
        return sum(found) / self.sample.total(), len(found) / len(self.sample)

    def fits_beyond_chance(self, key: "Column") -> bool:
        """Whether the values that the key has would hardly be there if the two were unrelated."""
        found = [value for value in self.sample if value in key.rows]
        if len(found) < 2 or key.kind in (DATES, MEASURES):
            return False
        if key.kind == TEXTS:
            return sum(map(key.bits_of, found)) >= _SURE_BITS
        numbers = [int(value) for value in found if value.isdecimal()]
        # Ids that start far from 1 are not what a count, an age or another table's ids look like.
        far = 1_000 if self.name.may_refer else 10_000
        if min(key.numbers) >= max(far, len(key.numbers)):
            return len(numbers) > 2
        # Among ids with gaps, chance is how often a value would fit if it were off by one step.
        step = math.gcd(*numbers) or 1
        beside = sum((n - step in key.numbers) + (n + step in key.numbers) for n in numbers)
        chance = (beside + 2) / (2 * len(numbers) + 2)
        return chance < 0.5 and -len(numbers) * math.log2(chance) >= 3 * _SURE_BITS

    def bits_of(self, text: str) -> float:
        """How unlikely a code of that length is to be among the values. One letter is never so."""
        return max(0, len(text) * math.log2(26) - math.log2(len(self.rows))) * (len(text) > 1)

    def reach_in(self, key: "Column") -> float:
        """The share of the key's numbers that are no higher than its own highest."""
        found = (int(value) for value in self.sample if value in key.rows and value.isdecimal())
        highest = max(found, default=0)
        return sum(number <= highest for number in key.numbers) / len(key.numbers)

    @cached_property
    def numbers(self) -> set[int]:
        return {int(text) for text in self.rows if text.isdecimal() and len(text) < 20} or {0}

    @property
    def numbers_rows(self) -> bool:
        """Whether it only counts the rows, from 0 or 1."""
        return self.kind == INTEGERS and max(self.numbers) <= len(self.numbers) == len(self.texts)
