"""The five questions about properties, and the evaluation of `similar`."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, fields, replace
from datetime import UTC, datetime
from functools import cache
from itertools import islice
from typing import Any

import numpy as np

from graphlode.api.answers import Similar, formula_rows
from graphlode.api.run import Results, Run
from graphlode.datasets import columns
from graphlode.errors import InputError, unknown
from graphlode.mining.evaluation.hidden_values import TOP, precisions
from graphlode.mining.instances import MOST_LINKS
from graphlode.mining.properties import queries, summaries
from graphlode.mining.properties.options import (
    ExplainOptions,
    HiddenRelationOptions,
    PropertyOptions,
    QueryOptions,
    SimilarOptions,
)
from graphlode.mining.properties.prepared import Prepared
from graphlode.mining.properties.results import Formula, Group, Implication, SimilarObject
from graphlode.options import exact
from graphlode.patterns.formulas import Relation, formula_text, variables
from graphlode.progress import Progress
from graphlode.results.rows import Rows
from graphlode.runs.views import all_or_nothing
from graphlode.stopping import Stop
from graphlode.store.connection import Connection
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.housekeeping import check_writable
from graphlode.store.results.properties import Properties, save_properties, save_space
from graphlode.store.results.runs import RunRecord, new_run_id
from graphlode.store.results.saving import saving
from graphlode.wording import counted

_NOTHING_IN_COMMON = "These objects have nothing in common: no formula holds for all of them."
_SHARED_SHOWN = 5


@dataclass
class PropertyQueries:
    connection: Connection
    progress: Progress
    dataset: DatasetRecord

    def mine(self, options: PropertyOptions) -> Run:
        if options.save:
            check_writable(self.connection)
        with all_or_nothing(options) as stop:
            prepared = Prepared(self.connection, self.progress, self.dataset, options, stop)
            return self._run(prepared, options, stop)

    def explain(self, objects: Iterable[object], options: ExplainOptions) -> Rows[Formula]:
        prepared, examples = self._asked(objects, options)
        return self._shared(prepared, examples, options.top)

    def similar(self, objects: Iterable[object], options: SimilarOptions) -> Similar:
        prepared, examples = self._asked(objects, options)
        own, ranked = queries.similar(prepared.space, prepared.scorer(options.score), examples)
        formula, table = cache(prepared.formula), prepared.objects
        found = [
            SimilarObject(table.ids[node], table.names[node], score, tuple(map(formula, because)))
            for node, score, because in islice(ranked, options.top or None)
        ]
        ids = tuple(table.ids[node] for node in np.flatnonzero(examples).tolist())
        return Similar.of(ids, own, found, self._shared(prepared, examples, _SHARED_SHOWN))

    def evaluate(self, options: HiddenRelationOptions) -> Rows[dict[str, Any]]:
        with all_or_nothing(options) as stop:
            classes, without, rest = self._hidden(options, stop)
            self.progress.note(
                f"Asking {options.queries} times for each of {counted(len(classes), 'value')} of "
                f"{options.hide}."
            )
            space = Prepared(self.connection, self.progress, without, rest, stop).space
            rows = [
                {"method": method, "metric": f"precision@{TOP}", "value": value, "examples": size}
                for method, size, value in precisions(
                    space, classes, options.queries, options.seed, stop
                )
            ]
        return Rows(rows, list(rows[0]))

    def _hidden(
        self, options: HiddenRelationOptions, stop: Stop
    ) -> tuple[list[np.ndarray], DatasetRecord, HiddenRelationOptions]:
        """The objects with each value; and the data set and the options that cannot see them."""
        dataset, hidden = self.dataset, options.hide
        types = dataset.selection.relationship_types
        choices = [*types, *dataset.attributes]
        if hidden is None:
            raise InputError(f"Name what to hide with --hide: {', '.join(choices[:30])}.")
        if hidden not in choices:
            raise unknown("edge label or attribute", hidden, choices)
        only = replace(dataset.selection, relationship_types=(hidden,) * (hidden in types))
        seeing = replace(options, attributes=[hidden] * (hidden not in types))
        view = Prepared(
            self.connection, self.progress, replace(dataset, selection=only), seeing, stop
        )
        singles = list(np.arange(view.objects.count, dtype=np.int32).reshape(-1, 1))
        wanted = Relation(only.edge_label_of(hidden), True, hidden not in types)
        extents = [
            *view.find_extents(singles[: view.objects.nodes]),
            *view.objects.attribute_extents(singles),
        ]
        every = [
            e.objects for e in sorted(extents, key=lambda e: e.argument) if e.relation == wanted
        ]
        classes = [own for own in every if options.min_members <= len(own) <= options.max_members]
        if not classes:
            raise InputError(
                f"No value of {hidden} has {options.min_members} to {options.max_members} objects; "
                f"the most is {max(map(len, every), default=0):,}. "
                "Change --min-members or --max-members."
            )
        others = replace(
            dataset.selection, relationship_types=tuple(t for t in types if t != hidden)
        )
        kept = [a for a in columns.attribute_keys(dataset, options.attributes or ()) if a != hidden]
        return (
            classes,
            replace(dataset, name=f"{dataset.name} without {hidden}", selection=others),
            replace(options, attributes=kept),
        )

    def _asked(
        self, objects: Iterable[object], options: QueryOptions
    ) -> tuple[Prepared, np.ndarray]:
        """Names are checked before the long wait. A first question stores a run with the space."""
        if not (typed := list(map(str, objects))):
            raise InputError("Name at least one object.")
        with all_or_nothing(options) as stop:
            prepared = Prepared(self.connection, self.progress, self.dataset, options, stop)
            examples = prepared.marked(typed)
            if options.save and not prepared.stored_in:
                check_writable(self.connection)
                shared = {
                    field.name: getattr(options, field.name) for field in fields(QueryOptions)
                }
                run = self._run(prepared, PropertyOptions(**shared), stop)
                self.progress.note(f"Stored as {run.id}, so that later questions are quick.")
            _ = prepared.space
        return prepared, examples

    def _shared(self, prepared: Prepared, examples: np.ndarray, top: int) -> Rows[Formula]:
        found = list(islice(queries.explain(prepared.space, examples), top or None))
        if not found:
            self.progress.note(_NOTHING_IN_COMMON)
        return formula_rows(map(prepared.formula, found))

    def _run(self, prepared: Prepared, options: PropertyOptions, stop: Stop) -> Run:
        threshold = options.threshold(prepared.objects.nodes)
        record = RunRecord(
            id=new_run_id(),
            dataset=self.dataset.name,
            kind="graph",
            miner="properties",
            options=vars(options) | prepared.settled | {"min_support": threshold},
            matcher="cypher",
            started=datetime.now(UTC),
            fingerprint=prepared.fingerprint,
        )
        began = time.perf_counter()
        found = _summary(prepared, options, threshold, stop)
        record.seconds["mine"] = round(time.perf_counter() - began, 3)
        if options.save:
            self._save(prepared, found, record)
        return Run(self.connection, self.progress, record, Results(properties=found))

    def _save(self, prepared: Prepared, found: Properties, record: RunRecord) -> None:
        began = time.perf_counter()
        node_ids = dict(zip(prepared.objects.ids, prepared.node_ids.tolist(), strict=True))
        with saving(self.connection, self.dataset, self.progress) as writer:
            save_space(writer, prepared.space.to_bytes())
            if unlinked := save_properties(writer, found, node_ids, MOST_LINKS):
                record.notes.append(
                    f"To stay within {MOST_LINKS:,} links, {counted(unlinked, 'formula')} of large "
                    "extent are stored with the ids of their objects, and not linked to them."
                )
            record.seconds["save"] = round(time.perf_counter() - began, 3)
            writer.publish(record, None)


def _summary(
    prepared: Prepared, options: PropertyOptions, threshold: int, stop: Stop
) -> Properties:
    space, table, limit = prepared.space, prepared.objects, options.limit
    formula = cache(prepared.formula)

    def implication(nesting: summaries.Nesting) -> Implication:
        one, other, frequency, above_chance = nesting
        before = prepared.body(one)
        text = (
            f"{formula_text(before)} => {formula_text(prepared.body(other), 1 + variables(before))}"
        )
        measures = frequency.holds, frequency.share, frequency.lift
        sides = formula(one), formula(other)
        return Implication(text, *measures, *sides, frequency.base_rate, above_chance)

    confidence = exact(options.min_confidence) or 0
    nestings = summaries.implications(space, threshold, confidence, prepared.types())
    return Properties(
        formulas=list(map(formula, summaries.important(space)[:limit].tolist())),
        frequent_properties=list(
            map(formula, summaries.frequent(space, threshold)[:limit].tolist())
        ),
        groups=[
            Group(tuple(table.ids[n] for n in nodes), tuple(table.names[n] for n in nodes), support)
            for nodes, support in islice(summaries.groups(space, options.group_size, stop), limit)
        ],
        implications=list(map(implication, islice(nestings, limit))),
    )
