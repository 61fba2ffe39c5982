"""An implication between formulas, such as `advisor(A, bo) => office(A, 12)`, as a `RuleTree`."""

import re
from collections.abc import Callable, Mapping
from itertools import count

from graphlode.errors import unknown
from graphlode.matching.rules.places import Places
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import Verdict, rows_of, verdict_of
from graphlode.patterns import formulas
from graphlode.patterns.formulas import FORMULA_WORD, Atom, Body
from graphlode.patterns.rules.tree import (
    ID_KEY,
    Comparison,
    Constant,
    Direction,
    Edge,
    Exists,
    Junction,
    Known,
    Match,
    Node,
    Not,
    Property,
    RuleTree,
    Test,
    Variable,
)
from graphlode.rules.base_rates import share_without_conditions
from graphlode.rules.rule_files import QUOTED


def starts_with_an_atom(text: str) -> bool:
    """A formula or a clause does. A pattern starts with a bracket."""
    is_match = re.match(r"(?i)MATCH\s*\(\s*\w*\s*[:){]", text)
    return bool(re.match(rf"(?:{FORMULA_WORD}|(?:`[^`]*`)+)\s*\(", text) and not is_match)


def is_clause(text: str) -> bool:
    """A link rule is written with atoms, as an implication is, but is not about `A`."""
    is_about_a = re.search(r"[(,]\s*A\s*[,)]", re.sub(QUOTED, "''", text))
    return starts_with_an_atom(text) and not is_about_a


class ImplicationWriter:
    def __init__(self, profile: Profile, names: Callable[[], Mapping[str, str]]) -> None:
        """`names` gives each id's name, by which a formula calls a node."""
        self._profile = profile
        self._names = names
        self._spare = count(2)

    def rule(self, antecedent: Body, consequent: Body) -> RuleTree:
        conditions, concluded = self._tests("a", antecedent), self._tests("a", consequent)
        conclusion = Junction("AND", concluded) if len(concluded) > 1 else concluded[0]
        return RuleTree(Match((Node("a"),), (), conditions), conclusion)

    def base_rate(
        self, antecedent: Body, consequent: Body, profile: Profile, verdict: Verdict
    ) -> float:
        """As in `mine properties`: the share of the consequent among nodes of the same types.

        Data with one type has none to go by. There it is the share among the nodes that have the
        first edge of one of the antecedent's atoms, whichever gives most.
        """
        if len(profile.population(())) > 1:
            return share_without_conditions(profile, verdict)
        shares = []
        for atom in antecedent:
            wider = self.rule((atom._replace(other=()),) if atom.other else (), consequent)
            found = verdict_of(profile, wider, Places(wider.match, ("a",)))
            shares.append(found.holds / max(found.applies, 1))
        return max(shares)

    def _tests(self, name: str, body: Body | formulas.Constant) -> tuple[Test, ...]:
        """That a node satisfies a formula, or is the given one."""
        if isinstance(body, formulas.Constant):
            return (self._is_called(name, body.name),)
        return tuple(test for atom in body for test in self._atom(name, atom))

    def _atom(self, name: str, atom: Atom) -> tuple[Test, ...]:
        (label, outgoing, _), other = atom
        profile, label = self._profile, label or ""
        if label == "link" and not profile.has_relationship(label):
            label = profile.selection.unlabelled_type or label
        if profile.has_relationship(label):
            end = f"a{next(self._spare)}"
            direction: Direction = "out" if outgoing else "in"
            edge = Edge(name, end, label, direction if profile.selection.directed else "both")
            return (Exists(Match((Node(name), Node(end)), (edge,), self._tests(end, other))),)
        if not (outgoing and profile.column(None, label).exists):
            raise unknown("relationship type or property", label, profile.relationship_types())
        # In a formula, an object that lacks the attribute does not satisfy the atom.
        term = Property(name, label)
        if not other:  # any value will do
            return (Known(term),)
        values = [other.name] if isinstance(other, formulas.Constant) else self._values(other)
        each = tuple(Comparison(Constant(value), "IN", term) for value in values)
        return Known(term), Junction("OR", each or (Not(Known(term)),))

    def _values(self, body: Body) -> list[object]:
        """The values that satisfy a formula now. Each atom says that some object has the value."""
        sets = []
        for (label, _, _), holder in body:
            holders = Match((Node("b"),), (), self._tests("b", holder))
            rows = rows_of(self._profile, holders, [Property("b", label or "")])
            lists = (cell if type(cell) is tuple else [cell] for [cell] in rows if cell is not None)
            sets.append({value for values in lists for value in values})
        return sorted(set.intersection(*sets), key=repr)

    def _is_called(self, node: str, name: str) -> Test:
        """By the name that results show, by its id, or by its `name` property."""
        names = self._names()
        ids = [id for id, shown_as in names.items() if shown_as == name]
        for key in ID_KEY, "name":
            called = Match((Node("b"),), (), (Comparison(Property("b", key), "=", Constant(name)),))
            ids = ids or [one.id for [one] in rows_of(self._profile, called, [Variable("b")], 1)]
        if not ids:
            raise unknown("node called", name, names.values())
        return Comparison(Property(node, ID_KEY), "=", Constant(ids[0]))
