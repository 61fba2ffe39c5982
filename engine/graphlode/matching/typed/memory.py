"""Matching a typed pattern, and evaluating its terms and tests, on a property graph in memory.

*Bindings* are a table with a column for each name, and a row for each way to match. A test gives
one of `FALSE`, `UNKNOWN` and `TRUE` for each row, so AND is the least of two, and OR the greatest.
"""

import operator
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np

from graphlode.arrays import Array, tally
from graphlode.matching.typed.plan import (
    Move,
    Plan,
    Types,
    moves_of,
    moves_within,
    names_read,
    types_of,
)
from graphlode.matching.typed.steps import Steps
from graphlode.patterns.typed.rule import (
    ID_KEY,
    ORDERINGS,
    Commonest,
    Comparison,
    Constant,
    Count,
    Exists,
    Junction,
    Known,
    Match,
    Not,
    Property,
    Term,
    Test,
    Tie,
    Variable,
    names_in,
)
from graphlode.patterns.typed.values import kind_of

Bindings = dict[str, Array]
FALSE, UNKNOWN, TRUE = 0, 1, 2
OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "=": operator.eq,
    "<>": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
MIRRORED = {"=": "=", "<>": "<>", "<": ">", "<=": ">=", ">": "<", ">=": "<="}

_TEXT_TESTS: dict[str, Callable[[str, str], bool]] = {
    "CONTAINS": operator.contains,
    "STARTS WITH": str.startswith,
    "ENDS WITH": str.endswith,
}
_ROWS_AT_ONCE = 1_000_000
_ROW = ":row"
"""In a match within another, the column that says which outer row each row extends."""


def rows_of(bindings: Bindings, rows: Array | slice) -> Bindings:
    return {name: column[rows] for name, column in bindings.items()}


def _length(bindings: Bindings) -> int:
    return len(next(iter(bindings.values())))


def _truth(known: Array, true: Array) -> Array:
    return np.where(known, true * np.int8(TRUE), np.int8(UNKNOWN))


class TypedMatcher:
    def __init__(self, steps: Steps, check: Callable[[], None]) -> None:
        """`check` is called now and then, and may raise to stop the work."""
        self.steps = steps
        self.graph = steps.graph
        self.check = check

    def matches(self, match: Match, plan: Plan, starts: Array | None = None) -> Iterator[Bindings]:
        """In batches, from all nodes of the start's types or from `starts`."""
        if starts is None:
            starts = self.steps.nodes_of(plan.types[plan.start])
        return self._extended({plan.start: starts}, plan.moves, match.conditions, plan.types)

    def _extended(
        self, bindings: Bindings, moves: Sequence[Move], conditions: Sequence[Test], types: Types
    ) -> Iterator[Bindings]:
        self.check()
        coming = {name for m in moves for name in (m.relationship, None if m.closes else m.there)}
        later = [test for test in conditions if coming.intersection(names_in(test))]
        for test in conditions:
            if test not in later:
                bindings = rows_of(bindings, self.truth(test, bindings, types) == TRUE)
        if not moves:
            yield bindings
            return
        move = moves[0]
        work = np.cumsum(self.steps.neighbours(move.step).degrees[bindings[move.here]])
        cuts = [] if move.closes else (np.flatnonzero(np.diff(work // _ROWS_AT_ONCE)) + 1).tolist()
        for start, stop in zip([0, *cuts], [*cuts, len(work)], strict=True):
            moved = self._moved(rows_of(bindings, slice(start, stop)), move, types)
            yield from self._extended(moved, moves[1:], later, types)

    def _moved(self, bindings: Bindings, move: Move, types: Types) -> Bindings:
        nodes = bindings[move.here]
        if move.closes and not move.relationship:
            moved = bindings
            kept = self.steps.neighbours(move.step).joins(nodes, bindings[move.there])
        else:
            one_each = self.steps.neighbours(move.step)
            neighbours = self.steps.neighbours(move.step, True) if move.relationship else one_each
            rows, arcs = neighbours.arcs_of(nodes)
            moved = rows_of(bindings, rows)
            kept = moved.setdefault(move.there, neighbours.ends[arcs]) == neighbours.ends[arcs]
            if move.relationship and neighbours.relationships is not None:
                moved[move.relationship] = neighbours.relationships[arcs]
            if move.single:
                kept &= one_each.degrees[moved[move.here]] == 1
        for other in move.differs_from:
            kept &= moved[other] != moved[move.there]
        if move.tie:
            tie = Tie(Property(move.here, move.tie), Property(move.there, move.tie))
            kept &= self.truth(tie, moved, types) == TRUE
        return rows_of(moved, kept)

    def _within(
        self, match: Match, moves: Sequence[Move], bindings: Bindings, types: Types
    ) -> Iterator[Bindings]:
        """The matches that extend some outer bindings. `types` has those of both."""
        numbered = bindings | {_ROW: np.arange(_length(bindings))}
        for node in match.nodes:
            if node.types and node.name in bindings:
                numbered = rows_of(numbered, self.steps.has_types(node.types)[numbered[node.name]])
        return self._extended(numbered, moves, match.conditions, types)

    def counts(self, match: Match, bindings: Bindings, types: Types, apart: bool = False) -> Array:
        """How many matches extend each row. With `apart`, they avoid all the row's nodes."""
        moves, inner = moves_within(match, types)
        if apart:
            moves = moves_of(match, list(types), types_of(match, types), names_read(match))
        counts = np.zeros(_length(bindings), np.int64)
        for found in self._within(match, moves, bindings, inner):
            counts += np.bincount(found[_ROW], minlength=len(counts))
        return counts

    def codes(self, term: Term, bindings: Bindings, types: Types) -> Array:
        """The code of the term's value in each row. A node's value is its id."""
        match term:
            case Variable(name):
                return np.asarray(self.graph.properties[ID_KEY][bindings[name]])
            case Property(name, key):
                graph = self.graph
                columns = graph.properties if name in types else graph.relationship_properties
                if key not in columns:
                    return np.zeros(_length(bindings), np.int32)
                return np.asarray(columns[key][bindings[name]])
            case Commonest(match, inner):
                moves, inner_types = moves_within(match, types, self.steps.is_to_one, inner)
                rows, codes = [], []
                for found in self._within(match, moves, bindings, inner_types):
                    rows.append(found[_ROW])
                    codes.append(self.codes(inner, found, inner_types))
                return commonest(np.concatenate(rows), np.concatenate(codes), _length(bindings))
            case Constant(value):
                code = next(iter(self.graph.values.codes_of(value)), 0)
                return np.full(_length(bindings), code, np.int32)

    def truth(self, test: Test, bindings: Bindings, types: Types) -> Array:
        match test:
            case Comparison(Constant(value), sign, right):
                return self._against(self.codes(right, bindings, types), sign, value, True)
            case Comparison(left, sign, Constant(value)):
                return self._against(self.codes(left, bindings, types), sign, value, False)
            case Comparison(left, sign, right):
                sides = (self.codes(term, bindings, types) for term in (left, right))
                return self.compared(sign, *sides)
            case Tie(left, right):
                return self.compared(
                    "TIE", *(self.codes(t, bindings, types) for t in (left, right))
                )
            case Count(match, sign, number):
                true = OPERATORS[sign](self.counts(match, bindings, types), number)
            case Exists(match):
                true = self.counts(match, bindings, types) > 0
            case Known(term):
                true = self.codes(term, bindings, types) > 0
            case Not(inner):
                return np.asarray(TRUE - self.truth(inner, bindings, types))
            case Junction(word, tests):
                each = np.array([self.truth(one, bindings, types) for one in tests])
                return np.asarray(each.min(axis=0) if word == "AND" else each.max(axis=0))
        return np.asarray(true * np.int8(TRUE))

    def compared(self, sign: str, left: Array, right: Array) -> Array:
        """The truth of a comparison between two columns of codes."""
        values, known = self.graph.values, (left > 0) & (right > 0)
        if sign == "TIE" and not values.span("list"):
            sign = "="
        if sign in OPERATORS:
            if sign in ORDERINGS:
                known &= values.kinds(left) == values.kinds(right)
            return _truth(known, OPERATORS[sign](left, right))
        size = len(values.values)
        pairs, pair_of = np.unique(left.astype(np.int64) * size + right, return_inverse=True)
        each = [_one_truth(values[pair // size], sign, values[pair % size]) for pair in pairs]
        return np.array(each, np.int8)[pair_of]

    def _against(self, codes: Array, sign: str, value: Any, constant_first: bool) -> Array:
        values = self.graph.values
        if sign not in OPERATORS:
            distinct, index = np.unique(codes, return_inverse=True)
            pairs = ((value, values[c]) if constant_first else (values[c], value) for c in distinct)
            return np.array([_one_truth(one, sign, other) for one, other in pairs], np.int8)[index]
        sign = MIRRORED[sign] if constant_first else sign
        equal, span = values.codes_of(value), values.span(kind_of(value))
        known = (span.start <= codes) & (codes < span.stop) if sign in ORDERINGS else codes > 0
        place = equal.start if equal else equal.start - 0.5  # between two codes, if it has none
        return _truth(known, OPERATORS[sign](codes, place))


def _one_truth(left: Any, sign: str, right: Any) -> int:
    def items(value: Any) -> set[tuple[str, Any]]:
        return {(kind_of(one), one) for one in (value if isinstance(value, tuple) else [value])}

    if left is None or right is None:
        return UNKNOWN
    if sign == "TIE":
        known = items(left) and items(right)
        return TRUE * bool(items(left) & items(right)) if known else UNKNOWN
    if sign == "IN":
        return TRUE * ((kind_of(left), left) in items(right))
    if not (isinstance(left, str) and isinstance(right, str)):
        return UNKNOWN
    return TRUE * _TEXT_TESTS[sign](left, right)


def commonest(groups: Array, codes: Array, size: int, ties_missing: bool = True) -> Array:
    """For each of `size` groups, the commonest of its known codes: in a tie, 0 or the least."""
    groups, codes, counts = tally(groups[codes > 0], codes[codes > 0])
    most = np.zeros(size, np.int64)
    np.maximum.at(most, groups, counts)
    best = counts == most[groups]
    found = np.zeros(size, np.int32)
    groups, codes = groups[best], codes[best]
    firsts = np.flatnonzero(np.diff(groups, prepend=-1))
    found[groups[firsts]] = codes[firsts]
    if ties_missing:
        found[np.bincount(groups, minlength=size) > 1] = 0
    return found
