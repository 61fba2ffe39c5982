"""What the page holds: an index that it reads at once, and details that it reads when asked."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from itertools import islice
from typing import Any, NamedTuple

from graphlode.results.report.chemistry import look_like_molecules
from graphlode.results.report.trees import tree

Entry = dict[str, Any]

_PER_PART = 200
_DETAILS = ("cypher", "instances", "graphs", "members")


class Listing(NamedTuple):
    entries: Iterable[Entry]
    """Results in their JSON form, perhaps with some of `_DETAILS`."""
    total: int
    """How many the run has, which may be more."""


def content(summary: Mapping[str, Any], lists: Mapping[str, Listing]) -> Iterator[tuple[str, Any]]:
    """Named parts. The details come first, so that only one part of them is ever in memory."""
    index: dict[str, list[Entry]] = {}
    for name, listing in lists.items():
        index[name], entries = [], iter(listing.entries)
        while part := list(islice(entries, _PER_PART)):
            details = [{key: one.pop(key) for key in _DETAILS if key in one} for one in part]
            yield f"{name}-{len(index[name]) // _PER_PART}", details
            index[name] += map(_drawable, part)
    shapes = [one for entries in index.values() for one in entries if "vertices" in one]
    labels = Counter(label for one in shapes for label in _labels(one) if label)
    molecules = summary.get("molecules") or look_like_molecules(summary, shapes)
    whole = {
        "run": {**summary, "molecules": molecules},
        "labels": [label for label, _ in labels.most_common()],
        "lists": index,
        "totals": {name: listing.total for name, listing in lists.items()},
        "perPart": _PER_PART,
    }
    yield "index", whole


def _drawable(entry: Entry) -> Entry:
    if "vertices" in entry:
        entry["vertices"] = [vertex.get("label") for vertex in entry["vertices"]]
        entry["edges"] = [_edge(edge) for edge in entry["edges"]]
    elif "depth" in entry:
        entry["trees"] = [tree(entry["text"])]
    elif "consequent" in entry:
        entry["trees"] = [tree(entry.pop(side)["text"]) for side in ("antecedent", "consequent")]
    return entry


def _edge(edge: Entry) -> tuple[Any, ...]:
    plain = edge["source"], edge["target"], edge["label"]
    return (*plain, edge.get("tie"), edge.get("consequent")) if len(edge) > len(plain) else plain


def _labels(shape: Entry) -> Iterable[str | None]:
    if "steps" in shape:
        return (one["label"] for step in shape["steps"] for one in step if one["kind"][0] == "v")
    labels: list[str | None] = shape["vertices"]
    return labels
