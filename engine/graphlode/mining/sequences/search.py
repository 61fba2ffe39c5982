"""Searching sequences of snapshots for patterns of change."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np

from graphlode.datasets.columns import no_label
from graphlode.errors import InputError
from graphlode.limits.stop import Stopped
from graphlode.matching.sequences.cypher import CypherSequenceMatcher
from graphlode.matching.sequences.protocol import SequenceMatcher
from graphlode.mining.found_patterns import Found
from graphlode.mining.pattern_search import Instance, PatternSearch
from graphlode.mining.sequences.miners import SequenceOptions
from graphlode.patterns.contacts import contacts, has_only_contacts
from graphlode.results.pattern_layout import PatternLayout
from graphlode.results.patterns import (
    PATTERNS,
    MinedPattern,
    Source,
    is_about_snapshots,
)
from graphlode.results.tables import RunResults
from graphlode.runs.job import Job
from graphlode.runs.view import View
from graphlode.store.datasets.changes import (
    Contact,
    read_alphabet,
    read_changes,
    read_event_times,
    read_lengths,
)
from graphlode.store.datasets.selection import GRAPH, ID
from graphlode.store.datasets.subgraphs import read_times
from graphlode.store.queries.patterns import ChangeQuery
from graphlode.store.results.runs import RunRecord
from graphlode.wording import first_stand_out

_SHARE_WORTH_A_NOTE = 0.25
_CHANGES_IN_A_STORY = 5
_HINT = (
    "This is taking a while. Where much changes at once, there is no end of patterns: "
    "bound them with --max-changes 4, or raise --min-support. Ctrl-C keeps what was found."
)


class _ChangeLayout(PatternLayout):
    def body(self, run: RunResults, top: int) -> Iterator[str]:
        figures = run.record.statistics
        if (above := figures.get("standing_out")) is not None:
            yield "`expected` is the mean support with the times of each sequence shuffled."
            yield "z is by how many standard errors the support is above that."
            if above:
                order = "Each story is told once, and then in variants."
                yield f"{first_stand_out(above)} from that. {order}"
            elif figures.get("others_standing_out"):
                yield "No pattern that tells only of contacts stands out."
            else:
                yield "Nothing stands out: chance alone could give all of these."
        if "log" in figures and (folded := sum(map(is_about_snapshots, run[PATTERNS]))):
            yield (
                f"{len(run[PATTERNS]) - folded:,} tell only of contacts. The other {folded:,} also "
                "tell when contacts end or people come and go, which follows from making snapshots."
            )
            if others := figures.get("others_standing_out"):
                yield f"Of those, {others:,} {'stands' if others == 1 else 'stand'} out."
        yield from super().body(run, top)


LAYOUT = _ChangeLayout([PATTERNS], "Patterns of change in {dataset}")


class SequenceSearch(PatternSearch[SequenceOptions]):
    default_matcher = "memory"
    ranks_its_own = True

    @classmethod
    def prepare(cls, job: Job, options: SequenceOptions) -> None:
        from graphlode.matching.sequences import memory, supports
        from graphlode.mining.sequences import extensions, prefix_span, shuffles

        for module in extensions, prefix_span, shuffles, supports:  # these serve either matcher
            module.load_kernels(job.progress)
        if cls.uses_memory(options):
            memory.load_kernels(job.progress)

    def __init__(self, job: Job, options: SequenceOptions, record: RunRecord) -> None:
        super().__init__(job, options, record)
        _refuse_another_direction(job)
        self._is_a_log = job.dataset.read_options.step is not None
        if self._is_a_log:
            record.statistics["log"] = True
        labels = self.label_keys()
        if options.label is None and not labels and job.dataset.attributes:
            job.note(no_label(job.dataset))
        self.view = View(job, self.read_vertices([], [GRAPH, ID]), self.in_memory)
        self._sequence_of = self.read_graphs(self.view.vertices)
        first_step, threshold = 0 if options.from_empty else 1, self.bounds.threshold
        with self.reading():
            self._alphabet = read_alphabet(
                job.connection, job.selection, labels, first_step, threshold
            )

    def patterns(self) -> Iterator[Found]:
        from graphlode.mining.sequences.gtrace import SequenceMiner
        from graphlode.mining.sequences.shuffles import ChangeHistory

        job = self.job
        if not self._alphabet.types:
            job.note(self._why_nothing())
            return
        with job.timed("load"):
            ids, keys = self.view.vertices.node_ids, self._alphabet.keys
            changes, types = read_changes(job.connection, job.selection, ids, keys, job.stop.check)
            lengths = read_lengths(job.connection, job.dataset.mark)
        self._history = ChangeHistory(changes, types, self._sequence_of, lengths)
        sequences, each = job.dataset.graphs, self.sampler.each
        samples = sequences if each is None else each
        miner = SequenceMiner(
            matcher=self._matcher(),
            sequences=sequences,
            sequence_of=self._sequence_of,
            directed=job.selection.directed,
            bounds=self.bounds,
            max_changes=self.options.max_changes,
            samples=samples,
            samples_of_many=1 if self.sampler.by_default else samples,
            stop=job.stop,
        )
        with job.hinting(_HINT):
            yield from miner.mine(job.pool.workers, job.progress)

    def present(self, found: list[Found]) -> dict[Found, MinedPattern]:
        ranked = self._ranked(found) if found else []
        return super().present(self._contacts_first(ranked) if self._is_a_log else ranked)

    def _contacts_first(self, ranked: list[Found]) -> list[Found]:
        told = {one for one in ranked if one.changes and has_only_contacts(one.changes)}
        figures, most = self.record.statistics, self.options.max_changes
        if above := figures.get("standing_out"):
            first = len(told.intersection(ranked[:above]))
            figures |= {"standing_out": first, "others_standing_out": above - first}
        if most and most < _CHANGES_IN_A_STORY and self._alphabet.keys:
            self.job.note(
                "Each contact and each label counts as a change, so two contacts among three "
                f"labelled people take --max-changes {_CHANGES_IN_A_STORY}."
            )
        return sorted(ranked, key=lambda one: one not in told)

    def source(self) -> Source:
        return super().source()._replace(is_a_log=self._is_a_log)

    def query(self) -> ChangeQuery:
        return ChangeQuery(self.job.selection, self._alphabet)

    def instances(self, found: Found, limit: int | None) -> Iterator[Instance]:
        assert self.graphs is not None
        for sequence, nodes, steps, events in self._samples(found):
            times = [self._times[sequence][step] for step in steps]
            properties = {"sequence": self.graphs.ids[sequence], "steps": steps, "times": times}
            if events and all(event in self._event_times for event in events):
                properties["event_times"] = [self._event_times[event] for event in events]
            yield nodes, properties

    def _samples(self, found: Found) -> Iterator[tuple[int, list[int], list[int], list[Contact]]]:
        """Each one's sequence, nodes and steps; and its contacts, if it tells only of those."""
        size, changes = len(found.pattern.vertices), found.changes
        met = contacts(changes) if changes and self._is_a_log and has_only_contacts(changes) else []
        for sequence, *images in np.asarray(found.samples).tolist():
            nodes = self.view.vertices.node_ids[images[:size]].tolist()
            steps = sorted(set(images[size:]))
            events = [
                (nodes[one.vertices[0]], nodes[one.vertices[1]], steps[at]) for at, one in met
            ]
            yield sequence, nodes, steps, events

    @cached_property
    def _event_times(self) -> dict[Contact, Any]:
        samples = (sample for found in self.mined for sample in self._samples(found))
        wanted = {event for *_, events in samples for event in events}
        return read_event_times(self.job.connection, self.job.selection, wanted)

    @cached_property
    def _times(self) -> list[list[Any]]:
        return read_times(self.job.connection, self.job.dataset.mark)

    def _ranked(self, found: list[Found]) -> list[Found]:
        from graphlode.mining.sequences.ranking import Ranker
        from graphlode.mining.sequences.shuffles import Shuffler

        job = self.job
        shuffler = Shuffler(self._history, self.view.vertices.attributes[ID])
        is_log = shuffler.vertices_follow_edges and shuffler.edges_are_brief
        unseen = 0 if self.options.from_empty else shuffler.share_there_at_first
        if is_log and unseen >= _SHARE_WORTH_A_NOTE:
            job.note(
                f"{unseen:.0%} of the contacts are in the first snapshot of a sequence, which is "
                "only its starting point. To count them as links, pass --from-empty."
            )
        ranker = Ranker(
            shuffler=shuffler,
            sequences=job.dataset.graphs,
            changes=len(self._history.changes),
            first_step=self._alphabet.first_step,
            directed=job.selection.directed,
            workers=job.threads,
            stop=job.stop,
        )
        try:
            job.stop.check()
            patterns, standing_out = ranker.against_chance(found, self.bounds.threshold)
        except (Stopped, MemoryError):
            job.stop.request("memory limit")  # if there is no reason yet
            job.note(
                f"The {job.stop.reason} came before the patterns were compared with shuffled "
                "times, so the longest and most frequent are first."
            )
            return ranker.by_size(found)
        self.record.statistics["standing_out"] = standing_out
        return patterns

    def _matcher(self) -> SequenceMatcher:
        job, alphabet = self.job, self._alphabet
        if not self.in_memory:
            return CypherSequenceMatcher(self.view.runner, alphabet, self._sequence_of)
        from graphlode.matching.sequences.memory import MemorySequenceMatcher

        changes = alphabet.select(self._history.changes, self._history.types)
        return MemorySequenceMatcher(
            alphabet.types, self._sequence_of, changes, job.selection.directed, job.pool, job.stop
        )

    def _why_nothing(self) -> str:
        if best := self._alphabet.best_support:
            return (
                f"No pattern is in {self.bounds.threshold:,} sequences or more. "
                f"The best is in {best:,}: try --min-support {best} or less."
            )
        if self.options.from_empty:
            return "Nothing changes."
        return "Nothing changes. --from-empty counts the first snapshot too."


def _refuse_another_direction(job: Job) -> None:
    dataset, wanted = job.dataset, job.selection.directed
    if wanted != dataset.selection.directed:
        raise InputError(
            f"The changes of {dataset.name} are stored as {'un' if wanted else ''}directed, and "
            f"direction decides what is a change. {'Attach' if dataset.source else 'Load'} it "
            f"again with --replace, and {'with' if wanted else 'without'} --directed."
        )
