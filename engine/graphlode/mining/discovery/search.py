"""`discover` for a job: read the graph, find the rules, count them exactly, and present them."""

from collections.abc import Collection, Iterator, Sequence
from typing import Any, Generic, TypeVar

import numpy as np

from graphlode.errors import unknown
from graphlode.matching.typed.chance import base_rate_of
from graphlode.matching.typed.memory import TypedMatcher
from graphlode.matching.typed.outcomes import outcome_of
from graphlode.mining.discovery.counts import Proposal
from graphlode.mining.discovery.discovering import Discovery, Wishes
from graphlode.mining.discovery.miners import DiscoverOptions
from graphlode.mining.discovery.opening import OpenGraph
from graphlode.mining.discovery.outline import outline
from graphlode.mining.discovery.presenting import Presenter, Shown
from graphlode.mining.discovery.ranking import in_findings
from graphlode.mining.discovery.results import RULES, SUSPECTS
from graphlode.mining.discovery.schema import Schema
from graphlode.mining.discovery.subjects import MOST_ROWS, Subject
from graphlode.mining.discovery.suspects import Counted
from graphlode.options import exact, names
from graphlode.patterns.typed.rule import ID_KEY
from graphlode.patterns.typed.text import rule_id
from graphlode.runs.job import Job
from graphlode.runs.options import RunOptions
from graphlode.runs.search import ResultsByTable, Search
from graphlode.store.datasets.property_graph import PropertyGraph, read_property_keys
from graphlode.store.results.saving import RunWriter
from graphlode.wording import listed

Options = TypeVar("Options", bound=RunOptions)


def open_whole(job: Job, directed: bool | None, ignored: Collection[str] = ()) -> OpenGraph:
    job.use_direction_if_attached(directed)
    return OpenGraph(job, ignored=ignored)


def count_exactly(
    matcher: TypedMatcher, wishes: Wishes, proposals: Sequence[Proposal]
) -> dict[Proposal, Counted]:
    """On all subjects. A rule that passed the thresholds only on a sample is left out."""
    counted = {}
    for proposal in proposals:
        outcome = outcome_of(matcher, proposal.rule)
        if wishes.demands.met(np.count_nonzero(outcome.holds), len(outcome.holds)):
            counted[proposal] = Counted(
                rule_id(proposal.rule), outcome, base_rate_of(matcher, outcome)
            )
    return counted


class TypedSearch(Search[Options], Generic[Options]):
    """What `discover` and `check` share."""

    _presenter: Presenter

    def _results(self, presenter: Presenter) -> ResultsByTable:
        self._presenter, rules = presenter, presenter.rules()
        self.record.options["directed"] = self.job.selection.directed
        self.record.rules = len(rules)
        return {RULES: rules, SUSPECTS: presenter.suspects()}

    def save_more(self, writer: RunWriter) -> None:
        self._presenter.save(writer, writer.nodes_in[SUSPECTS.name])


class DiscoverySearch(TypedSearch[DiscoverOptions]):
    def find(self) -> ResultsByTable:
        job, options = self.job, self.options
        graph = open_whole(job, options.directed, _ignored(job, options))
        matcher, wishes = graph.matcher, _wishes(options, graph.matcher.graph)
        discovery = Discovery(matcher, wishes)
        subjects = job.collect(discovery.search())
        if not job.complete:  # what was found is still counted and shown
            matcher.check = lambda: None
        job.note(*_notes(discovery.schema, subjects))
        counted = count_exactly(matcher, wishes, discovery.proposals())
        shown = [
            Shown(counted[proposal], number, proposal.bits)
            for number, finding in enumerate(in_findings(counted), 1)
            for proposal in finding
        ]
        self.record.options["min_confidence"] = wishes.demands.confidence
        self.record.statistics["schema"] = outline(discovery.schema)
        # The candidates of --all repeat each other, and would count one fault many times.
        presenter = Presenter(graph, shown, options.save, with_suspects=not options.all)
        return self._results(presenter)


def _ignored(job: Job, options: DiscoverOptions) -> list[str]:
    """With every name checked, by the keys alone."""
    if not (ignored := names(options.ignore or ())):
        return []
    selection = job.selection
    ours = () if selection.attached else ("id",)
    known = {key for key in read_property_keys(job.connection, selection) if key not in ours}
    known |= {*read_property_keys(job.connection, selection, relationship="")}
    known |= {*selection.relationship_types}
    for name in ignored:
        if name not in known:
            raise unknown("property or relationship type called", name, known)
    return ignored


def _wishes(options: DiscoverOptions, graph: PropertyGraph) -> Wishes:
    """With every name checked."""
    keys = {*graph.properties, *graph.relationship_properties} - {ID_KEY}
    fields, subjects = {*keys, *graph.relationship_types}, {*graph.types, *graph.relationship_types}

    def checked(typed: Any, known: Collection[str], what: str) -> list[str]:
        wanted = [typed] if isinstance(typed, str) and typed in known else names(typed or ())
        for name in wanted:
            if name not in known:
                raise unknown(f"{what} called", name, known)
        return wanted

    targets: dict[str, tuple[str | None, str]] = {field: (None, field) for field in fields}
    for type, members in graph.types.items() if options.target else ():
        own = [
            key for key in graph.properties if key in keys and graph.properties[key][members].any()
        ]
        targets |= {f"{type}.{key}": (type, key) for key in [*own, *graph.relationship_types]}
    for type, span in graph.relationship_types.items() if options.target else ():
        columns = graph.relationship_properties.items()
        targets |= {
            f"{type}.{key}": (type, key) for key, c in columns if c[span.start : span.stop].any()
        }
    confidence = options.min_confidence
    return Wishes(
        checked(options.subject, subjects, "node type or relationship type"),
        [
            targets[name]
            for name in checked(options.target, targets, "property or relationship type")
        ],
        names(options.ignore or ()),
        None if confidence is None else float(exact(confidence) or 0),
        options.min_support,
        options.all,
    )


def _notes(schema: Schema, subjects: Sequence[Subject]) -> Iterator[str]:
    graph = schema.graph
    if large := [one.name or "the nodes" for one in subjects if len(one.members) > MOST_ROWS]:
        yield f"Rules about {listed(large)} were sought in a sample, and are counted on all."
    if mutual := sorted({type for type, _ in schema.mutual - schema.both_ways}):
        yield f"Taken as mutual, whichever way they are stored: {listed(mutual, 8)}."
    profiles = (item for types in schema.types for item in schema.profiles(types).items())
    if unread := sorted({key for key, profile in profiles if not profile.is_read}):
        yield f"Too long to compare, and only checked for being there: {listed(unread)}."
    if blanks := sorted(graph.keys_with_blanks):
        yield f"An empty text, NULL or NaN counts as missing, in {listed(blanks)}."
    if graph.types and (
        untyped := graph.size - 1 - len(np.unique(np.concatenate([*graph.types.values()])))
    ):
        yield f"{untyped:,} of the nodes have no type, and are left out."
