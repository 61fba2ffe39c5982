"""The table of attribute rules. Any run of patterns gets some when it predicts values."""

from typing import Any

from graphlode.patterns.pattern import Pattern, structure
from graphlode.patterns.printer import equality_text, pattern_text
from graphlode.results.patterns import PatternTable, shape_of
from graphlode.results.report.content import Entry
from graphlode.results.rows import FREQUENCY, ID, LIFT, TEXT, Column
from graphlode.results.tables import RULE_LABEL, Details, RunResults
from graphlode.rules.rule import KIND, NOTATION, SENTENCE, Rule, RuleTable


class AttributeRuleTable(RuleTable):
    """In the pattern with the id `antecedent`, two `positions` share a value of an `attribute`."""

    def about(self, antecedent: Pattern, values: dict[str, Any]) -> Rule:
        return self.rule(values, {"pattern": antecedent, "directed": antecedent.directed})

    def read(self, run: RunResults) -> list[Rule]:
        tables = (table for table in run.tables if isinstance(table, PatternTable))
        patterns = {one.id: shape_of(one) for table in tables for one in run[table]}
        return [self.about(patterns[one["antecedent"]], one) for one in self.stored_values(run)]

    def details(self, run: RunResults, item: Rule, top: int) -> Details:
        lines = super().details(run, item, top).lines
        return Details({"run": run.id, "attribute_rule": item.to_dict()}, lines)

    def card(self, item: Rule) -> Entry:
        pattern, (one, other) = item.pattern, item.positions
        sides = [pattern_text(pattern), equality_text(one, other, item.attribute)]
        return item.to_dict() | structure(pattern) | {"sides": sides, "sentence": None}


ATTRIBUTE_RULE_COLUMNS = (
    *(ID, TEXT, Column("attribute"), Column("positions", "list"), Column("antecedent"), *FREQUENCY),
    *(Column("pair_confidence", "share"), LIFT, Column("under"), KIND, NOTATION, SENTENCE),
)
PREDICTION_RULES = AttributeRuleTable(
    "prediction_rules", RULE_LABEL, ATTRIBUTE_RULE_COLUMNS, derived=True, drawn=False
)
"""Those that `predict attributes` used, and that the run does not list."""
