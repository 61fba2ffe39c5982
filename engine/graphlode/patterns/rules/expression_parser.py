"""Reading Cypher's expressions. Each method reads what binds tighter than the one above it."""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import date
from typing import Any, Literal

from graphlode.errors import InputError
from graphlode.patterns.cypher_values import DATES, TEMPORALS, Tagged
from graphlode.patterns.rules.pattern_parser import NAME, Mention, PatternParser
from graphlode.patterns.rules.tokens import NUMBER, WORD, in_capitals, keyword
from graphlode.patterns.rules.tree import (
    ID_KEY,
    MIRRORED,
    Call,
    Commonest,
    Comparison,
    Constant,
    Count,
    Declared,
    Edge,
    Exists,
    Form,
    Junction,
    Key,
    KeyName,
    Known,
    Match,
    Node,
    Not,
    Property,
    Subquery,
    Variable,
    operands,
)

_COMPARING = r"<=|>=|<>|!=|=(?![>~])=?|<|>"
_SIGNS = {"!=": "<>", "==": "="}
_MATCHING = rf"=~|{keyword('IN|CONTAINS|STARTS WITH|ENDS WITH')}"
_LONG_KEY = r"\w+(?:[-+/#&.]\w+)*"
_VALUE_TYPE = (
    "ANY VALUE|ANY|NOTHING|NULL|BOOLEAN|BOOL|STRING|VARCHAR|SIGNED INTEGER|INTEGER|INT|FLOAT|DATE"
    "|(?:LOCAL|ZONED) (?:DATETIME|TIME)|(?:TIMESTAMP|TIME) WITH(?:OUT)? TIME ?ZONE|DURATION|POINT"
    "|NODE|RELATIONSHIP|MAP|LIST|ARRAY|PATH|PROPERTY VALUE|UUID|VECTOR"
)
_SUBQUERIES = "EXISTS|COUNT|COLLECT|COMMONEST|SUM|MIN|MAX|AVG"
_REFUSED = (
    "CREATE|MERGE|SET|DETACH DELETE|NODETACH DELETE|DELETE|REMOVE|FOREACH|INSERT|DROP|CALL"
    "|LOAD CSV|USE|SHOW|TERMINATE"
)
_TRUTHS = {"true": True, "false": False, "null": None}


class ExpressionParser(PatternParser):
    def _error(self, problem: str, place: int | None = None) -> InputError:
        at = self._at if place is None else place
        if refused := re.compile(keyword(_REFUSED)).match(self._text, at):
            problem = (
                f"{in_capitals(refused[0])} is not allowed: a {self._what} only reads the data set"
            )
        return super()._error(problem, at)

    def _test(self) -> Any:
        return self._as_a_test(self._place(), self._expression())

    def _as_a_test(self, place: int, part: Any) -> Any:
        if isinstance(part, Property):
            return Comparison(part, "=", Constant(True), place)
        is_a_value = isinstance(part, Constant) and not isinstance(part.value, bool | None)
        if is_a_value or self._is_an_entity(part) or isinstance(part, Key):
            raise self._error("expected a test, such as o.total > 0", place)
        return Form((part,), place) if isinstance(part, Constant) else part

    def _is_an_entity(self, part: Any) -> bool:
        part = part.term if isinstance(part, Commonest) else part
        return isinstance(part, Variable) and self._owners.get(part.name) is not None

    def _expression(self) -> Any:
        with self._nested():
            return self._junction("OR")

    def _junction(self, word: Literal["AND", "OR", "XOR"]) -> Any:
        tests: list[tuple[int, Any]] = []
        while not tests or self._keyword(word):
            inner: Any = {"OR": "XOR", "XOR": "AND"}.get(word)
            tests.append((self._place(), self._junction(inner) if inner else self._negation()))
        if len(tests) == 1:
            return tests[0][1]
        each = [self._as_a_test(*one) for one in tests]
        return Junction(word, tuple(test for one in each for test in operands(word, one)))

    def _negation(self) -> Any:
        if not self._keyword("NOT"):
            return self._comparison()
        with self._nested():
            return Not(self._as_a_test(self._place(), self._negation()))

    def _comparison(self) -> Any:
        """`a < b < c` is two comparisons."""
        place, left, tests = self._at, self._predicate(), []
        while typed := self._take(_COMPARING):
            sign, right = _SIGNS.get(typed, typed), self._predicate()
            for one, other in (left, right), (right, left):
                if self._is_an_entity(one) and isinstance(other, Property | Constant):
                    raise self._error("a node is no value; write n.property or id(n)", place)
                if other == Constant(None):
                    raise self._error("for a missing value, write IS NULL", place)
            tests.append(_as_a_count(left, sign, right) or Comparison(left, sign, right, place))
            left = right
        return Junction("AND", tuple(tests)) if len(tests) > 1 else tests[0] if tests else left

    def _predicate(self) -> Any:
        place, left = self._at, self._sum()
        if sign := self._take(_MATCHING):
            return Comparison(left, in_capitals(sign), self._sum(), place)
        if self._keyword("IS NOT NULL"):
            return Known(left)
        if self._keyword("IS NULL"):
            return Not(Known(left))
        if words := self._keyword("IS (?:NOT )?(?:NFK?[CD] )?NORMALIZED"):
            return Form(("(", left, f" {words})"), place)
        if typed := self._take(r"(?i:IS\s+(NOT\s+)?(::|TYPED\b))|::"):
            test = "IS NOT ::" if "NOT" in typed.upper() else "IS ::"
            return Form(("(", left, f" {test} {self._value_type()})"), place)
        return left

    def _value_type(self) -> str:
        types: list[str] = []
        with self._nested():
            while not types or self._take(rf"\|(?=\s*{keyword(_VALUE_TYPE)})"):
                words = self._expect(keyword(_VALUE_TYPE), "a type such as STRING or INTEGER")
                types.append(in_capitals(words))
                if self._take("<"):
                    types[-1] += f"<{self._value_type()}>"
                    self._expect(">", ">")
                types[-1] += " NOT NULL" if self._take(rf"!|{keyword('NOT NULL')}") else ""
        return " | ".join(types)

    def _sum(self) -> Any:
        def product() -> Any:
            return self._operations(r"[*/%]", lambda: self._operations(r"\^", self._signed))

        total = self._operations(r"[-+]|\|\|", product)
        if not (isinstance(total, Form) and {" + ", " - "} & {*map(str, total.pieces[2:3])}):
            return total
        texts = (isinstance(getattr(piece, "value", None), str) for piece in total.pieces)
        return replace(total, takes_times=not any(texts))

    def _operations(self, signs: str, operand: Callable[[], Any]) -> Any:
        place, pieces = self._place(), [operand()]
        while sign := self._take(signs):
            pieces += [f" {sign} ", operand()]
        return Form(("(", *pieces, ")"), place) if len(pieces) > 1 else pieces[0]

    def _signed(self) -> Any:
        place, sign = self._at, self._take("[-+]")
        if sign and self._sees(NUMBER):
            return Constant(self._number(-1 if sign == "-" else 1))
        if not sign:
            return self._postfixed(self._atom())
        with self._nested():
            return Form((f"({sign}", self._signed(), ")"), place)

    def _postfixed(self, value: Any) -> Any:
        place, owner = self._at, self._owners.get(value.name) if type(value) is Variable else None
        if self._take(r"\.(?!\.)"):
            if owner:
                value = Property(value.name, self._key(owner))
            else:
                value = Form((value, ".", KeyName(self._name("a key"))), place, takes_times=True)
        elif self._take(r"\["):
            start = [] if self._sees(r"\.\.") else [self._expression()]
            dots = [".."] if self._take(r"\.\.") else []
            stop = [self._expression()] if dots and not self._sees(r"\]") else []
            self._expect(r"\]", "]")
            value = Form((value, "[", *start, *dots, *stop, "]"), place)
        elif isinstance(value, Variable) and self._take(":(?!:)"):
            is_an_edge = isinstance(owner, Edge)
            return self._types_of(value, "relationship" if is_an_edge else "type", WORD)
        else:
            return value
        with self._nested():
            return self._postfixed(value)

    def _key(self, owner: Node | Edge) -> str:
        """The miners print a key such as `unit-price` bare. If there is none such, it is a sum."""
        found = self._sees(_LONG_KEY)
        bare = _LONG_KEY if found and found[0] in self._vocabulary.keys else r"\w+"
        return self._mentioned("property", "a property", bare, owner)

    def _atom(self) -> Any:
        place = self._place()
        if self._sees("['\"]"):
            return Constant(self._string())
        if self._sees(NUMBER):
            return Constant(self._number(1))
        if word := self._keyword("|".join(_TRUTHS)):
            return Constant(_TRUTHS[word.lower()])
        if self._sees_a_pattern():
            return self._pattern_as_a_value(place)
        if self._take(r"\("):
            items = self._listed(r"\)", "AND, OR or )", may_be_empty=False)
            return Key(tuple(items)) if len(items) > 1 else items[0]
        if self._take(r"\["):
            return self._list(place)
        if self._take("{"):
            return Form(("{", *self._entries(), "}"), place)
        if kind := self._take(keyword(_SUBQUERIES) + r"(?=\s*\{)"):
            return self._subquery(kind.upper(), place)
        if self._keyword("CASE"):
            return self._case(place)
        if self._sees(keyword(_REFUSED) + r"\s*\("):  # `_error` names it
            raise self._error("expected a value")
        if name := self._take(rf"{WORD}(?:\.{WORD})*(?=\s*\()"):
            return self._call(name, place)
        if not self._sees(NAME):
            is_a_parameter = self._sees(r"\$")
            wanted = "a property such as o.total, or a value"
            raise self._error("write the value itself" if is_a_parameter else f"expected {wanted}")
        if (name := self._name("a name")) not in self._owners:
            raise self._error(f"nothing is called {name}; a text goes in 'quotes'", place)
        if self._take("{"):
            return Form((Variable(name), " {", *self._entries(), "}"), place)
        return Variable(name)

    def _listed(self, end: str, expected: str, may_be_empty: bool = True) -> list[Any]:
        items = [] if may_be_empty and self._sees(end) else [self._expression()]
        while self._take(","):
            items.append(self._expression())
        self._expect(end, expected)
        return items

    def _entries(self) -> list[Any]:
        """The pieces between the braces of a map, or of a projection such as `n {.name}`."""
        pieces: list[Any] = []
        while not self._take("}"):
            if self._take(r"\."):
                pieces += [".*"] if self._take(r"\*") else [".", KeyName(self._name("a key"))]
            else:
                pieces.append(KeyName(self._name("a key, or }")))
                self._expect(":", "a colon, and then a value")
                pieces += [": ", self._expression()]
            self._expect(",|(?=})", "a comma or }")
            pieces.append(", ")
        return pieces[:-1]

    def _pattern_as_a_value(self, place: int) -> Any:
        with self._scope(), self._nested():
            match = self._match(one_chain=True)
        if not (path := match.edges[0].path if match.edges else None):
            return Exists(match)
        paths = Subquery("COLLECT", (match, Form(("RETURN ", Variable(path.name)), place)))
        return paths if path.selector.startswith("ALL") else Form((paths, "[0]"), place)

    def _list(self, place: int) -> Any:
        if (found := self._sees(rf"({NAME})\s+{keyword('IN')}")) and found[1] not in self._owners:
            return Form(("[", *self._over_a_list("]")), place)
        start, mentioned = self._at, len(self._mentions)
        if self._sees_a_pattern() or self._sees(rf"(?:{NAME})\s*=\s*\(\s*\w*\s*[:)]"):
            with self._scope(), self._nested():
                match = self._match()
                if self._take(r"\|"):
                    returned = Form(("RETURN ", self._expression()), place)
                    self._expect(r"\]", "]")
                    return Subquery("COLLECT", (match, returned))
            self._at, self._mentions = start, self._mentions[:mentioned]
        items = self._listed(r"\]", "a comma, or ] to end the list")
        if all(isinstance(item, Constant) for item in items):
            return Constant(tuple(item.value for item in items))
        return Form(("[", *_with_commas(items), "]"), place)

    def _over_a_list(self, bracket: str) -> list[Any]:
        """`x IN list`, then perhaps `WHERE test` and `| value`, and the closing bracket."""
        with self._scope():
            name = self._declare(None)
            self._expect(keyword("IN"), "IN, and a list")
            del self._owners[name]
            pieces = [Declared(name), " IN ", self._expression()]
            self._owners[name] = None
            pieces += [" WHERE ", self._test()] if self._keyword("WHERE") else []
            pieces += [" | ", self._expression()] if self._take(r"\|") else []
        return [*pieces, self._expect(re.escape(bracket), bracket)]

    def _case(self, place: int) -> Form:
        pieces: list[Any] = ["CASE"]
        subject = None if self._sees(keyword("WHEN")) else self._expression()
        while self._keyword("WHEN"):
            tests = [self._test()] if subject is None else [self._choice(subject)]
            while subject is not None and self._take(","):
                tests.append(self._choice(subject))
            self._expect(keyword("THEN"), "THEN")
            pieces += [" WHEN ", Junction("OR", tuple(tests)), " THEN ", self._expression()]
        if len(pieces) == 1:
            raise self._error("expected WHEN")
        pieces += [" ELSE ", self._expression()] if self._keyword("ELSE") else []
        self._expect(keyword("END"), "WHEN, ELSE or END")
        return Form((*pieces, " END"), place)

    def _choice(self, subject: Any) -> Any:
        if words := self._keyword("IS NOT NULL|IS NULL"):
            return Known(subject) if "NOT" in words else Not(Known(subject))
        place, typed = self._at, self._take(f"{_COMPARING}|{_MATCHING}") or "="
        sign = _SIGNS.get(typed) or in_capitals(typed)
        return Comparison(subject, sign, self._expression(), place)

    def _call(self, function: str, place: int) -> Any:
        self._expect(r"\(", "(")
        lower = function.lower()
        if lower in ("all", "any", "none", "single"):
            return Form((f"{lower}(", *self._over_a_list(")")), place)
        if lower == "reduce":
            with self._scope():
                total = Declared(self._declare(None))
                self._expect("=", "=, and the value to start from")
                start = total, " = ", self._expression(), self._expect(",", "a comma") + " "
                return Form(("reduce(", *start, *self._over_a_list(")")), place)
        if lower == "count" and self._take(r"\*\s*\)"):
            return Form(("count(*)",), place)
        distinct = self._keyword("DISTINCT")
        arguments = self._listed(r"\)", "a comma or )")
        match lower, arguments:
            case "exists", [Exists() as test]:
                return test
            case "exists", [Property() as term]:
                return Known(term)
            case "id", [Variable(name)] if not isinstance(self._owners[name], Edge):
                return Property(name, ID_KEY)
            case _, [Constant(str(text))] if lower in (*TEMPORALS, "point"):
                if lower in DATES and _is_no_day(text[:10]):
                    raise self._error("the calendar has no such day", place)
                return Constant(Tagged(lower, text))
        self._mentions.append(Mention("function", function, place))
        if distinct and arguments:
            arguments[0] = Form(("DISTINCT ", arguments[0]), place)
        return Call(function, tuple(arguments), place)

    def _subquery(self, word: str, place: int) -> Any:
        self._expect("{", "{")
        with self._scope(), self._nested():
            outer, clauses = dict(self._owners), [self._clause(is_first=True)]
            while not self._take("}"):
                if union := self._keyword("UNION(?: ALL| DISTINCT)?"):
                    self._owners = dict(outer)
                    clauses.append(Form(("UNION ALL" if "ALL" in union else "UNION",)))
                clauses.append(self._clause(is_first=False))
        match word, clauses:
            case "EXISTS", [Match() as match]:
                return Exists(match)
            case "COMMONEST", [
                Match() as match,
                Form(("RETURN ", Variable() | Property() as term)),
            ]:
                return Commonest(match, term)
            case "COMMONEST", _:
                raise self._error("write COMMONEST { pattern RETURN n.property }", place)
            case ("EXISTS" | "COUNT", _) | (_, [*_, Form(("RETURN " | "RETURN DISTINCT ", *_))]):
                return Subquery(word, tuple(clauses))
        raise self._error(f"{word} needs RETURN, and what to take of each row", place)

    def _clause(self, is_first: bool) -> Match | Form:
        place = self._place()
        if self._keyword("OPTIONAL"):
            return Form(("OPTIONAL ", self._match()), place)
        if self._keyword("UNWIND"):
            items = self._expression()
            self._expect(keyword("AS"), "AS, and a name")
            return Form(("UNWIND ", items, " AS ", Declared(self._declare(None))), place)
        if word := self._keyword("(?:WITH|RETURN)(?: DISTINCT)?"):
            return Form((f"{word} ", *self._projection()), place)
        if not (is_first or self._sees(keyword("MATCH"))):
            raise self._error("expected an edge, WHERE, RETURN or }")
        return self._match()

    def _projection(self) -> list[Any]:
        pieces: list[Any] = []
        while not pieces or self._take(","):
            pieces += [", "] if pieces else []
            pieces.append("*" if self._take(r"\*") else self._expression())
            if self._keyword("AS"):
                name = self._name("a name")
                self._owners[name] = None
                pieces += [" AS ", Declared(name)]
        separator = " ORDER BY " if self._keyword("ORDER BY") else ""
        while separator:
            pieces += [separator, self._expression()]
            if way := self._keyword("ASCENDING|DESCENDING|ASC|DESC"):
                pieces.append(f" {way}")
            separator = ", " if self._take(",") else ""
        for word in "SKIP", "LIMIT":
            pieces += [f" {word} ", self._expression()] if self._keyword(word) else []
        return pieces + ([" WHERE ", self._test()] if self._keyword("WHERE") else [])


def _is_no_day(text: str) -> bool:
    """Whether it is a day that the calendar lacks. Other spellings are for Neo4j to judge."""
    try:
        date.fromisoformat(text)
    except ValueError:
        return bool(re.fullmatch("(?!0000)[0-9]{4}-[0-9]{2}-[0-9]{2}", text))
    return False


def _with_commas(items: list[Any]) -> list[Any]:
    return [piece for item in items for piece in (", ", item)][1:]


def _as_a_count(left: Any, sign: str, right: Any) -> Count | None:
    """The comparison of a plain count with a whole number is a part of its own."""
    if isinstance(left, Constant):
        left, sign, right = right, MIRRORED[sign], left
    if not (isinstance(right, Constant) and type(right.value) is int):
        return None
    match left:
        case Subquery("COUNT", (Match() as match,)):
            return Count(match, sign, right.value)
        case Subquery("COUNT", (Match() as match, Form(("RETURN DISTINCT ", Variable() as one)))):
            return Count(match, sign, right.value, one)
    return None
