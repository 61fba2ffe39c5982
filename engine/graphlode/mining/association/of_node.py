"""The patterns and rules of a run that one node is in. The matcher is asked, and no sample."""

from typing import Any

from graphlode.datasets import columns
from graphlode.matching.graph.protocol import GraphMatcher, Listing, can_match
from graphlode.mining.association.results import RULES
from graphlode.mining.graph.occurrences import Occurrences, Outline
from graphlode.patterns.pattern import Pattern
from graphlode.patterns.printer import vertex_name
from graphlode.results.patterns import PATTERNS, shape_of
from graphlode.results.tables import RunResults
from graphlode.runs.job import job_of
from graphlode.runs.options import LimitOptions
from graphlode.runs.view import ViewWithIds

_MOST_EMBEDDINGS = 10_000

Row = dict[str, Any]


def patterns_and_rules_of(run: RunResults, id: str) -> tuple[list[Row], list[Row]]:
    """Each has the letters at which the node can stand, and the occurrences that it is in."""
    used, patterns = run.record.options, run[PATTERNS]
    job = job_of(run, LimitOptions(), ["graph", "collection"])
    parts: dict[str, Row] = {}
    with job.running(), run.progress.task("Matching at the node", len(patterns)) as step:
        labels = columns.stored_label_keys(job.dataset, used["label"])
        view = ViewWithIds(job, labels, used.get("attributes") or (), run.record.matcher)
        view.find([id], run.names.values())
        vertices = [vertex for vertex, own in enumerate(view.ids) if own == id]  # one in each graph
        for pattern in patterns:
            if part := _part_in(view.matcher, shape_of(pattern), vertices):
                parts[pattern.id] = part
            step(1)
    held = [one for one in patterns if one.id in parts]
    rules = [one for one in run[RULES] if one.whole.id in parts]
    return (
        [{"id": one.id, "support": one.support, **parts[one.id], "text": one.text} for one in held],
        [
            {"id": one.id, "holds": one.holds, "applies": one.applies}
            | {**parts[one.whole.id], "text": one.text}
            for one in rules
        ],
    )


def _part_in(matcher: GraphMatcher, pattern: Pattern, vertices: list[int]) -> Row | None:
    """Around a hub there may be too many occurrences to count, and then their number is None."""
    if not can_match(matcher, pattern):
        return None
    found, letters, all_seen = Occurrences(Outline.of(pattern)), [], True
    positions = range(len(pattern.vertices))
    for position in positions:
        span = matcher.spans[pattern.vertices[position]]
        roots, seen = sum(1 << span.index(vertex) for vertex in vertices if vertex in span), 0
        order = [position, *(other for other in positions if other != position)]
        most = _MOST_EMBEDDINGS if all_seen else 0
        for part in matcher.embeddings(Listing(pattern, order, roots, most + 1)) if roots else ():
            found.add(part)
            if (seen := seen + len(part)) > most:
                all_seen = False
                break
        letters += [vertex_name(position)] if seen else []
    return {"at": letters, "occurrences": len(found) if all_seen else None} if letters else None
