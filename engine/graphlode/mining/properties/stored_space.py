"""A data set with its space of properties: read back if it was stored, and else prepared."""

from functools import cached_property, partial, reduce

import numpy as np

from graphlode.datasets import columns
from graphlode.errors import InputError
from graphlode.matching.cypher.runner import Runner
from graphlode.matching.extents.cypher import find_extents
from graphlode.matching.extents.protocol import FindExtents
from graphlode.mining.properties.miners import SpaceOptions
from graphlode.mining.properties.objects import ObjectTable, body_of
from graphlode.mining.properties.results import Formula
from graphlode.mining.properties.similarity import PaperScorer, RidgeScorer, SimilarityScorer
from graphlode.mining.properties.space import VERSION, Space
from graphlode.patterns.formulas import formula_id, formula_text
from graphlode.runs.job import Job
from graphlode.store.datasets.graph import read_vertices
from graphlode.store.datasets.names import read_names
from graphlode.store.datasets.reader import type_codes
from graphlode.store.datasets.records import Fingerprint
from graphlode.store.datasets.selection import ID
from graphlode.store.queries.patterns import FormulaQuery
from graphlode.store.results.runs import list_runs, read_results, read_space_version
from graphlode.store.results.writer import RunWriter

_BYTES_A_NODE = 1 << 20
_NAMES = ("name", "title")
_latest: dict[str, tuple[Space, dict[str, SimilarityScorer]]] = {}
"""The last space that was used, with its scorers, under all that it depends on."""


class Prepared:
    """The objects of a job's data set, and their space of properties when it is first needed."""

    def __init__(self, job: Job, options: SpaceOptions) -> None:
        self.job = job
        self._options = options
        connection, dataset, directed = job.connection, job.dataset, job.selection.directed
        attributes = sorted(columns.attribute_keys(dataset, options.attributes or ()))
        self.settled = options.of_the_space() | {"attributes": attributes, "directed": directed}

        chosen = getattr(options, "name_property", None)
        naming = columns.attribute_keys(dataset, [chosen]) if chosen else []
        naming = naming or [a for usual in _NAMES for a in dataset.attributes if a.lower() == usual]
        vertices = read_vertices(connection, job.selection, (), list({ID, *attributes, *naming}))
        cells = vertices.attributes
        order = sorted(range(len(cells[ID])), key=cells[ID].__getitem__)
        ordered = {key: [column[row] for row in order] for key, column in cells.items()}
        values = {attribute: ordered[attribute] for attribute in attributes}
        rows = zip(*(ordered[key] for key in [*naming, ID]), strict=True)
        names = [next(name for name in row if name is not None) for row in rows]
        shown = {} if chosen else read_names(connection, dataset)
        self.objects = ObjectTable(ordered[ID], names, values, shown)
        self.node_ids = vertices.node_ids[order]
        self._query = FormulaQuery(self.job.selection, vertices.list_attributes)

    @cached_property
    def fingerprint(self) -> Fingerprint | None:
        return self.job.fingerprint(columns.keys_used(self.settled))

    @cached_property
    def stored_in(self) -> str | None:
        """The newest run that prepared this data with these options."""
        runs = [r for r in list_runs(self.job.connection) if r.dataset == self.job.dataset.name]
        runs = [r for r in runs if r.complete]  # a partial run stores no space
        alike = [r for r in runs if all(r.options.get(k) == v for k, v in self.settled.items())]
        alike = [r for r in alike if read_space_version(self.job.connection, r.id) == VERSION]
        current = next((run.id for run in alike if run.fingerprint == self.fingerprint), None)
        if alike and not current:
            self.job.tell(f"{self.job.dataset.name} has changed since it was prepared.")
        return current

    @cached_property
    def space(self) -> Space:
        return self._space_and_scorers[0]

    @cached_property
    def _space_and_scorers(self) -> tuple[Space, dict[str, SimilarityScorer]]:
        key = repr((self.job.dataset.mark, self.job.selection, self.settled, self.fingerprint))
        if (known := _latest.get(key)) is None:
            _latest.clear()
            packed = self.stored_in and self._read_space(self.stored_in)
            known = _latest[key] = Space.from_bytes(packed) if packed else self._new(), {}
        return known

    @property
    def find_extents(self) -> FindExtents:
        job = self.job
        runner = Runner(job.connection, job.selection, self.node_ids, job.pool.workers, job.stop)
        return partial(find_extents, runner)

    def types(self) -> np.ndarray | None:
        """A number for each node's type, if there are several."""
        return type_codes(self.job.reader, self.node_ids)

    def scorer(self, name: str) -> SimilarityScorer:
        space, scorers = self.space, self._space_and_scorers[1]
        if name not in scorers:
            scorers[name] = PaperScorer(space) if name == "paper" else RidgeScorer(space)
        return scorers[name]

    def formula(self, *predicates: int) -> Formula:
        """The formula which says that all these hold."""
        space, ids = self.space, self.objects.ids
        body = body_of(space, self.objects, predicates)
        members = reduce(np.intersect1d, [space.members_of(space.extent[p]) for p in predicates])
        return Formula(
            id=formula_id(body_of(space, self.objects, predicates, plain=True)),
            text=formula_text(body),
            cypher=self._query(body),
            depth=int(space.depth[list(predicates)].max()),
            importance=space.importance_of(members),
            objects=tuple([ids[node] for node in members.tolist()]),
            _body=body,
            _directed=self.job.selection.directed,
        )

    def marked(self, typed: list[str]) -> np.ndarray:
        """1 for each node that is named, and 0 for the others."""
        examples = np.zeros(self.objects.nodes)
        examples[list(map(self.objects.find, typed))] = 1
        return examples

    def save_space(self, writer: RunWriter) -> None:
        packed = self.space.to_bytes()
        for part, start in enumerate(range(0, len(packed), _BYTES_A_NODE)):
            row = {"version": VERSION, "part": part, "bytes": packed[start : start + _BYTES_A_NODE]}
            writer.results("MinedSpace", [row], "Saving the space")

    def _read_space(self, run_id: str) -> bytes:
        parts = [node for node, _ in read_results(self.job.connection, run_id, "MinedSpace")]
        return b"".join(node["bytes"] for node in sorted(parts, key=lambda node: node["part"]))

    def _new(self) -> Space:
        from graphlode.mining.properties.rounds import prepare  # numba is slow to import

        name = self.job.dataset.name
        self.job.tell(f"Preparing the properties of {name}, to depth {self._options.depth}.")
        if not self.job.selection.directed:
            self.job.tell("Edges count both ways. If they have a direction, pass --directed.")
        space = prepare(
            self.objects, self.find_extents, self._options, self.job.stop, self.job.progress
        )
        if space is None:
            raise InputError(f"{name} has no edge to describe objects by. Try --attributes.")
        return space
