"""From sequences of snapshots to the graph of their changes.

Each vertex of each sequence is a node. A change is a relationship: between the ends of an edge, or
from a vertex to itself. The first snapshot is step 0, and is all insertions.
"""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from graphlode.formats.build.graph import Columns, GraphData
from graphlode.patterns.changes import KINDS

_CODE = {kind: code for code, kind in enumerate(KINDS)}
_OUR_KEYS = ("step", "time", "changed")

History = dict[int, Any]
"""The state of a vertex or an edge in each snapshot that has it."""


@dataclass
class Snapshots:
    attributes: list[str]
    times: dict[str, list[Any]] = field(default_factory=dict)
    """For each sequence, the time of each snapshot."""
    vertices: dict[tuple[str, str], History] = field(default_factory=lambda: defaultdict(dict))
    """By sequence and id. A state is a tuple with the value of each attribute."""
    edges: dict[tuple[str, str, str], History] = field(default_factory=lambda: defaultdict(dict))
    """By sequence and ends, the lesser first. A state is a label."""


def graph_of_changes(snapshots: Snapshots) -> GraphData:
    keys = [f"{key}_" if key in _OUR_KEYS else key for key in snapshots.attributes]
    row_of = {vertex: row for row, vertex in enumerate(snapshots.vertices)}
    ends: list[tuple[int, int, int]] = []
    changes: list[dict[str, Any]] = []

    for (sequence, vertex), history in snapshots.vertices.items():
        times, row = snapshots.times[sequence], row_of[sequence, vertex]
        for action, step in _changes(history, len(times)):
            own = {"step": step, "time": times[step]}
            if action != "d":
                own |= zip(keys, history[step], strict=True)
            if action == "r":  # it is a relabelling only under a label made of these
                pairs = zip(keys, history[step - 1], history[step], strict=True)
                own["changed"] = [key for key, old, new in pairs if old != new]
            ends.append((row, row, _CODE["v" + action]))
            changes.append(own)

    for (sequence, source, target), history in snapshots.edges.items():
        times = snapshots.times[sequence]
        for action, step in _changes(history, len(times)):
            ends.append((row_of[sequence, source], row_of[sequence, target], _CODE["e" + action]))
            changes.append({"step": step, "time": times[step], "label": history.get(step)})

    firsts = [history[min(history)] for history in snapshots.vertices.values()]
    nodes: Columns = {"sequence": [v[0] for v in row_of], "id": [v[1] for v in row_of]}
    nodes |= {key: [state[at] for state in firsts] for at, key in enumerate(keys)}
    properties = dict.fromkeys([*_OUR_KEYS, "label", *keys])
    return GraphData(
        nodes=nodes,
        edges=np.array(ends, np.int64).reshape(-1, 3),
        edge_labels=list(KINDS.values()),
        edge_attributes={key: [change.get(key) for change in changes] for key in properties},
        graphs={"id": list(snapshots.times), "times": list(snapshots.times.values())},
        sequences=True,
    )


def _changes(history: History, length: int) -> Iterator[tuple[str, int]]:
    """Each insertion, relabelling and deletion, by its first letter, with its step."""
    for step, state in history.items():
        if step - 1 not in history:
            yield "i", step
        elif history[step - 1] != state:
            yield "r", step
        if step + 1 not in history and step + 1 < length:
            yield "d", step + 1
