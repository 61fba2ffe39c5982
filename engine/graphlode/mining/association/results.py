"""Rules and attribute rules as results: the public classes, and their tables."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, ClassVar

from graphlode.patterns.pattern import Edge, structure
from graphlode.patterns.printer import equality_text
from graphlode.patterns.rules.frequency import Frequency
from graphlode.patterns.splits import Split
from graphlode.results.patterns import (
    PATTERNS,
    MinedPattern,
    PatternLayout,
    report_details,
    shape_of,
    with_instances,
)
from graphlode.results.predictions import PREDICTIONS
from graphlode.results.report.content import Entry, Tab
from graphlode.results.report.page import framed_result
from graphlode.results.rows import FREQUENCY, ID, LIFT, SUPPORT, TEXT, Column
from graphlode.results.tables import Details, ResultTable, RunResults
from graphlode.results.terminal import chance_warning, rule_lines, table_lines, top_of
from graphlode.store.results.writer import RunWriter
from graphlode.wording import counted


@dataclass(frozen=True, slots=True, repr=False)
class MinedRule:
    id: str
    whole: MinedPattern
    antecedent: MinedPattern
    consequent: tuple[Edge, ...]
    """The edges of the whole that the rule concludes."""
    gain: float
    interest: float
    pair_confidence: float | None = None
    """For a link rule: the share of the pairs matching its antecedent that are joined."""
    lift: float | None = None
    """For a link rule: `holds / applies`, over the base rate."""
    holds: int | None = None
    """The places where both sides match. A place is the vertices that the two sides share.

    Like `applies` and `base_rate`, it is None if the run did not count this rule's places.
    """
    applies: int | None = None
    """The places where the antecedent matches. Those beyond `holds` are the exceptions."""
    base_rate: float | None = None
    """How often the consequent holds anyway, among nodes of the same types as those places."""
    above_chance: bool | None = None
    """Whether it holds clearly more often than its base rate."""
    under: str | None = None
    """The id of the rule that says the same more simply, if there is one."""

    @property
    def support(self) -> int:
        return self.whole.support

    @property
    def confidence(self) -> float:
        """The paper's MNI confidence: a ratio of two supports, and not how often it holds."""
        return self.whole.support / self.antecedent.support

    @property
    def text(self) -> str:
        return split_of(self).text

    def to_dict(self) -> dict[str, Any]:
        shape = structure(shape_of(self.whole))
        for entry, edge in zip(shape["edges"], self.whole.edges, strict=True):
            entry["consequent"] = edge in self.consequent
        return RULES.row(self) | shape

    def __repr__(self) -> str:
        if frequency := Frequency.of(self.holds, self.applies, self.base_rate):
            return f"<rule {self.text}, holds for {frequency}>"
        return f"<rule {self.text}, MNI confidence {self.confidence:.2f}>"

    def _repr_html_(self) -> str:
        return framed_result(RULES.tab([RULES.card(self)]), shape_of(self.whole).directed)


# A new measure is a field of `MinedRule`, a column here, and its value in `RuleSearch._as_result`.
_RULE_COLUMNS = (
    ID,
    SUPPORT._replace(minor=True),
    Column(
        "confidence",
        "number",
        "The support of the whole over that of the antecedent. It is not how often the rule holds",
        title="MNI confidence",
        minor=True,
    ),
    Column("gain", "number", "Its support, less a share of the antecedent's", minor=True),
    Column("interest", "number", "The paper's ratio of supports, over all vertices", minor=True),
    Column("pair_confidence", "share", "The matching pairs that have the edge", "of pairs", True),
    *(LIFT, TEXT, Column("whole"), Column("antecedent"), *FREQUENCY, Column("under")),
)


def split_of(rule: MinedRule) -> Split:
    return Split(shape_of(rule.whole), rule.consequent)


def leaders(run: RunResults) -> dict[str, list[MinedRule]]:
    """By the id of each rule that stands on its own, in the order to show them: those under it."""
    under: dict[str, list[MinedRule]] = defaultdict(list)
    for rule in run[RULES]:
        under[rule.under or rule.id] += [rule] if rule.under else []
    return dict(under)


def _by_id(run: RunResults, *tables: ResultTable[Any]) -> dict[str, Any]:
    return {item.id: item for table in tables for item in run[table]}


class _RuleTable(ResultTable[MinedRule]):
    links: ClassVar = {"WHOLE": "whole.id", "ANTECEDENT": "antecedent.id", "UNDER": "under"}

    def row(self, item: MinedRule) -> dict[str, Any]:
        return super().row(item) | {"whole": item.whole.id, "antecedent": item.antecedent.id}

    def properties(self, run: RunResults) -> Iterator[dict[str, Any]]:
        ranks: dict[str, int] = {}  # a general rule has the rank of the first rule under it
        for rank, rule in enumerate(run[RULES], 1):
            ranks[rule.id] = rank
            ranks.setdefault(rule.under or rule.id, rank)
        for rule in run[self]:
            consequent = list(map(rule.whole.edges.index, rule.consequent))
            linked = {"whole": None, "antecedent": None}
            more = {"kind": "link", "rank": ranks[rule.id], "consequent": consequent}
            yield self.row(rule) | linked | more

    def save(self, run: RunResults, writer: RunWriter) -> list[int]:
        nodes = super().save(run, writer)
        for rule, node in zip(run[self], nodes, strict=True):
            writer.rules_of[rule.whole.id].append(node)
        return nodes

    def read(self, run: RunResults) -> list[MinedRule]:
        patterns = _by_id(run, PATTERNS, GENERAL_PATTERNS)
        parts = {"id", "whole", "antecedent", "consequent"}
        measures = [field.name for field in fields(MinedRule) if field.name not in parts]
        return [
            MinedRule(
                node["id"],
                patterns[whole],
                patterns[antecedent],
                tuple(patterns[whole].edges[index] for index in node["consequent"]),
                **{key: node.get(key) for key in measures},
            )
            for node, (whole, antecedent, _) in self.nodes(run)
        ]

    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        """One line for each fact. Where all rules fit, those under each come below it."""
        by_id, under = _by_id(run, RULES, GENERAL_RULES), leaders(run)
        if len(under) != len(run[self]):
            yield f"Without those that repeat a simpler rule, they come down to {len(under):,}."
        yield from chance_warning("rule", [by_id[id].above_chance for id in under])
        rows = []
        for id in list(under)[: top or None]:
            rows.append(self.row(by_id[id]) | {"under it": len(under[id]) or None})
            if not top or len(run[self]) <= top:
                rows += [self.row(rule) | {"text": f"  {rule.text}"} for rule in under[id]]
        yield from ("", *rule_lines(rows), "")
        if any(row["holds"] is not None for row in rows):
            yield "holds: of the places that match the left side, how many match the right side."
            yield "base rate: how often nodes of the same types have the right side anyway."
        if any(row["holds"] is None for row in rows):
            yield "MNI confidence: a ratio of two supports. It is not how often the rule holds."
        if any(row.get("under it") for row in rows):
            yield "under it: how many rules say the same at greater length, and hold no more often."
        yield from top_of(top, len(under), " rules")

    def details(self, run: RunResults, item: MinedRule, top: int) -> Details:
        lines = [item.text, "", *_verdict(run, item)]
        if item.under:
            leader = _by_id(run, RULES, GENERAL_RULES)[item.under]
            lines.append(f"It says no more than {leader.id}: {leader.text}")
        row, minor = self.row(item), [column for column in self.columns if column.minor]
        facts = {c.title or c.name: row[c.name] for c in minor if row[c.name] is not None}
        facts = {"run": run.id, "id": item.id, **facts, "whole": item.whole.id}
        facts["antecedent"] = item.antecedent.id
        lines += ["", *table_lines(list(facts), [facts])]
        if under_it := leaders(run).get(item.id):
            lines += ["", f"Rules under it ({len(under_it):,}):"]
            lines += rule_lines(list(map(self.row, under_it[: top or None])))
        return with_instances(run, item.whole, top, "rule", Details(item.to_dict(), lines))

    def card(self, item: MinedRule) -> Entry:
        return item.to_dict() | {"sides": split_of(item).texts}

    def cards(self, run: RunResults, most: int, offline: bool) -> Tab:
        """The rules that stand on their own, general ones too; and then those under them."""
        by_id = _by_id(run, RULES, GENERAL_RULES)
        rules = [*map(by_id.__getitem__, leaders(run)), *(one for one in run[self] if one.under)]
        more = report_details(run, [rule.whole for rule in rules[:most]], offline)
        return self.tab((self.card(one) | more(one.whole) for one in rules[:most]), len(rules))


@dataclass(frozen=True)
class AttributeRule:
    """Where a pattern matches, two of its vertices have the same value of an attribute."""

    id: str
    text: str
    attribute: str
    positions: tuple[int, ...]
    """Of the two vertices. It predicts the value of the first."""
    antecedent: str
    """The id of the pattern."""
    pairs: int
    """The same as `applies`."""
    pair_confidence: float
    """`holds / applies`."""
    lift: float
    holds: int
    applies: int
    """The matching pairs that have both values. `holds` of them agree."""
    base_rate: float | None = None
    above_chance: bool | None = None
    under: str | None = None
    """These three are as in `MinedRule`."""

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"positions": list(self.positions)}


def stored_attribute_rule(node: Mapping[str, Any]) -> AttributeRule:
    """Version 0.1.0 stored no counts, but they follow from what it did store."""
    counts = {"holds": round(node["pairs"] * node["pair_confidence"]), "applies": node["pairs"]}
    values = {key: value for key, value in node.items() if key != "kind"}
    return AttributeRule(**{**counts, **values, "positions": tuple(node["positions"])})


class _AttributeRuleTable(ResultTable[AttributeRule]):
    """Predictions add nodes with the same label, so the run's statistics say which are listed."""

    links: ClassVar = {"ANTECEDENT": "antecedent"}

    def properties(self, run: RunResults) -> Iterator[dict[str, Any]]:
        return (self.to_json(rule) | {"kind": "same"} for rule in run[self])

    def read(self, run: RunResults) -> list[AttributeRule]:
        return list(map(stored_attribute_rule, run.record.statistics.get(self.name, ())))

    def _leaders(self, run: RunResults) -> list[AttributeRule]:
        general = _by_id(run, GENERAL_ATTRIBUTE_RULES)
        return [general.get(rule.under or "", rule) for rule in run[self]]

    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        if shown := [rule for rule in self._leaders(run) if rule.above_chance is not False]:
            yield from ("", "Attribute rules, counted in pairs of nodes that both have a value:")
            yield from (*rule_lines(list(map(self.row, shown[: top or None]))), "")

    def details(self, run: RunResults, item: AttributeRule, top: int) -> Details:
        lines = [item.text, "", *_verdict(run, item)]
        return Details({"run": run.id, "attribute_rule": item.to_dict()}, lines)

    def cards(self, run: RunResults, most: int, offline: bool) -> Tab:
        patterns, rules = _by_id(run, PATTERNS, GENERAL_PATTERNS), self._leaders(run)

        def card(rule: AttributeRule) -> Entry:
            pattern, (one, other) = patterns[rule.antecedent], rule.positions
            sides = [pattern.text, equality_text(one, other, rule.attribute)]
            return rule.to_dict() | structure(shape_of(pattern)) | {"sides": sides}

        return self.tab(map(card, rules[:most]), len(rules))


def _verdict(run: RunResults, rule: MinedRule | AttributeRule) -> Iterator[str]:
    if frequency := Frequency.of(rule.holds, rule.applies, rule.base_rate):
        verdict = "clearly" if rule.above_chance else "not clearly"
        yield f"It holds for {frequency}. That is {verdict} above chance."
        if exceptions := frequency.applies - frequency.holds:
            listing = f"graphlode exceptions {rule.id} --run {run.id}"
            yield f"It has {counted(exceptions, 'exception')}: {listing}"


class _RuleLayout(PatternLayout):
    def found(self, run: RunResults) -> str:
        return f"{counted(len(run[RULES]), 'rule')} from {super().found(run)}"

    def body(self, run: RunResults, top: int) -> Iterator[str]:
        yield from RULES.lines(run, top) if run[RULES] else PATTERNS.lines(run, top)
        yield from ATTRIBUTE_RULES.lines(run, (top + 1) // 2)


_ATTRIBUTE_RULE_COLUMNS = (
    *(ID, TEXT, Column("attribute"), Column("positions", "list"), Column("antecedent"), *FREQUENCY),
    *(Column("pairs", "count"), Column("pair_confidence", "share"), LIFT, Column("under")),
)
GENERAL_PATTERNS = replace(
    PATTERNS, name="general_patterns", node_label="MinedGeneralPattern", drawn=False
)
_ALL_PATTERNS: Sequence[ResultTable[Any]] = PATTERNS, GENERAL_PATTERNS
GENERAL_RULES = _RuleTable(
    "general_rules", "MinedGeneralRule", _RULE_COLUMNS, needs=_ALL_PATTERNS, drawn=False
)
RULES = _RuleTable("rules", "MinedRule", _RULE_COLUMNS, needs=[GENERAL_RULES])
ATTRIBUTE_RULES = _AttributeRuleTable(
    "attribute_rules", "MinedAttributeRule", _ATTRIBUTE_RULE_COLUMNS, needs=_ALL_PATTERNS
)
GENERAL_ATTRIBUTE_RULES = replace(ATTRIBUTE_RULES, name="general_attribute_rules", drawn=False)
LAYOUT = _RuleLayout(
    (RULES, GENERAL_RULES, ATTRIBUTE_RULES, GENERAL_ATTRIBUTE_RULES, *_ALL_PATTERNS, PREDICTIONS),
    "Rules in {dataset}",
)
