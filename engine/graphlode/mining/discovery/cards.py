"""What the report needs to draw a typed rule: its nodes, its edges, and the tests at each."""

from typing import Any

from graphlode.errors import InputError
from graphlode.patterns.typed.parsing import parse_rule
from graphlode.patterns.typed.rule import (
    ID_KEY,
    Commonest,
    Comparison,
    Constant,
    Count,
    Determines,
    Exists,
    Known,
    Match,
    Node,
    Not,
    Property,
    Tie,
    TypedRule,
    Unique,
    Variable,
    parts,
)
from graphlode.patterns.typed.values import shown

_SIGNS = {"<=": "≤", ">=": "≥", "<>": "≠", "IN": "∈"}


def drawing(text: str) -> dict[str, Any]:
    try:
        rule = parse_rule(text)[0]
    except InputError:  # a rule in another miner's notation is shown by its text
        return {}
    return {"drawing": _Drawing(rule).as_json()}


class _Drawing:
    """A note is a line under a node or an edge. An arc joins two nodes that are compared."""

    def __init__(self, rule: TypedRule) -> None:
        self._nodes: dict[str, dict[str, Any]] = {}
        self._edges: list[dict[str, Any]] = []
        self._arcs: list[dict[str, Any]] = []
        self._add(rule.match, False)
        for test in rule.match.conditions if rule.kind != "link" else ():
            self._test(test, False)
        self._test(rule.conclusion, True)

    def as_json(self) -> dict[str, Any]:
        index = {name: at for at, name in enumerate(self._nodes)}
        edges, arcs = (
            [one | {"ends": [index[end] for end in one["ends"]]} for one in some]
            for some in (self._edges, self._arcs)
        )
        return {"nodes": list(self._nodes.values()), "edges": edges, "arcs": arcs}

    def _add(self, match: Match, concluded: bool, mark: str = "") -> None:
        """Nodes with no name are numbered, since each pair of braces starts their names anew."""

        def key(name: str) -> str:
            return name if name.isidentifier() else f"{name}/{count}"

        count = len(self._edges)
        for node in match.nodes:
            self._nodes.setdefault(key(node.name), _node(node))
        for edge in match.edges:
            ends = [key(edge.left), key(edge.right)]
            self._edges.append(
                {"ends": ends[::-1] if edge.direction == "in" else ends, "name": edge.name}
                | {"label": edge.type, "arrow": edge.direction != "both", "concluded": concluded}
                | {"notes": [[mark, concluded]] if mark else []}
            )
            mark = ""

    def _note(self, term: Any, text: str, concluded: bool) -> str | None:
        """Returns the name of the node that got the note, if it is a node."""
        if isinstance(term, Commonest):
            self._add(term.match, False, "many")
            term, text = term.term, f"commonest {text}".strip()
        owner = self._nodes.get(term.name) or next(e for e in self._edges if e["name"] == term.name)
        owner["notes"] += [[text, concluded]] if text else []
        return term.name if term.name in self._nodes else None

    def _test(self, test: Any, concluded: bool) -> None:
        match test:
            case Match():
                self._add(test, concluded)
            case Count(match, sign, number):
                self._add(match, concluded, f"{_SIGNS.get(sign, sign)} {number}")
            case Exists(match):
                self._add(match, concluded, "some")
            case Not(Exists(match)):
                self._add(match, concluded, "none")
            case Comparison(Constant(value), "IN", term):
                self._note(term, f"{_key(term)} has {shown(value)}", concluded)
            case Comparison(term, sign, Constant(value)):
                self._note(term, f"{_key(term)} {_SIGNS.get(sign, sign)} {shown(value)}", concluded)
            case Comparison(left, sign, right) if not isinstance(left, Constant):
                self._relate(left, _SIGNS.get(sign, sign), right, concluded)
            case Tie(left, right):
                self._relate(left, "=", right, concluded)
            case Determines(left, right):
                self._relate(left, "determines", right, concluded)
            case Known(term) | Unique(term):
                words = "is known" if isinstance(test, Known) else "is unique"
                self._note(term, f"{_key(term)} {words}", concluded)
            case _:
                for term in parts(test):
                    if isinstance(term, Property) and term.name in self._nodes:
                        self._note(term, term.key, concluded)

    def _relate(self, left: Any, word: str, right: Any, concluded: bool) -> None:
        if isinstance(left, Constant) or isinstance(right, Constant):
            return
        if isinstance(left, Property) and isinstance(right, Property) and left.name == right.name:
            self._note(left, f"{left.key} {word} {right.key}", concluded)
            return
        ends = [self._note(term, _key(term), concluded) for term in (left, right)]
        if all(ends) and ends[0] != ends[1]:
            self._arcs.append({"ends": ends, "label": word, "arrow": word not in "=≠"})
            return
        # One side is on a relationship, or both are at one node: its note tells the whole.
        term, other = (left, right) if not ends[0] else (right, left)
        for owner in [*self._edges, *self._nodes.values()]:
            if owner["name"] == getattr(term, "name", None) and owner["notes"]:
                sides = [_key(term), _told(other)]
                owner["notes"][-1][0] = f" {word} ".join(sides if term is left else sides[::-1])


def _node(node: Node) -> dict[str, Any]:
    name = node.name if node.name.isidentifier() else ""
    return {"name": name, "label": "+".join(node.types), "notes": []}


def _key(term: Any) -> str:
    inner = term.term if isinstance(term, Commonest) else term
    return "" if isinstance(inner, Variable) else "id" if inner.key == ID_KEY else str(inner.key)


def _told(term: Any) -> str:
    inner = term.term if isinstance(term, Commonest) else term
    return ".".join(filter(None, [inner.name, _key(inner)]))
