"""A rule's id: the same however its variables are called and ordered, and its arrows are written.

>>> from graphlode.patterns.rules.parser import parse_rule
>>> texts = "(a:X)-[:R]->(b) => a.n < b.n", "(q)<-[:R]-(p:X) => q.n > p.n"
>>> len({rule_id(parse_rule(text)[0]) for text in texts})
1
"""

import hashlib
from collections import defaultdict
from collections.abc import Callable, Collection, Iterator
from dataclasses import fields, is_dataclass, replace
from itertools import count
from typing import Any

from graphlode.patterns.pattern import Edge, Pattern, connected, ends
from graphlode.patterns.rules import tree
from graphlode.patterns.rules.tree import MIRRORED, RuleTree, names_in, parts, rewritten
from graphlode.patterns.splits import Split, attribute_rule_id, pair_form

_NAMED = (tree.Node, tree.Variable, tree.Property, tree.Declared, tree.Path)
_SCOPES = (tree.Count, tree.Exists, tree.Commonest, tree.Subquery, tree.Form)
_MEASURES, _ITEMS = ("length", "size"), ("nodes", "relationships")
_QUANTIFIERS = ("all(", "any(", "none(", "single(")


def rule_id(rule: RuleTree, variables: Collection[str] = ()) -> str:
    """`variables` are the nodes that its text has as `(a:*)`."""
    return _id_in_mine_rules(rule, variables) or _id_of_the_tree(rule)


def _id_in_mine_rules(rule: RuleTree, variables: Collection[str]) -> str | None:
    """None if `mine rules` could not have found the rule."""
    sides = [side for side in (rule.match, rule.conclusion) if isinstance(side, tree.Match)]
    if not (rule.is_about_a_pattern and rule.is_basic) or any(side.conditions for side in sides):
        return None
    types = defaultdict[str, set[str]](set)
    for node in (node for side in sides for node in side.nodes):
        types[node.name] |= {*node.types}
    names, written = list(types), [edge for side in sides for edge in side.edges]
    labels = tuple(None if name in variables else "+".join(sorted(types[name])) for name in names)
    edges = []
    for edge in written:
        pair = names.index(edge.left), names.index(edge.right)
        source, target = pair[::-1] if edge.direction == "in" else pair
        edges.append(Edge(source, target, edge.type, edge.tie))
    directions = {edge.direction != "both" for edge in written}
    whole = Pattern(labels, tuple(edges), True in directions)
    distinct = {(*(e[:2] if whole.directed else sorted(e[:2])), e.label) for e in edges}
    is_a_pattern = len(directions) == 1 and len(distinct) == len(edges) and connected(edges)
    if not (is_a_pattern and len(ends(edges)) == len(names)):
        return None
    if isinstance(tie := rule.conclusion, tree.Tie):
        form = pair_form(whole, names.index(tie.left.name), names.index(tie.right.name))
        return attribute_rule_id(form, tie.left.key)
    is_retyped = any(types[node.name] - {*node.types} for node in rule.match.nodes)
    return None if is_retyped else Split(whole, whole.edges[len(rule.match.edges) :]).id


def _id_of_the_tree(rule: RuleTree) -> str:
    """Each variable is called by the part that it plays, and ties are broken one at a time."""
    used = set(names_in(rule))
    rule = rewritten(rule, lambda part: _without_unused_name(part, used))
    rule = _with_names_apart(rule, {}, count())
    in_order = set(names_in(rewritten(rule, _without_what_needs_no_order)))
    rule = rewritten(rule, lambda part: _with_its_start(part, in_order))
    roles = dict.fromkeys(sorted(_names(rule)), "")
    while len(set((roles := _refined(rule, roles)).values())) < len(roles):
        values = list(roles.values())
        tied = min(role for role in values if values.count(role) > 1)
        roles[next(name for name in roles if roles[name] == tied)] += "!"
    return "r" + _digest(_shape(rule, roles.__getitem__))[:15]


def _refined(rule: RuleTree, roles: dict[str, str]) -> dict[str, str]:
    while True:
        finer = {
            name: _digest(role + _shape(rule, (roles | {name: "*"}).__getitem__))
            for name, role in roles.items()
        }
        if len(set(finer.values())) == len(set(roles.values())):
            return finer
        roles = finer


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="backslashreplace")).hexdigest()


def _shape(part: Any, called: Callable[[str], str]) -> str:
    def of(inner: Any) -> str:
        return _shape(inner, called)

    match part:
        case tree.Constant(value):
            return repr(value)
        case tree.Node(name, types):
            return f"({called(name)}{sorted(types)})"
        case tree.Edge():
            pair = [called(part.left), called(part.right)]
            pair = {"out": pair, "in": pair[::-1], "both": sorted(pair)}[part.direction]
            own = part.name and called(part.name), sorted(part.types), part.tie, part.length
            return f"{pair}{part.direction == 'both'}{own}{of(part.path)}"
        case tree.Match(nodes, edges, conditions):
            return f"Match({' '.join(sorted(map(of, (*nodes, *edges, *conditions))))})"
        case tree.Comparison(left, sign, right) if sign in MIRRORED:
            one, other = of(left), of(right)
            return min(f"({one} {sign} {other})", f"({other} {MIRRORED[sign]} {one})")
        case tree.Tie(left, right):
            return f"Tie({' '.join(sorted([of(left), of(right)]))})"
        case tuple():
            return f"({', '.join(map(of, part))})"
    if not is_dataclass(part):
        return repr(part)
    inside = (
        called(part.name) if one.name == "name" else of(getattr(part, one.name))  # type: ignore[union-attr]
        for one in fields(part)
        if one.compare
    )
    return f"{type(part).__name__}({', '.join(inside)})"


def _without_unused_name(part: Any, used: set[str]) -> Any:
    is_unused = isinstance(part, tree.Edge) and part.name not in used
    return replace(part, name=None) if is_unused else part


def _without_what_needs_no_order(part: Any) -> Any:
    """Without the paths and lists that are only measured, or tested item by item."""
    match part:
        case tree.Call(function, (tree.Variable() as one,)):
            name = function.lower()
            return None if name in _MEASURES else one if name in _ITEMS else part
        case tree.Form((first, item, " IN ", tree.Variable(), *rest)) if first in _QUANTIFIERS:
            return tree.Form((item, *rest))
    return part


def _with_its_start(part: Any, in_order: set[str]) -> Any:
    """Where the order along a path is read, it matters from which end it is written."""
    if not isinstance(part, tree.Edge):
        return part
    is_read = (part.length and part.name in in_order) or (part.path and part.path.name in in_order)
    return tree.Form((part, tree.Variable(part.left))) if is_read else part


def _names(whole: object) -> set[str]:
    return {
        part.name for part in parts(whole) if isinstance(part, (*_NAMED, tree.Edge)) and part.name
    }


def _with_names_apart(part: Any, outer: dict[str, str], numbers: Iterator[int]) -> Any:
    """Two pairs of braces may use one name for two things."""
    if isinstance(part, tuple):
        return tuple(_with_names_apart(item, outer, numbers) for item in part)
    if not is_dataclass(part) or isinstance(part, tree.Constant | type):
        return part
    if isinstance(part, (RuleTree, *_SCOPES)):
        outer = {name: str(next(numbers)) for name in _brought_in(part)} | outer
    inside = {}
    for one in fields(part):
        value = getattr(part, one.name)
        is_a_name = one.name in ("name", "left", "right") and isinstance(value, str)
        inside[one.name] = outer[value] if is_a_name else _with_names_apart(value, outer, numbers)
    return replace(part, **inside)


def _brought_in(scope: Any) -> Iterator[str]:
    inside = [getattr(scope, one.name) for one in fields(scope)]
    for part in [*inside, *getattr(scope, "pieces", ()), *getattr(scope, "clauses", ())]:
        if isinstance(part, tree.Match):
            yield from part.variables
        elif isinstance(part, tree.Declared):
            yield part.name
        elif isinstance(part, tree.Form) and isinstance(scope, tree.Subquery):  # a clause
            yield from _brought_in(part)
