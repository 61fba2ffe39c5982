"""`evaluate suspects`: spoil some values and to-one edges in a copy, and see which are found."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.errors import InputError
from graphlode.formats.graphs.graph_data import GraphData
from graphlode.matching.rules.profile import Profile
from graphlode.mining.discovery.pipeline import Discovery, Wishes
from graphlode.mining.discovery.roles import is_constraint
from graphlode.mining.discovery.schema import Schema, Types
from graphlode.mining.discovery.search import count_exactly, read_whole
from graphlode.mining.discovery.steps import Step, Steps
from graphlode.mining.evaluation.miners import SpoilingOptions
from graphlode.mining.evaluation.results import Figure
from graphlode.mining.evaluation.search import EvaluationSearch
from graphlode.patterns.cypher_values import Tagged
from graphlode.patterns.label_values import Written
from graphlode.patterns.rules.tree import ID_KEY
from graphlode.rules.suspects import find_suspects
from graphlode.runs.job import Job
from graphlode.store.datasets.property_graph import PropertyGraph
from graphlode.store.datasets.writer import temporary_data
from graphlode.wording import counted

SHARE_SPOILED = 0.01
_FIRST_FEW = 20
_WITH_FIELD = ", with the field"

Cell = tuple[int, str]
"""A node, and a property's key or a relationship type."""


class SuspectEvaluation(EvaluationSearch[SpoilingOptions]):
    what = "suspects"

    def figures(self) -> Iterator[Figure]:
        job = self.job
        graph = read_whole(job, self.options.directed)
        copy, spoiled = spoiled_copy(graph, self.options.seed)
        if not spoiled:
            raise InputError(f"{job.dataset.name} has too few values to spoil 1% of them.")
        nodes = counted(len({node for node, _ in spoiled}), "node")
        job.note(f"Spoiled {len(spoiled):,} values and to-one edges of {nodes}, in a copy.")
        return _figures(job, copy, spoiled)


def spoiled_copy(graph: PropertyGraph, seed: int) -> tuple[PropertyGraph, set[Cell]]:
    """Replace some values and ends, each by another from its column, drawn uniformly."""
    dice, schema = np.random.default_rng(seed), Schema(Steps(graph), ())
    properties = {key: column.copy() for key, column in graph.properties.items()}
    ends, cells = graph.ends.copy(), set[Cell]()

    def spoil(column: Array, rows: Array, nodes: Array, field: str) -> None:
        choices = np.unique(column[rows])
        for index in np.flatnonzero(dice.random(len(rows)) < SHARE_SPOILED):
            others = choices[choices != column[rows[index]]]
            if len(others) and (int(nodes[index]), field) not in cells:
                column[rows[index]] = dice.choice(others)
                cells.add((int(nodes[index]), field))

    for types in (types for types in schema.types if schema.family[types] == types):
        members = schema.steps.nodes_of(types)
        for key, profile in schema.profiles(types).items():
            known = members[graph.properties[key][members] > 0]
            if profile.is_read:
                spoil(properties[key], known, known, key)
        for step in _to_one_steps(schema, types):
            every = schema.steps.relationships_of(step.type)
            for here in {"out": [0], "in": [1], "both": [0, 1]}[step.direction]:
                owners, others = graph.ends[here, every], graph.ends[1 - here, every]
                fits = schema.steps.has_types(types)[owners]
                fits &= schema.steps.has_types(step.end_types)[others]
                spoil(ends[1 - here], every[fits], owners[fits], step.type)
    is_a_loop = ends[0] == ends[1]
    ends[:, is_a_loop] = graph.ends[:, is_a_loop]
    return replace(graph, properties=properties, ends=ends), cells


def _to_one_steps(schema: Schema, types: Types) -> Iterator[Step]:
    """A relationship that is to-one from both ends is taken from its source only."""
    for step in schema.steps_of[types]:
        back = step.back_to(types)
        is_second = step.direction == "in" or (step.direction == "both" and types >= step.end_types)
        if schema.steps.is_to_one(types, step) and not (
            is_second and schema.steps.is_to_one(step.end_types, back)
        ):
            yield step


def _figures(job: Job, copy: PropertyGraph, spoiled: set[Cell]) -> Iterator[Figure]:
    """The baseline flags as many nodes as there are suspects."""
    discovery = Discovery(Steps(copy), wishes := Wishes(), job.stop.check)
    list(discovery.search())
    with temporary_data(job.connection, _as_data(copy)) as (selection, _):
        profile = Profile(job.connection, selection)
        proposals = [one for one in discovery.proposals() if not one.counts]
        counted = count_exactly(profile, wishes, proposals, job.threads)
        constraints = [found for one, found in counted if is_constraint(one, found)]
        suspects, _ = find_suspects(profile, constraints, discovery.faults, copy.size)
    number = {copy.id_of(node): node for node in range(1, copy.size)}
    firsts = (first for first, *_ in suspects if first.found is not None)  # no blank was made
    flagged = [
        (number[one.subject.nodes[0].id], one.field)
        for one in firsts
        if not one.subject.relationship
    ]
    baseline = _rarest_values(discovery.schema)[: len(flagged)]
    nodes = {node for node, _ in spoiled}
    for method, cells in ("rules", flagged), ("rarest values", baseline):
        right_node = [node in nodes for node, _ in cells]
        right_field = [cell in spoiled for cell in cells]
        for words, right, wanted in ("", right_node, nodes), (_WITH_FIELD, right_field, spoiled):
            yield Figure(method, f"precision{words}", sum(right) / max(len(right), 1))
            yield Figure(method, f"recall{words}", sum(right) / len(wanted))
        first, metric = right_field[:_FIRST_FEW], f"precision of the first {_FIRST_FEW}"
        yield Figure(method, metric + _WITH_FIELD, sum(first) / max(len(first), 1))


def _as_data(graph: PropertyGraph) -> GraphData:
    """As it is loaded, so that Neo4j can count the rules."""

    def stored(value: Any) -> Any:
        if isinstance(value, Tagged):
            is_text = value.kind in ("unread", "point")
            return (value.text or "unread") if is_text else Written(value.text, value.kind)
        return list(value) if isinstance(value, tuple) else value

    values = np.fromiter(map(stored, graph.values.values), object)
    types: list[list[str]] = [[] for _ in range(graph.size)]
    for type, members in graph.types.items():
        for node in members.tolist():
            types[node].append(type)
    nodes, edges = (
        {key: values[codes[1:]].tolist() for key, codes in columns.items()}
        for columns in (graph.properties, graph.relationship_properties)
    )
    nodes["id"] = nodes.pop(ID_KEY)
    if graph.types:
        nodes["label"] = ["+".join(own) or None for own in types[1:]]
    sizes = list(map(len, graph.relationship_types.values()))
    codes = np.repeat(np.arange(len(sizes)), sizes)
    rows = np.column_stack([graph.ends[:, 1:].T - 1, codes]).astype(np.int64)
    return GraphData(nodes, rows, list(graph.relationship_types), edges, directed=graph.directed)


def _rarest_values(schema: Schema) -> list[Cell]:
    """Each node with its rarest value, the rarest first. Columns of names are left out."""
    graph, fields = schema.graph, [""]
    rarity, field_of = np.zeros(graph.size), np.zeros(graph.size, np.int32)
    for types in schema.types:
        members = schema.steps.nodes_of(types)
        profiles, steps = schema.profiles(types), _to_one_steps(schema, types)
        columns = [(key, graph.properties[key]) for key in profiles if profiles[key].makes_groups]
        columns += [(step.type, schema.steps.neighbours(step).only_end) for step in steps]
        for field, column in columns:
            known = members[column[members] > 0]
            _, index, counts = np.unique(column[known], return_inverse=True, return_counts=True)
            scores = len(known) / len(counts) / counts[index]  # how far below the usual count
            rarer = scores > rarity[known]
            rarity[known[rarer]], field_of[known[rarer]] = scores[rarer], len(fields)
            fields.append(field)
    order = np.argsort(-rarity, kind="stable")
    return [(node, fields[field_of[node]]) for node in order[rarity[order] > 0].tolist()]
