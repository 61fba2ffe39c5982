"""The tables of `mine rules`: its rules, its attribute rules, and the general rules of both."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import chain
from typing import Any, ClassVar

from graphlode.mining.association.cases import rule_cases
from graphlode.mining.association.splits import split_of
from graphlode.patterns.pattern import Edge, structure
from graphlode.results.cases import CasesOf
from graphlode.results.folding import leaders
from graphlode.results.pattern_layout import PatternLayout
from graphlode.results.patterns import (
    PATTERNS,
    MinedPattern,
    shape_of,
    with_instances,
)
from graphlode.results.predictions import PREDICTIONS
from graphlode.results.report.content import Entry
from graphlode.results.rows import FREQUENCY, ID, LIFT, SUPPORT, TEXT, Column
from graphlode.results.tables import RULE_LABEL, Details, ResultTable, RunResults
from graphlode.results.terminal import chance_warning, rule_lines, table_lines, top_of
from graphlode.rules.attribute_table import (
    ATTRIBUTE_RULE_COLUMNS,
    PREDICTION_RULES,
    AttributeRuleTable,
)
from graphlode.rules.rule import KIND, NOTATION, SENTENCE, Rule, RuleTable
from graphlode.store.results.writer import RunWriter
from graphlode.wording import counted

# A new measure is a column here, and its value in `RuleSearch._as_result`.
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
    *(KIND, NOTATION, SENTENCE),
)


def _by_id(run: RunResults, *tables: ResultTable[Any]) -> dict[str, Any]:
    return {item.id: item for table in tables for item in run[table]}


def _ranked(table: RuleTable, run: RunResults, own: RuleTable) -> Iterator[dict[str, Any]]:
    """What to store of a table's rules. A general one has the rank of the first `own` under it."""
    ranks: dict[str, int] = {}
    for rank, rule in enumerate(run[own], 1):
        ranks[rule.id] = rank
        ranks.setdefault(rule.under or rule.id, rank)
    return (table.stored(rule) | {"rank": ranks[rule.id]} for rule in run[table])


class PatternRuleTable(RuleTable):
    """A rule's `whole` and `antecedent` are patterns, and its `consequent` is some edges."""

    links: ClassVar = {"WHOLE": "whole.id", "ANTECEDENT": "antecedent.id", "UNDER": "under"}

    def between(
        self,
        whole: MinedPattern,
        antecedent: MinedPattern,
        consequent: tuple[Edge, ...],
        values: dict[str, Any],
    ) -> Rule:
        parts = {"whole": whole, "antecedent": antecedent, "consequent": consequent}
        ids = {"whole": whole.id, "antecedent": antecedent.id}
        return self.rule(values | ids, parts | {"directed": shape_of(whole).directed})

    def to_json(self, item: Rule) -> dict[str, Any]:
        shape = structure(shape_of(item.whole))
        for entry, edge in zip(shape["edges"], item.whole.edges, strict=True):
            entry["consequent"] = edge in item.consequent
        return super().to_json(item) | shape

    def stored(self, rule: Rule) -> dict[str, Any]:
        indexes = list(map(rule.whole.edges.index, rule.consequent))
        return super().stored(rule) | {"consequent": indexes}

    def properties(self, run: RunResults) -> Iterator[dict[str, Any]]:
        return _ranked(self, run, RULES)

    def save(self, run: RunResults, writer: RunWriter) -> list[int]:
        nodes = super().save(run, writer)
        for rule, node in zip(run[self], nodes, strict=True):
            writer.rules_of[rule.whole.id].append(node)
        return nodes

    def read(self, run: RunResults) -> list[Rule]:
        patterns, rules = _by_id(run, *_ALL_PATTERNS), []
        for values in self.stored_values(run):
            whole, antecedent = patterns[values["whole"]], patterns[values["antecedent"]]
            consequent = tuple(whole.edges[index] for index in values.pop("consequent"))
            rules.append(self.between(whole, antecedent, consequent, values))
        return rules

    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        """One line for each fact. Where all rules fit, those under each come below it."""
        by_id, under = _by_id(run, RULES, GENERAL_RULES), leaders(run[RULES])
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

    def details(self, run: RunResults, item: Rule, top: int) -> Details:
        lines = list(super().details(run, item, top).lines)
        if item.under:
            leader = _by_id(run, RULES, GENERAL_RULES)[item.under]
            lines.append(f"It says no more than {leader.id}: {leader.text}")
        row, minor = self.row(item), [column for column in self.columns if column.minor]
        facts = {c.title or c.name: row[c.name] for c in minor if row[c.name] is not None}
        facts = {"run": run.id, "id": item.id, **facts, "whole": item.whole.id}
        facts["antecedent"] = item.antecedent.id
        lines += ["", *table_lines(list(facts), [facts])]
        if under_it := leaders(run[RULES]).get(item.id):
            lines += ["", f"Rules under it ({len(under_it):,}):"]
            lines += rule_lines(list(map(self.row, under_it[: top or None])))
        details = Details(item.to_dict(), chain(lines, self.case_lines(run, item, top)))
        return with_instances(run, item.whole, "rule", details)

    def shown(self, run: RunResults) -> list[Rule]:
        """The rules that stand on their own, general ones too; and then those under them."""
        by_id = _by_id(run, RULES, GENERAL_RULES)
        return [by_id[id] for id in leaders(run[RULES])] + [one for one in run[self] if one.under]

    def cases(self, run: RunResults, items: Sequence[Rule], most: int) -> CasesOf[Rule]:
        return rule_cases(run, items, most)

    def card(self, item: Rule) -> Entry:
        more = {"sides": split_of(item).texts, "sentence": None, "cypher": item.whole.cypher}
        return item.to_dict() | more | {"general": item._table is GENERAL_RULES}  # noqa: SLF001


class _ListedAttributeRuleTable(AttributeRuleTable):
    links: ClassVar = {"ANTECEDENT": "antecedent", "UNDER": "under"}

    def properties(self, run: RunResults) -> Iterator[dict[str, Any]]:
        return _ranked(self, run, ATTRIBUTE_RULES)

    def shown(self, run: RunResults) -> list[Rule]:
        general = _by_id(run, GENERAL_ATTRIBUTE_RULES)
        return [general.get(rule.under or "", rule) for rule in run[self]]

    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        if shown := [rule for rule in self.shown(run) if rule.above_chance is not False]:
            yield from ("", "Attribute rules, counted in pairs of nodes that both have a value:")
            yield from (*rule_lines(list(map(self.row, shown[: top or None]))), "")

    def details(self, run: RunResults, item: Rule, top: int) -> Details:
        json, lines = super().details(run, item, top)
        return Details(json, chain(lines, self.case_lines(run, item, top)))

    def cases(self, run: RunResults, items: Sequence[Rule], most: int) -> CasesOf[Rule]:
        return rule_cases(run, items, most)


class _RuleLayout(PatternLayout):
    def found(self, run: RunResults) -> str:
        return f"{counted(len(run[RULES]), 'rule')} from {super().found(run)}"

    def body(self, run: RunResults, top: int) -> Iterator[str]:
        yield from RULES.lines(run, top) if run[RULES] else PATTERNS.lines(run, top)
        yield from ATTRIBUTE_RULES.lines(run, (top + 1) // 2)


GENERAL_PATTERNS = replace(
    PATTERNS, name="general_patterns", node_label="MinedGeneralPattern", drawn=False
)
_ALL_PATTERNS: Sequence[ResultTable[Any]] = PATTERNS, GENERAL_PATTERNS
GENERAL_RULES = PatternRuleTable(
    "general_rules", RULE_LABEL, _RULE_COLUMNS, needs=_ALL_PATTERNS, drawn=False
)
RULES = replace(GENERAL_RULES, name="rules", needs=[GENERAL_RULES], drawn=True)
GENERAL_ATTRIBUTE_RULES = _ListedAttributeRuleTable(
    "general_attribute_rules", RULE_LABEL, ATTRIBUTE_RULE_COLUMNS, needs=_ALL_PATTERNS, drawn=False
)
ATTRIBUTE_RULES = replace(
    GENERAL_ATTRIBUTE_RULES, name="attribute_rules", needs=[GENERAL_ATTRIBUTE_RULES], drawn=True
)
_ALL_RULES = RULES, GENERAL_RULES, ATTRIBUTE_RULES, GENERAL_ATTRIBUTE_RULES
LAYOUT = _RuleLayout(
    (*_ALL_RULES, *_ALL_PATTERNS, PREDICTIONS, PREDICTION_RULES), "Rules in {dataset}"
)
