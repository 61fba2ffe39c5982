"""A rule as a result, whichever miner found it: the public class, and the table that holds it."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any

from graphlode.patterns.rules.frequency import Frequency, percent
from graphlode.results.report.page import framed_result
from graphlode.results.rows import Column
from graphlode.results.tables import Details, ResultTable, RunResults
from graphlode.store.results.runs import read_rules
from graphlode.wording import counted

_FIELDS = ("id", "kind", "notation", "text", "sentence", "holds", "applies", "base_rate")
KIND, NOTATION, SENTENCE = map(Column, ("kind", "notation", "sentence"))


@dataclass(frozen=True, slots=True, repr=False)
class Rule:
    """A rule that a miner found, or that `check` counted.

    What its miner adds, such as `pca_confidence` or `whole`, is an attribute too.
    """

    id: str
    kind: str
    """Such as `same`, `order` or `link`."""
    notation: str | None
    """`cypher`, or a miner's `pattern`, `clause` or `formula`. None in old runs of `check`."""
    text: str
    """As `check` reads it."""
    sentence: str
    """For people: in words, where a short sentence fits."""
    holds: Any
    """The places where both sides match. Like the next two, None if they were not counted."""
    applies: Any
    """The places where the left side matches. Those beyond `holds` are the exceptions."""
    base_rate: float | None
    """How often it would hold by chance."""
    _measures: Mapping[str, Any] = field(hash=False)
    """The further keys of its JSON."""
    _parts: Mapping[str, Any] = field(compare=False)
    """What it is made of or drawn from, such as the pattern behind the id in `whole`."""
    _table: "RuleTable" = field(compare=False)

    def __getattr__(self, name: str) -> Any:
        for values in () if name.startswith("_") else (self._parts, self._measures):
            if name in values:
                return values[name]
        raise AttributeError(f"This rule has no {name!r}.")

    def __dir__(self) -> list[str]:
        return sorted({*object.__dir__(self), *self._measures, *self._parts})

    def to_dict(self) -> dict[str, Any]:
        return self._table.to_json(self)

    def __repr__(self) -> str:
        counts = "" if self.holds is None else f", holds for {counts_text(self.to_dict())}"
        return f"<rule {self.text}{counts}>"

    def _repr_html_(self) -> str:
        card = self._table.card(self)
        return framed_result(self._table.tab([card]), self._parts.get("directed", True))


def frequency_of(rule: Rule) -> Frequency:
    return Frequency(rule.holds, rule.applies, rule.base_rate or 0)


def counts_text(rule: Mapping[str, Any]) -> str:
    """For a rule in its JSON form, such as `825 of 829 (99.5%; base rate 11%)`."""
    frequency = Frequency(rule["holds"], rule["applies"], rule["base_rate"] or 0)
    has_rate = rule["base_rate"] is not None
    text = str(frequency) if has_rate else f"{frequency.counts} ({percent(frequency.share)})"
    text = text if rule["applies"] else frequency.counts
    return text + (f"; {rule['undecided']:,} undecided" if rule.get("undecided") else "")


class RuleTable(ResultTable[Rule]):
    """One list of a run's rules. A miner's subclass says how they are printed and drawn."""

    def rule(self, values: Mapping[str, Any], parts: Mapping[str, Any]) -> Rule:
        """From the keys of its JSON. A column that is left out is None."""
        measures = {column.name: None for column in self.columns} | dict(values)
        fields: dict[str, Any] = {name: measures.pop(name) for name in _FIELDS}
        return Rule(**fields, _measures=measures, _parts=parts, _table=self)

    def values(self, rule: Rule) -> dict[str, Any]:
        return {name: getattr(rule, name) for name in _FIELDS} | dict(rule._measures)

    def row(self, item: Rule) -> dict[str, Any]:
        values = self.values(item)
        return {column.name: values[column.name] for column in self.columns}

    def to_json(self, item: Rule) -> dict[str, Any]:
        return {key: list(v) if type(v) is tuple else v for key, v in self.values(item).items()}

    def stored(self, rule: Rule) -> dict[str, Any]:
        """The properties of its node, but for its rank."""
        node = self.values(rule) | {"listed_in": self.name}
        if "first_exceptions" in node:  # a Neo4j property cannot hold a map
            node["first_exceptions"] = json.dumps(node["first_exceptions"])
        return node

    def properties(self, run: RunResults) -> Iterator[dict[str, Any]]:
        return (self.stored(rule) | {"rank": rank} for rank, rule in enumerate(run[self], 1))

    def stored_values(self, run: RunResults) -> Iterator[dict[str, Any]]:
        """The way back from `stored`, for each of the run's rules in this list."""
        for node in read_rules(run.connection, run.record, self.name):
            if "first_exceptions" in node:
                node["first_exceptions"] = json.loads(node["first_exceptions"])
            kept = (key for key in node if key not in ("listed_in", "rank"))
            yield {key: tuple(node[key]) if type(node[key]) is list else node[key] for key in kept}

    def read(self, run: RunResults) -> list[Rule]:
        parts = {"directed": run.record.options.get("directed")}
        return [self.rule(values, parts) for values in self.stored_values(run)]

    def details(self, run: RunResults, item: Rule, top: int) -> Details:
        lines = [*dict.fromkeys([item.sentence, item.text]), ""]
        if item.holds is not None:
            above = getattr(item, "above_chance", None)
            verdict = f" That is {'' if above else 'not '}clearly above chance."
            lines += [
                f"It holds for {counts_text(item.to_dict())}.{'' if above is None else verdict}"
            ]
            if exceptions := item.applies - item.holds:
                listing = f"graphlode exceptions {item.id} --run {run.id}"
                lines += [f"It has {counted(exceptions, 'exception')}: {listing}"]
        return Details({"run": run.id, "rule": item.to_dict()}, lines)
