"""Link rules as results: the public class, and its table."""

import json
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from shlex import quote
from typing import Any

from graphlode.patterns.rules.clauses import Clause, parse_clause
from graphlode.patterns.rules.frequency import Frequency, percent
from graphlode.results.predictions import PREDICTIONS
from graphlode.results.report.content import Entry
from graphlode.results.report.page import framed_result
from graphlode.results.rows import ID, TEXT, Column
from graphlode.results.tables import Details, Layout, ResultTable, RunResults
from graphlode.results.terminal import table_lines, top_of
from graphlode.wording import counted


@dataclass(frozen=True, repr=False)
class LinkRule:
    """A rule that `mine links` found. It is counted in pairs of distinct nodes."""

    id: str
    head: str
    """The relationship type that it concludes."""
    text: str
    sentence: str
    """The text, with names in the place of ids."""
    holds: int
    applies: int
    confidence: float
    pca_confidence: float
    """Among the pairs that have the head's type at all, at the end that tends to have fewer."""
    head_coverage: float
    """The share of the head's pairs for which it holds."""
    base_rate: float
    """How often the head joins any node that has its type to any such end."""
    cypher: str
    """It returns a row for each pair that has the body, with a boolean column `holds`."""
    first_exceptions: tuple[Mapping[str, Any], ...]
    """A few, each with its `id` and `name`. Only a run's first rules have them."""
    _directed: bool

    def to_dict(self) -> dict[str, Any]:
        exceptions = list(map(dict, self.first_exceptions))
        return RULES.row(self) | {"kind": "link", "first_exceptions": exceptions}

    def __repr__(self) -> str:
        return f"<rule {self.sentence}, holds for {frequency_of(self)}>"

    def _repr_html_(self) -> str:
        return framed_result(RULES.tab([RULES.card(self)]), directed=True)


def frequency_of(rule: LinkRule) -> Frequency:
    return Frequency(rule.holds, rule.applies, rule.base_rate)


class _RuleTable(ResultTable[LinkRule]):
    def properties(self, run: RunResults) -> Iterator[dict[str, Any]]:
        """A Neo4j property cannot hold a map, so the exceptions are stored as JSON."""
        for rank, rule in enumerate(run[self], 1):
            exceptions = json.dumps(rule.first_exceptions)
            yield rule.to_dict() | {"rank": rank, "first_exceptions": exceptions}

    def read(self, run: RunResults) -> list[LinkRule]:
        return [
            LinkRule(
                **{column.name: node[column.name] for column in self.columns},
                first_exceptions=tuple(json.loads(node["first_exceptions"])),
                _directed=run.record.options["directed"],
            )
            for node, _ in self.nodes(run)
        ]

    def details(self, run: RunResults, item: LinkRule, top: int) -> Details:
        def lines() -> Iterator[str]:
            yield from dict.fromkeys([item.sentence, item.text])
            yield from ("", f"It holds for {frequency_of(item)}.")
            yield (
                f"Its PCA confidence is {percent(item.pca_confidence)}, "
                f"and it covers {percent(item.head_coverage)} of {item.head}."
            )
            if item.holds < item.applies:
                yield f"To list its exceptions: graphlode exceptions {item.id} --run {run.id}"
            yield from ("", *item.cypher.split("\n"))

        return Details({"run": run.id, "rule": item.to_dict()}, lines())

    def card(self, item: LinkRule) -> Entry:
        """It is drawn as a finding of `discover` is."""
        drawing = _drawing(parse_clause(item.sentence)[0], item._directed)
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


def _row(rule: LinkRule) -> dict[str, str]:
    return {
        "holds": frequency_of(rule).counts,
        "share": percent(rule.confidence),
        "PCA": percent(rule.pca_confidence),
        "base rate": percent(rule.base_rate),
        "id": rule.id,
        "rule": rule.sentence,
    }


_COLUMNS = (
    *(ID, Column("head"), TEXT, Column("sentence")),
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
    Column("cypher"),
)
RULES = _RuleTable("rules", "MinedRule", _COLUMNS)
LAYOUT = _LinkLayout((RULES, PREDICTIONS), "Link rules in {dataset}")
