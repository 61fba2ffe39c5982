"""The evidence for a result and against it, as small tables. The page and `show` print the same."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain, islice, zip_longest
from typing import Any, NamedTuple, TypeVar

from graphlode.patterns.graph_sets import GraphList
from graphlode.results.terminal import named_row, table_lines

Item = TypeVar("Item")

MOST_IN_THE_REPORT = 30
HOLDS_FOR, EXCEPTIONS = "It holds for", "Exceptions"


class Cases(NamedTuple):
    """The first few of one kind of case, such as a rule's exceptions."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[Any]]
    total: int
    command: str = ""
    """One that lists them all."""
    may_be_more: bool = False
    """Whether `total` is only a lower bound."""

    @property
    def heading(self) -> str:
        shown = len(self.rows)
        if shown >= self.total:
            return f"{self.title} ({shown:,})" if shown or not self.may_be_more else self.title
        total = f"{'at least ' if self.may_be_more else ''}{self.total:,}"
        return f"{self.title} ({shown:,} of {total})" if shown else f"{self.title} ({total})"

    @property
    def rest(self) -> str:
        """What to say below the rows."""
        more = self.total - len(self.rows)
        if more <= 0 and not self.may_be_more:
            return "" if self.rows else "There is none."
        if not self.rows:
            words = "None is listed here."
        elif more <= 0:
            words = "There may be more."
        else:
            words = f"And {'at least ' if self.may_be_more else ''}{more:,} more."
        return f"{words} For all: {self.command}" if self.command else words

    def lines(self) -> Iterator[str]:
        yield from ("", f"{self.heading}:")
        if self.rows:
            rows = (dict(zip(self.columns, row, strict=True)) for row in self.rows)
            yield from table_lines(self.columns, rows)
        if self.rest:
            yield self.rest

    def entry(self) -> dict[str, Any]:
        """For the report."""
        return {key: getattr(self, key) for key in ("title", "heading", "columns", "rows", "rest")}


CasesOf = Callable[[Item], Sequence[Cases]]


def exceptions_command(run_id: str | None, rule_id: str) -> str:
    return f"graphlode exceptions {rule_id} --run {run_id} --top 0" if run_id else ""


def named_cases(
    title: str,
    rows: Sequence[Mapping[str, Any]],
    names: Mapping[str, str],
    total: int,
    command: str = "",
) -> Cases:
    """From rows that have the ids of nodes."""
    cells = [list(named_row(row, names).values()) for row in rows]
    return Cases(title, list(rows[0]) if rows else [], cells, total, command)


class GraphCases:
    """The graphs of a collection, or the sequences, that hold a pattern; and those that do not."""

    def __init__(
        self, graphs: GraphList, noun: str, described: Mapping[str, Mapping[str, Any]]
    ) -> None:
        """`described` has further columns, such as `smiles`, each by the graph's id."""
        self._graphs, self._noun = graphs, noun
        classes = {"class": dict(zip(graphs.ids, graphs.classes, strict=True))}
        columns = {**(classes if graphs.by_class else {}), **described}
        self._columns = [noun, *columns]
        self._rows = [[id, *(cells.get(id) for cells in columns.values())] for id in graphs.ids]
        self._classes = [*graphs.by_class.values()]
        self._classes.append(graphs.everything - sum(self._classes))  # those with no class

    def of(self, holders: int, most: int, command: str) -> list[Cases]:
        title, others = f"{self._noun.capitalize()}s that", self._graphs.everything & ~holders
        return [
            self._cases(f"{title} hold it", holders, most)._replace(command=command),
            self._cases(f"{title} do not", others, max(most // 3, 1)),
        ]

    def _cases(self, title: str, graphs: int, most: int) -> Cases:
        """The classes take turns, so that a rare one is there too."""
        most = min(most, total := graphs.bit_count())
        classes = islice(filter(None, (graphs & members for members in self._classes)), most)
        in_turn = chain.from_iterable(zip_longest(*map(_set_bits, classes)))
        numbers = islice((number for number in in_turn if number is not None), most)
        return Cases(title, self._columns, [self._rows[number] for number in numbers], total)


def _set_bits(bits: int) -> Iterable[int]:
    """Their positions, the lowest first."""
    while bits:
        yield (lowest := bits & -bits).bit_length() - 1
        bits ^= lowest
