"""Result tables. Storing, JSON, export, the report and the terminal all go by these.

A plain `ResultTable` of dataclass items needs nothing but its columns. Tables of richer results,
such as patterns, override some of its methods.
"""

import sys
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from graphlib import TopologicalSorter
from operator import attrgetter
from typing import Any, ClassVar, Generic, NamedTuple, TypeVar

from graphlode.datasets.freshness import current_names
from graphlode.formats.write.tabular import EncodedList
from graphlode.patterns.graph_sets import GraphList
from graphlode.progress import Progress
from graphlode.results.cases import MOST_IN_THE_REPORT, CasesOf
from graphlode.results.report.content import Entry, Tab
from graphlode.results.rows import Column, ComputedWithJson, Rows
from graphlode.results.terminal import table_lines
from graphlode.store.connection import Connection
from graphlode.store.results.runs import RunRecord, read_graph_list, read_results
from graphlode.store.results.writer import RunWriter
from graphlode.wording import partial_mark

Item = TypeVar("Item")
RULE_LABEL = "MinedRule"


class Details(NamedTuple):
    """One result in full, as `graphlode show RUN ID` gives it."""

    json: dict[str, Any]
    lines: Iterable[str]


@dataclass(frozen=True, eq=False)
class ResultTable(Generic[Item]):
    name: str
    """Its key in JSON, and its name for `export --what`."""
    node_label: str
    """In Neo4j."""
    columns: Sequence[Column]
    """Each is an attribute of its items."""
    item_type: Callable[..., Item] | None = None
    """Makes an item from the columns, for a table that does not override `read`."""
    links: ClassVar[Mapping[str, str]] = {}
    """For each type of relationship from its nodes: the attribute with the id at the other end."""
    needs: Sequence["ResultTable[Any]"] = ()
    """The tables that must be stored before it, as its nodes link to theirs."""
    derived: bool = False
    """Whether it is made on demand, and so is neither stored with the run nor in its JSON."""
    drawn: bool = True
    """Whether it has a tab in the report."""

    @property
    def title(self) -> str:
        return self.name.replace("_", " ").capitalize()

    def belongs_to(self, run: RunRecord) -> bool:
        """Whether a run has this table, given that its miner may."""
        return True

    def column_names(self, items: Sequence[Item]) -> list[str]:
        return [column.name for column in self.columns]

    def row(self, item: Item) -> dict[str, Any]:
        """For a DataFrame or a file of rows."""
        return {column.name: getattr(item, column.name) for column in self.columns}

    def to_json(self, item: Item) -> dict[str, Any]:
        to_dict: Callable[[], dict[str, Any]] | None = getattr(item, "to_dict", None)
        return to_dict() if to_dict else self.row(item)

    def rows(self, items: Sequence[Item]) -> Rows[Item]:
        return Rows(items, self.column_names(items), self.row)

    def properties(self, run: "RunResults") -> Iterable[dict[str, Any]]:
        """What to store of each of the run's items."""
        return (self.row(item) | {"rank": rank} for rank, item in enumerate(run[self], 1))

    def save(self, run: "RunResults", writer: RunWriter) -> list[int]:
        """Store the run's items and their links, and return their nodes."""
        items, title = run[self], f"Saving {self.title.lower()}"
        nodes = writer.results(self.node_label, self.properties(run), title, len(items))
        for item, node in zip(items, nodes, strict=True):
            writer.node_of.setdefault(getattr(item, "id", ""), node)
        for type, attribute in self.links.items():
            ends = zip(nodes, map(attrgetter(attribute), items), strict=True)
            writer.links(type, ((node, writer.node_of[end]) for node, end in ends if end), title)
        return nodes

    def nodes(self, run: "RunResults") -> Iterator[Any]:
        """By rank: the properties of each stored node, and the ids at the ends of its `links`."""
        return read_results(run.connection, run.record.id, self.node_label, list(self.links))

    def read(self, run: "RunResults") -> Sequence[Item]:
        assert self.item_type is not None
        items = []
        for node, _ in self.nodes(run):
            row = {column.name: node.get(column.name) for column in self.columns}
            lists = {name: tuple(cell) for name, cell in row.items() if isinstance(cell, list)}
            items.append(self.item_type(**row | lists))
        return items

    def find(self, run: "RunResults", id: str) -> Item | None:
        return next((item for item in run[self] if getattr(item, "id", None) == id), None)

    def lines(self, run: "RunResults", top: int) -> Iterator[str]:
        """The first `top` for the terminal, or all if that is 0."""
        yield ""
        yield f"{self.title} ({len(run[self]):,}):"
        yield from table_lines(run[self].columns, run[self][: top or None].to_dicts())

    def details(self, run: "RunResults", item: Item, top: int) -> Details:
        row = {"run": run.id} | self.row(item)
        return Details({"run": run.id} | self.to_json(item), table_lines(list(row), [row]))

    def cases(self, run: "RunResults", items: Sequence[Item], most: int) -> CasesOf[Item]:
        """For each of the items, up to `most` cases for it and against it."""
        return lambda _: ()

    def case_lines(self, run: "RunResults", item: Item, top: int) -> Iterator[str]:
        for cases in self.cases(run, [item], top or sys.maxsize)(item):
            yield from cases.lines()

    def card(self, item: Item) -> Entry:
        """What the report draws."""
        return self.to_json(item)

    def shown(self, run: "RunResults") -> Sequence[Item]:
        """The items that get a card, in that order."""
        return run[self]

    def cards(self, run: "RunResults", most: int, offline: bool) -> Tab:
        """The report's tab. If `offline`, it has no cases, and needs no connection if fresh."""
        shown = self.shown(run)
        some = shown[:most]
        cards = map(self.card_maker(run, some, offline), some)
        return self.tab(cards, len(run[self]))._replace(is_cut=len(shown) > most)

    def card_maker(
        self, run: "RunResults", items: Sequence[Item], offline: bool
    ) -> Callable[[Item], Entry]:
        """For each of the items, its card with its cases."""
        if offline or not items:
            return self.card
        cases = self.cases(run, items, MOST_IN_THE_REPORT)
        return lambda item: self.card(item) | {"cases": [one.entry() for one in cases(item)]}

    def tab(self, cards: Iterable[Entry], total: int = 1) -> Tab:
        return Tab(cards, total, self.title, [column for column in self.columns if column.meaning])


@dataclass(frozen=True)
class Layout:
    """The result tables of one miner's runs, and the text around them."""

    tables: Sequence[ResultTable[Any]]
    """In the order to show them. The first is what `export` writes by default."""
    title: str = "Results for {dataset}"

    def heading(self, run: RunRecord) -> str:
        """The title of the report."""
        return self.title.format(dataset=run.dataset, **run.options)

    def lines(self, run: "RunResults", top: int) -> Iterator[str]:
        """The whole run, for the terminal."""
        yield f"{partial_mark(run.record.complete)}{self.heading(run.record)}."
        for table in run.own_tables:
            yield from table.lines(run, top)
        if run.id:
            yield ""
            yield f"Stored as {run.id}."


def stale_key(run: RunRecord) -> dict[str, Any]:
    """For the JSON of anything that comes from a stored run."""
    return {"stale": True} if run.stale else {}


class RunResults:
    """The results of one run: in memory if it is fresh, and else read when first asked for."""

    def __init__(
        self, connection: Connection, progress: Progress, record: RunRecord, layout: Layout
    ) -> None:
        self.connection = connection
        self.progress = progress
        self.record = record
        self.layout = layout
        self.id = record.id if record.options["save"] else None
        self.tables = [table for table in layout.tables if table.belongs_to(record)]
        self.own_tables = [table for table in self.tables if not table.derived]
        self.rule_tables = [table for table in self.tables if table.node_label == RULE_LABEL]
        self._rows: dict[ResultTable[Any], Rows[Any]] = {}
        self.found: Mapping[ResultTable[Any], Sequence[Any]] = {}
        """Of a fresh run: the items, as its search gave them."""

    def fill(
        self, found: Mapping[ResultTable[Any], Sequence[Any]], graphs: GraphList | None
    ) -> None:
        """Take in the results of a fresh run."""
        self._rows = {table: table.rows(found.get(table, ())) for table in self.own_tables}
        self.found = found
        self.graphs = graphs

    def __getitem__(self, table: ResultTable[Item]) -> Rows[Item]:
        """A table that the run does not have is empty."""
        if table.derived:
            return table.rows(table.read(self))
        if table not in self._rows:
            self._rows[table] = table.rows(table.read(self) if table in self.tables else ())
        return self._rows[table]

    @cached_property
    def graphs(self) -> GraphList | None:
        return read_graph_list(self.connection, self.record)

    @cached_property
    def names(self) -> Mapping[str, str]:
        """What a person would call each node, by its id."""
        ignored = self.record.options.get("ignore")
        return current_names(self.connection, self.record.dataset, ignored)

    def find(
        self, id: str, tables: Iterable[ResultTable[Item]]
    ) -> tuple[ResultTable[Item], Item] | None:
        """The first result with this id in one of the tables."""
        return next(((table, item) for table in tables if (item := table.find(self, id))), None)

    def save(self, writer: RunWriter) -> None:
        needs = {table: table.needs for table in self.own_tables}
        for table in TopologicalSorter(needs).static_order():
            if table in self.own_tables:
                table.save(self, writer)

    def summary(self) -> dict[str, Any]:
        """The JSON of the run, without its result tables."""
        record = self.record
        return {
            "run": self.id,
            "dataset": record.dataset,
            "kind": record.kind,
            "miner": record.miner,
            "complete": record.complete,
            **stale_key(record),
            "exact_supports": not record.options.get("decide_only"),
            "matcher": record.matcher,
            "started": record.started.isoformat(timespec="seconds"),
            "options": record.options,
            "seconds": record.seconds,
            "notes": record.notes,
            **record.statistics,
        }

    def listed(self) -> dict[str, Any]:
        """Its row in the list of runs."""
        return self.summary() | {"patterns": self.record.patterns, "rules": self.record.rules}

    def to_json(self) -> dict[str, Any]:
        """Each table is an iterator, so that a large one is never held as JSON all at once."""
        tables = {table.name: self._json_list(table) for table in self.own_tables}
        return self.summary() | {"patterns": []} | tables

    def _json_list(self, table: ResultTable[Any]) -> Iterator[dict[str, Any]]:
        items, found = map(table.to_json, self[table]), self.found.get(table)
        if isinstance(found, ComputedWithJson):
            return EncodedList(items, found.json_texts())
        return items
