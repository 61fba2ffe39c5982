"""A typed rule as text, which `parser.py` reads back.

>>> from graphlode.patterns.rules.tree import Comparison, Constant, Known, Match, Node, Property
>>> freight = Comparison(Property("o", "freight"), ">=", Constant(150))
>>> match = Match((Node("o", ("Order",)),), conditions=(freight,))
>>> rule_text(tree.RuleTree(match, Known(Property("o", "insured by"))))
'(o:Order) WHERE o.freight >= 150 => o.`insured by` IS NOT NULL'
"""

import json
from typing import Any

from graphlode.patterns.cypher_values import Tagged, shown
from graphlode.patterns.rules import tree
from graphlode.patterns.rules.tree import ANONYMOUS, ID_KEY


def rule_text(rule: tree.RuleTree) -> str:
    return f"{match_text(rule.match)} => {text_of(rule.conclusion)}"


def match_text(match: tree.Match) -> str:
    unwritten = {node.name: node.types for node in match.nodes}

    def node(name: str) -> str:
        types = "".join(f":{name_text(type)}" for type in unwritten.pop(name, ()))
        return f"({'' if name.startswith(ANONYMOUS) else name_text(name)}{types})"

    chains, end = [], None
    for edge in match.edges:
        if edge.left != end:
            chains.append(node(edge.left))
        chains[-1] += _edge_text(edge) + node(edge.right)
        end = edge.right
    text = ", ".join([*chains, *map(node, list(unwritten))])
    if match.conditions:
        text += f" WHERE {text_of(tree.Junction('AND', match.conditions))}"
    return text


def _edge_text(edge: tree.Edge) -> str:
    named = (edge.name or "") + (":" if edge.type else "") + "|".join(map(name_text, edge.types))
    if edge.length == (1, None):
        named += "*"
    elif edge.length:
        named += f"*{edge.length[0]}..{'' if edge.length[1] is None else edge.length[1]}"
    inside = ", ".join(filter(None, [named, edge.tie and f"same {name_text(edge.tie)}"]))
    line = f"-[{inside}]-" if inside else "--"
    return {"out": f"{line}>", "in": f"<{line}", "both": line}[edge.direction]


def text_of(part: Any) -> str:
    """Of a term, a test or a conclusion. That of a basic rule reads back as the same tree."""
    match part:
        case tree.Comparison(left, operator, right):
            return f"{text_of(left)} {operator} {text_of(right)}"
        case tree.Tie(left, right):
            return f"{text_of(left)} = {text_of(right)}"
        case tree.Count(match, operator, number, None):
            return f"COUNT {{ {match_text(match)} }} {operator} {number}"
        case tree.Count(match, operator, number, distinct):
            body = f"MATCH {match_text(match)} RETURN DISTINCT {text_of(distinct)}"
            return f"COUNT {{ {body} }} {operator} {number}"
        case tree.Exists(match):
            return f"EXISTS {{ {match_text(match)} }}"
        case tree.Known(term):
            return f"{text_of(term)} IS NOT NULL"
        case tree.Not(tree.Known(term)):
            return f"{text_of(term)} IS NULL"
        case tree.Not(test):
            return f"NOT {_bracketed(test)}"
        case tree.Junction(word, tests):
            return f" {word} ".join(map(_bracketed if len(tests) > 1 else text_of, tests))
        case tree.HasType(of, type):
            return f"{name_text(of.name)}:{name_text(type)}"
        case tree.Determines(left, right):
            return f"{text_of(left)} DETERMINES {text_of(right)}"
        case tree.Unique(term):
            return f"{text_of(term)} IS UNIQUE"
        case tree.Match():
            return match_text(part)
    return _term_text(part)


def _bracketed(test: Any) -> str:
    return f"({text_of(test)})" if isinstance(test, tree.Junction) else text_of(test)


def _term_text(term: Any) -> str:
    match term:
        case tree.Variable(name) | tree.Declared(name) | tree.KeyName(name):
            return name_text(name)
        case tree.Property(name, key):
            return f"id({name})" if key == ID_KEY else f"{name_text(name)}.{name_text(key)}"
        case tree.Constant(value):
            return _literal(value)
        case tree.Commonest(match, inner):
            return f"COMMONEST {{ {match_text(match)} RETURN {text_of(inner)} }}"
        case tree.Call(function, arguments):
            return f"{function}({', '.join(map(text_of, arguments))})"
        case tree.Key(terms):
            return f"({', '.join(map(text_of, terms))})"
        case tree.Subquery(word, clauses):
            return f"{word} {{ {' '.join(map(text_of, clauses))} }}"
        case tree.Form(pieces):
            return "".join(map(text_of, pieces))
    return str(term)


def name_text(name: str) -> str:
    if name.isidentifier():
        return name
    return f"`{name.replace('`', '``')}`" if name.isprintable() else json.dumps(name)


def _literal(value: Any) -> str:
    if value is None:
        return "null"
    if isinstance(value, str):
        escaped = json.dumps(value, ensure_ascii=not value.isprintable())[1:-1]
        return "'" + escaped.replace('\\"', '"').replace("'", "\\'") + "'"
    if isinstance(value, Tagged):
        return f"{value.kind}({_literal(value.text)})"
    if isinstance(value, tuple):
        return f"[{', '.join(map(_literal, value))}]"
    return shown(value).replace("e+", "e").replace("inf", "Infinity")
