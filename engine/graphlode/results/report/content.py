"""What the page holds: an index that it reads at once, and details that it reads when asked."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import islice
from typing import Any, NamedTuple

from graphlode.patterns.smarts.chemistry import ELEMENTS
from graphlode.results.rows import Column

Entry = dict[str, Any]

_PER_PART = 200
_DETAILS = ("cypher", "cases")
_ELEMENTS = frozenset(ELEMENTS[1:])
_BONDS = frozenset("single double triple aromatic".split())


class Tab(NamedTuple):
    entries: Iterable[Entry]
    """Results in their JSON form, perhaps with some of `_DETAILS`."""
    total: int
    """How many the run has."""
    title: str
    measures: Sequence[Column]
    is_cut: bool = False
    """Whether some of its results did not fit."""


def content(summary: Mapping[str, Any], lists: Mapping[str, Tab]) -> Iterator[tuple[str, Any]]:
    """Named parts. The details come first, so that only one part of them is ever in memory."""
    index: dict[str, list[Entry]] = {}
    for name, tab in lists.items():
        index[name], entries = [], iter(tab.entries)
        while part := list(islice(entries, _PER_PART)):
            details = [{key: one.pop(key) for key in _DETAILS if key in one} for one in part]
            yield f"{name}-{len(index[name]) // _PER_PART}", details
            index[name] += map(_drawable, part)
    shapes = [one for entries in index.values() for one in entries if "vertices" in one]
    labels = Counter(label for one in shapes for label in _labels(one) if label)
    labels.update(_node_types(summary, index))
    molecules = summary.get("molecules") or _look_like_molecules(summary, shapes)
    whole = {
        "run": {**summary, "molecules": molecules},
        "labels": [label for label, _ in labels.most_common()],
        "lists": index,
        "totals": {name: tab.total for name, tab in lists.items()},
        "cut": [name for name, tab in lists.items() if tab.is_cut],
        "titles": {name: tab.title for name, tab in lists.items()},
        "measures": {
            name: [column._asdict() for column in one.measures] for name, one in lists.items()
        },
        "perPart": _PER_PART,
    }
    yield "index", whole


def _drawable(entry: Entry) -> Entry:
    if "vertices" in entry:
        entry["vertices"] = [vertex.get("label") for vertex in entry["vertices"]]
        entry["edges"] = [_edge(edge) for edge in entry["edges"]]
    return entry


def _edge(edge: Entry) -> tuple[Any, ...]:
    plain = edge["source"], edge["target"], edge["label"]
    return (*plain, edge.get("tie"), edge.get("consequent")) if len(edge) > len(plain) else plain


def _labels(shape: Entry) -> Iterable[str | None]:
    if "steps" in shape:
        return (one["label"] for step in shape["steps"] for one in step if one["kind"][0] == "v")
    labels: list[str | None] = shape["vertices"]
    return labels


def _node_types(summary: Mapping[str, Any], index: Mapping[str, list[Entry]]) -> Iterator[str]:
    """Those in the schema, and in the drawings of typed rules."""
    drawings = (one.get("drawing") for entries in index.values() for one in entries)
    types = [node["label"] for drawing in drawings if drawing for node in drawing["nodes"]]
    types += [one["type"] for one in summary.get("schema", {}).get("types", ())]
    return filter(None, types)


def _look_like_molecules(summary: Mapping[str, Any], shapes: Sequence[Mapping[str, Any]]) -> bool:
    """For data that did not come as SMILES or SDF. Labels such as B and C alone prove little."""
    if not shapes or summary["options"].get("directed") or summary["options"].get("attributes"):
        return False
    atoms = {label for shape in shapes for label in shape["vertices"]}
    if not atoms <= _ELEMENTS:
        return False
    bonds = {(edge[2] or "").lower() for shape in shapes for edge in shape["edges"]}
    organic = "C" in atoms and not atoms.isdisjoint("HNO")
    coded = all(bond.isdigit() or not bond for bond in bonds)
    return bonds <= _BONDS or (summary.get("kind") == "collection" and organic and coded)
