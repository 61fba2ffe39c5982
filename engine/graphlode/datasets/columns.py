"""Settling which attributes give a job its labels and ties, and noting the nodes left out."""

import shlex
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

from graphlode.errors import InputError, unknown
from graphlode.formats.tables.bins import raw_name
from graphlode.options import names
from graphlode.patterns.label_values import tie_values
from graphlode.store.datasets.graph import Vertices
from graphlode.store.datasets.reader import Reader
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.selection import (
    GRAPH,
    ID,
    LABELS,
    TypeKey,
    kept_types,
    type_in_label,
    type_names,
)
from graphlode.wording import listed

SELECTED = ":selected"
_MOST_TYPES_COMPARED = 1_000
_MOST_TYPES_IN_A_FLAG = 12


def label_keys(dataset: DatasetRecord, label: str | Sequence[str] | None) -> list[str]:
    if label is None:
        return ["label"] if "label" in dataset.attributes else _neo4j_labels(dataset)
    keys: list[str] = []
    for name in [label] if isinstance(label, str) and label in dataset.attributes else names(label):
        key = _parsed(dataset, str(name))
        if not isinstance(key, TypeKey):
            keys += attribute_keys(dataset, [name], _neo4j_labels(dataset))
        elif dataset.kind == "sequences":
            raise InputError(
                f"--label {key}: in sequences a vertex's type may change, so labels cannot go by "
                "type. Name whole attributes, as in --label label,ATTRIBUTE."
            )
        elif key == SELECTED:
            keys += _selected_types(dataset)
        elif dataset.type_key is None:
            raise InputError(
                f"--label {key}: {dataset.name} has no such attribute, and no node types, as it "
                f"has no `label` column. Its attributes: {', '.join(dataset.attributes) or 'none'}."
            )
        else:
            keys.append(key)
    if any(isinstance(key, TypeKey) for key in keys) and not kept_types(keys):
        keys.insert(0, dataset.selection.type_key)
    return list(dict.fromkeys(keys))


def _neo4j_labels(dataset: DatasetRecord) -> list[str]:
    """Only attached nodes have labels of their own."""
    return [LABELS] if dataset.selection.attached else []


def stored_label_keys(dataset: DatasetRecord, stored: Sequence[str]) -> list[str]:
    """The keys of a run's label source, which the data may have lost since."""
    return [_parsed(dataset, name) for name in stored]


def keys_used(options: Mapping[str, Any]) -> list[str]:
    """The label keys and the attributes of a run with these stored options."""
    return [*(options.get("label") or ()), *(options.get("attributes") or ())]


def properties_behind(dataset: DatasetRecord, keys: Iterable[str] | None) -> list[str] | None:
    """All that work with these attributes and label keys reads of the nodes. None for all."""
    if keys is None or dataset.kind == "sequences":  # whose changes have the values
        return None
    selection = dataset.selection
    parsed = [_parsed(dataset, key) for key in keys]
    read = [key.property if isinstance(key, TypeKey) else key for key in parsed]
    read += [raw_name(key) for key in read if key]
    return list(filter(None, [*read, *selection.id_keys, selection.class_key, dataset.type_key]))


def _parsed(dataset: DatasetRecord, name: str) -> str:
    """`:Type` or `Type.property` as a TypeKey, unless an attribute is called just that."""
    attributes = {key.casefold(): key for key in dataset.attributes}
    if name.casefold() in attributes or name in (ID, LABELS, GRAPH):
        return name
    if name.startswith(":"):
        return TypeKey.of(name[1:])
    splits = [(name[:at], name[at + 1 :]) for at, mark in enumerate(name) if mark == "."]
    for type, key in splits:  # either part may hold dots of its own
        if key.casefold() in attributes:
            spelled = key if key in dataset.attributes else attributes[key.casefold()]
            return TypeKey.of(type, spelled)
    return TypeKey.of(*splits[0]) if splits else name


def _selected_types(dataset: DatasetRecord) -> list[TypeKey]:
    if not (dataset.selection.attached and dataset.selection.node_labels):
        raise InputError(
            f"--label {SELECTED} keeps the labels named in `attach --nodes`, and none were named "
            f"for {dataset.name}. Name those to keep, as in --label :Person,:Film."
        )
    return list(map(TypeKey.of, dataset.selection.node_labels))


def attribute_keys(
    dataset: DatasetRecord, chosen: str | Sequence[str], also: Sequence[str] = ()
) -> list[str]:
    known = (*([] if dataset.selection.attached else ["id"]), *dataset.attributes, *also)
    keys = []
    for name in [chosen] if isinstance(chosen, str) and chosen in known else names(chosen):
        alike = [key for key in known if key.casefold() == str(name).casefold()]
        if name not in known and len(alike) != 1:
            raise unknown(f"attribute in {dataset.name} called", str(name), known)
        keys.append(name if name in known else alike[0])
    return list(dict.fromkeys(keys))


def is_categorical(cells: list[Any]) -> bool:
    """Not a measurement, and with a value that two vertices share."""
    values = [value for cell in cells for value in tie_values(cell)]
    return not _has_fraction(values) and len(set(values)) < len(values)


def maybe_categorical(reader: Reader) -> list[str]:
    """The attributes, but for those that one value rules out. So an embedding is never read."""
    first, attributes = reader.first_values(), reader.dataset.attributes
    return [key for key in attributes if not _has_fraction(tie_values(first.get(key)))]


def _has_fraction(values: Iterable[tuple[object, Any]]) -> bool:
    return any(isinstance(value, float) and not value.is_integer() for _, value in values)


def checked_label_keys(reader: Reader, label: str | Sequence[str] | None) -> list[str]:
    """The keys of a label source, each of whose types exists and has the property named."""
    dataset = reader.dataset
    keys = label_keys(dataset, label)
    typed = [key for key in keys if isinstance(key, TypeKey)]
    if SELECTED in names(label or ()):  # `attach` checked these, and one may have no nodes
        typed = [key for key in typed if key not in kept_types(keys)]
    properties = reader.properties_by_type() if typed else {}
    for key in typed:
        if key.type not in properties:
            raise unknown(f"node type in {dataset.name} called", key.type, properties)
        if key.property is not None and key.property not in properties[key.type]:
            raise unknown(f"property of {key.type} called", key.property, properties[key.type])
    return keys


def label_notes(reader: Reader, vertices: Vertices, chosen: bool) -> Iterator[str]:
    """What a run should say of its labels. `chosen`: whether the user gave --label."""
    dataset, source = reader.dataset, ",".join(vertices.label_keys)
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
    yield from _unlabelled_types(reader, vertices)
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
    cases = [
        f"{one} leaves out {listed(sorted(omitted))}"
        for one, omitted in sorted(wider.items())
        if omitted
    ]
    if not cases:
        return
    keep = sorted(frozenset().union(*narrow))
    flag = [TypeKey.of(name) for name in keep]
    others = [key for key in keys if key != dataset.type_key and key not in kept_types(keys)]
    same_as_attached = dataset.selection.attached and keep == list(dataset.selection.node_labels)
    source = _flag([*([SELECTED] if same_as_attached else flag), *others])
    yield f"The label {'; '.join(cases[:3])}. To take them in, pass {source}."


def _unlabelled_types(reader: Reader, vertices: Vertices) -> Iterator[str]:
    """Say so if the label needs a property that whole types lack."""
    dataset, keys = reader.dataset, vertices.label_keys
    plain = [key for key in keys if key in dataset.attributes and key != dataset.type_key]
    if not (plain and dataset.type_key) or (vertices.label_ranks() >= 0).all():
        return
    properties = reader.properties_by_type()
    lacking = [name for name, keys in properties.items() if not keys.issuperset(plain)]
    typed = [
        TypeKey.of(name, key) for name in properties for key in plain if key in properties[name]
    ]
    if lacking and typed:
        others = [key for key in keys if isinstance(key, TypeKey)]
        yield (
            f"Whole types have no label: {listed(lacking)}. To keep each type as a label, and "
            f"refine those that have {' or '.join(plain)}, pass {_flag([*others, *typed])}."
        )


def _text(types: frozenset[str]) -> str:
    return "+".join(sorted(types))


def _flag(keys: Sequence[str]) -> str:
    shown = [*keys[:_MOST_TYPES_IN_A_FLAG], "..."] if len(keys) > _MOST_TYPES_IN_A_FLAG else keys
    return f"--label {shlex.quote(','.join(shown))}"
