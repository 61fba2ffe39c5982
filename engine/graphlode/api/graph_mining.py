"""One run on one graph, from its options to its stored results."""

import os
import time
from collections.abc import Iterator
from dataclasses import asdict, replace
from datetime import UTC, datetime
from uuid import uuid4

from graphlode.api import advice, columns
from graphlode.api.instances import Sampler
from graphlode.api.presenting import present_patterns, present_rules
from graphlode.api.results import Run
from graphlode.errors import InputError
from graphlode.matching.cypher.matcher import CypherMatcher
from graphlode.matching.protocol import GraphMatcher
from graphlode.miners.frequent import Plain, mine_condensed, mine_frequent
from graphlode.miners.growth import Bounds, Context, Found
from graphlode.miners.options import (
    DEFAULT_MAX_EDGES,
    FrequentOptions,
    ParameterizedOptions,
    PatternOptions,
    RuleOptions,
)
from graphlode.miners.parameterized import Parameterized, mine_parameterized
from graphlode.miners.rules import Rule, RuleMiner
from graphlode.options import exact
from graphlode.progress import Progress
from graphlode.stopping import Stop, Stopped
from graphlode.store.connection import Connection
from graphlode.store.datasets import DatasetRecord, list_datasets
from graphlode.store.pattern_query import PatternQuery
from graphlode.store.runs import RunRecord
from graphlode.store.saving import saving
from graphlode.store.vertices import Vertices, read_vertices


class GraphMining:
    def __init__(
        self,
        connection: Connection,
        progress: Progress,
        dataset: DatasetRecord,
        options: PatternOptions,
    ) -> None:
        current = list_datasets(connection).get(dataset.name)
        if current is None:
            raise InputError(f"The data set {dataset.name!r} has been dropped.")
        self._connection = connection
        self._progress = progress
        self._dataset = current
        self._options = options
        self._selection = current.selection
        if options.directed is not None:
            self._selection = replace(self._selection, directed=options.directed)
        self._matcher_name = options.matcher or "cypher"
        self._stop = Stop(options.time_limit)
        self._notes: list[str] = []
        self._rule_miner: RuleMiner | None = None

    def run(self, load_seconds: float) -> Run:
        with self._stop.on_interrupt():
            started, began = datetime.now(UTC), time.perf_counter()
            vertices = self._vertices()
            sampler = Sampler(self._options, self._stop)
            context = self._context(vertices, sampler.to_keep)
            record = self._record(context, vertices, started)
            found, rules = self._collect(context, vertices, record)
            mined = present_patterns(found, PatternQuery(self._selection, vertices))
            patterns = list(mined.values())
            mined_rules = present_rules(rules, mined, len(vertices.node_ids), self._options)
            record.patterns, record.rules = len(patterns), len(mined_rules)
            mined_at = time.perf_counter()
            record.seconds.update(load=round(load_seconds, 3), mine=round(mined_at - began, 3))

            if self._options.save:
                with saving(self._connection, self._dataset, self._progress) as writer:
                    writer.patterns(patterns)
                    writer.rules(mined_rules)
                    sampler.save(writer, mined, mined_rules, context.matcher, vertices, self._note)
                    record.complete &= not sampler.cut_short
                    record.seconds["save"] = round(time.perf_counter() - mined_at, 3)
                    writer.publish(record)
        return Run(self._connection, record, (patterns, mined_rules))

    def _note(self, text: str) -> None:
        self._notes.append(text)
        self._progress.note(text)

    def _vertices(self) -> Vertices:
        options, dataset = self._options, self._dataset
        labels = columns.label_keys(dataset, options.label)
        ties: list[str] = []
        tied = isinstance(options, ParameterizedOptions) and not getattr(options, "plain", False)
        chosen = getattr(options, "attributes", None)
        if chosen is not None:
            ties = columns.attribute_keys(dataset, chosen)
        elif tied:
            ties = [key for key in dataset.attributes if key not in labels]
        vertices = read_vertices(self._connection, self._selection, labels, ties)
        if tied and chosen is None:
            kept = {k: v for k, v in vertices.attributes.items() if columns.is_categorical(v)}
            vertices = replace(vertices, attributes=kept)
            if kept:
                self._note(f"Ties may use {', '.join(kept)}. Choose others with --attributes.")
        if tied and not vertices.attributes:
            raise columns.no_ties(dataset)
        for text in advice.about_labels(dataset, vertices, chosen=options.label is not None):
            self._note(text)
        return vertices

    def _context(self, vertices: Vertices, samples: int) -> Context:
        options = self._options
        max_edges = options.max_edges
        if max_edges is None and options.max_vertices is None:
            max_edges = DEFAULT_MAX_EDGES
            self._note(
                f"Patterns have at most {max_edges} edges. "
                "Change that with --max-edges or --max-vertices."
            )
        bounds = Bounds(options.threshold(len(vertices.node_ids)), max_edges, options.max_vertices)
        return Context(self._matcher(vertices), bounds, self._stop, self._progress, samples)

    def _matcher(self, vertices: Vertices) -> GraphMatcher:
        workers = self._options.workers or os.cpu_count() or 1
        return CypherMatcher(self._connection, self._selection, vertices, workers, self._stop)

    def _record(self, context: Context, vertices: Vertices, started: datetime) -> RunRecord:
        used = asdict(self._options) | {
            "min_support": context.bounds.threshold,
            "max_edges": context.bounds.max_edges,
            "label": list(vertices.label_keys),
            "directed": self._selection.directed,
            "matcher": self._matcher_name,
        }
        if vertices.attributes:
            used["attributes"] = list(vertices.attributes)
        return RunRecord(
            id=f"run-{uuid4().hex[:8]}",
            dataset=self._dataset.name,
            miner=self._options.miner,
            options=used,
            matcher=self._matcher_name,
            started=started,
            seconds={"load": 0, "mine": 0, "save": 0},
            notes=self._notes,
        )

    def _collect(
        self, context: Context, vertices: Vertices, record: RunRecord
    ) -> tuple[list[Found], list[Rule]]:
        found: list[Found] = []
        rules: list[Rule] = []
        ties = list(vertices.attributes)
        try:
            for result in self._results(context, ties):
                if isinstance(result, Found):
                    found.append(result)
                else:
                    rules.append(result)
            if not found:
                self._note(advice.no_patterns(context, vertices))
            elif self._rule_miner and not rules:
                self._note(advice.no_rules(context.bounds, found, self._rule_miner.best_rejected))
        except Stopped:
            record.complete = False
            self._note(advice.stopped(self._stop))
        return found, rules

    def _results(self, context: Context, ties: list[str]) -> Iterator[Found | Rule]:
        match self._options:
            case RuleOptions(plain=plain, min_confidence=confidence):
                language = Plain() if plain else Parameterized(ties)
                self._rule_miner = RuleMiner(context, language, exact(confidence) or 0)
                return self._rule_miner.mine()
            case ParameterizedOptions():
                return mine_parameterized(context, ties)
            case FrequentOptions(closed=True):
                return mine_condensed(context, "closed")
            case FrequentOptions(maximal=True):
                return mine_condensed(context, "maximal")
        return mine_frequent(context)
