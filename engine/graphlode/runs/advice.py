"""What a run tells its user when the result is empty, partial, or not what they may expect."""

from collections.abc import Iterator, Mapping, Sequence
from fractions import Fraction
from typing import Any

from graphlode.errors import InputError
from graphlode.matching.collection.protocol import Survey
from graphlode.mining.collection.gspan import Search
from graphlode.mining.found import Bounds
from graphlode.mining.graph.edge_kinds import best_support
from graphlode.mining.graph.growth import Context
from graphlode.options import exact
from graphlode.stopping import Stop
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.vertices import Vertices
from graphlode.wording import listed

_SMALL_LABELS_NAMED = 10

# What each kind of data set is, and what can be done with it.
_KINDS = {
    "graph": ("one graph", "Try `mine frequent --closed` or `mine rules`"),
    "collection": ("a collection of graphs", "Try `mine frequent` or `mine jump`"),
    "sequences": ("sequences of snapshots", "Try `mine sequences`"),
}


def about_labels(dataset: DatasetRecord, vertices: Vertices, chosen: bool) -> Iterator[str]:
    source = ",".join(vertices.label_keys)
    if not source and not chosen and dataset.attributes:
        yield no_label(dataset)
    labelled = sum(len(vertices.spans[label]) for label in vertices.label_values)
    if missing := len(vertices.node_ids) - labelled:
        yield (
            f"The label ({source}) is missing on {missing:,} of {len(vertices.node_ids):,} "
            "vertices. They match no labelled pattern vertex."
            + " For Neo4j's labels, pass --label :labels."
            * (dataset.selection.attached and not chosen)
        )
    if source and labelled > 4 and len(vertices.label_values) >= 0.8 * labelled:
        yield (
            f"The label ({source}) has a different value on nearly every vertex: "
            f"{len(vertices.label_values):,} values on {labelled:,} vertices, so little can recur. "
            "Choose a category with --label, or pass --label '' to mine the structure alone."
        )


def no_label(dataset: DatasetRecord) -> str:
    return (
        "There is no `label` column, so all vertices count as alike. "
        f"Choose one with --label: {', '.join(dataset.attributes)}."
    )


def small_labels(vertices: Vertices, threshold: int) -> str | None:
    """Support counts distinct vertices, so a label with too few of them is in no pattern."""
    sizes = {label: len(vertices.spans[label]) for label in vertices.labels if label}
    small = sorted((label for label in sizes if sizes[label] < threshold), key=sizes.__getitem__)
    if not small:
        return None
    named = listed([f"{label} ({sizes[label]:,})" for label in small[::-1]], _SMALL_LABELS_NAMED)
    return (
        f"These labels have too few nodes to reach a support of {threshold:,}, so no pattern has "
        f"them: {named}. A lower --min-support takes them in."
    )


def no_patterns(context: Context, vertices: Vertices, miner: str) -> str:
    threshold, ties = context.bounds.threshold, list(vertices.attributes)
    problem = f"No pattern {'with a tie ' if ties else ''}has a support of {threshold:,} or more."
    if best := best_support(context.matcher, threshold, ties):
        problem += f" The best has {best:,}: try --min-support {best} or less."
    elif threshold > 1:
        problem += " None has more than 1: try another --label, or --min-support 1."
    else:
        ends = "share an attribute value" if ties else "both have a label"
        problem += f" There is no edge at all, or none whose two ends {ends}."
    if ties:
        plain = "pass --plain" if miner == "rules" else "use `mine frequent`"
        problem += (
            " A tie is an edge whose two ends have the same value of one attribute. "
            f"For patterns without ties, {plain}."
        )
    return problem


def about_rules(
    options: Mapping[str, Any], shares: Sequence[float | None], kept: int
) -> Iterator[str]:
    """`shares` says how often each mined rule holds, and is None for one that was not counted."""
    counted = [share for share in shares if share is not None]
    filtered = bool(exact(options["min_holds"]))
    if uncounted := len(shares) - len(counted):
        fate = "are left out by --min-holds" if filtered else "come last"
        yield (
            f"{uncounted:,} of the rules share two or more vertices between their sides, and their "
            f"places were not counted. They {fate}."
        )
    if filtered and counted and not kept:
        least = int(max(counted) * 100) / 100
        yield f"No rule holds often enough. To get the best, try --min-holds {least}."
    if filtered and exact(options["min_confidence"]):
        yield (
            f"Rules also need an MNI confidence of {options['min_confidence']}. "
            "To go by --min-holds alone, pass --min-confidence 0."
        )


def no_rules(bounds: Bounds, best_confidence: Fraction) -> str:
    if best_confidence:
        least = int(best_confidence * 100) / 100
        return f"No rule has enough MNI confidence. To get the best, try --min-confidence {least}."
    if bounds.max_edges == 1 or bounds.max_vertices == 2:
        return "A rule needs a pattern of two edges: raise --max-edges or --max-vertices."
    return "A rule needs a pattern of two edges, and none is frequent: try a lower --min-support."


def nothing_in_collection(search: Search, frequent: int) -> str:
    if frequent:
        return "There are frequent patterns, but none passes the filter within the size bounds."
    # Extending the single vertices gives every one-edge pattern.
    edges = search.matcher.extend(search.matcher.roots(1), Survey(1))
    best = max((child.support for found in edges for child in found.children), default=0)
    if best >= search.bounds.threshold:
        return nothing_in_collection(search, frequent=1)
    problem = f"No pattern is in {search.bounds.threshold:,} graphs or more."
    if best:
        return f"{problem} The best is in {best:,}: try --min-support {best} or less."
    return f"{problem} There is no edge whose two ends both have a label."


def wrong_kind(dataset: DatasetRecord, what: str, kinds: Sequence[str]) -> InputError:
    needed = " or ".join(_KINDS[kind][0] for kind in kinds)
    if list(kinds) == ["sequences"]:
        return InputError(
            f"{what} needs {needed}, and {dataset.name} is {_KINDS[dataset.kind][0]}. Load a log "
            "of events with --step and --window, or tables with `sequence` and `time` columns."
        )
    return InputError(
        f"{what} needs {needed}, and {dataset.name} is {'. '.join(_KINDS[dataset.kind])}."
    )


def no_changes(threshold: int, best: int, from_empty: bool) -> str:
    if best:
        return (
            f"No pattern is in {threshold:,} sequences or more. "
            f"The best is in {best:,}: try --min-support {best} or less."
        )
    return "Nothing changes." + " --from-empty counts the first snapshot too." * (not from_empty)


def changed(dataset: DatasetRecord, sign: str) -> InputError:
    return InputError(f"{dataset.name} was edited in Neo4j ({sign}). Load it again with --replace.")


def changed_under_run(dataset: DatasetRecord) -> str:
    return (
        f"{dataset.name} was edited during the run, so patterns may be missing and their counts "
        "wrong. Mine it again when it is at rest."
    )


def stopped(stop: Stop) -> str:
    return (
        f"Stopped by the {stop.reason}. The result is partial: "
        "all that it lists is right, but more may be missing."
    )
