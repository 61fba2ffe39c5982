"""A data set opened for matching, outside a mining run."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cached_property

import numpy as np

from graphlode.errors import GraphlodeError, unknown
from graphlode.matching.pools import LocalPool
from graphlode.matching.workers import cores
from graphlode.progress import Progress
from graphlode.runs.graph_data import Access
from graphlode.runs.options import LimitOptions, MatcherOptions
from graphlode.stopping import Stop, Stopped
from graphlode.store.connection import Connection
from graphlode.store.datasets.selection import GRAPH, ID, Selection
from graphlode.store.datasets.vertices import read_vertices


@contextmanager
def all_or_nothing(options: LimitOptions) -> Iterator[Stop]:
    """For work that has no useful partial result."""
    stop = Stop(options.time_limit, options.memory_bytes)
    try:
        with stop.on_interrupt():
            yield stop
    except Stopped:
        raise GraphlodeError(f"Stopped by the {stop.reason}, before there was a result.") from None


class View(Access):
    """With the user's id, and any graph, of each vertex."""

    def __init__(
        self,
        connection: Connection,
        selection: Selection,
        label_keys: Sequence[str],
        attributes: Sequence[str],
        options: MatcherOptions,
        stop: Stop,
        progress: Progress,
    ) -> None:
        extra = [ID, *[GRAPH] * bool(selection.graph_key)]
        vertices = read_vertices(connection, selection, label_keys, list({*attributes, *extra}))
        self.ids: list[str] = vertices.attributes[ID]
        self.graphs: list[str] | None = vertices.attributes.get(GRAPH)
        wanted = replace(vertices, attributes={a: vertices.attributes[a] for a in attributes})
        pool = LocalPool(options.workers or cores())
        super().__init__(
            connection, selection, wanted, options.matcher == "memory", pool, stop, progress
        )

    @cached_property
    def by_id(self) -> list[int]:
        """The vertices in the order of the user's ids, which does not depend on the database."""
        return sorted(range(len(self.ids)), key=self.ids.__getitem__)

    def find(self, ids: Sequence[str], names: Iterable[str] = ()) -> np.ndarray:
        """`names` are what to suggest, besides ids, for one that is unknown."""
        vertex = {own: index for index, own in enumerate(self.ids)}
        for own in map(str, ids):
            if own not in vertex:
                raise unknown("node with the id", own, [*names, *vertex])
        return np.array(sorted({vertex[str(own)] for own in ids}), np.int64)
