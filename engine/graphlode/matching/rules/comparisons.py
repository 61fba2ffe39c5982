"""Comparing a property directly with a constant or another property, where values are converted.

A constant takes the type of each value that it meets. Texts that are numbers or dates are ordered
as those. What cannot be compared gives null, as in Cypher.
"""

import re
from typing import Any, NamedTuple

from graphlode.errors import InputError
from graphlode.matching.rules.profile import Column
from graphlode.matching.rules.spellings import CLOCK, DAY, MOMENT, NUMBER, OFFSET
from graphlode.patterns.cypher_values import DATES, Tagged, kind_of, shown
from graphlode.patterns.label_values import label_text
from graphlode.patterns.rules.printer import text_of
from graphlode.patterns.rules.tree import Constant
from graphlode.store import quoting

_TYPE_TESTS = {
    "text": "STRING",
    "number": "INTEGER | FLOAT",
    "date": "DATE",
    "localdatetime": "LOCAL DATETIME",
    "datetime": "ZONED DATETIME",
    "localtime": "LOCAL TIME",
    "time": "ZONED TIME",
}
_ORDERED_KINDS = frozenset(_TYPE_TESTS) - {"text"}
_ADVICE = {
    "unclear number": "in which a comma may part thousands or decimals. Write them as 1234.5",
    "unclear date": "dates that do not say which part is which. Write them as 2024-05-17",
}


class Side(NamedTuple):
    """A property, as one side of a comparison."""

    cypher: str
    column: Column
    text: str
    """As the rule has it."""

    @property
    def texts_are(self) -> str | None:
        """How to order its texts. A few among true numbers or dates are strays, with no order."""
        return "stray" if self.column.kinds & _ORDERED_KINDS else self.column.spelling


def literal(value: Any) -> str:
    if value is None:
        return "null"
    if isinstance(value, tuple):
        return f"[{', '.join(map(literal, value))}]"
    if not isinstance(value, Tagged):
        return quoting.literal(value)
    if value.kind != "point":
        return f"{value.kind}({quoting.literal(value.text)})"
    # From Neo4j's text for a point: point({x: 1.0, y: 2.0, crs: 'cartesian'}).
    parts = re.findall(r"\b[xyz]: -?[0-9.]+(?:E-?[0-9]+)?|crs: '[a-z0-9-]+'", value.text)
    return f"point({{{', '.join(parts)}}})"


def equal_values(side: Side, value: Any) -> list[str]:
    """The constant, in each type that it can have."""
    if value is None:
        return ["null"]
    typed = _conversions(value) | {kind_of(value): literal(value)}
    texts = [shown(value)] if kind_of(value) not in ("text", "list") else []
    if isinstance(value, bool):
        texts += [texts[0].capitalize(), texts[0].upper()]
    if isinstance(value, str) and value.lower() in ("true", "false"):
        typed["boolean"] = value.lower()
    if not ((texts and "text" in side.column.kinds) or "list" in side.column.kinds):
        _require_one_of(side, {*typed}, value)
    return [*typed.values(), *map(literal, texts)]


def ordered_by_constant(side: Side, sign: str, value: Any) -> str:
    own, typed = side.cypher, _conversions(value)
    cases = {kind: f"{own} {sign} {other}" for kind, other in typed.items()}
    if of_texts := _text_by_constant(side, sign, value, typed):
        cases["text"] = of_texts
    if kind_of(value) not in _TYPE_TESTS:
        return f"{own} {sign} {literal(value)}"
    _require_one_of(side, {*cases}, value)
    if len(cases) == 1 and (kind_of(value) == "text" or "text" not in cases):
        return next(iter(cases.values()))
    whens = (f"WHEN {own} IS :: {_TYPE_TESTS[kind]} THEN {cases[kind]}" for kind in reversed(cases))
    return f"CASE {' '.join(whens)} END"


def _text_by_constant(side: Side, sign: str, value: Any, typed: dict[str, str]) -> str | None:
    own, texts_are = side.cypher, _clear_spelling(side)
    is_a_date = "date" in typed and (isinstance(value, Tagged) or "number" not in typed)
    if texts_are == "number":
        return typed.get("number") and f"{_as_number(own)} {sign} {typed['number']}"
    day = shown(value)
    is_a_day = re.fullmatch(DAY, day) or (isinstance(value, str) and len(day) < len("2024-05-17"))
    if "date" in typed and (texts_are in ("day", "moment") or is_a_date):
        in_utc = f"datetime({{datetime: {typed['datetime']}, timezone: 'UTC'}})"
        as_times = f"{as_time(own, 'datetime')} {sign} {in_utc}"
        if texts_are == "day" and is_a_day:
            return _if_days([own], f"{own} {sign} {literal(day)}", as_times)
        return as_times
    is_plain = texts_are is None and isinstance(value, str)
    return f"{own} {sign} {literal(value)}" if is_plain else None


def ordered(left: Side, sign: str, right: Side) -> str:
    one, other = left.cypher, right.cypher
    converted = f"{_in_order(left, right)} {sign} {_in_order(right, left)}"
    if left.texts_are == right.texts_are == "day":
        return _if_days([one, other], f"{one} {sign} {other}", converted)
    if left.texts_are == right.texts_are == "stray":
        return f"CASE WHEN NOT {one} IS :: STRING THEN {one} {sign} {other} END"
    return converted


def against_computed(side: Side, sign: str, computed: str) -> str:
    """`computed` is a variable. Where it is a time or a number, texts are read as those."""
    own, cases = side.cypher, []
    if side.texts_are in ("day", "moment"):
        cases = [(kind, as_time(own, kind)) for kind in DATES]
    elif side.texts_are == "number":
        cases = [("number", _as_number(own))]
    whens = [
        f"WHEN {own} IS :: STRING AND {computed} IS :: {_TYPE_TESTS[kind]} THEN {value}"
        for kind, value in cases
    ]
    converted = f"CASE {' '.join(whens)} ELSE {own} END" if whens else own
    return f"{converted} {sign} {computed}"


def usable_as_a_date(side: Side) -> str:
    """For arithmetic and the functions of times."""
    own, time = side.cypher, as_time(side.cypher, "datetime")
    if side.texts_are == "day":
        return _if_text(own, _if_days([own], as_time(own, "date"), time))
    return _if_text(own, time) if side.texts_are == "moment" else own


def as_time(text: str, kind: str) -> str:
    moment = f"datetime(replace({text}, ' ', 'T'))"
    argument = f"{{datetime: {moment}, timezone: 'UTC'}}" if kind == "datetime" else moment
    return f"CASE WHEN {text} =~ '{MOMENT}' THEN {kind}({argument}) END"


def _in_order(side: Side, other: Side) -> str:
    own, texts_are = side.cypher, _clear_spelling(side)
    if texts_are == "number":
        return _if_text(own, _as_number(own))
    if texts_are in ("day", "moment"):
        kind = next((kind for kind in DATES if kind in other.column.kinds), "datetime")
        return _if_text(own, as_time(own, kind))
    return _if_text(own, "null") if texts_are == "stray" else own


def _if_text(value: str, converted: str) -> str:
    return f"CASE WHEN {value} IS :: STRING THEN {converted} ELSE {value} END"


def _if_days(texts: list[str], of_days: str, otherwise: str) -> str:
    """A column whose sample has only days may have times of day further on."""
    are_days = " AND ".join(f"{text} =~ '{DAY}'" for text in texts)
    return f"CASE WHEN {are_days} THEN {of_days} ELSE {otherwise} END"


def _as_number(text: str) -> str:
    return f"CASE WHEN {text} =~ '{NUMBER}' THEN toFloat({text}) END"


def _clear_spelling(side: Side) -> str | None:
    if advice := _ADVICE.get(side.texts_are or ""):
        raise InputError(
            f"{side.text} cannot be put in order: it holds texts such as "
            f"{side.column.example!r}, {advice}."
        )
    return side.texts_are


def _conversions(value: Any) -> dict[str, str]:
    """The constant as a number, or as each kind of date or time, where it can be one."""
    text = value.text if isinstance(value, Tagged) else value
    if kind_of(value) == "number":
        return {"number": literal(value)}
    if not isinstance(text, str):
        return {}
    typed = {}
    if isinstance(value, str) and re.fullmatch(NUMBER, text):
        is_whole = re.fullmatch("[-+]?[0-9]{1,18}", text)
        typed["number"] = literal(int(text) if is_whole else float(text))
    is_a_start = isinstance(value, str) and re.fullmatch("[0-9]{4}(-(0[1-9]|1[0-2]))?", text)
    if is_a_start or re.fullmatch(MOMENT, text) or kind_of(value) in DATES:
        moment = f"datetime({literal(text.replace(' ', 'T'))})"
        typed |= {kind: moment if kind == "datetime" else f"{kind}({moment})" for kind in DATES}
    elif re.fullmatch(CLOCK + OFFSET, text):
        time = f"time({literal(text)})"
        typed |= {"time": time, "localtime": f"localtime({time})"}
    if isinstance(value, Tagged) and value.kind in _TYPE_TESTS:
        typed[value.kind] = literal(value)
    return typed


def _require_one_of(side: Side, kinds: set[str], value: Any) -> None:
    if side.column.kinds and side.column.kinds.isdisjoint(kinds):
        example = side.column.example
        held = repr(example) if type(example) is str else label_text([example])
        raise InputError(
            f"{side.text} holds values such as {held}, "
            f"which cannot be compared with {text_of(Constant(value))}."
        )
