"""The table of `mine links`, and how its runs are printed and drawn."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain
from shlex import quote
from typing import Any, ClassVar

from graphlode.patterns.rules.clauses import Clause, parse_clause
from graphlode.patterns.rules.frequency import percent
from graphlode.results.cases import (
    EXCEPTIONS,
    HOLDS_FOR,
    Cases,
    CasesOf,
    exceptions_command,
    named_cases,
)
from graphlode.results.folding import leaders
from graphlode.results.predictions import PREDICTIONS
from graphlode.results.report.content import Entry
from graphlode.results.rows import ID, TEXT, Column
from graphlode.results.tables import RULE_LABEL, Details, Layout, RunResults
from graphlode.results.terminal import table_lines, top_of
from graphlode.rules.rule import KIND, NOTATION, SENTENCE, Rule, RuleTable, frequency_of
from graphlode.runs.lookup import looked_up
from graphlode.wording import counted, partial_mark

_MOST_LOOKED_UP = 500
_PAIRS_IN_ALL, _FEWEST_PAIRS = 1_000, 5


class _LinkRuleTable(RuleTable):
    links: ClassVar = {"UNDER": "under"}

    def details(self, run: RunResults, item: Rule, top: int) -> Details:
        json, lines = super().details(run, item, top)
        lines = [
            *lines,
            f"Its PCA confidence is {percent(item.pca_confidence)}, "
            f"and it covers {percent(item.head_coverage)} of {item.head}.",
        ]
        if item.under and (leader := self.find(run, item.under)):
            lines.append(f"It says no more than {leader.id}: {leader.sentence}")
        if under_it := leaders(run[self]).get(item.id):
            lines += ["", f"Rules under it ({len(under_it):,}):"]
            lines += _table(list(map(_row, under_it[: top or None])))
        query = ["", *item.cypher.split("\n")]
        return Details(json, chain(lines, self.case_lines(run, item, top), query))

    def shown(self, run: RunResults) -> list[Rule]:
        """The rules that stand on their own, and then those under them."""
        by_id = {rule.id: rule for rule in run[self]}
        return [by_id[id] for id in leaders(run[self])] + [one for one in run[self] if one.under]

    def cases(self, run: RunResults, items: Sequence[Rule], most: int) -> CasesOf[Rule]:
        from graphlode.mining.links.cases import witnesses  # scipy is slow to import

        each = min(most, max(_PAIRS_IN_ALL // len(items), _FEWEST_PAIRS))
        found = looked_up(run, partial(witnesses, items[:_MOST_LOOKED_UP], each))

        def cases(rule: Rule) -> list[Cases]:
            stored = [{"pair": one["name"]} for one in rule.first_exceptions]
            examples, exceptions = found.get(rule.id, ([], stored))
            command = exceptions_command(run.id, rule.id)
            return [
                named_cases(HOLDS_FOR, examples, run.names, rule.holds),
                named_cases(EXCEPTIONS, exceptions, run.names, rule.applies - rule.holds, command),
            ]

        return cases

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
            f"{partial_mark(record.complete)}{counted(len(rules), 'link rule')} in "
            f"{record.dataset}, each holding for at least {counted(options['min_support'], 'pair')}"
            f" of nodes and {percent(options['min_confidence'])} of those that it applies to."
        )
        if rules:
            by_id, under = {rule.id: rule for rule in rules}, leaders(rules)
            if len(under) < len(rules):
                yield f"Without those that repeat another rule, they come down to {len(under):,}."
            rows = []
            for id in list(under)[: top or None]:
                rows.append(_row(by_id[id], len(under[id])))
                if not top or len(rules) <= top:
                    rows += [_row(one) | {"rule": f"  {one.sentence}"} for one in under[id]]
            yield from ("", *_table(rows), "")
            yield from top_of(top, len(under))
            if any(row["under it"] for row in rows):
                yield "under it: how many rules conclude another of its edges, or add little to it."
            yield "PCA: the share among the nodes that have any edge of the concluded type."
        else:
            more = "" if options["constants"] else "--constants, "
            yield f"Try {more}a lower --min-support or --min-confidence, or a higher --max-edges."
            yield f"For rules about properties: graphlode discover {quote(record.dataset)}"
        if run.id:
            yield f"Stored as {run.id}."
        if run.id and rules:
            yield f"What is missing: graphlode predict links {run.id}"


def _table(rows: Sequence[dict[str, Any]]) -> Iterator[str]:
    columns = [column for column in rows[0] if any(row[column] for row in rows)]
    return table_lines(columns, rows, right=columns[:4])


def _row(rule: Rule, under_it: int = 0) -> dict[str, Any]:
    return {
        "holds": frequency_of(rule).counts,
        "share": percent(rule.confidence),
        "PCA": percent(rule.pca_confidence),
        "base rate": percent(frequency_of(rule).base_rate),
        "id": rule.id,
        "under it": under_it or None,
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
    *(Column("cypher"), KIND, NOTATION, Column("under")),
)
RULES = _LinkRuleTable("rules", RULE_LABEL, _COLUMNS)
LAYOUT = _LinkLayout((RULES, PREDICTIONS), "Link rules in {dataset}")
