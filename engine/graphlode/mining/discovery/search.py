"""`discover` for a job: read the graph, find the rules, count them exactly, and present them."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import Any

import numpy as np

from graphlode.errors import unknown
from graphlode.limits.stop import Stop, Stopped
from graphlode.matching.rules.profile import Profile
from graphlode.mining.discovery.candidates import Proposal, SchemaCounts
from graphlode.mining.discovery.evidence.faults import shared_causes
from graphlode.mining.discovery.miners import DiscoverOptions
from graphlode.mining.discovery.outline import outline
from graphlode.mining.discovery.pipeline import Discovery, Wishes
from graphlode.mining.discovery.ranking import in_findings
from graphlode.mining.discovery.roles import is_constraint
from graphlode.mining.discovery.schema import Schema
from graphlode.mining.discovery.steps import Steps
from graphlode.mining.discovery.subjects import MOST_ROWS, Subject
from graphlode.options import Names, exact, names
from graphlode.patterns.rules.tree import ID_KEY, Edge
from graphlode.rules.counts import Counted, count, each_in_order, exceptions_to_read
from graphlode.rules.finding_tables import SCHEMA_RULES
from graphlode.rules.presenter import FindingSearch, Presenter, Shown
from graphlode.rules.text_reader import ReadRule, profile_of
from graphlode.runs.job import Job
from graphlode.runs.search import ResultsByTable
from graphlode.store.datasets.property_graph import PropertyGraph, read_property_graph
from graphlode.wording import listed

_SECONDS_TO_COUNT_AFTER_A_STOP = 1


def read_whole(job: Job, directed: bool | None, ignored: Collection[str] = ()) -> PropertyGraph:
    job.use_direction_if_attached(directed)
    with job.timed("load"):
        return read_property_graph(
            job.connection, job.dataset, job.selection, job.stop.check, ignored
        )


def count_exactly(
    profile: Profile, wishes: Wishes, proposals: Sequence[Proposal], threads: int
) -> Iterator[tuple[Proposal, Counted]]:
    """In Neo4j, as `check` would. A rule that then misses the thresholds is left out."""
    most = exceptions_to_read(len(proposals))

    def counted(one: Proposal) -> tuple[Proposal, Counted]:
        return one, count(profile, ReadRule.of(one.rule), most, among_others=not wishes.all)

    for proposal, found in each_in_order(counted, proposals, threads):
        if wishes.demands.met(found.verdict.holds, found.verdict.applies):
            yield proposal, found


class DiscoverySearch(FindingSearch[DiscoverOptions]):
    def find(self) -> ResultsByTable:
        job, options = self.job, self.options
        graph = read_whole(job, options.directed, _ignored(job, options))
        wishes = _wishes(options, graph)
        discovery = Discovery(Steps(graph), wishes, job.stop.check)
        subjects = job.collect(discovery.search())
        job.note(*_notes(discovery.schema, subjects))
        discovery.check = lambda: None  # what was found is still chosen from
        proposals = discovery.proposals()
        counted = self._counted(wishes, [one for one in proposals if not one.counts])
        schema = {one: one.counts for one in proposals if one.counts}
        for one, found in list(counted.items()):
            verdict = found.verdict
            if found.kind.is_schema and verdict.holds == verdict.applies:
                schema[one] = SchemaCounts(verdict.applies, verdict.undecided, found.base_rate or 0)
                del counted[one]
        constraints = {one for one in counted if is_constraint(one, counted[one])}
        shown = [
            Shown(
                counted[one], counted[one].read.id, number, self._measures(one), one in constraints
            )
            for number, finding in enumerate(in_findings(counted, constraints), 1)
            for one in finding
        ]
        self.record.options |= {
            "min_confidence": wishes.demands.confidence,
            "directed": job.selection.directed,
        }
        self.record.statistics["schema"] = outline(discovery.schema)
        seen = list(discovery.faults)
        for one in (one for one in counted if one in constraints and wishes.most_suspects):
            seen += shared_causes(discovery.schema, counted[one])
        presenter = Presenter(job, profile_of(job), shown, options.save, seen, wishes.most_suspects)
        schema_rules = [
            presenter.schema_rule(ReadRule.of(one.rule), counts._asdict() | self._measures(one))
            for one, counts in schema.items()
        ]
        schema_rules.sort(key=lambda rule: rule.subject or "")
        return {**self._results(presenter), SCHEMA_RULES: schema_rules}

    def _measures(self, proposal: Proposal) -> dict[str, Any]:
        return {"above_chance": None if self.options.all else True, "bits": round(proposal.bits, 1)}

    def _counted(self, wishes: Wishes, proposals: list[Proposal]) -> dict[Proposal, Counted]:
        """After a stop, the proposals with the most bits get a moment more."""
        job = self.job
        proposals.sort(key=lambda one: -one.bits)
        if job.complete:
            return dict(job.collect(count_exactly(profile_of(job), wishes, proposals, job.threads)))
        grace, counted = Stop(_SECONDS_TO_COUNT_AFTER_A_STOP, None), {}
        profile = Profile(job.connection.until(grace), job.selection)
        with grace.ending_reads(), suppress(Stopped):
            for proposal, found in count_exactly(profile, wishes, proposals, job.threads):
                counted[proposal] = found
        return counted


def _ignored(job: Job, options: DiscoverOptions) -> list[str]:
    """Its names are checked in Neo4j, as the graph is then read without them."""
    if not (ignored := names(options.ignore or ())):
        return []
    selection = job.selection
    ours = () if selection.attached else ("id",)
    profile = profile_of(job)
    known = {*profile.keys(None), *profile.keys(Edge("", "", None, "out"))} - {*ours}
    known |= {*selection.relationship_types}
    return _checked(ignored, known, "property or relationship type")


def _wishes(options: DiscoverOptions, graph: PropertyGraph) -> Wishes:
    """With every name checked."""
    subjects = {*graph.types, *graph.relationship_types}
    targets = _possible_targets(graph) if options.target else {}
    confidence = options.min_confidence
    return Wishes(
        _checked(options.subject, subjects, "node type or relationship type"),
        [targets[n] for n in _checked(options.target, targets, "property or relationship type")],
        names(options.ignore or ()),
        None if confidence is None else float(exact(confidence) or 0),
        options.min_support,
        options.all,
        # The candidates of --all repeat each other, and would count one fault many times.
        0 if options.all else options.max_suspects or Wishes.most_suspects,
    )


def _possible_targets(graph: PropertyGraph) -> dict[str, tuple[str | None, str]]:
    """As in `Wishes.targets`, by the names that --target takes."""
    keys = {*graph.properties, *graph.relationship_properties} - {ID_KEY}
    targets: dict[str, tuple[str | None, str]] = {
        field: (None, field) for field in {*keys, *graph.relationship_types}
    }
    for type, nodes in graph.types.items():
        own = [key for key, codes in graph.properties.items() if key in keys and codes[nodes].any()]
        targets |= {f"{type}.{key}": (type, key) for key in [*own, *graph.relationship_types]}
    for type, span in graph.relationship_types.items():
        for key, codes in graph.relationship_properties.items():
            if codes[span.start : span.stop].any():
                targets[f"{type}.{key}"] = type, key
    return targets


def _checked(given: Names, known: Collection[str], what: str) -> list[str]:
    wanted = [given] if isinstance(given, str) and given in known else names(given or ())
    for name in wanted:
        if name not in known:
            raise unknown(f"{what} called", name, known)
    return wanted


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
    is_typed = np.any([schema.steps.has_types(types) for types in schema.types], axis=0)
    if untyped := graph.size - 1 - np.count_nonzero(is_typed):
        yield f"{untyped:,} of the nodes have no type, and are left out."
