"""The query that goes with a typed rule. It needs no parameters, so it can be pasted as it is.

It returns a row for each place where the rule applies, with a boolean column `holds`.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any

from graphlode.matching.typed.plan import (
    Move,
    Plan,
    Types,
    moves_of,
    moves_within,
    names_read,
    types_of,
)
from graphlode.matching.typed.steps import Step, Steps
from graphlode.patterns.typed.rule import (
    ANONYMOUS,
    ID_KEY,
    Commonest,
    Comparison,
    Constant,
    Count,
    Determines,
    Exists,
    Junction,
    Known,
    Match,
    Not,
    Property,
    Term,
    Test,
    Tie,
    TypedRule,
    Unique,
    Variable,
    parts,
)
from graphlode.patterns.typed.values import BLANKS, Tagged
from graphlode.store import quoting
from graphlode.store.datasets.selection import Selection

# The query's own variables. One of the rule's that has such a name gets an underscore.
_OUR_NAMES = re.compile(r"(holds|value|times|top|ranked|group|usual|places?|each|item|node_\d.*)_*")
_ARROWS = {"out": ("-", "->"), "in": ("<-", "-"), "both": ("-", "-")}


class RuleQuery:
    def __init__(
        self,
        selection: Selection,
        steps: Steps,
        has_label: Callable[[str, str], str] | None = None,
    ) -> None:
        """`has_label` writes the test for a node and a label, if the labels are not the types."""
        self._selection = selection
        self._steps = steps
        self._has_label = has_label
        self._blanks = steps.graph.keys_with_blanks
        in_types = sum(map(len, steps.graph.types.values()))
        self._one_type_each = in_types == steps.graph.size - 1 and not selection.attached

    def __call__(self, rule: TypedRule, plan: Plan) -> str:
        place, types = ", ".join(map(_variable, plan.place)), plan.types
        lines = self.matching(rule.match, plan)

        def once_each(**columns: str) -> list[str]:
            """Neo4j takes the counting in `_COMMONEST` for an aggregation of the clause itself."""
            named = ", ".join(f"{value} AS {name}" for name, value in columns.items())
            if any(isinstance(part, Commonest) for part in parts(rule.conclusion)):
                return [f"WITH *, {named}", f"WITH DISTINCT {place}, {', '.join(columns)}"]
            return [f"WITH DISTINCT {place}, {named}"]

        match rule.conclusion:
            case Determines(left, right):
                value = self._term(right, types, node_as_id=True)
                lines += once_each(group=self._term(left, types), value=value)
                return "\n".join([*lines, _DETERMINES.format(*_packing(plan))])
            case Unique(term):
                lines += once_each(value=self._term(term, types))
                return "\n".join([*lines, _UNIQUE.format(*_packing(plan))])
            case Match() as consequent:
                inner = types_of(consequent, types)
                moves = moves_of(consequent, list(types), inner, names_read(consequent))
                holds = f"EXISTS {{ {self._within(consequent, moves, types, inner)} }}"
                return "\n".join([*lines, f"RETURN {place}, max({holds}) AS holds"])
            case test:
                lines += once_each(holds=self._test(test, types))
                return "\n".join([*lines, "WHERE holds IS NOT NULL", f"RETURN {place}, holds"])

    def matching(self, match: Match, plan: Plan) -> list[str]:
        """The clauses that match a pattern. One for each move, as two may share a relationship."""
        node, test = self._node(_variable(plan.start), plan.types[plan.start])
        clauses = [(f"MATCH {node}", test), *map(self._move, plan.moves)]
        clauses[-1][1].extend(self._test(one, plan.types) for one in match.conditions)
        return [_where(*clause) for clause in clauses]

    def columns(self, plan: Plan) -> list[str]:
        """The variables that those clauses bind to a place."""
        return list(map(_variable, plan.place))

    def _within(self, match: Match, moves: Sequence[Move], outer: Types, types: Types) -> str:
        clauses = list(map(self._move, moves)) or [(f"MATCH ({_variable(match.names[0])})", [])]
        for node in match.nodes:
            if node.types and node.name in outer:
                clauses[-1][1].extend(self._type_test(_variable(node.name), t) for t in node.types)
        clauses[-1][1].extend(self._test(one, types) for one in match.conditions)
        return " ".join(_where(*clause) for clause in clauses)

    def _move(self, move: Move) -> tuple[str, list[str]]:
        here, there = _variable(move.here), _variable(move.there)
        clause, tests = self._step(here, move.step, there, move.relationship, move.closes)
        if not move.closes:
            tests += [
                f"{there} <> {other}" for other in map(_variable, (move.here, *move.differs_from))
            ]
        if move.single:
            other, others = self._step(here, move.step, "each", None, False)
            ends = _where(other, [*others, f"each <> {here}"])
            tests.append(f"COUNT {{ {ends} RETURN DISTINCT each }} = 1")
        if move.tie:
            ends_of_tie = (self._read(end, move.tie) for end in (here, there))
            tests.append(self._tie(*ends_of_tie))
        return clause, tests

    def _step(
        self, here: str, step: Step, there: str, name: str | None, closes: bool
    ) -> tuple[str, list[str]]:
        types = [step.type] if step.type else self._selection.relationship_types
        inside = (_variable(name) if name else "") + ":" + "|".join(map(quoting.name, types))
        node, tests = (f"({there})", []) if closes else self._node(there, step.end_types)
        before, after = _ARROWS[step.direction]
        return f"MATCH ({here}){before}[{inside.removesuffix(':')}]{after}{node}", tests

    def _node(self, node: str, types: Sequence[str]) -> tuple[str, list[str]]:
        """The node in a pattern, and the tests of its types that cannot stand there."""
        if self._selection.attached and types and not self._has_label:
            labels = "&".join([*map(quoting.name, types), self._selection.nodes[1:]])
            return f"({node}:{labels})", []
        return f"({node}{self._selection.nodes})", [self._type_test(node, type) for type in types]

    def _type_test(self, node: str, type: str) -> str:
        if self._has_label:
            return self._has_label(node, type)
        if self._one_type_each and type.isidentifier() and type not in ("true", "false"):
            return f"{node}.label IN [{quoting.literal(type)}, [{quoting.literal(type)}]]"
        return self._selection.has_type(node, type)

    def _test(self, test: Test, types: Types) -> str:
        match test:
            case Comparison(left, sign, right):
                one, other = self._term(left, types), self._term(right, types)
                if sign == "IN":  # where Cypher would say that a missing value is in no empty list
                    return f"CASE WHEN {one} IS NOT NULL THEN {one} IN [] + {other} END"
                return f"{one} {sign} {other}"
            case Tie(left, right):
                return self._tie(self._term(left, types), self._term(right, types))
            case Count(match, sign, number):
                moves, inner = moves_within(match, types)
                new = [n for m in moves for n in (m.relationship, m.there) if n and n not in types]
                counted = ", ".join(map(_variable, dict.fromkeys(new))) or "1 AS item"
                body = self._within(match, moves, types, inner)
                return f"COUNT {{ {body} RETURN DISTINCT {counted} }} {sign} {number}"
            case Exists(match):
                moves, inner = moves_within(match, types)
                return f"EXISTS {{ {self._within(match, moves, types, inner)} }}"
            case Known(term):
                return f"{self._term(term, types)} IS NOT NULL"
            case Not(inner_test):
                return f"NOT ({self._test(inner_test, types)})"
            case Junction(word, tests):
                return "(" + f" {word} ".join(self._test(one, types) for one in tests) + ")"

    def _tie(self, one: str, other: str) -> str:
        if not self._steps.graph.values.span("list"):
            return f"{one} = {other}"
        return (
            f"CASE WHEN size([] + {one}) > 0 AND size([] + {other}) > 0 "
            f"THEN any(item IN [] + {one} WHERE item IN [] + {other}) END"
        )

    def _term(self, term: Term, types: Types, node_as_id: bool = False) -> str:
        match term:
            case Variable(name):
                return self._read(_variable(name), ID_KEY) if node_as_id else _variable(name)
            case Property(name, key):
                return self._read(_variable(name), key)
            case Constant(value):
                return _literal(value)
            case Commonest(match, returned):
                moves, inner = moves_within(match, types, self._steps.is_to_one, returned)
                new = [n for m in moves for n in (m.relationship, m.there) if n and n not in types]
                return _COMMONEST.format(
                    body=self._within(match, moves, types, inner),
                    nodes=", ".join(map(_variable, dict.fromkeys(new))) or "1 AS item",
                    value=self._term(returned, inner, node_as_id),
                )

    def _read(self, variable: str, key: str) -> str:
        value = self._selection.value(variable, key)
        if key not in self._blanks:
            return value
        is_known = f"{value} = {value} AND NOT {value} IN {quoting.literal(BLANKS)}"  # NaN <> NaN
        return f"CASE WHEN {is_known} THEN {value} END"


_COMMONEST = """COLLECT {{
  {body}
  WITH DISTINCT {nodes}, {value} AS value WHERE value IS NOT NULL
  WITH value, count(*) AS times ORDER BY times DESC LIMIT 2
  WITH collect([value, times]) AS top
  RETURN CASE WHEN top[0][1] > coalesce(top[1][1], 0) THEN top[0][0] END
}}[0]"""
_DETERMINES = """WHERE group IS NOT NULL AND value IS NOT NULL
WITH group, value, collect({0}) AS places ORDER BY size(places) DESC, value
WITH group, collect(places) AS ranked, sum(size(places)) AS times WHERE times > 1
UNWIND range(0, size(ranked) - 1) AS item UNWIND ranked[item] AS place
RETURN {1}, item = 0 AS holds"""
_UNIQUE = """WHERE value IS NOT NULL
WITH value, collect({0}) AS places UNWIND places AS place
RETURN {1}, size(places) = 1 AS holds"""


def _packing(plan: Plan) -> tuple[str, str]:
    """A place as one value that can be collected, and its columns as taken from `place` again."""
    names = list(map(_variable, plan.place))
    if len(names) == 1:
        return names[0], f"place AS {names[0]}"
    return f"[{', '.join(names)}]", ", ".join(f"place[{i}] AS {n}" for i, n in enumerate(names))


def _where(clause: str, tests: Sequence[str]) -> str:
    return f"{clause} WHERE {' AND '.join(tests)}" if any(tests) else clause


def _variable(name: str) -> str:
    if name.startswith(ANONYMOUS):
        return "node_" + name[1:].replace(".", "_")
    if _OUR_NAMES.fullmatch(name):
        name += "_"
    return name if len(name) <= 2 and name[1:] in "0123456789" and name.isascii() else f"`{name}`"


def _literal(value: Any) -> str:
    if isinstance(value, tuple):
        return f"[{', '.join(map(_literal, value))}]"
    if not isinstance(value, Tagged):
        return quoting.literal(value)
    if value.kind != "point":
        return f"{value.kind}({quoting.literal(value.text)})"
    return f"point({{{', '.join(_point_fields(value.text))}}})"


def _point_fields(text: str) -> Iterator[str]:
    """From Neo4j's text for a point: point({x: 1.0, y: 2.0, crs: 'cartesian'})."""
    for axis, number in re.findall(r"\b([xyz]): (-?[0-9.]+(?:E-?[0-9]+)?)", text):
        yield f"{axis}: {number}"
    for system in re.findall(r"crs: '([a-z0-9-]+)'", text):
        yield f"crs: '{system}'"
