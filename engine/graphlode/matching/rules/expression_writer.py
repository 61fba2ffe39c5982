"""A typed rule's expressions as Cypher. It has no parameters, so it can be pasted."""

import re
from typing import Any

from graphlode.errors import InputError
from graphlode.matching.rules import comparisons
from graphlode.matching.rules.comparisons import Side, literal
from graphlode.matching.rules.pattern_writer import PatternWriter, Scope, scope_with, variable
from graphlode.matching.rules.profile import Profile
from graphlode.patterns.cypher_values import BLANKS, shown
from graphlode.patterns.rules.printer import text_of
from graphlode.patterns.rules.tree import (
    ID_KEY,
    MIRRORED,
    ORDERINGS,
    Call,
    Commonest,
    Comparison,
    Constant,
    Count,
    Declared,
    Edge,
    Exists,
    Form,
    HasType,
    Junction,
    Key,
    KeyName,
    Known,
    Match,
    Not,
    Property,
    Subquery,
    Tie,
    Variable,
    parts,
)
from graphlode.patterns.scanner import PlacedError
from graphlode.store import quoting
from graphlode.store.queries.patterns import same_value

_COMMONEST = """COLLECT {{
  {body}
  WITH DISTINCT {nodes}{value} AS value{n} WHERE value{n} IS NOT NULL
  WITH value{n}, count(*) AS times{n} ORDER BY times{n} DESC LIMIT 2
  WITH collect([value{n}, times{n}]) AS top{n}
  RETURN CASE WHEN top{n}[0][1] > coalesce(top{n}[1][1], 0) THEN top{n}[0][0] END
}}[0]"""  # Its names are numbered, as Neo4j lets none of them hide one from outside.


class Writer(PatternWriter):
    """For the parts of one rule or pattern."""

    def __init__(self, profile: Profile, whole: object) -> None:
        super().__init__(profile)
        self._named_blanks = {one for part in parts(whole) for one in _blanks_in(part)}
        self.computed: list[tuple[str, Call | Form]] = []
        """The Cypher of each part that Neo4j may find fault with."""

    # Tests

    def condition(self, test: Any, scope: Scope) -> str:
        """For a WHERE, which makes no difference between false and null. Neo4j can plan by it."""
        if not isinstance(test, Comparison):
            return self.expression(test, scope)
        present, core = self._compared(test, scope)
        is_implied = test.operator in ("=", "IN") and isinstance(test.right, Constant)
        return " AND ".join([core, *([] if is_implied else present)])

    def verdict(self, test: Any, scope: Scope) -> str:
        """False too where the test is null because of values that cannot be compared."""
        if isinstance(test, Comparison) and _may_clash(test):
            present, core = self._compared(test, scope)
            if len(present) == sum(not isinstance(s, Constant) for s in (test.left, test.right)):
                return _when(present, f"coalesce({core}, false)")
        value = self.expression(test, scope)
        if isinstance(test, Call | Form | Subquery | Variable):  # it may give no boolean
            value = f"({value} = true)"
        clash = self.clash(test, scope)
        return f"coalesce({value}, CASE WHEN {clash} THEN false END)" if clash else value

    def clash(self, test: Any, scope: Scope) -> str:
        """The test that it compares two values which are there, and cannot be compared."""
        if isinstance(test, Not | Junction):
            inner = test.tests if isinstance(test, Junction) else [test.test]
            return " OR ".join(filter(None, (self.clash(one, scope) for one in inner)))
        if not (isinstance(test, Comparison) and _may_clash(test)):
            return ""
        sides = [Known(side) for side in (test.left, test.right) if not isinstance(side, Constant)]
        tests = [self.expression(one, scope) for one in sides]
        return f"({' AND '.join([*tests, f'{self.expression(test, scope)} IS NULL'])})"

    def _compared(self, test: Comparison, scope: Scope) -> tuple[list[str], str]:
        """The tests that its properties are not missing, and the comparison itself."""
        left, sign, right = test.left, test.operator, test.right
        if sign in MIRRORED and _directness(left) < _directness(right):
            left, sign, right = right, MIRRORED[sign], left
        properties = [side for side in (left, right) if isinstance(side, Property)]
        present = [self._is_present(one) for one in properties if one.key != ID_KEY]

        def compare(one: str, other: str) -> str:
            sides = self._side(left, one, scope, sign), self._side(right, other, scope, sign)
            try:
                return _comparison(Comparison(left, sign, right), (one, other), sides)
            except InputError as error:
                raise PlacedError(str(error), test.place or None) from None

        one, other = self.expression(left, scope), self.expression(right, scope)
        names_the_empty_text = any(text == "" for _, text in _blanks_in(test))
        is_equality = sign in ("=", "<>", "IN") and isinstance(left, Property)
        if names_the_empty_text and is_equality and not self._selection.attached:
            # Loading stores no value for an empty cell.
            one, present = f"coalesce({one}, '')", [f"coalesce({p}, true)" for p in present]
        is_computed = _directness(right) == 1 and properties
        if not (is_computed or Commonest in (type(left), type(right))):
            return present, compare(one, other)
        # Each is worked out once, though a conversion names it several times. With the map in the
        # list, they may have any type.
        name = f"value{next(self._numbers)}"
        test_of_both = compare(f"{name}[0]", f"{name}[1]")
        return present, f"[{name} IN [[{one}, {other}, {{}}]] | {test_of_both}][0]"

    def _side(self, part: Any, cypher: str, scope: Scope, sign: str = "") -> Side | None:
        text = text_of(part)
        if isinstance(part, Commonest):
            part, scope = part.term, scope_with(part.match, scope)
        if not isinstance(part, Property) or part.key == ID_KEY:
            return None
        owner = scope.get(part.name)
        side = Side(cypher, self._profile.column(owner, part.key), text)
        if sign in ORDERINGS and not side.texts_are:
            # The alphabet orders any texts, so no exception would show that the sample misled.
            return side._replace(column=self._profile.column(owner, part.key, most=2**62))
        return side

    def _is_present(self, term: Property) -> str:
        """NaN is the one value that is not itself."""
        value = self._read(term)
        blanks = tuple(text for text in BLANKS if (term.key, text) not in self._named_blanks)
        return f"{value} = {value} AND NOT {value} IN {literal(blanks)}"

    def _read(self, term: Property) -> str:
        return self._selection.value(variable(term.name), term.key)

    def unless_blank(self, term: Any, scope: Scope) -> str:
        """Its value, which is null where a property is blank, or any part of a key is missing."""
        if isinstance(term, Key):
            known = [self.expression(Known(one), scope) for one in term.terms]
            return _when(known, self.expression(term, scope))
        if isinstance(term, Property) and term.key != ID_KEY:
            return f"CASE WHEN {self._is_present(term)} THEN {self._read(term)} END"
        return self.expression(term, scope)

    # Expressions

    def expression(self, part: Any, scope: Scope) -> str:
        match part:
            case Variable(name) | Declared(name):
                return variable(name)
            case KeyName(text):
                return quoting.name(text)
            case Property():
                return self._read(part)
            case Constant(value):
                return literal(value)
            case Key(terms):
                return f"[{', '.join(self.expression(term, scope) for term in terms)}]"
            case Call() | Form():
                cypher = self._computed(part, scope)
                self.computed += [(cypher, part)] if part.place else []  # if the user wrote it
                return cypher
            case Commonest(match, term):
                inner = scope_with(match, scope)
                nodes = "".join(f"{variable(name)}, " for name in inner if name not in scope)
                body, value = self._within(match, scope), self.unless_blank(term, inner)
                return _COMMONEST.format(body=body, nodes=nodes, value=value, n=next(self._numbers))
            case Subquery():
                return self._subquery(part, scope)
        return self._test(part, scope)

    def _test(self, test: Any, scope: Scope) -> str:
        match test:
            case Comparison():
                present, core = self._compared(test, scope)
                return _when(present, core) if present else f"({core})"
            case Tie(left, right):
                ends = left, right
                present = [f"{self._is_present(end)} AND {self._read(end)} <> []" for end in ends]
                return _when(present, same_value(self._read(left), self._read(right), lists=True))
            case Count(_, sign, number):
                return f"({self.expression(count_term(test), scope)} {sign} {number})"
            case Exists(match):
                return f"EXISTS {{ {self._within(match, scope)} }}"
            case Known(term):
                return f"({self.unless_blank(term, scope)} IS NOT NULL)"
            case Not(inner):
                return f"(NOT {self.expression(inner, scope)})"
            case Junction(word, tests):
                return "(" + f" {word} ".join(self.expression(one, scope) for one in tests) + ")"
            case HasType(of, type) if isinstance(scope.get(of.name), Edge):
                return f"(type({variable(of.name)}) = {literal(type)})"
            case HasType(of, type):
                return f"coalesce({self._profile.type_test(variable(of.name), type)}, false)"
        raise TypeError(test)

    def _computed(self, part: Call | Form, scope: Scope) -> str:
        name = part.function.lower() if isinstance(part, Call) else ""
        of_times = name.startswith("duration.") or name.endswith(".truncate")

        def written(piece: Any) -> str:
            if isinstance(piece, str):
                return piece
            if isinstance(piece, Match):
                return self._within(piece, scope, counts_rows=True)
            cypher = self.expression(piece, scope)
            if isinstance(piece, Property) and (of_times or getattr(part, "takes_times", False)):
                side = self._side(piece, cypher, scope)
                return comparisons.usable_as_a_date(side) if side else cypher
            return cypher

        match part:  # Neo4j allows no total in the test of a list's items
            case Form((word, Declared(item), " IN ", items, " WHERE ", test, ")")) if (
                _has_only_inner_totals(test)
            ):
                value, result = (f"value{next(self._numbers)}" for _ in range(2))
                every = written(items)
                each = f"UNWIND {every} AS {variable(item)} WITH *, {written(test)} AS {value}"
                results = f"{result} IN COLLECT {{ {each} RETURN {value} }} WHERE {result}"
                return f"CASE WHEN {every} IS NOT NULL THEN {word}{results}) END"
        if isinstance(part, Form):
            return "".join(map(written, part.pieces))
        if name == "labels" and [type(one) for one in part.arguments] == [Variable]:
            return self._selection.types_of(written(part.arguments[0]))
        return f"{self._profile.functions[name]}({', '.join(map(written, part.arguments))})"

    def _subquery(self, subquery: Subquery, scope: Scope) -> str:
        outer, texts = scope, []
        match subquery.clauses:
            case (Match(), Form(("RETURN DISTINCT ", Variable() | Property()))):
                counts_rows = False
            case _:
                counts_rows = True
        for clause in subquery.clauses:
            match clause:
                case Match():
                    texts.append(self._within(clause, scope, counts_rows))
                case Form(("UNION" | "UNION ALL" as union,)):
                    texts.append(union)
                    scope = outer
                case Form(("RETURN ", term)) if _has_only_inner_totals(term):
                    name = f"value{next(self._numbers)}"
                    texts.append(f"WITH *, {self.expression(term, scope)} AS {name} RETURN {name}")
                case _:
                    texts.append(self.expression(clause, scope))
            for piece in [clause, *getattr(clause, "pieces", ())]:
                scope = scope_with(piece, scope) if isinstance(piece, Match) else scope
                scope = {**scope, piece.name: None} if isinstance(piece, Declared) else scope
        body = " ".join(texts)
        if subquery.word in ("EXISTS", "COUNT", "COLLECT"):
            return f"{subquery.word} {{ {body} }}"
        every, one = (f"value{next(self._numbers)}" for _ in range(2))
        total = f"UNWIND {every} AS {one} RETURN {subquery.word.lower()}({one})"
        return f"COLLECT {{ WITH COLLECT {{ {body} }} AS {every} {total} }}[0]"


def count_term(test: Count) -> Subquery:
    """The subquery whose number the test compares."""
    returned = [Form(("RETURN DISTINCT ", test.distinct))] if test.distinct else []
    return Subquery("COUNT", (test.match, *returned))


def _has_only_inner_totals(term: Any) -> bool:
    """Neo4j 5 takes a total in a subquery for one of the clause around it, unless in `WITH *`."""
    words = {getattr(part, "word", type(part)) for part in parts(term)}
    has_its_own = re.search(
        r"(?i)\b(count|sum|min|max|avg|collect|stdev|percentile)\w*\(", text_of(term)
    )
    return bool(words & {"SUM", "MIN", "MAX", "AVG", Commonest}) and not has_its_own


def _comparison(test: Comparison, cypher: tuple[str, str], sides: tuple[Side | None, ...]) -> str:
    left, sign, right = test.left, test.operator, test.right
    (one, other), (side, other_side) = cypher, sides
    if isinstance(right, Constant) and sign in ("=", "<>", "IN"):
        values = right.value if sign == "IN" and isinstance(right.value, tuple) else [right.value]
        if side:
            equal = [form for value in values for form in comparisons.equal_values(side, value)]
            return _is_among(one, sign, equal)
        if getattr(left, "key", None) == ID_KEY:
            return _is_among(one, sign, [literal(shown(value)) for value in values])
    if sign == "IN" and other_side:  # a single value is a list of one
        if not isinstance(left, Constant):
            return f"{one} IN [] + {other}"
        wanted = ", ".join(comparisons.equal_values(other_side, left.value))
        return f"any(item IN [] + {other} WHERE item IN [{wanted}])"
    if side and sign in ORDERINGS and isinstance(right, Constant):
        return comparisons.ordered_by_constant(side, sign, right.value)
    if side and sign in ORDERINGS and other_side:
        return comparisons.ordered(side, sign, other_side)
    if side and sign in MIRRORED and _directness(right) == 1:
        return comparisons.against_computed(side, sign, other)
    return f"{one} {sign} {other}"


def _when(tests: list[str], value: str) -> str:
    """The value, or null unless all the tests pass."""
    return f"CASE WHEN {' AND '.join(tests)} THEN {value} END"


def _is_among(value: str, sign: str, constants: list[str]) -> str:
    if len(constants) == 1:
        return f"{value} {sign.replace('IN', '=')} {constants[0]}"
    return f"{'NOT ' if sign == '<>' else ''}{value} IN [{', '.join(constants)}]"


def _directness(part: Any) -> int:
    """2 for a property, 1 for what is computed, and 0 for a constant."""
    return 2 if isinstance(part, Property | Commonest) else 0 if isinstance(part, Constant) else 1


def _may_clash(test: Comparison) -> bool:
    are_ids = {getattr(side, "key", None) for side in (test.left, test.right)} == {ID_KEY}
    are_constants = isinstance(test.left, Constant) and isinstance(test.right, Constant)
    return test.operator not in ("=", "<>", "IN") and not (are_ids or are_constants)


def _blanks_in(test: object) -> list[tuple[str, str]]:
    """A property's key with each blank that it is compared with. That blank is then a value."""
    match test:
        case Comparison(Property(_, key), _, Constant(value)) | Comparison(
            Constant(value), _, Property(_, key)
        ):
            values = value if isinstance(value, tuple) else [value]
            return [(key, one) for one in values if one in BLANKS]
    return []
