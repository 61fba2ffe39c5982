"""A typed rule as text, which `parsing.py` reads back.

>>> from graphlode.patterns.typed.rule import Node
>>> freight = Comparison(Property("o", "freight"), ">=", Constant(150))
>>> match = Match((Node("o", ("Order",)),), conditions=(freight,))
>>> rule_text(TypedRule(match, Known(Property("o", "insured by"))))
'(o:Order) WHERE o.freight >= 150 => o.`insured by` IS NOT NULL'
"""

import hashlib
import json
from typing import Any

from graphlode.patterns.typed.rule import (
    ANONYMOUS,
    ID_KEY,
    Commonest,
    Comparison,
    Conclusion,
    Constant,
    Count,
    Determines,
    Edge,
    Exists,
    Junction,
    Known,
    Match,
    Not,
    Property,
    Term,
    Tie,
    TypedRule,
    Unique,
    Variable,
)
from graphlode.patterns.typed.values import Tagged, shown


def rule_text(rule: TypedRule) -> str:
    return f"{match_text(rule.match)} => {conclusion_text(rule.conclusion)}"


def rule_id(rule: TypedRule) -> str:
    return "r" + hashlib.sha256(rule_text(rule).encode()).hexdigest()[:15]


def match_text(match: Match) -> str:
    unwritten = {node.name: node.types for node in match.nodes}

    def node(name: str) -> str:
        types = "".join(f":{name_text(type)}" for type in unwritten.pop(name, ()))
        return f"({'' if name.startswith(ANONYMOUS) else name}{types})"

    chains, end = [], None
    for edge in match.edges:
        if edge.left != end:
            chains.append(node(edge.left))
        chains[-1] += _edge_text(edge) + node(edge.right)
        end = edge.right
    text = ", ".join([*chains, *map(node, list(unwritten))])
    if match.conditions:
        text += f" WHERE {conclusion_text(Junction('AND', match.conditions))}"
    return text


def _edge_text(edge: Edge) -> str:
    named = (edge.name or "") + (f":{name_text(edge.type)}" if edge.type else "")
    inside = ", ".join(filter(None, [named, edge.tie and f"same {name_text(edge.tie)}"]))
    line = f"-[{inside}]-" if inside else "--"
    return {"out": f"{line}>", "in": f"<{line}", "both": line}[edge.direction]


def conclusion_text(conclusion: Conclusion) -> str:
    match conclusion:
        case Comparison(left, operator, right):
            return f"{term_text(left)} {operator} {term_text(right)}"
        case Tie(left, right):
            return f"{term_text(left)} = {term_text(right)}"
        case Count(match, operator, number):
            return f"COUNT {{ {match_text(match)} }} {operator} {number}"
        case Exists(match):
            return f"EXISTS {{ {match_text(match)} }}"
        case Known(term):
            return f"{term_text(term)} IS NOT NULL"
        case Not(Known(term)):
            return f"{term_text(term)} IS NULL"
        case Not(test):
            return f"NOT {_bracketed(test)}"
        case Junction(word, tests):
            return f" {word} ".join(map(_bracketed if len(tests) > 1 else conclusion_text, tests))
        case Determines(left, right):
            return f"{term_text(left)} DETERMINES {term_text(right)}"
        case Unique(term):
            return f"{term_text(term)} IS UNIQUE"
        case Match():
            return match_text(conclusion)


def _bracketed(test: Conclusion) -> str:
    return f"({conclusion_text(test)})" if isinstance(test, Junction) else conclusion_text(test)


def term_text(term: Term) -> str:
    match term:
        case Variable(name):
            return name
        case Property(name, key):
            return f"id({name})" if key == ID_KEY else f"{name}.{name_text(key)}"
        case Constant(value):
            return _literal(value)
        case Commonest(match, inner):
            return f"COMMONEST {{ {match_text(match)} RETURN {term_text(inner)} }}"


def name_text(name: str) -> str:
    if name.isidentifier():
        return name
    return f"`{name.replace('`', '``')}`" if name.isprintable() else json.dumps(name)


def _literal(value: Any) -> str:
    if isinstance(value, str):
        escaped = json.dumps(value, ensure_ascii=not value.isprintable())[1:-1]
        return "'" + escaped.replace('\\"', '"').replace("'", "\\'") + "'"
    if isinstance(value, Tagged):
        return f"{value.kind}({_literal(value.text)})"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_literal, value))}]"
    return shown(value).replace("e+", "e").replace("inf", "Infinity")
