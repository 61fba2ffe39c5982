"""Checking a label source against the data, and saying which nodes it leaves out."""

import shlex
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence

from graphlode.datasets import columns
from graphlode.errors import unknown
from graphlode.options import names
from graphlode.store.connection import Connection
from graphlode.store.datasets.label_keys import TypeKey, kept_types, type_in_label, type_names
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.vertices import Vertices
from graphlode.wording import listed

_MOST_TYPES_COMPARED = 1_000
_MOST_TYPES_IN_A_FLAG = 12


def checked_label_keys(
    connection: Connection, dataset: DatasetRecord, label: str | Sequence[str] | None
) -> list[str]:
    """The keys of a label source, each of whose types exists and has the property named."""
    keys = columns.label_keys(dataset, label)
    typed = [key for key in keys if isinstance(key, TypeKey)]
    if columns.SELECTED in names(label or ()):  # `attach` checked these, and one may have no nodes
        typed = [key for key in typed if key not in kept_types(keys)]
    properties = _properties_by_type(connection, dataset) if typed else {}
    for key in typed:
        if key.type not in properties:
            raise unknown(f"node type in {dataset.name} called", key.type, properties)
        if key.property is not None and key.property not in properties[key.type]:
            raise unknown(f"property of {key.type} called", key.property, properties[key.type])
    return keys


def label_notes(
    connection: Connection, dataset: DatasetRecord, vertices: Vertices, chosen: bool
) -> Iterator[str]:
    """What a run should say of its labels. `chosen`: whether the user gave --label."""
    source = ",".join(vertices.label_keys)
    if not source and not chosen and dataset.attributes:
        yield no_label(dataset)
    labelled = sum(len(vertices.spans[label]) for label in vertices.label_values)
    if missing := len(vertices.node_ids) - labelled:
        by_default = dataset.selection.attached and not chosen
        hint = " For Neo4j's labels, pass --label :labels." if by_default else ""
        yield (
            f"The label ({source}) is missing on {missing:,} of {len(vertices.node_ids):,} "
            f"vertices. They match no labelled pattern vertex.{hint}"
        )
    if source and labelled > 4 and len(vertices.label_values) >= 0.8 * labelled:
        yield (
            f"The label ({source}) has a different value on nearly every vertex: "
            f"{len(vertices.label_values):,} values on {labelled:,} vertices, so little can recur. "
            "Choose a category with --label, or pass --label '' to mine the structure alone."
        )
    yield from _unlabelled_types(connection, dataset, vertices)
    yield from left_out(dataset, vertices)


def no_label(dataset: DatasetRecord) -> str:
    return (
        "There is no `label` column, so all vertices count as alike. "
        f"Choose one with --label: {', '.join(dataset.attributes)}."
    )


def left_out(
    dataset: DatasetRecord, vertices: Vertices, wanted: Iterable[str] | None = None
) -> Iterator[str]:
    """Say so if `Person` leaves out `Actor+Person`: for the wanted labels, or else for any."""
    keys = vertices.label_keys
    if not (kept_types(keys) or keys[:1] == (dataset.type_key,)):
        return
    types = {
        label: frozenset(type_names(type_in_label(keys, spellings[0])))
        for label, spellings in vertices.label_values.items()
    }
    present = set(types.values())
    if len(present) > _MOST_TYPES_COMPARED:
        return
    if wanted is None:
        narrow = {one for one in present if not any(other < one for other in present)}
    else:
        narrow = {types.get(one) or frozenset(one.split("/")[0].split("+")) for one in wanted}
    wider = {_text(one): [_text(other) for other in present if one < other] for one in narrow}
    cases = [f"{one} leaves out {listed(sorted(own))}" for one, own in sorted(wider.items()) if own]
    if not cases:
        return
    keep = sorted(frozenset().union(*narrow))
    flag = [TypeKey.of(name) for name in keep]
    others = [key for key in keys if key != dataset.type_key and key not in kept_types(keys)]
    same_as_attached = dataset.selection.attached and keep == list(dataset.selection.node_labels)
    source = _flag([*([columns.SELECTED] if same_as_attached else flag), *others])
    yield f"The label {'; '.join(cases[:3])}. To take them in, pass {source}."


def _unlabelled_types(
    connection: Connection, dataset: DatasetRecord, vertices: Vertices
) -> Iterator[str]:
    """Say so if the label needs a property that whole types lack."""
    keys = vertices.label_keys
    plain = [key for key in keys if key in dataset.attributes and key != dataset.type_key]
    if not (plain and dataset.type_key) or (vertices.label_ranks() >= 0).all():
        return
    properties = _properties_by_type(connection, dataset)
    lacking = [name for name, own in properties.items() if not own.issuperset(plain)]
    typed = [
        TypeKey.of(name, key) for name in properties for key in plain if key in properties[name]
    ]
    if lacking and typed:
        others = [key for key in keys if isinstance(key, TypeKey)]
        yield (
            f"Whole types have no label: {listed(lacking)}. To keep each type as a label, and "
            f"refine those that have {' or '.join(plain)}, pass {_flag([*others, *typed])}."
        )


def _properties_by_type(connection: Connection, dataset: DatasetRecord) -> dict[str, set[str]]:
    """A node with several types counts for each."""
    selection = dataset.selection
    properties = defaultdict(set)
    for cell, keys in connection.read(
        f"MATCH (node{selection.nodes}) "
        f"RETURN DISTINCT {selection.value('node', selection.type_key)}, keys(node)"
    ):
        for name in type_names(cell):
            properties[name].update(set(keys) - {selection.type_key})
    return dict(sorted(properties.items()))


def _text(types: frozenset[str]) -> str:
    return "+".join(sorted(types))


def _flag(keys: Sequence[str]) -> str:
    shown = [*keys[:_MOST_TYPES_IN_A_FLAG], "..."] if len(keys) > _MOST_TYPES_IN_A_FLAG else keys
    return f"--label {shlex.quote(','.join(shown))}"
