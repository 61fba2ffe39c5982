"""Formulas, groups, implications and similar objects: the public classes, and their tables."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain
from typing import Any, ClassVar

from graphlode.patterns.formulas import (
    Body,
    formula_tree,
    implication_id,
    implication_sides,
    parse_formula,
    variables,
)
from graphlode.results.cases import (
    EXCEPTIONS,
    HOLDS_FOR,
    Cases,
    CasesOf,
    exceptions_command,
    named_cases,
)
from graphlode.results.report.content import Entry, Tab
from graphlode.results.report.page import MOST_IN_A_NOTEBOOK, framed, framed_result
from graphlode.results.rows import FREQUENCY, ID, LIFT, SUPPORT, TEXT, Column, Rows
from graphlode.results.tables import RULE_LABEL, Details, Layout, ResultTable, RunResults
from graphlode.results.terminal import (
    chance_warning,
    formula_lines,
    names_of,
    rule_lines,
    table_lines,
)
from graphlode.rules.rule import KIND, NOTATION, SENTENCE, Rule, RuleTable
from graphlode.store.results.writer import MOST_LINKS, RunWriter
from graphlode.wording import counted, partial_mark, printable

_SHARED_PRINTED = 3


@dataclass(frozen=True)
class Formula:
    id: str = field(repr=False)
    text: str
    """In Datalog form. `A` is the object that it describes."""
    cypher: str = field(repr=False)
    """A query that returns exactly its objects."""
    depth: int = field(repr=False)
    importance: float = field(repr=False)
    objects: tuple[str, ...] = field(repr=False)
    """Its extent: the ids of the objects that it holds for."""
    _body: Body = field(default=(), repr=False, compare=False)
    _directed: bool = field(default=False, repr=False, compare=False)

    @property
    def support(self) -> int:
        return len(self.objects)

    def to_dict(self) -> dict[str, Any]:
        return FORMULAS.row(self) | {"objects": list(self.objects)}

    def _repr_html_(self) -> str:
        return framed_result(FORMULAS.tab([FORMULAS.card(self)]), self._directed)


@dataclass(frozen=True)
class Group:
    objects: tuple[str, ...]
    names: tuple[str, ...] = field(repr=False)
    support: int
    """How many formulas hold for all of them. In a cover, only edges to constants count."""
    shared: tuple[str, ...] | None = field(default=None, repr=False)
    """The texts of up to 100 of those, the rarest first. An earlier release stored none."""

    def to_dict(self) -> dict[str, Any]:
        members = {"objects": list(self.objects), "names": list(self.names)}
        return members | {"support": self.support, "shared": list(self.shared or ())}


@dataclass(frozen=True)
class SimilarObject:
    id: str
    name: str = field(repr=False)
    score: float
    because: tuple[Formula, ...] = field(repr=False)
    """The formulas that add most to its score."""

    def to_dict(self) -> dict[str, Any]:
        because = [{"id": formula.id, "text": formula.text} for formula in self.because]
        return vars(self) | {"because": because}


@dataclass(frozen=True)
class Similar:
    examples: tuple[str, ...]
    score: float
    """The mean score of the examples themselves, for comparison."""
    objects: Rows[SimilarObject]
    formulas: Rows[Formula]
    """The first of those that all the examples satisfy."""

    def to_pandas(self) -> Any:
        return self.objects.to_pandas()

    def to_dict(self) -> dict[str, Any]:
        return {
            "examples": list(self.examples),
            "score": self.score,
            "objects": [one.to_dict() for one in self.objects],
            "formulas": [formula.to_dict() for formula in self.formulas],
        }

    def _repr_html_(self) -> str:
        options = {"directed": any(formula._directed for formula in self.formulas)}
        summary = {"title": f"Objects like {', '.join(self.examples)}", "options": options}
        objects, formulas = _tab(SIMILAR_OBJECTS, self.objects), _tab(FORMULAS, self.formulas)
        return framed(summary, {"objects": objects, "formulas": formulas})


def _tab(table: ResultTable[Any], items: Rows[Any]) -> Tab:
    return table.tab(map(table.card, items[:MOST_IN_A_NOTEBOOK]), len(items))._replace(
        is_cut=len(items) > MOST_IN_A_NOTEBOOK
    )


def _objects(
    run: RunResults, title: str, ids: Sequence[str], most: int, command: str = ""
) -> Cases:
    return named_cases(title, [{"object": id} for id in ids[:most]], run.names, len(ids), command)


class _FormulaTable(ResultTable[Formula]):
    """A formula has one node, however many tables and implications it is in."""

    rank_key = "rank"
    """The property with a formula's place in this table."""
    adjective = "important"

    def save(self, run: RunResults, writer: RunWriter) -> list[int]:
        """Store the formulas of every table."""
        rows = {formula.id: formula.to_dict() for formula in _all_formulas(run)}
        for table in FORMULAS, FREQUENT_PROPERTIES:
            for rank, formula in enumerate(run[table], 1):
                rows[formula.id][table.rank_key] = rank
        links_left = MOST_LINKS
        for row in rows.values():
            row["linked"] = writer.links_to_nodes and row["support"] <= links_left
            links_left -= row["support"] if row["linked"] else 0
        nodes = writer.results(self.node_label, rows.values(), "Saving formulas")
        writer.node_of.update(zip(rows, nodes, strict=True))
        linked = [row for row in rows.values() if row["linked"]]
        pairs = ((writer.node_of[row["id"]], id) for row in linked for id in row["objects"])
        writer.links_to_data("HOLDS_FOR", pairs, "Linking formulas")
        if writer.links_to_nodes and (unlinked := len(rows) - len(linked)):
            run.record.notes.append(
                f"To stay within {MOST_LINKS:,} links, {counted(unlinked, 'formula')} of large "
                "extent are stored with the ids of their objects, and not linked to them."
            )
        return nodes

    def read(self, run: RunResults) -> list[Formula]:
        ranked = {
            node[self.rank_key]: one for one, node in _stored_formulas(run) if self.rank_key in node
        }
        return [ranked[rank] for rank in sorted(ranked)]

    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        yield from ("", f"The most {self.adjective} formulas. A is the object described:")
        yield from formula_lines(run[self][: top or None])

    def find(self, run: RunResults, id: str) -> Formula | None:
        return next((one for one in _all_formulas(run) if one.id == id), None)

    def details(self, run: RunResults, item: Formula, top: int) -> Details:
        names, facts = names_of(item.objects, run.names), {"run": run.id} | self.row(item)
        columns = ["run", "id", "support", "depth", "importance"]
        lines = [item.text, "", *table_lines(columns, [facts]), *self.case_lines(run, item, top)]
        lines += ["", "To list them:", *item.cypher.split("\n")]
        return Details({"run": run.id, "formula": item.to_dict(), "names": names}, lines)

    def cases(self, run: RunResults, items: Sequence[Formula], most: int) -> CasesOf[Formula]:
        def cases(formula: Formula) -> list[Cases]:
            command = f"graphlode show {run.id} {formula.id} --top 0" if run.id else ""
            return [_objects(run, HOLDS_FOR, formula.objects, most, command)]

        return cases

    def card(self, item: Formula) -> Entry:
        return self.row(item) | {"trees": [formula_tree(item._body)]}


class _FrequentFormulaTable(_FormulaTable):
    rank_key, adjective = "frequent_rank", "frequent"

    def save(self, run: RunResults, writer: RunWriter) -> list[int]:
        return []


def _all_formulas(run: RunResults) -> list[Formula]:
    sides = [side for one in run[IMPLICATIONS] for side in (one.antecedent, one.consequent)]
    return [*run[FORMULAS], *sides, *run[FREQUENT_PROPERTIES]]


def _stored_formulas(run: RunResults) -> Iterator[tuple[Formula, dict[str, Any]]]:
    """Each with the properties of its node."""
    for node, _ in FORMULAS.nodes(run):
        fields = {key: node[key] for key in ("id", "text", "cypher", "depth", "importance")}
        fields |= {"objects": tuple(node["objects"]), "_body": parse_formula(node["text"])}
        yield Formula(**fields, _directed=run.record.options["directed"]), node


class _GroupTable(ResultTable[Group]):
    def row(self, item: Group) -> dict[str, Any]:
        return item.to_dict()

    def save(self, run: RunResults, writer: RunWriter) -> list[int]:
        nodes = super().save(run, writer)
        pairs = (
            (node, id) for node, group in zip(nodes, run[self], strict=True) for id in group.objects
        )
        writer.links_to_data("HAS_MEMBER", pairs, "Linking groups")
        return nodes

    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        if not run.record.options.get("groups", True):
            return
        counted_ones = "" if run.record.options.get("grouping") == "itemsets" else "one-edge "
        yield from ("", f"Groups, by the number of {counted_ones}formulas that they share:")
        groups = run[self][: top or None]
        heading, *lines = table_lines(["support", "names"], groups.to_dicts())
        yield heading
        for group, line in zip(groups, lines, strict=True):
            yield line
            if shared := (group.shared or ())[: _SHARED_PRINTED if top else None]:
                more = group.support - len(shared)
                told = "; ".join(shared) + (f"; and {more:,} more" if more else "")
                yield f"{'share':>{len('support')}}  {printable(told)}"


class _ImplicationTable(RuleTable):
    """A rule's `antecedent` and `consequent` are formulas."""

    links: ClassVar = {"ANTECEDENT": "antecedent.id", "CONSEQUENT": "consequent.id"}

    def between(self, antecedent: Formula, consequent: Formula, measures: dict[str, Any]) -> Rule:
        text = " => ".join(implication_sides(antecedent._body, consequent._body))
        values = {"id": implication_id(text), "kind": "value", "notation": "formula"}
        values |= {"text": text, "sentence": text}
        sides = {"antecedent": antecedent, "consequent": consequent}
        ids = {side: formula.id for side, formula in sides.items()}
        return self.rule(values | ids | measures, {**sides, "directed": antecedent._directed})

    def to_json(self, item: Rule) -> dict[str, Any]:
        sides = {side: getattr(item, side).to_dict() for side in ("antecedent", "consequent")}
        return super().to_json(item) | sides

    def read(self, run: RunResults) -> list[Rule]:
        formulas = {formula.id: formula for formula, _ in _stored_formulas(run)}
        return [
            self.between(formulas[one["antecedent"]], formulas[one["consequent"]], one)
            for one in self.stored_values(run)
        ]

    def details(self, run: RunResults, item: Rule, top: int) -> Details:
        lines = chain(super().details(run, item, top).lines, self.case_lines(run, item, top))
        return Details({"run": run.id} | item.to_dict(), lines)

    def cases(self, run: RunResults, items: Sequence[Rule], most: int) -> CasesOf[Rule]:
        def cases(rule: Rule) -> list[Cases]:
            applies, concluded = rule.antecedent.objects, set(rule.consequent.objects)
            examples = [id for id in applies if id in concluded]
            exceptions = [id for id in applies if id not in concluded]
            command = exceptions_command(run.id, rule.id)
            return [
                _objects(run, HOLDS_FOR, examples, most),
                _objects(run, EXCEPTIONS, exceptions, most, command),
            ]

        return cases

    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        threshold = run.record.options["min_support"]
        yield from ("", f"Implications that hold for {threshold:,} objects or more:")
        yield from chance_warning("implication", [one.above_chance for one in run[self]])
        if run[self]:
            yield from rule_lines(list(run[self][: top or None].to_dicts()))

    def card(self, item: Rule) -> Entry:
        before, after = item.antecedent._body, item.consequent._body
        trees = [formula_tree(before), formula_tree(after, 1 + variables(before))]
        sides = implication_sides(before, after)
        return self.row(item) | {"trees": trees, "sides": sides, "sentence": None}


class _SimilarObjectTable(ResultTable[SimilarObject]):
    def row(self, item: SimilarObject) -> dict[str, Any]:
        return vars(item) | {"because": "; ".join(formula.text for formula in item.because)}


class _PropertyLayout(Layout):
    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        record, stored = run.record, f"Stored as {run.id}. " if run.id else ""
        depth, limit = record.options["depth"], record.options["limit"]
        seconds = record.seconds["mine"]
        partial = partial_mark(record.complete)
        yield f"{partial}The properties of {record.dataset}, to depth {depth} ({seconds:.1f} s)."
        for table in self.tables:
            yield from table.lines(run, top)
        yield from ("", f"{stored}--top 0 prints up to {limit:,} of each, and --json their Cypher.")


_IMPORTANCE = Column("importance", "number", "Its weight among all the formulas")
_FORMULA_COLUMNS = (ID, SUPPORT, Column("depth", "count"), _IMPORTANCE, TEXT, Column("cypher"))
FORMULAS = _FormulaTable("formulas", "MinedFormula", _FORMULA_COLUMNS)
FREQUENT_PROPERTIES = _FrequentFormulaTable("frequent_properties", "MinedFormula", _FORMULA_COLUMNS)
_GROUP_COLUMNS = (
    SUPPORT._replace(meaning="How many formulas hold for all its members"),
    Column("objects", "list"),
    Column("names", "list"),
    Column("shared", "list"),
)
GROUPS = _GroupTable("groups", "MinedGroup", _GROUP_COLUMNS, Group)
_IMPLICATION_COLUMNS = (
    *(Column("confidence", "share"), LIFT, TEXT, *FREQUENCY, ID, KIND, NOTATION, SENTENCE),
)
IMPLICATIONS = _ImplicationTable("implications", RULE_LABEL, _IMPLICATION_COLUMNS, needs=[FORMULAS])
_SCORE = Column("score", "number", "Higher is more alike")
SIMILAR_OBJECTS = _SimilarObjectTable(  # they are never stored, so they have no label
    "similar_objects", "", (ID, Column("name"), _SCORE, Column("because"))
)
LAYOUT = _PropertyLayout(
    (FORMULAS, FREQUENT_PROPERTIES, GROUPS, IMPLICATIONS), "Properties of {dataset}"
)
