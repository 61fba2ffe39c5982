"""The part of a database that a data set stands for, and the keys that label its nodes.

A `Selection` writes the label and type expressions of every query, so no miner can tell loaded
data from attached.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from graphlode.patterns.label_values import label_text
from graphlode.store import quoting

SEVERAL_TYPES = "[^+]+([+][^+]+)+"
"""How a `label` column holds several types: `Actor+Person`, but not `C++`."""
# Beyond this many, listing the types in a query costs more than it saves.
_MOST_TYPES_IN_TEXT = 24

LOADED = "Loaded_"
"""How the label starts that marks the nodes of one load."""

# Keys for what is not simply a property: a node's id, its Neo4j labels, and its graph or sequence.
ID, LABELS, GRAPH = ":id", ":labels", ":graph"


class TypeKey(str):
    """`:Person`, which keeps that type in a label; or `Person.born`, which refines its label.

    It is text, as the other keys of a label source are, and is stored as it was typed.
    """

    type: str
    property: str | None

    @classmethod
    def of(cls, type: str, property: str | None = None) -> "TypeKey":
        key = cls(f":{type}" if property is None else f"{type}.{property}")
        key.type, key.property = type, property
        return key


def kept_types(keys: Sequence[str]) -> list[TypeKey]:
    return [key for key in keys if isinstance(key, TypeKey) and key.property is None]


def type_names(cell: Any) -> list[str]:
    """The types in a node's Neo4j labels, or in its `label` column."""
    if isinstance(cell, str) and re.fullmatch(SEVERAL_TYPES, cell):
        return cell.split("+")
    items = cell if isinstance(cell, list) else [] if cell is None else [cell]
    return [str(item) if isinstance(item, float) else label_text([item]) for item in items]


def type_in_label(keys: Sequence[str], values: Sequence[Any]) -> Any:
    """The types that are kept, if the keys name any; otherwise the first key holds the type."""
    if kept := kept_types(keys):
        return sorted(key.type for key in kept if values[keys.index(key)] is not None)
    return values[0]


def label_of(keys: Sequence[str], values: Sequence[Any]) -> str | None:
    """The label of a node with these values, or None if it lacks one that a label needs."""
    cells = list(zip(keys, values, strict=True))
    needed = [value for key, value in cells if not isinstance(key, TypeKey)]
    if kept_types(keys):
        needed.insert(0, type_in_label(keys, values))
    if None in needed or [] in needed:
        return None
    refinements = [
        "" if value in (None, []) else value
        for key, value in cells
        if isinstance(key, TypeKey) and key.property is not None
        if value is not None or key.type in type_names(needed[0])
    ]
    while refinements and refinements[-1] == "":  # an earlier gap stays: `Customer//Berlin`
        refinements.pop()
    return label_text([*needed[:1], *refinements, *needed[1:]])


class Binned(NamedTuple):
    key: str
    source: str
    """The property with the numbers."""
    cuts: tuple[float, ...]
    labels: tuple[str, ...]
    """One more than the cuts."""

    def value(self, node: str) -> str:
        """The expression for a node's bin, which is null if it has no number."""
        number = f"toFloatOrNull({node}.{quoting.name(self.source)})"
        tests = [f"< {quoting.literal(cut)}" for cut in self.cuts]
        tests.append(f">= {quoting.literal(self.cuts[-1])}")
        cases = zip(tests, map(quoting.literal, self.labels), strict=True)
        return f"CASE {number} {' '.join(f'WHEN {test} THEN {text}' for test, text in cases)} END"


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
    """Whether the nodes are the user's own, and were not loaded."""
    all_types: bool = False
    """Whether types that appear later belong too."""
    id_keys: tuple[str, ...] = ()
    """The first of these that a node has is its id. With none, that is Neo4j's element id."""
    class_key: str | None = None
    link_results: bool = False
    """Whether stored results get relationships to attached nodes, as they do to loaded ones."""

    # The rest is found out anew whenever the data set is opened.
    edited: bool = False
    """Whether loaded nodes may lack what loading gives them: an id, and one graph to an edge."""
    added_label: str | None = None
    """The label by which the user has added nodes to a loaded data set."""
    excluded_labels: tuple[str, ...] = ()
    """A node with one of these is not attached, and is not added."""
    hidden_labels: tuple[str, ...] = ()
    """Those that loading put on nodes which are attached too. They are no types."""
    barred_loads: tuple[tuple[str, str], ...] = ()
    """Pairs of one of `node_labels` and a load's mark. That label attaches no node of that load."""
    labelled_types: frozenset[str] = field(default=frozenset(), compare=False)
    """The types of loaded data whose nodes, and no others, have a Neo4j label of that name."""

    # One job may see only a part of the data set, or its numbers in bins.
    is_narrowed: bool = False
    node_types: tuple[str, ...] = ()
    """Only the nodes that have one of these types; if there is none, all."""
    bins: tuple[Binned, ...] = ()

    @property
    def is_as_loaded(self) -> bool:
        return not (self.attached or self.edited)

    @property
    def is_linked(self) -> bool:
        """Whether stored results get relationships to the nodes."""
        return self.link_results or not self.attached

    @property
    def has_repeats(self) -> bool:
        return self.repeats == "any" or (self.repeats == "both ways" and not self.directed)

    @cached_property
    def labels(self) -> str:
        """A label expression that lets the selected nodes through, and perhaps others."""
        chosen = any_of(self.node_labels, self.barred_loads)
        unwanted = [f"!{quoting.name(label)}" for label in ("Graphlode", *self.excluded_labels)]
        if self.added_label:
            chosen = f"({chosen}|{'&'.join([quoting.name(self.added_label), *unwanted])})"
        types = self.node_types if all(map(self.is_a_label, self.node_types)) else ()
        return "&".join(filter(None, [chosen, *(unwanted if self.attached else ()), any_of(types)]))

    def further_test(self, node: str) -> str:
        """What a selected node must pass besides `labels`. It is mostly empty."""
        if all(map(self.is_a_label, self.node_types)):
            return ""
        return f"({' OR '.join(self.has_type(node, type) for type in self.node_types)})"

    def node(self, variable: str, labels: Sequence[str] = ()) -> str:
        """The pattern of a selected node with these labels too. Its clause may have no `:A:B`."""
        test = self.further_test(variable)
        every = "&".join([*map(quoting.name, labels), self.labels])
        return f"({variable}:{every}{test and f' WHERE {test}'})"

    def includes(self, node: str) -> str:
        """The test that a node is selected."""
        return " AND ".join(filter(None, [f"{node}:{self.labels}", self.further_test(node)]))

    @property
    def relationships(self) -> str:
        """A type expression that lets the selected relationships through, and perhaps others."""
        if not 0 < len(self.relationship_types) <= _MOST_TYPES_IN_TEXT:
            return ""
        return ":" + "|".join(map(quoting.name, self.relationship_types))

    def together(self, one: str, other: str) -> str:
        """The test that two joined nodes are in one graph, as loaded ones always are."""
        if self.is_as_loaded or not self.graph_key:
            return "true"
        return f"{self.value(one, GRAPH)} = {self.value(other, GRAPH)}"

    @property
    def type_key(self) -> str:
        """Where a node's type is."""
        return LABELS if self.attached else "label"

    def is_a_label(self, type: str) -> bool:
        return self.attached or type in self.labelled_types

    def types_of(self, node: str) -> str:
        """The expression for the list of a node's types."""
        cell = self.value(node, self.type_key)
        return cell if self.attached else types_in(cell)

    def has_type(self, node: str, type: str) -> str:
        """The test that a node has this type, alone or among others."""
        if self.is_a_label(type):
            return f"{node}:{quoting.name(type)}"
        cell, name = f"{node}.label", quoting.literal(type)
        return (
            f"CASE WHEN NOT {cell} CONTAINS '+' THEN {cell} = {name} "
            f"WHEN {cell} =~ '{SEVERAL_TYPES}' THEN {name} IN split({cell}, '+') "
            f"ELSE {name} IN toStringList([] + {cell}) END"
        )

    def value(self, node: str, key: str) -> str:
        """The expression for one of a node's attributes. Its id and its graph are text."""
        if binned := next((one for one in self.bins if one.key == key), None):
            return binned.value(node)
        if isinstance(key, TypeKey):
            value = "true" if key.property is None else self.value(node, key.property)
            return f"CASE WHEN {self.has_type(node, key.type)} THEN {value} END"
        if key == LABELS and self.attached:
            # No query has a `value0` of its own, which a subquery would not be allowed to hide.
            hidden = quoting.literal(self.hidden_labels)
            own = f"[value0 IN labels({node}) WHERE NOT value0 IN {hidden}]"
            return own if self.hidden_labels else f"labels({node})"
        if key == LABELS:
            return f"[own IN labels({node}) WHERE NOT own STARTS WITH '{LOADED}']"
        if key not in (ID, GRAPH):
            return f"{node}.{quoting.name(key)}"
        if self.is_as_loaded:
            return self.value(node, "id" if key == ID else self.graph_key or "graph")
        if key == GRAPH:
            return f"toStringOrNull({self.value(node, self.graph_key or 'graph')})"
        texts = [f"toStringOrNull({self.value(node, key)})" for key in self.id_keys]
        return f"coalesce({', '.join(texts)}, elementId({node}))" if texts else f"elementId({node})"

    def value_under(self, node: str, key: str) -> str:
        """The expression for a node's property, where `key` is an expression too."""
        cases = [f"WHEN {quoting.literal(one.key)} THEN {one.value(node)}" for one in self.bins]
        plain = f"{node}[{key}]"
        return f"CASE {key} {' '.join(cases)} ELSE {plain} END" if cases else plain

    def type_of(self, edge_label: str | None) -> str:
        return edge_label or self.unlabelled_type or ""

    def edge_label_of(self, relationship_type: str) -> str | None:
        return None if relationship_type == self.unlabelled_type else relationship_type


def types_in(cell: str) -> str:
    """The expression for the list of the types in a `label` property."""
    return (
        f"CASE WHEN {cell} CONTAINS '+' AND {cell} =~ '{SEVERAL_TYPES}' THEN split({cell}, '+') "
        f"ELSE coalesce(toStringList([] + {cell}), []) END"
    )


def any_of(labels: Sequence[str], barred: Sequence[tuple[str, str]] = ()) -> str:
    """A label expression. A label does not count beside one that is paired with it in `barred`."""
    either = "|".join(
        quoting.name(label) + "".join(f"&!{other}" for own, other in barred if own == label)
        for label in labels
    )
    return f"({either})" if len(labels) > 1 else either
