"""What the report needs to draw a rule: its nodes, its edges, and the tests at each."""

from typing import Any

from graphlode.patterns.cypher_values import shown
from graphlode.patterns.rules.printer import text_of
from graphlode.patterns.rules.tree import (
    ANONYMOUS,
    ID_KEY,
    Commonest,
    Comparison,
    Constant,
    Count,
    Determines,
    Exists,
    Junction,
    Known,
    Match,
    Not,
    Property,
    RuleTree,
    Tie,
    Unique,
    Variable,
    names_in,
)
from graphlode.rules.sentences import OF_COUNTS

_SIGNS = {"<=": "≤", ">=": "≥", "<>": "≠", "IN": "in"}
_Part = dict[str, Any]


def rule_drawing(rule: RuleTree) -> dict[str, list[_Part]]:
    drawing = _Drawing(rule)
    return {"nodes": drawing.nodes, "edges": drawing.edges, "arcs": drawing.arcs}


def term_caption(term: Any) -> str:
    """Shorter than the term's text, for an axis."""
    if isinstance(term, Constant):
        return shown(term.value)
    if isinstance(term, Commonest):
        return f"commonest {term_caption(term.term)}"
    if not isinstance(term, Property | Variable):
        return text_of(term)
    return ".".join(filter(None, [term.name, _key(term)]))


def caption(test: Any) -> str:
    """Shorter than the test's text, for a plot."""
    match test:
        case Comparison(left, sign, right):
            return f"{term_caption(left)} {_SIGNS.get(sign, sign)} {term_caption(right)}"
        case Junction("AND", tests) if not any(isinstance(one, Junction) for one in tests):
            return " and ".join(map(caption, tests))
        case Exists(Match([_, _], [edge], ())) if edge.type and not edge.length:
            return f"with {edge.type}"
        case Not(Exists(Match([_], [edge], ()))) if edge.type and edge.length == (1, None):
            return f"on no cycle of {edge.type}"
        case Not(Exists(Match([_, _], [edge], ()))) if edge.type and not edge.length:
            return f"without {edge.type}"
    return text_of(test)


class _Drawing:
    """A note is a test, written at a node or an edge. An arc joins two nodes that are compared."""

    def __init__(self, rule: RuleTree) -> None:
        self.nodes: list[_Part] = []
        self.edges: list[_Part] = []
        self.arcs: list[_Part] = []
        self._named: dict[str, _Part] = {}
        self._add(rule.match, False)
        self._test(rule.conclusion, True)

    def _add(self, match: Match, concluded: bool, amount: str = "") -> list[_Part]:
        """Returns the nodes that are new. `amount` is written at the first edge."""
        before = len(self.nodes)
        for node in match.nodes:
            name = "" if node.name.startswith(ANONYMOUS) else node.name
            if name not in self._named:
                part = {"at": len(self.nodes), "name": name, "label": "+".join(node.types)}
                self._named[node.name] = part | {"notes": []}
                self.nodes.append(self._named[node.name])
        for index, edge in enumerate(match.edges):
            ends = [self._named[end]["at"] for end in (edge.left, edge.right)]
            notes = [amount if index == 0 else "", edge.tie and f"same {edge.tie}"]
            self.edges.append(
                {"ends": ends[::-1] if edge.direction == "in" else ends, "label": edge.type}
                | {"arrow": edge.direction != "both", "concluded": concluded}
                | {"notes": [[note, concluded] for note in notes if note]}
            )
            if edge.name:
                self._named[edge.name] = self.edges[-1]
        new = self.nodes[before:]
        for test in match.conditions:
            self._test(test, concluded)
        return new

    def _add_braces(self, match: Match, concluded: bool, amount: str = "") -> None:
        """The names that are new in a pair of braces mean nothing outside it."""
        outer = dict(self._named)
        self._add(match, concluded, amount)
        self._named = outer

    def _owner(self, term: Any) -> _Part:
        """The node or the edge at which the term is read. A commonest value's match is drawn."""
        if not isinstance(term, Commonest):
            return self._named[term.name]
        outer = dict(self._named)
        for node in self._add(term.match, False):
            node["many"] = True
        owner, self._named = self._named[term.term.name], outer
        return owner

    def _note(self, term: Any, words: str, concluded: bool) -> _Part:
        """Write the term's key and the words at its owner, and return that."""
        owner = self.nodes[0] if isinstance(term, Constant) else self._owner(term)
        if text := f"{_key(term)} {words}".strip():
            owner["notes"].append([text, concluded])
        return owner

    def _test(self, test: Any, concluded: bool) -> None:
        is_basic = RuleTree(Match(()), test).is_basic
        match test if is_basic else None:
            case Match() as pattern:
                self._add(pattern, concluded)
            case Junction("AND", tests):
                for one in tests:
                    self._test(one, concluded)
            case Count(match, sign, number):
                self._add_braces(match, concluded, f"{OF_COUNTS[sign]} {number}")
            case Exists(match):
                self._add_braces(match, concluded, "at least 1")
            case Not(Exists(match)):
                self._add_braces(match, concluded, "none")
            case Comparison(Property(_, left), "<", Property(_, right)) if (
                left == right == ID_KEY and not concluded
            ):
                pass  # it only makes each pair of nodes count once
            case Comparison(Constant(value), "IN", term):
                self._note(term, f"has {shown(value)}", concluded)
            case Comparison(term, sign, Constant(value)):
                self._note(term, f"{_SIGNS.get(sign, sign)} {shown(value)}", concluded)
            case Comparison(left, sign, right) if not isinstance(left, Constant):
                self._relate(left, _SIGNS.get(sign, sign), right, concluded)
            case Tie(left, right):
                self._relate(left, "=", right, concluded)
            case Determines(left, right):
                self._relate(left, "determines", right, concluded)
            case Known(term):
                self._note(term, "is known", concluded)
            case Not(Known(term)):
                self._note(term, "is missing", concluded)
            case Unique(term):
                self._note(term, "is unique", concluded)
            case _:  # a key of several nodes is that of the subject
                names = () if isinstance(test, Unique) else names_in(test)
                owners = (self._named[name] for name in names if name in self._named)
                next(owners, self.nodes[0])["notes"].append([caption(test), concluded])

    def _relate(self, left: Any, word: str, right: Any, concluded: bool) -> None:
        if isinstance(left, Property) and isinstance(right, Property) and left.name == right.name:
            self._note(left, f"{word} {_key(right)}", concluded)
            return
        one, other = self._note(left, "", concluded), self._note(right, "", concluded)
        if "at" in one and "at" in other and one is not other:
            arc = {"ends": [one["at"], other["at"]], "label": word, "concluded": concluded}
            self.arcs.append(arc | {"arrow": word not in ("=", "≠")})
        # No arc can be drawn to an edge, or within one node, so one note tells the whole.
        elif "at" not in other and _key(right):
            other["notes"][-1][0] = f"{term_caption(left)} {word} {_key(right)}"
        elif _key(left):
            one["notes"][-1][0] = f"{_key(left)} {word} {term_caption(right)}"


def _key(term: Any) -> str:
    """What is written of a term at its own node."""
    match term:
        case Commonest(_, inner):
            return f"commonest {_key(inner)}".strip()
        case Property(_, key):
            return "id" if key == ID_KEY else key
        case Constant(value):
            return shown(value)
    return ""
