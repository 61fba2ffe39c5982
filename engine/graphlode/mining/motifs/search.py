"""`mine motifs` for a job: settle its options, take the census, and test it against chance."""

from collections.abc import Callable, Iterator
from functools import cached_property, partial
from typing import Any

from graphlode.datasets.columns import keys_used
from graphlode.errors import InputError, unknown
from graphlode.formats.tables.bins import parse_bins
from graphlode.formats.tables.table import EVENT_TIME, find_name
from graphlode.limits.stop import Stopped
from graphlode.matching.graph.memory import edge_swaps, matcher
from graphlode.matching.motifs import events, memory
from graphlode.mining.found_patterns import Found
from graphlode.mining.graph.shuffles import in_each_shuffle
from graphlode.mining.motifs.data import MotifData, place_of, read_relationships
from graphlode.mining.motifs.edge_labels import cuts_of_equal_count
from graphlode.mining.motifs.induced_data import InducedData
from graphlode.mining.motifs.miners import MotifOptions
from graphlode.mining.motifs.node_counts import orbits_of
from graphlode.mining.motifs.ranking import ranked
from graphlode.mining.motifs.results import TARGET_RULES
from graphlode.mining.motifs.target import Target, property_of, target_key
from graphlode.mining.motifs.timed_data import TimedData
from graphlode.mining.pattern_search import Instance, PatternSearch
from graphlode.patterns.motifs import id_in_time, motif_sentence
from graphlode.patterns.pattern import Pattern, pattern_id
from graphlode.results.patterns import PATTERNS, Source
from graphlode.rules.rule import Rule
from graphlode.runs.job import Job
from graphlode.runs.narrowing import bins_note, not_attributes
from graphlode.runs.search import ResultsByTable
from graphlode.runs.view import ViewWithIds
from graphlode.store.datasets.selection import TypeKey
from graphlode.store.results.runs import RunRecord
from graphlode.store.results.writer import RunWriter
from graphlode.wording import counted, listed

_USUAL_SIZE = 3
_MOST_SECONDS = 3_600
_MOST_MOTIFS = 1_000_000
_ABSENT_NAMED = 3


class MotifSearch(PatternSearch[MotifOptions]):
    default_matcher = "memory"
    ranks_its_own = True
    view: ViewWithIds

    @classmethod
    def prepare(cls, job: Job, options: MotifOptions) -> None:
        if options.within:
            events.load_kernels(job.progress)
            return
        memory.load_kernels(job.progress)
        if options.shuffles:
            edge_swaps.load_kernels(job.progress)
        if options.save:  # for the instances
            matcher.load_kernels(job.progress)

    def __init__(self, job: Job, options: MotifOptions, record: RunRecord) -> None:
        super().__init__(job, options, record)
        self._in_time, used = bool(options.within), record.options
        with self.reading():
            target = target_key(job.reader, options.target) if options.target else None
            labels = self._labels_but(target)
            self.view = ViewWithIds(job, labels, [target] if target else [], record.matcher)
            used["time_by"] = self._time_key() if self._in_time else None
            self._settle_relationship_cuts()
        if labels or not target:  # or the note would propose the target as a label
            self.note_labels(self.view.vertices)
        if options.directed is None and not job.selection.directed:
            job.note("Direction is ignored. For it to count, pass --directed.")
        reads_relationships = self._in_time or used["relationship_cuts"]
        keys = None if reads_relationships else [*keys_used(used), *filter(None, [target])]
        record.fingerprint = job.fingerprint(keys)
        used |= {"target": target, "min_support": options.threshold(len(self.view.ids), "1")}
        self._data: MotifData = (TimedData if self._in_time else InducedData)(self.view, used)
        job.note(*self._data.notes)
        self._settle_size()
        self._target = self._checked_target(target) if target else None

    def find(self) -> ResultsByTable:
        self.mined = self.present(list(self.patterns()))
        rules = self.job.collect(self._rules(self._target)) if self._target and self.mined else []
        self.record.patterns, self.record.rules = len(self.mined), len(rules)
        return {PATTERNS: list(self.mined.values()), TARGET_RULES: rules}

    def patterns(self) -> Iterator[Found]:
        job, options, bounds = self.job, self.options, self.bounds
        census = job.collect(self._data.census().motifs())
        count = sum(int((one.counts >= bounds.threshold).sum()) for one in census)
        if count > _MOST_MOTIFS:
            raise InputError(
                f"There are {count:,} motifs, and a run holds at most {_MOST_MOTIFS:,}. "
                f"Raise --min-support, or {self._what_to_lower()}."
            )
        shuffles = []
        if options.shuffles and count and job.complete:
            shuffles = in_each_shuffle(job, self._data.shuffler(), options.shuffles, options.seed)
        id_of = id_in_time if self._in_time else pattern_id
        ranking = ranked(census, shuffles, bounds, self._in_time, id_of)
        self.record.statistics |= ranking.statistics
        for one in ranking.absent[:_ABSENT_NAMED]:
            sentence, expected = motif_sentence(one.pattern, self._in_time), one.chance.expected
            job.note(f"This never occurs, though chance gives about {expected:,.0f}: {sentence}.")
            absent = self.record.statistics.setdefault("absent", [])
            absent.append({"sentence": sentence, "expected": expected})
        if not ranking.found and job.complete:
            highest = max(int(one.counts.max(initial=0)) for one in census)
            advice = f" The commonest has {highest:,}: lower --min-support." if highest else ""
            job.note(f"No motif has {counted(bounds.threshold, 'occurrence')} or more.{advice}")
        return iter(ranking.found)

    def source(self) -> Source:
        return Source(self._data.query, motifs="in time" if self._in_time else "induced")

    def save_more(self, writer: RunWriter) -> None:
        self._instances_of: Callable[[Pattern], Iterator[Instance]] | None = None
        super().save_more(writer)

    def instances(self, found: Found, limit: int | None) -> Iterator[Instance]:
        try:
            if self._instances_of is None:
                self.job.stop.check()
                supports = {one.pattern: one.support for one in self.mined}
                self._instances_of = self._data.instances(supports, limit)
            yield from self._instances_of(found.pattern)
        except (Stopped, MemoryError):
            self.job.note_stop()

    def estimated_instances(self) -> list[float]:
        return [found.support for found in self.mined]

    def _rules(self, target: Target) -> Iterator[Rule]:
        self.job.stop.check()
        ids = {found.pattern: mined.id for found, mined in self.mined.items()}
        yield from target.rules(orbits_of(ids, self._in_time), ids)

    def _labels_but(self, target: str | None) -> list[str]:
        keys = self.label_keys()
        clashing = [key for key in keys if target and property_of(key) == property_of(target)]
        if clashing and self.options.label is not None:
            raise InputError(f"{target} is the target, so it cannot be in --label too.")
        if clashing:
            self.job.note(f"{target} is the target, so it does not label the vertices.")
        self.record.options["label"] = kept = [key for key in keys if key not in clashing]
        return kept

    def _checked_target(self, key: str) -> Target:
        if isinstance(self._data, TimedData) and not self._data.times.expression:
            raise InputError(
                "--target gives rules for Neo4j to check, and it cannot read these times. "
                "Store them as numbers, or as in 2024-05-17T09:30."
            )
        target = Target(self._data, key)
        if target.without_value and not isinstance(key, TypeKey):
            self.job.note(
                f"Rules leave out the {counted(target.without_value, 'node')} with no {key}."
            )
        return target

    @cached_property
    def _relationship_keys(self) -> list[str]:
        return self.job.reader.relationship_keys()

    def _time_key(self) -> str:
        keys, given = self._relationship_keys, self.options.time_by
        if key := find_name(keys, [given] if given else EVENT_TIME):
            return key
        if given:
            raise unknown("property of relationships called", given, keys)
        others = f"Name it with --time-by: {listed(keys)}." if keys else "They have no property."
        raise InputError(f"--within needs a time on the relationships, and found none. {others}")

    def _settle_relationship_cuts(self) -> None:
        """Those of attributes are settled already, so the names left are of relationships."""
        counts, given = parse_bins(self.options.bins, self.options.cuts)
        dataset, view, cuts = self.job.dataset, self.view, dict[str, Any]()
        for name in not_attributes(dataset, [*given, *counts]):
            if not (key := find_name(self._relationship_keys, [name])):
                known = [*dataset.attributes, *self._relationship_keys]
                raise unknown(f"property in {dataset.name} called", name, known)
            if name in given:
                cuts[key] = given.pop(name)
            else:
                read = read_relationships(view, [key])
                place = partial(place_of, view, read)
                cuts[key] = cuts_of_equal_count(read.properties[key], key, counts[name], place)
            self.job.note(bins_note(key, cuts[key]))
        self.record.options |= {
            "bins": None,
            "cuts": given or None,
            "relationship_cuts": cuts or None,
        }

    def _settle_size(self) -> None:
        used = self.record.options
        if self._in_time:
            used["max_edges"] = used["max_edges"] or _USUAL_SIZE
        elif not used["max_vertices"]:
            edge_labels = {label for label, ends in self.view.edges.items() if ends.size}
            is_bare = (
                len(self.view.vertices.labels) == len(edge_labels) == 1 and not used["directed"]
            )
            used["max_vertices"] = _USUAL_SIZE + is_bare
            if is_bare and (problem := self._why_too_large()):
                used["max_vertices"] = _USUAL_SIZE
                self.job.note(
                    f"Motifs have at most {_USUAL_SIZE} vertices. With one more, {problem}."
                )
        if problem := self._why_too_large():
            raise InputError(f"This census is too large: {problem}. So {self._what_to_lower()}.")

    def _why_too_large(self) -> str | None:
        cost, job, shuffles = self._data.cost(), self.job, self.options.shuffles
        if cost.highest_count >= 2**63:
            return f"counting would reach about {cost.highest_count:.0e}, which is over 2^63"
        if (needed := int(cost.bytes * (1 + shuffles / 4))) > job.stop.memory_left():
            return (
                f"it needs a memory limit of about {job.stop.limit_for(needed) / 1e9:,.1f} GB, "
                f"and that is {job.stop.memory_limit / 1e9:,.1f} GB"
            )
        seconds = cost.seconds * (1 + shuffles / job.threads)
        if seconds > _MOST_SECONDS and not self.options.time_limit:
            hours = counted(round(float(f"{seconds / 3_600:.1g}")), "hour")
            return f"it would take about {hours}, which needs a --time-limit"
        return None

    def _what_to_lower(self) -> str:
        flags = ["--within", "--max-edges"] if self._in_time else ["--max-vertices"]
        flags += ["--shuffles"] if self.options.shuffles else []
        has_labels = len(self.view.vertices.labels) > 1
        fewer = "; or use fewer labels, as with --label ''" if has_labels else ""
        return f"lower {' or '.join(flags)}{fewer}"
