"""A data set with its space of properties: read back if it was stored, and else prepared."""

from dataclasses import replace
from functools import cached_property, partial
from weakref import WeakKeyDictionary

import numpy as np

from graphlode.datasets import columns
from graphlode.errors import InputError
from graphlode.matching.cypher.runner import Runner
from graphlode.matching.extents.cypher import find_extents
from graphlode.matching.extents.protocol import FindExtents
from graphlode.matching.workers import cores
from graphlode.mining.properties.chaining import body_of
from graphlode.mining.properties.objects import ObjectTable
from graphlode.mining.properties.options import SpaceOptions
from graphlode.mining.properties.results import Formula
from graphlode.mining.properties.similarity import PaperScorer, RidgeScorer, Scorer
from graphlode.mining.properties.space import Space
from graphlode.patterns.formulas import Body, formula_id, formula_text
from graphlode.progress import Progress
from graphlode.stopping import Stop
from graphlode.store.connection import Connection
from graphlode.store.datasets.fingerprint import run_fingerprint
from graphlode.store.datasets.names import read_names
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.selection import ID
from graphlode.store.datasets.type_codes import read_type_codes
from graphlode.store.datasets.vertices import read_vertices
from graphlode.store.queries.formulas import FormulaQuery
from graphlode.store.results.properties import read_space
from graphlode.store.results.runs import list_runs

_NAMES = ("name", "title")
# The last space used over each connection, under all that it depends on, with its scorers.
_kept: WeakKeyDictionary[Connection, tuple[object, Space, dict[str, Scorer]]] = WeakKeyDictionary()


class Prepared:
    def __init__(
        self,
        connection: Connection,
        progress: Progress,
        dataset: DatasetRecord,
        options: SpaceOptions,
        stop: Stop,
    ) -> None:
        self._connection = connection
        self._progress = progress
        self._dataset = dataset
        self._options = options
        self._stop = stop
        directed = dataset.selection.directed if options.directed is None else options.directed
        self.selection = replace(dataset.selection, directed=directed)
        attributes = sorted(columns.attribute_keys(dataset, options.attributes or ()))
        self.settled = options.of_the_space() | {"attributes": attributes, "directed": directed}

        chosen = getattr(options, "name_property", None)
        naming = columns.attribute_keys(dataset, [chosen]) if chosen else []
        naming = naming or [a for usual in _NAMES for a in dataset.attributes if a.lower() == usual]
        vertices = read_vertices(connection, self.selection, (), list({ID, *attributes, *naming}))
        cells = vertices.attributes
        order = sorted(range(len(cells[ID])), key=cells[ID].__getitem__)
        ordered = {key: [own[row] for row in order] for key, own in cells.items()}
        values = {attribute: ordered[attribute] for attribute in attributes}
        rows = zip(*(ordered[key] for key in [*naming, ID]), strict=True)
        names = [next(name for name in row if name is not None) for row in rows]
        shown = {} if chosen else read_names(connection, dataset)
        self.objects = ObjectTable(ordered[ID], names, values, shown)
        self.node_ids = vertices.node_ids[order]
        self._query = FormulaQuery(self.selection, vertices.list_attributes)

    @cached_property
    def fingerprint(self) -> str:
        return run_fingerprint(self._connection, self.selection, self.settled)

    @cached_property
    def stored_in(self) -> str | None:
        """The newest run that prepared this data with these options."""
        runs = [r for r in list_runs(self._connection) if r.dataset == self._dataset.name]
        alike = [
            r for r in runs if r.miner == "properties" and self.settled.items() <= r.options.items()
        ]
        current = next((run.id for run in alike if run.fingerprint == self.fingerprint), None)
        if alike and not current:
            self._progress.note(f"{self._dataset.name} has changed since it was prepared.")
        return current

    @cached_property
    def space(self) -> Space:
        key = (self._dataset.name, self.settled, self.fingerprint)
        if self._connection not in _kept or _kept[self._connection][0] != key:
            packed = self.stored_in and read_space(self._connection, self.stored_in)
            _kept[self._connection] = key, Space.from_bytes(packed) if packed else self._new(), {}
        return _kept[self._connection][1]

    @property
    def find_extents(self) -> FindExtents:
        workers = self._options.workers or cores()
        runner = Runner(self._connection, self.selection, self.node_ids, workers, self._stop)
        return partial(find_extents, runner)

    def types(self) -> np.ndarray | None:
        """A number for each node's type, if there are several."""
        return read_type_codes(self._connection, self._dataset, self.node_ids)

    def scorer(self, name: str) -> Scorer:
        space, scorers = self.space, _kept[self._connection][2]
        if name not in scorers:
            scorers[name] = PaperScorer(space) if name == "paper" else RidgeScorer(space)
        return scorers[name]

    def body(self, predicate: int) -> Body:
        return body_of(self.space, self.objects, predicate)

    def formula(self, predicate: int) -> Formula:
        space, body, ids = self.space, self.body(predicate), self.objects.ids
        extent = space.extent[predicate]
        return Formula(
            id=formula_id(body_of(space, self.objects, predicate, plain=True)),
            text=formula_text(body),
            cypher=self._query(body),
            depth=int(space.depth[predicate]),
            importance=float(space.importance[extent]),
            objects=tuple([ids[node] for node in space.members_of(extent).tolist()]),
        )

    def marked(self, typed: list[str]) -> np.ndarray:
        """1 for each node that is named, and 0 for the others."""
        examples = np.zeros(self.objects.nodes)
        examples[list(map(self.objects.find, typed))] = 1
        return examples

    def _new(self) -> Space:
        from graphlode.mining.properties.preparing import prepare  # numba is slow to import

        name = self._dataset.name
        self._progress.note(f"Preparing the properties of {name}, to depth {self._options.depth}.")
        if not self.selection.directed:
            self._progress.note("Edges count both ways. If they have a direction, pass --directed.")
        space = prepare(self.objects, self.find_extents, self._options, self._stop, self._progress)
        if space is None:
            raise InputError(f"{name} has no edge to describe objects by. Try --attributes.")
        return space
