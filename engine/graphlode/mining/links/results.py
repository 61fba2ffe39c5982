"""The table of `mine links`, and how its runs are printed and drawn."""

from collections.abc import Iterator
from shlex import quote
from typing import Any

from graphlode.patterns.rules.clauses import Clause, parse_clause
from graphlode.patterns.rules.frequency import percent
from graphlode.results.predictions import PREDICTIONS
from graphlode.results.report.content import Entry
from graphlode.results.rows import ID, TEXT, Column
from graphlode.results.tables import RULE_LABEL, Details, Layout, RunResults
from graphlode.results.terminal import table_lines, top_of
from graphlode.rules.rule import KIND, NOTATION, SENTENCE, Rule, RuleTable, frequency_of
from graphlode.wording import counted


class _LinkRuleTable(RuleTable):
    def details(self, run: RunResults, item: Rule, top: int) -> Details:
        json, lines = super().details(run, item, top)
        measures = (
            f"Its PCA confidence is {percent(item.pca_confidence)}, "
            f"and it covers {percent(item.head_coverage)} of {item.head}."
        )
        return Details(json, [*lines, measures, "", *item.cypher.split("\n")])

    def card(self, item: Rule) -> Entry:
        """It is drawn as a finding of `discover` is."""
        drawing = _drawing(parse_clause(item.sentence)[0], item.directed)
        return item.to_dict() | {"drawing": drawing}


def _drawing(clause: Clause, directed: bool) -> dict[str, list[dict[str, Any]]]:
    nodes = [
        {"name": one, "label": "", "notes": []}
        if isinstance(one, str)
        else {"name": "", "label": "", "notes": [[one.value, one not in clause.body_arguments]]}
        for one in clause.arguments
    ]
    edges = [
        {"ends": list(map(clause.arguments.index, atom.arguments)), "label": atom.relation}
        | {"arrow": directed, "concluded": at == len(clause.body), "notes": []}
        for at, atom in enumerate(clause.atoms)
    ]
    return {"nodes": nodes, "edges": edges, "arcs": []}


class _LinkLayout(Layout):
    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        record, rules = run.record, run[RULES]
        options = record.options
        yield (
            f"{'' if record.complete else 'PARTIAL: '}{counted(len(rules), 'link rule')} in "
            f"{record.dataset}, each holding for at least {counted(options['min_support'], 'pair')}"
            f" of nodes and {percent(options['min_confidence'])} of those that it applies to."
        )
        if rules:
            rows = list(map(_row, rules[: top or None]))
            yield from ("", *table_lines(list(rows[0]), rows, right=list(rows[0])[:4]), "")
            yield from top_of(top, len(rules))
            yield "PCA: the share among the nodes that have any edge of the concluded type."
        else:
            more = "" if options["constants"] else "--constants, "
            yield f"Try {more}a lower --min-support or --min-confidence, or a higher --max-edges."
            yield f"For rules about properties: graphlode discover {quote(record.dataset)}"
        if run.id:
            yield f"Stored as {run.id}."
        if run.id and rules:
            yield f"What is missing: graphlode predict links {run.id}"


def _row(rule: Rule) -> dict[str, str]:
    return {
        "holds": frequency_of(rule).counts,
        "share": percent(rule.confidence),
        "PCA": percent(rule.pca_confidence),
        "base rate": percent(frequency_of(rule).base_rate),
        "id": rule.id,
        "rule": rule.sentence,
    }


_COLUMNS = (
    *(ID, Column("head"), TEXT, SENTENCE),
    Column("holds", "count", "Of the pairs that have the body, how many have the head"),
    *(Column("applies", "count"), Column("confidence", "share")),
    Column(
        "pca_confidence",
        "share",
        "The same share, among the pairs that have the head's type at all",
        "PCA confidence",
    ),
    Column("head_coverage", "share", "The share of the head's pairs for which it holds"),
    Column("base_rate", "share", "How often the head joins any two nodes that have its type"),
    *(Column("cypher"), KIND, NOTATION),
)
RULES = _LinkRuleTable("rules", RULE_LABEL, _COLUMNS)
LAYOUT = _LinkLayout((RULES, PREDICTIONS), "Link rules in {dataset}")
