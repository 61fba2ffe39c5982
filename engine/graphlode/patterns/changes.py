"""Patterns of change: steps of changes to the vertices and edges of a graph.

>>> meeting = ChangePattern(2, (
...     (Change("vi", (0,), "Nurse"), Change("ei", (0, 1), None)),
...     (Change("ed", (0, 1), None),),
... ))
>>> meeting.text
'a joins as Nurse, a-b link; then a-b unlink'
"""

import hashlib
import json
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple

from graphlode.patterns.printer import quoted, vertex_name

# The kinds of change, in their order within a step, with the relationship type that stores each.
KINDS = {
    "vi": "VERTEX_INSERTED",
    "vr": "VERTEX_RELABELLED",
    "ei": "EDGE_INSERTED",
    "er": "EDGE_RELABELLED",
    "ed": "EDGE_DELETED",
    "vd": "VERTEX_DELETED",
}
_ORDER = {kind: rank for rank, kind in enumerate(KINDS)}
# The text for each kind of change: before a label, and without one.
_WORDS = {
    "vi": ("joins as", "joins"),
    "vr": ("becomes", "loses its label"),
    "ei": ("link as", "link"),
    "er": ("becomes", "loses its label"),
    "ed": ("", "unlink"),
    "vd": ("", "leaves"),
}


class ChangeType(NamedTuple):
    kind: str
    label: str | None

    def order(self) -> tuple[bool, str, bool, str]:
        """Changes to edges first. Pattern ids depend on this order."""
        return self.kind[0] == "v", self.kind, self.label is not None, self.label or ""


class Change(NamedTuple):
    kind: str
    """`vi`, `vr`, `vd`, `ei`, `er` or `ed`: a vertex or edge is inserted, relabelled or deleted."""
    vertices: tuple[int, ...]
    """A vertex, or an edge's ends: the source first, or if undirected the lesser."""
    label: str | None

    def order(self) -> tuple[int, tuple[int, ...]]:
        return _ORDER[self.kind], self.vertices


class ChangePattern(NamedTuple):
    vertices: int
    steps: tuple[tuple[Change, ...], ...]
    directed: bool = False

    @property
    def id(self) -> str:
        """For a pattern as the miner numbers it. Stored results rely on it never changing."""
        has_arrows = self.directed and self.vertices > 1
        text = json.dumps(self if has_arrows else self[:2])
        return hashlib.sha256(text.encode()).hexdigest()[:16]

    @property
    def changes(self) -> list[Change]:
        return [change for step in self.steps for change in step]

    @property
    def text(self) -> str:
        return "; then ".join(self.step_texts)

    @property
    def step_texts(self) -> list[str]:
        joint = "->" if self.directed else "-"
        return [", ".join([_change_text(change, joint) for change in step]) for step in self.steps]

    def structure(self) -> dict[str, Any]:
        steps = [
            [{"kind": kind, "vertices": list(ends), "label": label} for kind, ends, label in step]
            for step in self.steps
        ]
        return {"steps": steps}

    @classmethod
    def of(cls, structure: Mapping[str, Any], directed: bool) -> "ChangePattern":
        steps = tuple(
            tuple(Change(one["kind"], tuple(one["vertices"]), one["label"]) for one in step)
            for step in structure["steps"]
        )
        return cls(len(structure["vertices"]), steps, directed)


@lru_cache(maxsize=1 << 12)
def _change_text(change: Change, joint: str) -> str:
    who, (labelled, bare) = joint.join(map(vertex_name, change.vertices)), _WORDS[change.kind]
    return f"{who} {bare}" if change.label is None else f"{who} {labelled} {quoted(change.label)}"
