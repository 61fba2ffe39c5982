"""The part of a database that a data set stands for."""

from dataclasses import dataclass

from graphlode.store import quoting

# Beyond this many, listing the types in a query costs more than it saves.
_MOST_TYPES_IN_TEXT = 24

# Keys that stand for something other than a property.
ID, LABELS = ":id", ":labels"


@dataclass(frozen=True)
class Selection:
    node_labels: tuple[str, ...]
    """The nodes that have any of these labels."""
    relationship_types: tuple[str, ...]
    """The relationships of these types between them. A type is an edge label."""
    unlabelled_type: str | None
    """The type that stands for edges with no label, as Neo4j needs one."""
    directed: bool
    repeats: str = "any"
    """Which relationships stand for the same edge: `none`, `both ways` at most, or `any`."""
    graph_key: str | None = None
    """In a collection, the property that groups nodes into graphs."""
    attached: bool = False
    """Whether the nodes are the user's own, and were not loaded."""
    id_key: str | None = None
    """If attached, the property that tells nodes apart; with none, Neo4j's element id does."""

    @property
    def has_repeats(self) -> bool:
        return self.repeats == "any" or (self.repeats == "both ways" and not self.directed)

    @property
    def nodes(self) -> str:
        """A label expression, to follow a variable."""
        return ":" + "|".join(map(quoting.name, self.node_labels))

    @property
    def relationships(self) -> str:
        """A type expression that lets the selected relationships through, and perhaps others."""
        if not 0 < len(self.relationship_types) <= _MOST_TYPES_IN_TEXT:
            return ""
        return ":" + "|".join(map(quoting.name, self.relationship_types))

    def value(self, node: str, key: str) -> str:
        """The expression for one of a node's attributes, or for its id as text."""
        if key == LABELS:
            return f"labels({node})"
        if key != ID:
            return f"{node}.{quoting.name(key)}"
        if not self.attached:
            return f"{node}.id"
        own = f"toStringOrNull({node}.{quoting.name(self.id_key)})" if self.id_key else None
        return f"coalesce({own}, elementId({node}))" if own else f"elementId({node})"

    def type_of(self, edge_label: str | None) -> str:
        return edge_label or self.unlabelled_type or ""

    def edge_label_of(self, relationship_type: str) -> str | None:
        return None if relationship_type == self.unlabelled_type else relationship_type
