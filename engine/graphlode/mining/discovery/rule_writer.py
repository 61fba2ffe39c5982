"""Writing a candidate as a rule, with a letter for each node."""

from dataclasses import replace
from itertools import chain, count

from graphlode.mining.discovery.candidates import Candidate, Condition
from graphlode.mining.discovery.schema import Schema, Types
from graphlode.mining.discovery.steps import Step
from graphlode.mining.discovery.subjects import YES, Path, Subject, TermColumn
from graphlode.patterns.rules.tree import (
    ANONYMOUS,
    Commonest,
    Comparison,
    Conclusion,
    Constant,
    Count,
    Edge,
    Exists,
    Match,
    Node,
    Not,
    Property,
    RuleTree,
    Term,
    Test,
    Variable,
)


def written(candidate: Candidate, schema: Schema) -> RuleTree:
    writer = RuleWriter(schema, candidate.subject)
    if candidate.outcome:
        conditions = tuple(map(writer.test, candidate.conditions))
        return writer.rule(writer.test(candidate.outcome), conditions)
    assert candidate.conclude
    source, target = writer.term(candidate.sources[0]), writer.term(candidate.target)
    return writer.rule(candidate.conclude(source, target))


class RuleWriter:
    """The pattern grows by the paths of the terms that are asked for."""

    def __init__(self, schema: Schema, subject: Subject) -> None:
        self._schema = schema
        self._taken: set[str] = set()
        self._unnamed = count(1)
        self._nodes: list[Node] = []
        self._edges: list[Edge] = []
        self._at: dict[Path, str] = {}
        if not (step := subject.relationship):
            self._at[()] = self._new(subject.types, self._nodes)
            return
        self._taken.add("r")
        source, target = (self._new(t, self._nodes) for t in (subject.types, step.end_types))
        self._edges.append(Edge(source, target, step.type, step.direction, "r"))
        ends = Step(step.type, "in", subject.types), Step(step.type, "out", step.end_types)
        self._at = {(): "r", ends[:1]: source, ends[1:]: target}

    def rule(self, conclusion: Conclusion, conditions: tuple[Test, ...] = ()) -> RuleTree:
        return RuleTree(Match(tuple(self._nodes), tuple(self._edges), conditions), conclusion)

    def name_at(self, path: Path) -> str:
        if path not in self._at:
            here = self.name_at(path[:-1])
            self._at[path] = self._extend(here, path[-1], self._nodes, self._edges)
        return self._at[path]

    def property(self, key: str) -> Property:
        """Of the subject."""
        return Property(self.name_at(()), key)

    def step_in_braces(self, step: Step) -> Match:
        here, there = self.name_at(()), f"{ANONYMOUS}{next(self._unnamed)}"
        edge = Edge(here, there, step.type, step.direction)
        return Match((Node(here), Node(there, step.end_types)), (edge,))

    def count(self, step: Step, sign: str, of_different_ends: bool) -> Count:
        """The comparison of a step's number with 1."""
        if not of_different_ends:
            return Count(self.step_in_braces(step), sign, 1)
        match = self.named_path_in_braces((step,))
        return Count(match, sign, 1, Variable(match.names[-1]))

    def term(self, column: TermColumn, key: str | None = None) -> Term:
        """With `key`, a node is told by that property."""
        key = key or (None if column.form == "node" else column.key)
        match = self.named_path_in_braces(column.path) if column.is_commonest else None
        name = match.names[-1] if match else self.name_at(column.path)
        term = Property(name, key) if key else Variable(name)
        return Commonest(match, term) if match else term

    def named_path_in_braces(self, path: Path, naming_the_edge: bool = False) -> Match:
        nodes, edges = [Node(self.name_at(()))], list[Edge]()
        for step in path:
            self._extend(nodes[-1].name, step, nodes, edges)
        if naming_the_edge:
            edges[0] = replace(edges[0], name="edge")
        return Match(tuple(nodes), tuple(edges))

    def test(self, condition: Condition) -> Test:
        column, graph = condition.term, self._schema.graph
        if column.form in ("step", "item"):
            yes: Test = (
                Exists(self.step_in_braces(column.path[0]))
                if column.form == "step"
                else Comparison(Constant(column.item), "IN", self.term(column))
            )
            return yes if condition.code == YES else Not(yes)
        if condition.sign != "=":
            return Comparison(self.term(column), condition.sign, Constant(condition.threshold))
        code, key = int(condition.code), None
        if column.form == "node":
            key = self._schema.naming_key(column.path[-1].end_types)
            code = graph.properties[key][graph.node_with_id[code]]
        return Comparison(self.term(column, key), "=", Constant(graph.values[code]))

    def _extend(self, here: str, step: Step, nodes: list[Node], edges: list[Edge]) -> str:
        there = self._new(step.end_types, nodes)
        edges.append(Edge(here, there, step.type, step.direction))
        return there

    def _new(self, types: Types, nodes: list[Node]) -> str:
        initial = "".join(types)[:1].lower()
        letter = initial if initial.isascii() and initial.isalpha() else "n"
        names = chain([letter], (f"{letter}{number}" for number in count(2)))
        name = next(name for name in names if name not in self._taken)
        self._taken.add(name)
        nodes.append(Node(name, types))
        return name
