"""The tables of `discover` and `check`: rules in findings, the schema, and suspects."""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from dataclasses import field as dataclass_field
from typing import Any

from graphlode.errors import InputError
from graphlode.patterns.rules.parser import parse_rule
from graphlode.results.cases import CasesOf
from graphlode.results.instances import stored_examples
from graphlode.results.predictions import PREDICTIONS
from graphlode.results.report.content import Entry, Tab
from graphlode.results.rows import ID, TEXT, Column
from graphlode.results.tables import RULE_LABEL, Details, Layout, ResultTable, RunResults
from graphlode.rules import terminal
from graphlode.rules.drawing import rule_drawing
from graphlode.rules.kinds import all_kinds, rule_kind
from graphlode.rules.rule import KIND, NOTATION, SENTENCE, Rule, RuleTable
from graphlode.store.results.writer import RunWriter

CUT_NOTE = "likeliest suspects are kept."
"""How the note ends that tells of a cut list. A run of an earlier release has only that."""


@dataclass(frozen=True)
class Suspect:
    """A node, or a relationship, that is likely to be wrong."""

    id: str
    name: str
    type: str | None
    """Its node types, joined by +, or its relationship type. None in an earlier release's run."""
    score: float
    """The evidence against all its fields, in bits."""
    rules: tuple[str, ...]
    field: str
    """The property, or the relationship type, that is most likely to be wrong."""
    found: Any
    expected: Any
    fields: tuple[dict[str, Any], ...] = dataclass_field(hash=False)
    """Each that is likely wrong: its `field`, `found`, `expected`, `score`, `rules` and `why`."""
    cause: int
    """The same for the suspects that one node or one value explains."""

    def to_dict(self) -> dict[str, Any]:
        return vars(self) | {"rules": list(self.rules), "fields": list(self.fields)}


def findings(rules: Sequence[Rule]) -> list[list[Rule]]:
    by_family = defaultdict(list)
    for rule in rules:
        by_family[rule.family].append(rule)
    return list(by_family.values())


class _FindingTable(RuleTable):
    def stored(self, rule: Rule) -> dict[str, Any]:
        return super().stored(rule) | {"plot": json.dumps(rule.plot)}

    def read(self, run: RunResults) -> list[Rule]:
        stored = self.stored_values(run)
        return [self.rule(values, {"plot": json.loads(values.pop("plot"))}) for values in stored]

    def details(self, run: RunResults, item: Rule, top: int) -> Details:
        family = [one.to_dict() for one in run[self] if one.family == item.family and one != item]
        whole, lines = super().details(run, item, top)
        lines = [*lines, *terminal.evidence(item.to_dict(), family, top)]
        query = ["", *item.cypher.split("\n")]
        return Details(whole, [*lines, *self.case_lines(run, item, top), *query])

    def cases(self, run: RunResults, items: Sequence[Rule], most: int) -> CasesOf[Rule]:
        """Its exceptions are among its own keys."""
        return stored_examples(run, most)

    @property
    def title(self) -> str:
        return "Findings"

    def card(self, item: Rule) -> Entry:
        drawn = {"drawing": _drawing(item.text), "plot": item.plot}
        drawn["names_field"] = getattr(all_kinds().get(item.kind), "names_field", False)
        return item.to_dict() | drawn | {"exceptions": None}

    def cards(self, run: RunResults, most: int, offline: bool) -> Tab:
        """A card for each finding: that of its first rule, with those of the `others`."""
        every, card = findings(run[self]), self.card_maker(run, run[self], offline)
        entries = (card(first) | {"others": list(map(card, rest))} for first, *rest in every[:most])
        tab = self.tab(entries, len(every))._replace(is_cut=len(every) > most)
        return tab._replace(title="Rules") if run.record.miner == "check" else tab


def _drawing(text: str) -> dict[str, Any] | None:
    """None for a rule that is shown by its text: a clause, a formula, or one that is too rich."""
    try:
        rule = parse_rule(text)[0]
    except InputError:
        return None
    return rule_drawing(rule) if rule_kind(rule).can_explain(rule) else None


class _SchemaTable(RuleTable):
    @property
    def title(self) -> str:
        return "Schema rules"


def are_suspects_cut(run: RunResults) -> bool:
    return any(note.endswith(CUT_NOTE) for note in run.record.notes)


class _SuspectTable(ResultTable[Suspect]):
    def row(self, item: Suspect) -> dict[str, Any]:
        """Neither a cell nor a Neo4j property can hold a map."""
        return super().row(item) | {"fields": json.dumps(item.fields, ensure_ascii=False)}

    def read(self, run: RunResults) -> list[Suspect]:
        """A suspect of an earlier release has one field, and a cause of its own."""
        suspects = []
        for node, _ in self.nodes(run):
            first = {key: node.get(key) for key in ("field", "found", "expected", "score", "rules")}
            only = [first | {"why": f"{terminal.BY_A_RULE}these rules"}]
            fields = json.loads(node["fields"]) if "fields" in node else only
            own: dict[str, Any] = first | {
                "type": node.get("type"),
                "rules": tuple(node["rules"]),
                "cause": node.get("cause", node["rank"]),
            }
            suspects.append(Suspect(node["id"], node["name"], **own, fields=tuple(fields)))
        return suspects

    def save(self, run: RunResults, writer: RunWriter) -> list[int]:
        """`Presenter.save` links them to the data."""
        nodes = writer.results(self.node_label, self.properties(run), "Saving suspects")
        pairs = zip(nodes, run[self], strict=True)
        links = [(node, writer.node_of[rule]) for node, one in pairs for rule in one.rules]
        writer.links("BREAKS", links, "Saving suspects")
        writer.nodes_in[self.name] = nodes
        return nodes

    def details(self, run: RunResults, item: Suspect, top: int) -> Details:
        return Details({"run": run.id, "suspect": item.to_dict()}, suspect_lines(run, [item], 0))


def suspect_lines(run: RunResults, suspects: Sequence[Suspect], top: int) -> Iterator[str]:
    sentences = {rule.id: rule.sentence for rule in run[RULES]}
    yield from terminal.suspects([one.to_dict() for one in suspects], sentences, top)
    if are_suspects_cut(run):
        more = " For all, pass --max-suspects 0 to `discover`." * (run.record.miner == "discover")
        yield f"The list was cut: the run kept only its first {len(run[SUSPECTS]):,}.{more}"


class _DiscoveryLayout(Layout):
    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        if run.record.miner == "check":
            return terminal.checked(run, [rule.to_dict() for rule in run[RULES]], top)
        every = [[rule.to_dict() for rule in family] for family in findings(run[RULES])]
        return terminal.discovered(run, every, len(run[SCHEMA_RULES]), bool(run[SUSPECTS]), top)


_RULE_COLUMNS = (
    *(ID, Column("family", "count"), KIND, Column("subject"), TEXT, SENTENCE),
    Column("holds", "count", "Of the subjects that it applies to, for how many it holds"),
    Column("applies", "count"),
    Column("base_rate", "share", "How often it would hold by chance"),
    Column("bits", "number", "What it saves in describing its target", minor=True),
    *(Column("uses", "list"), Column("cypher"), Column("exceptions", "list")),
    *(Column("undecided", "count"), NOTATION, Column("above_chance", "flag"), Column("role")),
)
_SUSPECT_COLUMNS = (
    *(ID, Column("name"), Column("type")),
    Column("score", "number", "The evidence against it, in bits"),
    *(Column("rules", "list"), Column("field"), Column("found"), Column("expected")),
    *(Column("fields"), Column("cause", "count")),
)
RULES = _FindingTable("rules", RULE_LABEL, _RULE_COLUMNS)
_SCHEMA_COLUMNS = [
    one for one in _RULE_COLUMNS if one.name not in ("family", "cypher", "exceptions")
]
SCHEMA_RULES = _SchemaTable("schema_rules", RULE_LABEL, _SCHEMA_COLUMNS)
SUSPECTS = _SuspectTable("suspects", "MinedSuspect", _SUSPECT_COLUMNS, needs=[RULES])
LAYOUT = _DiscoveryLayout((RULES, SCHEMA_RULES, SUSPECTS, PREDICTIONS), "What holds in {dataset}")
CHECK_LAYOUT = _DiscoveryLayout((RULES, SUSPECTS, PREDICTIONS), "Rules checked on {dataset}")
