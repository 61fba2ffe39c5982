"""The part of a database that a data set stands for."""

from dataclasses import dataclass

from graphlode.store import quoting
from graphlode.store.datasets.label_keys import SEVERAL_TYPES, TypeKey

# Beyond this many, listing the types in a query costs more than it saves.
_MOST_TYPES_IN_TEXT = 24

LOADED = "Loaded_"
"""How the label starts that marks the nodes of one load."""

# Keys for what is not simply a property: a node's id, its Neo4j labels, and its graph or sequence.
ID, LABELS, GRAPH = ":id", ":labels", ":graph"


@dataclass(frozen=True)
class Selection:
    node_labels: tuple[str, ...]
    """The nodes that have any of these labels; if there is none, all."""
    relationship_types: tuple[str, ...]
    """The relationships of these types between them. A type is an edge label."""
    unlabelled_type: str | None
    """The type that stands for edges with no label, as Neo4j needs one."""
    directed: bool
    repeats: str = "any"
    """Which relationships stand for the same edge: `none`, `both ways` at most, or `any`."""
    graph_key: str | None = None
    """The property that groups nodes into graphs or sequences."""

    attached: bool = False
    """Whether the nodes are the user's own, and were not loaded. The rest is for these."""
    excluded_labels: tuple[str, ...] = ()
    all_types: bool = False
    """Whether types that appear later belong too."""
    id_keys: tuple[str, ...] = ()
    """The first of these that a node has is its id. With none, that is Neo4j's element id."""
    class_key: str | None = None

    @property
    def has_repeats(self) -> bool:
        return self.repeats == "any" or (self.repeats == "both ways" and not self.directed)

    @property
    def nodes(self) -> str:
        """A label expression, to follow a variable. Cypher allows no `:A:B` in the same clause."""
        wanted = "|".join(map(quoting.name, self.node_labels))
        if not self.attached:
            return f":{wanted}"
        unwanted = [f"!{quoting.name(label)}" for label in ("Graphlode", *self.excluded_labels)]
        wanted = f"({wanted})" if len(self.node_labels) > 1 else wanted
        return ":" + "&".join(filter(None, [wanted, *unwanted]))

    @property
    def relationships(self) -> str:
        """A type expression that lets the selected relationships through, and perhaps others."""
        if not 0 < len(self.relationship_types) <= _MOST_TYPES_IN_TEXT:
            return ""
        return ":" + "|".join(map(quoting.name, self.relationship_types))

    def together(self, one: str, other: str) -> str:
        """The test that two joined nodes are in one graph, as loaded ones always are."""
        if not (self.attached and self.graph_key):
            return "true"
        return f"{self.value(one, GRAPH)} = {self.value(other, GRAPH)}"

    @property
    def type_key(self) -> str:
        """Where a node's type is."""
        return LABELS if self.attached else "label"

    def has_type(self, node: str, type: str) -> str:
        """The test that a node has this type, alone or among others."""
        if self.attached:
            return f"{node}:{quoting.name(type)}"
        cell = f"{node}.label"
        return (
            f"{quoting.literal(type)} IN CASE WHEN toStringOrNull({cell}) =~ '{SEVERAL_TYPES}' "
            f"THEN split(toString({cell}), '+') ELSE toStringList([] + {cell}) END"
        )

    def value(self, node: str, key: str) -> str:
        """The expression for one of a node's attributes. Its id and its graph are text."""
        if isinstance(key, TypeKey):
            value = "true" if key.property is None else self.value(node, key.property)
            return f"CASE WHEN {self.has_type(node, key.type)} THEN {value} END"
        if key == LABELS:
            return f"[own IN labels({node}) WHERE NOT own STARTS WITH '{LOADED}']"
        if key not in (ID, GRAPH):
            return f"{node}.{quoting.name(key)}"
        if not self.attached:
            return self.value(node, "id" if key == ID else self.graph_key or "graph")
        if key == GRAPH:
            return f"toStringOrNull({self.value(node, self.graph_key or 'graph')})"
        own = [f"toStringOrNull({self.value(node, key)})" for key in self.id_keys]
        return f"coalesce({', '.join(own)}, elementId({node}))" if own else f"elementId({node})"

    def type_of(self, edge_label: str | None) -> str:
        return edge_label or self.unlabelled_type or ""

    def edge_label_of(self, relationship_type: str) -> str | None:
        return None if relationship_type == self.unlabelled_type else relationship_type
