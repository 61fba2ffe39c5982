"""A link rule as text: a Horn clause, whose variables stand for distinct nodes.

>>> clause, _ = parse_clause("plays(x, 'Q17') , bornIn(x,z)=>citizenOf(x, z)")
>>> clause_text(clause)
"plays(x, 'Q17'), bornIn(x, z) => citizenOf(x, z)"
>>> clause_text(clause, {"Q17": "cello"})
"plays(x, 'cello'), bornIn(x, z) => citizenOf(x, z)"
"""

import hashlib
from collections import defaultdict
from collections.abc import Mapping
from functools import lru_cache
from itertools import count, islice, permutations
from typing import NamedTuple

from graphlode.errors import InputError
from graphlode.patterns.rules.pattern_parser import MOST_EDGES, Mention
from graphlode.patterns.rules.printer import name_text, text_of
from graphlode.patterns.rules.tokens import WORD, TokenScanner
from graphlode.patterns.rules.tree import (
    ID_KEY,
    Comparison,
    Constant,
    Direction,
    Edge,
    Match,
    Node,
    Property,
    RuleTree,
)

_MOST_ORDERS_TRIED = 720  # all those of six variables

Argument = str | Constant
"""A variable, or a given node by its id."""


class Atom(NamedTuple):
    relation: str
    subject: Argument
    object: Argument

    @property
    def arguments(self) -> tuple[Argument, Argument]:
        return self.subject, self.object


class Clause(NamedTuple):
    body: tuple[Atom, ...]
    head: Atom

    @property
    def atoms(self) -> tuple[Atom, ...]:
        return *self.body, self.head

    @property
    def body_arguments(self) -> list[Argument]:
        return list(dict.fromkeys(one for atom in self.body for one in atom.arguments))

    @property
    def arguments(self) -> list[Argument]:
        return list(dict.fromkeys([*self.body_arguments, *self.head.arguments]))


def clause_text(clause: Clause, names: Mapping[str, str] | None = None) -> str:
    """With `names`, given nodes are called by those. That is for people, not for `check`."""

    def argument(one: Argument) -> str:
        if isinstance(one, str):
            return one
        return _quoted(names.get(one.value, one.value) if names else one.value)

    *body, head = (
        f"{name_text(atom.relation)}({argument(atom.subject)}, {argument(atom.object)})"
        for atom in clause.atoms
    )
    return f"{', '.join(body)} => {head}"


@lru_cache(1 << 16)  # thousands of rules name the same few nodes
def _quoted(id: str) -> str:
    return text_of(Constant(id))


def clause_id(text: str) -> str:
    return "r" + hashlib.sha256(text.encode()).hexdigest()[:15]


def inner_variables(count: int) -> list[str]:
    """What `mine links` calls the variables that are only in the body."""
    return ["z"] if count == 1 else [f"z{number}" for number in range(1, count + 1)]


def as_mined(clause: Clause, directed: bool) -> Clause:
    """The same rule as `mine links` writes it, so that every spelling has one id.

    >>> clause_text(as_mined(parse_clause("s(b, c), r(c, a) => t(a, b)")[0], directed=True))
    'r(z, x), s(y, z) => t(x, y)'
    """
    variables = [one for one in clause.arguments if isinstance(one, str)]
    ends = [one for one in clause.head.arguments if isinstance(one, str)]
    inner = [one for one in variables if one not in ends]
    given = sorted((one for one in clause.arguments if one not in variables), key=str)

    def hops(order: list[Argument]) -> list[tuple[list[int], list[tuple[str, bool]]]]:
        """For each two arguments that the body joins: its relations, and which lead back."""
        steps = defaultdict(list)
        for atom in clause.body:
            one, other = map(order.index, atom.arguments)
            steps[frozenset([one, other])].append((atom.relation, directed and one > other))
        return sorted((sorted(pair), sorted(some)) for pair, some in steps.items())

    orders = (
        [*way[:1], *middle, *way[1:], *given]
        for way in ([tuple(ends)] if directed else permutations(ends))
        for middle in islice(permutations(inner), _MOST_ORDERS_TRIED)
    )
    order: list[Argument] = min(orders, key=hops)
    head = clause.head.arguments if directed else sorted(clause.head.arguments, key=order.index)
    names: dict[Argument, Argument] = {one: one for one in given}
    names = dict(zip(head, "xy", strict=True)) | names
    names |= zip(sorted(inner, key=order.index), inner_variables(len(inner)), strict=True)
    body = (
        Atom(relation, *(names[order[at]] for at in (pair[::-1] if leads_back else pair)))
        for pair, steps in hops(order)
        for relation, leads_back in steps
    )
    return Clause(tuple(body), Atom(clause.head.relation, *(names[one] for one in head)))


def in_names(text: str, names: Mapping[str, str]) -> str:
    """The text of any rule, for people. Only a clause's given nodes change."""
    try:
        return clause_text(parse_clause(text)[0], names) if "'" in text else text
    except InputError:
        return text


def parse_clause(text: str) -> tuple[Clause, list[Mention]]:
    return _Parser(text).clause()


class _Parser(TokenScanner):
    def __init__(self, text: str) -> None:
        super().__init__(text, "rule")
        self._mentions: list[Mention] = []

    def clause(self) -> tuple[Clause, list[Mention]]:
        body = [self._atom()]
        while self._take(","):
            body.append(self._atom())
        self._expect("=>", "a comma, or => and what follows")
        clause = Clause(tuple(body), self._atom())
        self._expect(r";?\s*$", "the end of the rule")
        if len(body) > MOST_EDGES:
            raise self._error(f"a rule may have at most {MOST_EDGES} edges", 0)
        self._check_connected(clause)
        return clause, self._mentions

    def _atom(self) -> Atom:
        place, relation = self._place(), self._name("a relationship type")
        self._mentions.append(Mention("relationship", relation, place))
        self._expect(r"\(", "(")
        subject = self._argument()
        self._expect(",", "a comma")
        atom = Atom(relation, subject, self._argument())
        self._expect(r"\)", ")")
        if atom.subject == atom.object:
            raise self._error("the two ends of an edge must differ", place)
        return atom

    def _argument(self) -> Argument:
        if self._sees("['\"]"):
            return Constant(self._string())
        return self._expect(WORD, "a variable, or a node's id in quotes")

    def _check_connected(self, clause: Clause) -> None:
        reached = set(clause.body[0].arguments)
        for atom in clause.body * len(clause.body):
            reached |= set(atom.arguments) if reached.intersection(atom.arguments) else set()
        for atom, mention in zip(clause.atoms, self._mentions, strict=True):
            if reached.isdisjoint(atom.arguments):
                raise self._error("this edge shares no node with those before it", mention.place)


def node_names(clause: Clause) -> dict[Argument, str]:
    """A variable's own name, and a new one for each given node."""
    unused = (name for number in count(1) if (name := f"c{number}") not in clause.arguments)
    return {one: one if isinstance(one, str) else next(unused) for one in clause.arguments}


def as_typed_rule(clause: Clause, directed: bool) -> RuleTree:
    """The rule that has the same counts."""
    names, in_body = node_names(clause), clause.body_arguments
    direction: Direction = "out" if directed else "both"

    def match(atoms: tuple[Atom, ...], tests: list[Comparison]) -> Match:
        nodes = dict.fromkeys(Node(names[one]) for atom in atoms for one in atom.arguments)
        edges = (Edge(names[a.subject], names[a.object], a.relation, direction) for a in atoms)
        return Match(tuple(nodes), tuple(edges), tuple(tests))

    def has_id(node: Argument, sign: str, given: Constant) -> Comparison:
        return Comparison(Property(names[node], ID_KEY), sign, given)

    only_in_head = [
        c for c in clause.head.arguments if isinstance(c, Constant) and c not in in_body
    ]
    tests = [has_id(one, "=", one) for one in in_body if isinstance(one, Constant)]
    tests += [has_id(one, "<>", c) for one in in_body if isinstance(one, str) for c in only_in_head]
    consequent = match((clause.head,), [has_id(one, "=", one) for one in only_in_head])
    return RuleTree(match(clause.body, tests), consequent)
