"""Running each evaluation on a data set."""

from abc import abstractmethod
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from typing import Any, ClassVar, TypeVar

import numpy as np

from graphlode.arrays import Array
from graphlode.datasets import columns
from graphlode.datasets.columns import checked_label_keys
from graphlode.errors import InputError, unknown
from graphlode.mining.association.sparse_graph import SparseGraph
from graphlode.mining.discovery.search import read_whole
from graphlode.mining.evaluation import planted_errors
from graphlode.mining.evaluation.held_out import FOLDS, GraphCopy, HeldOutEvaluation
from graphlode.mining.evaluation.hidden_values import TOP, precisions
from graphlode.mining.evaluation.miners import (
    EvaluationOptions,
    HiddenRelationOptions,
    SpoilingOptions,
)
from graphlode.mining.evaluation.results import FIGURES, Figure
from graphlode.mining.properties.stored_space import Prepared
from graphlode.patterns.formulas import Relation
from graphlode.runs.job import Job
from graphlode.runs.options import RunOptions
from graphlode.runs.search import ResultsByTable, Search
from graphlode.runs.view import View, ViewWithIds
from graphlode.store.datasets.graph import number_vertices
from graphlode.store.datasets.selection import TypeKey
from graphlode.store.datasets.writer import temporary_graph
from graphlode.store.results.runs import RunRecord
from graphlode.wording import counted

Options = TypeVar("Options", bound=RunOptions)

_MOST_CHOICES_NAMED = 30


class EvaluationSearch(Search[Options]):
    what: ClassVar[str]
    can_be_partial = False

    @abstractmethod
    def figures(self) -> Iterator[Figure]: ...

    def find(self) -> ResultsByTable:
        figures = list(self.figures())
        self.record.options["what"] = self.what
        self.record.statistics[FIGURES.name] = list(map(FIGURES.row, figures))
        return {FIGURES: figures}


class _HeldOutSearch(EvaluationSearch[EvaluationOptions]):
    """It reads the graph once, and mines copies of it that lack the part held out."""

    def __init__(self, job: Job, options: EvaluationOptions, record: RunRecord) -> None:
        super().__init__(job, options, record)
        record.matcher, dataset = options.matcher or "memory", job.dataset
        self._labels = checked_label_keys(job.reader, options.label)
        view = ViewWithIds(job, (), [*dataset.attributes, *self._labels], options.matcher)
        cells = view.vertices.attributes
        whole = GraphCopy(len(view.ids), cells, view.edges).induced(np.array(view.by_id))
        if len(whole.joined_pairs()) < FOLDS:
            raise InputError(f"{dataset.name} has too few edges to hold any out.")
        others = [key for key in dataset.attributes if key not in self._labels]
        categorical = [key for key in others if columns.is_categorical(cells[key])]
        self.ties, self.targets = self.ties_and_targets(categorical)
        if options.ties is not None:
            self.ties = columns.attribute_keys(dataset, options.ties)
        plain = "With no attribute to tie by, rules are plain."
        job.tell(f"Ties may use {', '.join(self.ties)}." if self.ties else plain)
        self.evaluation = HeldOutEvaluation(whole, self._open_graph, self.ties, job, options)

    def ties_and_targets(self, categorical: list[str]) -> tuple[list[str], list[str]]:
        """The attributes to tie by unless --ties is given, and those to predict."""
        named = self.options.attributes
        return categorical if named is None else columns.attribute_keys(self.job.dataset, named), []

    @contextmanager
    def _open_graph(self, part: GraphCopy) -> Iterator[SparseGraph]:
        job = self.job
        label_columns = {key: _label_column(part, key) for key in self._labels}
        attributes = {key: part.columns[key] for key in (*self.ties, *self.targets)}
        vertices = number_vertices(list(range(part.size)), label_columns, attributes)
        vertex_of = np.argsort(vertices.node_ids).astype(np.int32)
        edges = {label: vertex_of[ends] for label, ends in part.edges.items() if ends.size}
        with ExitStack() as stack:
            view = View(job, vertices, in_memory=True)
            view.edges = edges
            if self.options.matcher == "cypher":
                copy = temporary_graph(job.connection, vertices, edges, job.selection)
                selection, node_ids = stack.enter_context(copy)
                view = View(job, replace(vertices, node_ids=node_ids), False, selection)
            yield SparseGraph(view.matcher, vertices, edges, job.stop)


def _label_column(part: GraphCopy, key: str) -> list[Any]:
    """A value that is held out must not show through a label that it refines."""
    if not isinstance(key, TypeKey) or key.property is None:
        return part.columns[key]
    cells = zip(part.columns[key], part.columns[key.property], strict=True)
    return [None if refinement is None else visible for refinement, visible in cells]


class RuleEvaluation(_HeldOutSearch):
    what = "rules"

    def figures(self) -> Iterator[Figure]:
        return self.evaluation.rules()


class LinkEvaluation(_HeldOutSearch):
    what = "links"

    def figures(self) -> Iterator[Figure]:
        return self.evaluation.links()


class AttributeEvaluation(_HeldOutSearch):
    what = "attributes"

    def ties_and_targets(self, categorical: list[str]) -> tuple[list[str], list[str]]:
        """Here --attributes names the attributes to predict."""
        targets, _ = super().ties_and_targets(categorical)
        if not targets:
            name = self.job.dataset.name
            raise InputError(f"{name} has no categorical attribute. Name one with --attributes.")
        return categorical, targets

    def figures(self) -> Iterator[Figure]:
        for target in self.targets:
            yield from self.evaluation.attributes(target)


class SimilarityEvaluation(EvaluationSearch[HiddenRelationOptions]):
    what = "similar"

    def figures(self) -> Iterator[Figure]:
        job, options, hidden = self.job, self.options, self.options.hide
        dataset, classes = job.dataset, self._objects_by_value()
        values = counted(len(classes), "value")
        job.tell(f"Asking {options.queries} times for each of {values} of {hidden}.")
        types = tuple(name for name in dataset.selection.relationship_types if name != hidden)
        selection = replace(dataset.selection, relationship_types=types)
        rest = replace(dataset, name=f"{dataset.name} without {hidden}", selection=selection)
        kept = [a for a in columns.attribute_keys(dataset, options.attributes or ()) if a != hidden]
        space = Prepared(job.on(rest), replace(options, attributes=kept)).space
        for method, size, value in precisions(
            space, classes, options.queries, options.seed, job.stop
        ):
            yield Figure(method, f"precision@{TOP}", value, examples=size)

    def _objects_by_value(self) -> list[Array]:
        """The objects of each hidden value that has neither too few nor too many."""
        options = self.options
        dataset, hidden = self.job.dataset, options.hide
        types = dataset.selection.relationship_types
        choices = [*types, *dataset.attributes]
        if hidden is None:
            raise InputError(
                f"Name what to hide with --hide: {', '.join(choices[:_MOST_CHOICES_NAMED])}."
            )
        if hidden not in choices:
            raise unknown("edge label or attribute", hidden, choices)
        only = replace(dataset.selection, relationship_types=(hidden,) if hidden in types else ())
        seeing = replace(options, attributes=[] if hidden in types else [hidden])
        view = Prepared(self.job.on(replace(dataset, selection=only)), seeing)
        singles = list(np.arange(view.objects.count, dtype=np.int32).reshape(-1, 1))
        wanted = Relation(only.edge_label_of(hidden), True, hidden not in types)
        extents = [
            *view.find_extents(singles[: view.objects.nodes]),
            *view.objects.attribute_extents(singles),
        ]
        every = [
            e.objects for e in sorted(extents, key=lambda e: e.argument) if e.relation == wanted
        ]
        sizes = range(options.min_members, options.max_members + 1)
        classes = [members for members in every if len(members) in sizes]
        if not classes:
            raise InputError(
                f"No value of {hidden} has {options.min_members} to {options.max_members} objects; "
                f"the most is {max(map(len, every), default=0):,}. "
                "Change --min-members or --max-members."
            )
        return classes


class SuspectEvaluation(EvaluationSearch[SpoilingOptions]):
    what = "suspects"

    def figures(self) -> Iterator[Figure]:
        job = self.job
        graph = read_whole(job, self.options.directed)
        copy, spoiled = planted_errors.spoiled_copy(graph, self.options.seed)
        if not spoiled:
            raise InputError(f"{job.dataset.name} has too few values to spoil 1% of them.")
        nodes = counted(len({node for node, _ in spoiled}), "node")
        job.note(f"Spoiled {len(spoiled):,} values and to-one edges of {nodes}, in a copy.")
        return planted_errors.figures(job, copy, spoiled)
