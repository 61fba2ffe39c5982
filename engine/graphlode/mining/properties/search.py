"""The questions about properties: `mine properties`, `explain` and `similar`."""

from collections.abc import Iterable
from dataclasses import fields
from functools import cache
from itertools import islice

import numpy as np

from graphlode.arrays import Array
from graphlode.errors import InputError
from graphlode.mining.properties import results, similarity
from graphlode.mining.properties.groups import cover, itemsets, shared_by
from graphlode.mining.properties.implications import PredicateImplication, implications
from graphlode.mining.properties.miners import MINERS, ExplainOptions, PropertyOptions, QueryOptions
from graphlode.mining.properties.objects import body_of
from graphlode.mining.properties.results import Formula, Group, Similar, SimilarObject
from graphlode.mining.properties.space import PartlyPrepared, Space
from graphlode.mining.properties.stored_space import Prepared
from graphlode.options import exact
from graphlode.patterns.formulas import formula_text
from graphlode.results.rows import Rows
from graphlode.rules.rule import Rule
from graphlode.runs.job import Job
from graphlode.runs.search import ResultsByTable, Search, run_miner
from graphlode.store.housekeeping import check_writable
from graphlode.store.results.runs import RunRecord
from graphlode.store.results.writer import RunWriter

_NOTHING_IN_COMMON = "These objects have nothing in common: no formula holds for all of them."
_SHARED_SHOWN = 5
_MOST_KEPT_OF_A_GROUP = 100


class PropertySearch(Search[PropertyOptions]):
    reads_every_property = False

    def __init__(self, job: Job, options: PropertyOptions, record: RunRecord) -> None:
        super().__init__(job, options, record)
        self._prepared = prepared = Prepared(job, options)
        self._formula = cache(prepared.formula)
        self._threshold = options.threshold(prepared.objects.nodes)
        record.options |= prepared.settled | {"min_support": self._threshold}
        record.fingerprint = prepared.fingerprint

    def find(self) -> ResultsByTable:
        space, limit = self._space(), self.options.limit
        important, frequent = space.important(), space.important(self._threshold)
        frequent = frequent[np.argsort(-space.extent_sizes(frequent), kind="stable")]
        groups = []
        if self.options.groups:
            find = itemsets if self.options.grouping == "itemsets" else cover
            every = find(space, self.options.group_size, self.job.stop)
            groups = self.job.collect(islice(every, limit))
        confidence = exact(self.options.min_confidence) or 0
        implied = implications(space, self._threshold, confidence, self._prepared.types())
        return {
            results.FORMULAS: list(map(self._formula, important[:limit].tolist())),
            results.FREQUENT_PROPERTIES: list(map(self._formula, frequent[:limit].tolist())),
            results.GROUPS: self._groups(space, groups),
            results.IMPLICATIONS: list(map(self._implication, islice(implied, limit))),
        }

    def save_more(self, writer: RunWriter) -> None:
        if self.job.complete:
            self._prepared.save_space(writer)

    def _space(self) -> Space:
        """After a stop, that of the rounds that were finished."""
        try:
            return self._prepared.space
        except PartlyPrepared as stopped:
            self.job.note_stop()
            self.job.note(
                f"Formulas go to depth {stopped.rounds} only, and are ranked among those."
            )
            self.record.options["depth"] = stopped.rounds
            self._prepared.space = stopped.space
            return stopped.space

    def _groups(self, space: Space, found: list[tuple[list[int], int]]) -> list[Group]:
        objects = self._prepared.objects
        counted = space.distinct if self.options.grouping == "itemsets" else space.one_edge
        shared = shared_by(space, counted, [members for members, _ in found])
        text = cache(lambda predicate: formula_text(body_of(space, objects, [predicate])))
        return [
            Group(
                tuple(objects.ids[node] for node in members),
                tuple(objects.names[node] for node in members),
                support,
                tuple(map(text, predicates[:_MOST_KEPT_OF_A_GROUP])),
            )
            for (members, support), predicates in zip(found, shared, strict=True)
        ]

    def _implication(self, found: PredicateImplication) -> Rule:
        one, other, frequency, above_chance = found
        measures = {"confidence": frequency.share, "lift": frequency.lift}
        measures |= frequency._asdict() | {"above_chance": above_chance}
        return results.IMPLICATIONS.between(self._formula(*one), self._formula(other), measures)


def explain(job: Job, objects: Iterable[object], options: ExplainOptions) -> Rows[Formula]:
    return _shared(*_asked(job, objects, options), options.score, options.top)


def similar(job: Job, objects: Iterable[object], options: ExplainOptions) -> Similar:
    prepared, examples = _asked(job, objects, options)
    scorer = prepared.scorer(options.score)
    examples_score, ranked = similarity.similar(prepared.space, scorer, examples)
    formula, table = cache(prepared.formula), prepared.objects
    found = [
        SimilarObject(table.ids[node], table.names[node], score, tuple(map(formula, because)))
        for node, score, because in islice(ranked, options.top or None)
    ]
    ids = tuple(table.ids[node] for node in np.flatnonzero(examples).tolist())
    shared = _shared(prepared, examples, options.score, _SHARED_SHOWN)
    return Similar(ids, examples_score, results.SIMILAR_OBJECTS.rows(found), shared)


def _asked(job: Job, objects: Iterable[object], options: QueryOptions) -> tuple[Prepared, Array]:
    """Names are checked before the long wait. A first question stores a run with the space."""
    if not (typed := list(map(str, objects))):
        raise InputError("Name at least one object.")
    with job.running():
        prepared = Prepared(job, options)
        examples = prepared.marked(typed)
        if stores := options.save and not prepared.stored_in:
            check_writable(job.connection)
        with job.timed("mine"):
            _ = prepared.space
    if stores:
        shared = {field.name: getattr(options, field.name) for field in fields(QueryOptions)}
        run = run_miner(MINERS[0], job, PropertyOptions(**shared))
        if job.complete:
            job.tell(f"Stored as {run.id}, so that later questions are quick.")
    return prepared, examples


def _shared(prepared: Prepared, examples: Array, score: str, top: int) -> Rows[Formula]:
    ranked = similarity.explain_by_importance if score == "paper" else similarity.explain
    found = list(islice(ranked(prepared.space, examples), top or None))
    if not found:
        prepared.job.tell(_NOTHING_IN_COMMON)
    return results.FORMULAS.rows(list(map(prepared.formula, found)))
