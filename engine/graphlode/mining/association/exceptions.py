"""The exceptions to a rule of `mine rules`: each is a whole match of its antecedent."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import Any, NamedTuple

from graphlode.datasets import columns
from graphlode.datasets.columns import checked_label_keys
from graphlode.matching.graph.protocol import GraphMatcher, Listing, can_match
from graphlode.mining.association.splits import split_of
from graphlode.patterns.label_values import tie_values
from graphlode.patterns.pattern import Pattern, connecting, ends
from graphlode.patterns.printer import vertex_name
from graphlode.patterns.splits import Split
from graphlode.results.queries import plain
from graphlode.results.rows import Rows
from graphlode.results.tables import RunResults
from graphlode.rules.rule import Rule
from graphlode.runs.job import Job, job_of
from graphlode.runs.options import MatcherOptions
from graphlode.runs.view import ViewWithIds
from graphlode.store.results.runs import list_runs


def view_of(
    run: RunResults, job: Job, matcher: str | None, more: Sequence[str] = ()
) -> ViewWithIds:
    """The data of a running job, with the run's labels, its ties and `more` attributes."""
    dataset, used = job.dataset, run.record.options
    run.progress.note(f"Applying {run.id or 'the run'} to {dataset.name}.")
    attributes = list(dict.fromkeys([*(used.get("attributes") or ()), *more]))
    if run.id and any(other.id == run.id and other.outdated for other in list_runs(run.connection)):
        run.progress.note(
            f"{dataset.name} was replaced after {run.id}. Its rules meet the new data."
        )
        checked_label_keys(job.reader, used["label"])
        columns.attribute_keys(dataset, attributes)
    job.fingerprint([*used["label"], *attributes])
    labels = columns.stored_label_keys(dataset, used["label"])
    return ViewWithIds(job, labels, attributes, matcher or run.record.matcher)


class Exceptions(NamedTuple):
    rows: Rows[dict[str, str]]
    """The id of the node at each letter."""
    values: list[dict[str, Any]]
    """For each row of an attribute rule, its two values, under keys such as `a.office`."""


def find_exceptions(run: RunResults, rule: Rule, options: MatcherOptions, limit: int) -> Exceptions:
    """Up to `limit` of them, or all if that is 0."""
    job, attribute = job_of(run, options), getattr(rule, "attribute", None)
    with job.running():
        view = view_of(run, job, options.matcher, [attribute] if attribute else [])
        found = (witness for holds, witness in verdicts_of(view, rule) if not holds)
        witnesses = list(islice(found, limit or None))
    witnesses.sort(key=lambda one: [view.ids[vertex] for vertex in one.values()])
    edges = rule.pattern.edges if attribute else split_of(rule).antecedent
    rows = Rows(
        [ids_in(view, one) for one in witnesses], list(map(vertex_name, sorted(ends(edges))))
    )
    return Exceptions(rows, [values_in(view, rule, one) for one in witnesses])


def ids_in(view: ViewWithIds, witness: dict[int, int]) -> dict[str, str]:
    return {vertex_name(at): view.ids[vertex] for at, vertex in witness.items()}


def values_in(view: ViewWithIds, rule: Rule, witness: dict[int, int]) -> dict[str, Any]:
    """The two that an attribute rule compares."""
    if not (attribute := getattr(rule, "attribute", None)):
        return {}
    cells = view.vertices.attributes[attribute]
    return {f"{vertex_name(at)}.{attribute}": plain(cells[witness[at]]) for at in rule.positions}


def verdicts_of(view: ViewWithIds, rule: Rule) -> Iterator[tuple[bool, dict[int, int]]]:
    if attribute := getattr(rule, "attribute", None):
        cells = view.vertices.attributes[attribute]
        return comparisons(view.matcher, rule.pattern, list(rule.positions), cells)
    return verdicts(view.matcher, split_of(rule))


def verdicts(matcher: GraphMatcher, split: Split) -> Iterator[tuple[bool, dict[int, int]]]:
    """For each place, whether the rule holds there, and a witness. Those where it holds come first.

    A place is the images of the vertices that the two sides share.
    """
    shared, settled = list(split.shared), set()
    for place, witness in _places(matcher, split.whole, shared):
        if place not in settled:
            settled.add(place)
            yield True, dict(enumerate(witness))
    antecedent, positions = split.whole.part(split.antecedent)
    for place, witness in _places(matcher, antecedent, list(map(positions.index, shared))):
        if place not in settled:
            settled.add(place)
            yield False, dict(zip(positions, witness, strict=True))


def comparisons(
    matcher: GraphMatcher, antecedent: Pattern, pair: list[int], cells: Sequence[Any]
) -> Iterator[tuple[bool, dict[int, int]]]:
    """For an attribute rule, each matching pair with both values: whether they agree; a witness."""
    seen = set()
    for place, witness in _places(matcher, antecedent, pair):
        one, other = (tie_values(cells[vertex]) for vertex in place)
        if one and other and place not in seen:
            seen.add(place)
            yield not one.isdisjoint(other), dict(enumerate(witness))


def _places(
    matcher: GraphMatcher, pattern: Pattern, positions: list[int]
) -> Iterator[tuple[tuple[int, ...], list[int]]]:
    if can_match(matcher, pattern):
        for rows in matcher.embeddings(Listing(pattern, connecting(pattern, positions))):
            yield from zip(map(tuple, rows[:, positions].tolist()), rows.tolist(), strict=True)
