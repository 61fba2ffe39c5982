"""Fitting a typed rule to a graph: every name must exist, and a constant must suit its property."""

import re
from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

import numpy as np

from graphlode.errors import InputError, unknown
from graphlode.matching.typed.steps import Steps
from graphlode.patterns.scanning import pointed_error
from graphlode.patterns.text import vertex_name
from graphlode.patterns.typed.parsing import Mention
from graphlode.patterns.typed.rule import (
    ID_KEY,
    ORDERINGS,
    Comparison,
    Constant,
    Edge,
    Node,
    Property,
    Tie,
    TypedRule,
    parts,
)
from graphlode.patterns.typed.text import term_text
from graphlode.patterns.typed.values import DATES, KINDS, Tagged, instant, kind_of, shown

Part = TypeVar("Part")
_NUMBER = re.compile(r"-?\d+(\.\d+)?")


def rewritten(part: Part, change: Callable[[Any], Any]) -> Part:
    """With `change` applied to it and to everything inside it, the innermost first."""
    whole: Any = part
    if isinstance(whole, tuple):
        whole = tuple(rewritten(item, change) for item in whole)
    elif is_dataclass(whole) and not isinstance(whole, Constant | type):
        inside = {field.name: getattr(whole, field.name) for field in fields(whole)}
        whole = change(
            replace(whole, **{key: rewritten(one, change) for key, one in inside.items()})
        )
    changed: Part = whole
    return changed


def as_mine_rules_means_it(rule: TypedRule, text: str, unlabelled: str | None) -> TypedRule:
    """Its attribute rules look like `same` rules, but have letters from `a` and no colons."""
    match rule.conclusion:
        case Comparison(Property() as left, "=", Property() as right) if left.key == right.key:
            letters = set(map(vertex_name, range(len(rule.match.nodes))))
            if set(rule.match.names) == letters and "[:" not in text and not rule.match.conditions:
                rule = replace(rule, conclusion=Tie(left, right))
    if not (rule.is_about_a_pattern and unlabelled):
        return rule
    return rewritten(
        rule, lambda e: replace(e, type=e.type or unlabelled) if type(e) is Edge else e
    )


class Binder:
    def __init__(
        self,
        steps: Steps,
        keys_by_type: Callable[[Node | Edge | None], Sequence[str]],
        types_are: str,
    ) -> None:
        """`keys_by_type` lists the properties that there are, which may not all have been read."""
        self._steps = steps
        self._graph = steps.graph
        self._keys_by_type = keys_by_type
        self._types_are = types_are

    def bound(
        self, whole: Part, text: str, mentions: Sequence[Mention], what: str = "rule"
    ) -> Part:
        for mention in mentions:
            if problem := self._problem(mention):
                raise pointed_error(text, mention.place, what, problem[0].lower() + problem[1:])
        whole = rewritten(whole, self._with_single_types)
        owners = {
            part.name or "": part
            for part in parts(whole)
            if isinstance(part, Node | Edge) and (isinstance(part, Edge) or part.types)
        }
        return rewritten(whole, lambda part: self._with_fitting_constant(part, owners))

    def _types_in(self, name: str) -> list[str]:
        """`Actor+Person` is two types, unless one is called just that."""
        return [name] if name in self._graph.types else name.split("+")

    def _with_single_types(self, part: Any) -> Any:
        if not isinstance(part, Node):
            return part
        return replace(
            part, types=tuple(one for type in part.types for one in self._types_in(type))
        )

    def _problem(self, mention: Mention) -> str | None:
        graph, name = self._graph, mention.name
        if mention.what == "type" and not all(one in graph.types for one in self._types_in(name)):
            hint = " If it is the value of an attribute, name that with --label."
            error = str(unknown(self._types_are, name, graph.types))
            return error if "Did you mean" in error else error + hint
        if mention.what == "relationship" and name not in graph.relationship_types:
            return str(unknown("relationship type", name, graph.relationship_types))
        if mention.what == "property" and not self._codes(mention.owner, name).any():
            owner = rewritten(mention.owner, self._with_single_types)
            whose = getattr(owner, "type", None) or ":".join(getattr(owner, "types", ()))
            if name not in (known := self._keys_by_type(owner)):
                return str(
                    unknown(f"property of {whose} called" if whose else "property", name, known)
                )
        return None

    def _codes(self, owner: Node | Edge | None, key: str) -> Any:
        """Of all the nodes, or relationships, that the owner may stand for."""
        if isinstance(owner, Edge):
            columns, rows = (
                self._graph.relationship_properties,
                self._steps.relationships_of(owner.type),
            )
        else:
            types = self._with_single_types(owner).types if owner else ()
            columns, rows = self._graph.properties, self._steps.nodes_of(types)
        return columns[key][rows] if key in columns else np.zeros(0, np.int32)

    def _with_fitting_constant(self, part: Any, owners: dict[str, Node | Edge]) -> Any:
        if not (isinstance(part, Comparison) and part.operator in ("=", "<>", "IN", *ORDERINGS)):
            return part
        for side, term, other in ("right", part.left, part.right), ("left", part.right, part.left):
            if isinstance(term, Property) and isinstance(other, Constant):
                codes = np.unique(self._codes(owners.get(term.name), term.key))
                is_list = (
                    part.operator == "IN" and isinstance(other.value, tuple) and side == "right"
                )
                values = [
                    self._fitting(one, codes[codes > 0], term, part.operator)
                    for one in (other.value if is_list else [other.value])
                ]
                changes: Any = {side: Constant(tuple(values) if is_list else values[0])}
                return replace(part, **changes)
        return part

    def _fitting(self, value: Any, codes: Any, term: Property, sign: str) -> Any:
        """A load keeps dates and `True` as text, and a user cannot be expected to know."""
        table = self._graph.values
        kinds = {KINDS[kind] for kind in np.unique(table.kinds(codes))}
        if not kinds or kind_of(value) in kinds or "list" in kinds:
            return value
        if "text" in kinds and (
            term.key == ID_KEY or kind_of(value) != "number" or sign not in ORDERINGS
        ):
            spellings = shown(value), shown(value).capitalize(), shown(value).upper()
            return next(
                (one for one in spellings if np.isin(table.codes_of(one), codes).any()),
                shown(value),
            )
        text = value.text if isinstance(value, Tagged) else value
        if isinstance(text, str) and "number" in kinds and _NUMBER.fullmatch(text):
            return float(text) if "." in text else int(text)
        if isinstance(text, str) and "boolean" in kinds and text.lower() in ("true", "false"):
            return text.lower() == "true"
        for kind in (
            kinds.intersection([*DATES, "time", "localtime"]) if isinstance(text, str) else ()
        ):
            if _is_valid(converted := Tagged(kind, text)):
                return converted
        raise InputError(
            f"{term_text(term)} holds values such as {term_text(Constant(table[codes[0]]))}, "
            f"which cannot be compared with {term_text(Constant(value))}."
        )


def _is_valid(value: Tagged) -> bool:
    try:
        instant(value)
    except ValueError:
        return False
    return value.kind != "date" or len(value.text) <= len("2024-05-17")
