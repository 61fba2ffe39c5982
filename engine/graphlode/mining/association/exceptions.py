"""Applying a run to its data set as that is now, and finding the exceptions to its rules."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from itertools import islice
from typing import Any

from graphlode.datasets import columns
from graphlode.datasets.columns import checked_label_keys
from graphlode.datasets.subsets import as_in_run
from graphlode.errors import InputError, unknown
from graphlode.matching.graph.protocol import GraphMatcher, Listing, can_match
from graphlode.mining.association.results import (
    GENERAL_PATTERNS,
    GENERAL_RULES,
    RULES,
    AttributeRule,
    MinedRule,
    split_of,
    stored_attribute_rule,
)
from graphlode.patterns.label_values import tie_values
from graphlode.patterns.pattern import Pattern, connecting, ends
from graphlode.patterns.printer import vertex_name
from graphlode.patterns.splits import Split
from graphlode.progress import Progress
from graphlode.results.patterns import PATTERNS, MinedPattern, shape_of
from graphlode.results.queries import plain
from graphlode.results.rows import Rows
from graphlode.results.tables import ResultTable, RunResults
from graphlode.runs.job import Job, open_dataset, wrong_kind
from graphlode.runs.options import MatcherOptions
from graphlode.runs.view import ViewWithIds
from graphlode.store.datasets.graph import read_vertices
from graphlode.store.datasets.reader import DatabaseReader
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.selection import ID
from graphlode.store.datasets.watch import not_replaced
from graphlode.store.results.runs import list_runs, read_attribute_rule


def dataset_of(run: RunResults) -> DatasetRecord:
    """It must be one graph, and the run must be one of patterns or rules."""
    if PATTERNS not in run.tables:
        raise InputError(
            f"{run.id or 'This run'} is a run of `{run.record.miner}`, and has no rules or "
            "patterns to apply. Name a run of `graphlode mine`; `graphlode runs` lists them."
        )
    dataset = open_dataset(run.connection, Progress(visible=False), run.record.dataset)
    if not dataset.kind == run.record.kind == "graph":
        raise wrong_kind(dataset, "Applying rules", ["graph"])
    return dataset


@contextmanager
def applied(
    run: RunResults, options: MatcherOptions, more: Sequence[str] = ()
) -> Iterator[ViewWithIds]:
    """A running job's view of the data, with the run's labels, its ties and `more` attributes."""
    dataset, used = dataset_of(run), run.record.options
    run.progress.note(f"Applying {run.id or 'the run'} to {dataset.name}.")
    attributes = list(dict.fromkeys([*(used.get("attributes") or ()), *more]))
    if run.id and any(other.id == run.id and other.outdated for other in list_runs(run.connection)):
        run.progress.note(
            f"{dataset.name} was replaced after {run.id}. Its rules meet the new data."
        )
        checked_label_keys(DatabaseReader(run.connection, dataset), used["label"])
        columns.attribute_keys(dataset, attributes)
    dataset = as_in_run(run.connection, dataset, used)
    job = Job(run.connection, run.progress, dataset, options, used["directed"])
    with job.running():
        job.fingerprint([*used["label"], *attributes])
        labels = columns.stored_label_keys(dataset, used["label"])
        yield ViewWithIds(job, labels, attributes, options.matcher or run.record.matcher)


def pattern_or_rule(run: RunResults, id: str) -> MinedPattern | MinedRule:
    tables: list[ResultTable[Any]] = [PATTERNS, RULES, GENERAL_PATTERNS, GENERAL_RULES]
    if found := run.find(id, tables):
        result: MinedPattern | MinedRule = found[1]
        return result
    raise unknown(f"mined pattern or rule in {run.id or 'this run'} with the id", id, ())


def rule_with_id(run: RunResults, id: str) -> MinedRule | AttributeRule:
    """Also an attribute rule that a prediction stored."""
    if stored := run.id and read_attribute_rule(run.connection, run.id, id):
        return stored_attribute_rule(stored)
    if isinstance(result := pattern_or_rule(run, id), MinedPattern):
        raise InputError(f"{id} is a pattern, and only a rule has exceptions.")
    return result


def find_exceptions(
    run: RunResults, rule: MinedRule | AttributeRule | str, options: MatcherOptions, limit: int
) -> Rows[dict[str, str]]:
    """Up to `limit` of them, or all if that is 0. Each is one match of the antecedent."""
    dataset_of(run)
    if not isinstance(rule, MinedRule | AttributeRule):
        rule = rule_with_id(run, getattr(rule, "id", rule))
    with applied(run, options, [rule.attribute] if isinstance(rule, AttributeRule) else []) as view:
        if isinstance(rule, MinedRule):
            edges, found = split_of(rule).antecedent, exceptions(view.matcher, split_of(rule))
        else:
            pattern, cells = (
                pattern_or_rule(run, rule.antecedent),
                view.vertices.attributes[rule.attribute],
            )
            assert isinstance(pattern, MinedPattern)
            edges = pattern.edges
            found = disagreements(view.matcher, shape_of(pattern), list(rule.positions), cells)
        rows = [
            {vertex_name(position): view.ids[vertex] for position, vertex in witness.items()}
            for witness in islice(found, limit or None)
        ]
    rows.sort(key=lambda row: list(row.values()))
    return Rows(rows, list(map(vertex_name, sorted(ends(edges)))))


def values_compared(
    run: RunResults, rule: MinedRule | AttributeRule, rows: Sequence[dict[str, str]]
) -> list[dict[str, Any]]:
    """For each exception to an attribute rule, its two values, under keys such as `a.office`."""
    if not (isinstance(rule, AttributeRule) and rows):
        return [{} for _ in rows]
    keys, dataset = [ID, rule.attribute], dataset_of(run)
    with not_replaced(run.connection, dataset):
        cells = read_vertices(run.connection, dataset.selection, (), keys).attributes
    value_of = dict(zip(cells[ID], cells[rule.attribute], strict=True))
    letters = list(map(vertex_name, rule.positions))
    return [
        {f"{at}.{rule.attribute}": plain(value_of.get(row[at])) for at in letters} for row in rows
    ]


def exceptions(matcher: GraphMatcher, split: Split) -> Iterator[dict[int, int]]:
    """One witness for each. A place is the images of the vertices that the two sides share."""
    shared = sorted(ends(split.antecedent) & ends(split.consequent))
    settled = {place for place, _ in _places(matcher, split.whole, shared)}
    antecedent, positions = split.whole.part(split.antecedent)
    for place, witness in _places(matcher, antecedent, list(map(positions.index, shared))):
        if place not in settled:
            settled.add(place)
            yield dict(zip(positions, witness, strict=True))


def disagreements(
    matcher: GraphMatcher, antecedent: Pattern, pair: list[int], cells: Sequence[Any]
) -> Iterator[dict[int, int]]:
    """For an attribute rule: the matching pairs whose values are both known, and differ."""
    seen = set()
    for place, witness in _places(matcher, antecedent, pair):
        one, other = (tie_values(cells[vertex]) for vertex in place)
        if one and other and one.isdisjoint(other) and place not in seen:
            seen.add(place)
            yield dict(enumerate(witness))


def _places(
    matcher: GraphMatcher, pattern: Pattern, positions: list[int]
) -> Iterator[tuple[tuple[int, ...], list[int]]]:
    if can_match(matcher, pattern):
        with closing(matcher.embeddings(Listing(pattern, connecting(pattern, positions)))) as parts:
            for rows in parts:
                yield from zip(map(tuple, rows[:, positions].tolist()), rows.tolist(), strict=True)
