"""The record of a data set, gathered from its parts as they are read."""

from itertools import count

from graphlode.errors import InputError
from graphlode.formats.graphs.graph_data import GraphData, check_edge_labels
from graphlode.store.datasets.records import DatasetRecord, Origin
from graphlode.store.datasets.selection import Selection

_GRAPH_KEYS = {"collection": "graph", "sequences": "sequence"}
_REPEATS = ("none", "both ways", "any")


class Summary:
    def __init__(self, name: str) -> None:
        self.graphs = 0
        self.types: dict[str | None, str] = {}
        """The relationship type of each edge label. For None, it is a word that is no label."""
        self._name = name
        self._attributes: dict[str, None] = {}
        self._vertices = self._edges = 0
        self._repeats = "none"
        self._molecules = self._directed = self._sequences = False
        self._schema: str | None = None
        self._cuts: str | None = None

    def add(self, part: GraphData) -> None:
        self.graphs += len(part.graphs["id"]) if part.graphs else 0
        self._vertices += len(part.nodes["id"])
        self._edges += len(part.edges)
        grouping = _GRAPH_KEYS["sequences" if part.sequences else "collection"]
        others = ("id", grouping, *part.unmined)
        self._attributes |= dict.fromkeys(key for key in part.nodes if key not in others)
        self._repeats = max(self._repeats, part.repeats, key=_REPEATS.index)
        self._molecules, self._sequences = part.molecules, part.sequences
        self._directed |= part.directed
        self._schema, self._cuts = part.schema, part.cuts
        self.types |= {label: label for label in part.edge_labels if label}
        check_edge_labels(len(self.types), self._name)
        if None in self.types or None in part.edge_labels:
            spare = (f"LINK{number or ''}" for number in count())
            self.types[None] = next(word for word in spare if word not in self.types)

    def record(self, mark: str, origin: Origin) -> DatasetRecord:
        if not self._vertices:
            raise InputError(f"{origin.path or self._name}: there are no nodes and no edges.")
        kind = "sequences" if self._sequences else "collection" if self.graphs > 1 else "graph"
        return DatasetRecord(
            name=self._name,
            kind=kind,
            selection=Selection(
                (mark,),
                tuple(self.types.values()),
                self.types.get(None),
                self._directed,
                self._repeats,
                _GRAPH_KEYS.get(kind),
            ),
            vertices=self._vertices,
            edges=self._edges,
            graphs=max(self.graphs, 1),
            molecules=self._molecules,
            attributes=tuple(self._attributes),
            mark=mark,
            origin=origin,
            schema=self._schema,
            cuts=self._cuts,
        )
