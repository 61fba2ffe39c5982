"""The tables of `mine motifs`, and its first screen."""

from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, ClassVar, Literal

from graphlode.mining.graph.results import chance_lines
from graphlode.patterns.pattern import Pattern, structure
from graphlode.patterns.rules.frequency import percent
from graphlode.results.cases import EXCEPTIONS, HOLDS_FOR, CasesOf, exceptions_command, named_cases
from graphlode.results.count_table import CountTable
from graphlode.results.folding import leaders
from graphlode.results.pattern_layout import PatternLayout
from graphlode.results.patterns import PATTERNS, MinedPattern, shape_of
from graphlode.results.report.content import Entry
from graphlode.results.rows import FREQUENCY, ID, TEXT, Column
from graphlode.results.tables import RULE_LABEL, Details, RunResults
from graphlode.results.terminal import table_lines, top_of
from graphlode.rules.rule import KIND, NOTATION, SENTENCE, Rule, RuleTable, counts_text
from graphlode.runs.miner import imported
from graphlode.store.results.runs import RunRecord
from graphlode.wording import counted, partial_mark, printable

_TOLD_IN_WORDS = 5


class TargetRuleTable(RuleTable):
    """A node that stands `at` a letter of the `motif` with this id has a value of the target."""

    links: ClassVar = {"ANTECEDENT": "motif", "UNDER": "under"}

    def about(self, motif: Pattern, values: dict[str, Any]) -> Rule:
        return self.rule(values, {"pattern": motif, "directed": motif.directed})

    def belongs_to(self, run: RunRecord) -> bool:
        return bool(run.options.get("target"))

    def read(self, run: RunResults) -> list[Rule]:
        motifs = {one.id: shape_of(one) for one in run[PATTERNS]}
        return [self.about(motifs[one["motif"]], one) for one in self.stored_values(run)]

    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        under, target = leaders(run[self]), run.record.options["target"]
        if not under:
            yield f"No place in a motif goes with a value of {target} more than by chance."
            return
        yield f"The places that go with {target}, the best first:"
        shown = [rule for rule in run[self] if not rule.under][: min(top, _TOLD_IN_WORDS) or None]
        for rule in shown:
            more = f"  ({counted(len(under[rule.id]), 'rule')} under it)" if under[rule.id] else ""
            yield from (f"  {printable(rule.sentence)}", f"    {_frequency(rule)}  {rule.id}{more}")
        yield from top_of(len(shown), len(under), " rules")
        if run.id and shown[0].holds < shown[0].applies:
            yield f"For the others at the first place: {exceptions_command(run.id, shown[0].id)}"

    def details(self, run: RunResults, item: Rule, top: int) -> Details:
        lines = [item.sentence, item.text, "", f"It holds for {_frequency(item)}."]
        lines += [f"It says no more than {item.under}."] if item.under else []
        whole = chain(lines, self.case_lines(run, item, top))
        return Details({"run": run.id, "rule": item.to_dict()}, whole)

    def cases(self, run: RunResults, items: Sequence[Rule], most: int) -> CasesOf[Rule]:
        return lambda rule: [
            named_cases(
                HOLDS_FOR, [{rule.at: id} for id in rule.examples[:most]], run.names, rule.holds
            ),
            named_cases(
                EXCEPTIONS,
                [{rule.at: one["id"]} for one in rule.first_exceptions[:most]],
                run.names,
                rule.applies - rule.holds,
                exceptions_command(run.id, rule.id),
            ),
        ]

    def card(self, item: Rule) -> Entry:
        return item.to_dict() | structure(item.pattern)


def _frequency(rule: Rule) -> str:
    return f"{counts_text(rule.to_dict())[:-1]}; {percent(rule.like_degree_rate)} at like degrees)"


_RULE_COLUMNS = (
    *(ID, TEXT, Column("motif"), Column("at"), *FREQUENCY),
    Column(
        "like_degree_rate",
        "share",
        "How often nodes with about as many neighbours (in time, events) have the then side",
        "at like degrees",
    ),
    *(Column("under"), KIND, NOTATION, SENTENCE),
)
TARGET_RULES = TargetRuleTable("rules", RULE_LABEL, _RULE_COLUMNS, needs=[PATTERNS])


class _MotifLayout(PatternLayout):
    def by_node(self, run: RunResults, what: Literal["counts", "matrix"]) -> CountTable:
        table: CountTable = imported("mining.motifs.by_node:count_table")(run, what == "matrix")
        return table

    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        record, motifs = run.record, run[PATTERNS]
        used = record.options
        size = f"up to {used['max_vertices']} vertices"
        meaning = "a set of vertices with just these edges among them"
        if used["within"]:
            size = f"up to {used['max_edges']} events within {used['within']}"
            meaning = f"some relationships in this order of their {printable(used['time_by'])}"
        yield (
            f"{partial_mark(record.complete)}{counted(len(motifs), 'motif')} of {size} "
            f"in {record.dataset} ({record.seconds['mine']:.1f} s)."
        )
        if not motifs:
            return
        if TARGET_RULES in run.tables:
            yield from ("", *TARGET_RULES.lines(run, top), "")
        yield f"An occurrence is {meaning}."
        if "z_by_chance" in record.statistics:
            yield from chance_lines(run)
        yield from _motif_lines(motifs, top)
        if run.id:
            yield f"Stored as {run.id}. For a motif and its instances: graphlode show {run.id} ID"
            yield f"For each node's counts: graphlode export {run.id} --what counts"


def _motif_lines(motifs: Sequence[MinedPattern], top: int) -> Iterator[str]:
    """The first that stand out in words, and then a table."""
    under = leaders(motifs)
    told = [one for one in motifs[:_TOLD_IN_WORDS] if one.stands_out and not one.under]
    for one in told:
        folded = f" It explains {counted(len(under[one.id]), 'other')}." if under[one.id] else ""
        how = "More" if (one.z or 0) > 0 else "Less"
        yield from ("", printable(": ".join(filter(None, [one.name, one.sentence]))))
        yield f"  {how} than chance: {one.support:,} against {one.expected:,.2f}.{folded}"
    rows = [_row(one) for one in motifs[: top or None]]
    columns = [name for name in rows[0] if any(row[name] is not None for row in rows)]
    yield from ("", *table_lines(columns, rows), "")
    yield from top_of(top, len(motifs))


def _row(one: MinedPattern) -> dict[str, Any]:
    verdict = f"under {one.under}" if one.under else "more" if (one.z or 0) > 0 else "less"
    counts = {"id": one.id, "occurrences": one.support, "expected": one.expected, "z": one.z}
    return counts | {
        "stands out": verdict if one.stands_out else None,
        "name": one.name,
        "motif": one.text,
    }


MOTIFS = _MotifLayout((PATTERNS, TARGET_RULES), "Motifs in {dataset}")
