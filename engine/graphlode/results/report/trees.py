"""A formula's text as the tree that it stands for."""

import json
import re
from typing import Any

_WORD = r'("(?:[^"\\]|\\.)*"|[\w.-]+)'
_ATOM = re.compile(rf"{_WORD}\({_WORD}, {_WORD}\)")


def tree(text: str) -> dict[str, Any]:
    """Each atom joins a variable that was met before to a new one, or to a constant."""
    variables: dict[str, dict[str, Any]] = {"A": {"name": "A", "children": []}}
    for relation, source, target in _ATOM.findall(text):
        outgoing = source in variables
        known, new = (source, target) if outgoing else (target, source)
        child = {"name": _unquoted(new), "relation": _unquoted(relation), "outgoing": outgoing}
        variables[known]["children"].append(child)
        if new[0].isupper():
            child["children"] = []
            variables[new] = child
    return variables["A"]


def _unquoted(word: str) -> str:
    return str(json.loads(word)) if word.startswith('"') else word
