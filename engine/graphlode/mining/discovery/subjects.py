"""A subject as a table: a row for each node or relationship, and a column for each term."""

from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import Any, Literal

import numpy as np

from graphlode.arrays import Array, commonest, without_repeats
from graphlode.mining.discovery.columns import PropertyColumn
from graphlode.mining.discovery.schema import Schema, TermProfile, Types
from graphlode.mining.discovery.steps import Step
from graphlode.patterns.rules.tree import ID_KEY

MOST_ROWS = 2**15
"""Of more subjects than this, the search sees a seeded sample."""
YES = 2
"""The code of a yes-or-no term for yes. For no it is 1."""

_LONGEST_PATH = 3
_LONGEST_PATH_TO_A_PROPERTY = 2
_MOST_PATHS_OF_A_LENGTH = 40
_MOST_ITEMS = 20
_MOST_TERMS = 400

Path = tuple[Step, ...]
Field = Hashable
"""What the data stores, whichever subject it is seen from: a type's property, or a relationship."""


@dataclass(eq=False)
class TermColumn:
    form: Literal["property", "node", "step", "item"]
    """A property at the path's end; the node there; whether it has the step; or the list item."""
    path: Path
    codes: Array
    profile: TermProfile
    fields: tuple[Field, ...]
    """The fields that it is read through, and last its own."""
    key: str = ID_KEY
    item: Any = None
    is_commonest: bool = False
    """Whether the first step is to-many, and the term is the commonest over its ends."""

    @cached_property
    def distinct(self) -> Array:
        """Its codes in order, after a 0."""
        return without_repeats(np.sort(np.append(self.codes, 0)))

    @cached_property
    def ranks(self) -> Array:
        """For each row, the index of its code in `distinct`."""
        return np.searchsorted(self.distinct, self.codes).astype(np.int32)

    @cached_property
    def shares(self) -> Array:
        """Of each rank, among the known values."""
        counts = np.bincount(self.ranks, minlength=len(self.distinct))
        counts[0] = 0
        return np.asarray(counts / max(counts.sum(), 1))


@dataclass(eq=False)
class Subject:
    types: Types
    """Of its nodes; or, for a relationship, of the end that it is seen from."""
    relationship: Step | None
    members: Array
    rows: Array
    """The members that the search sees."""
    terms: list[TermColumn] = field(default_factory=list)
    properties: list[PropertyColumn] = field(default_factory=list)
    """Its own, on all its members."""

    @property
    def name(self) -> str:
        return self.relationship.type if self.relationship else "".join(self.types)

    def columns(self, schema: Schema) -> dict[str, Array]:
        """The properties of all nodes, or of all relationships, by key."""
        graph = schema.graph
        return graph.relationship_properties if self.relationship else graph.properties

    def profiles(self, schema: Schema) -> dict[str, TermProfile]:
        """Of the properties that its members have."""
        if self.relationship:
            return schema.profiles_among(self.columns(schema), self.members)
        return schema.profiles(self.types)

    @property
    def targets(self) -> list[TermColumn]:
        """The terms that are the subject's own."""
        return [
            term
            for term in self.terms
            if not term.path or (term.form in ("node", "step") and len(term.path) == 1)
            if not (term.is_commonest or (self.relationship and term.path))
        ]


def subjects_of(schema: Schema) -> Iterator[Subject]:
    """Each type, and each relationship type that has properties. They have no terms yet."""
    steps, graph = schema.steps, schema.graph
    for types in schema.types:
        yield _sampled(types, None, steps.nodes_of(types))
    seen = set()
    for types in reversed(schema.types) if graph.relationship_properties else ():
        for step in schema.steps_of[types]:
            members = steps.relationships_along(types, step, either_way=not graph.directed)
            is_new = step.direction != "in" and members.tobytes() not in seen
            if is_new and schema.profiles_among(graph.relationship_properties, members):
                seen.add(members.tobytes())
                is_each_way = (step.type, types) in schema.both_ways
                way = Step(step.type, "out", step.end_types) if is_each_way else step
                yield _sampled(types, way, members)


def _sampled(types: Types, relationship: Step | None, members: Array) -> Subject:
    """The rows come in a seeded order, so that no score depends on how the data was stored."""
    rows = np.random.default_rng(0).permutation(members)[:MOST_ROWS]
    return Subject(types, relationship, members, rows)


def step_field(schema: Schema, types: Types, step: Step) -> Field:
    return step.type, frozenset([schema.family[types], schema.family[step.end_types]])


@dataclass(frozen=True)
class _Walk:
    """A path of to-one steps, followed from every row."""

    path: Path
    types: Types
    """At its end."""
    passed: tuple[Array, ...]
    """The nodes along it; 0 where it is missing."""
    fields: tuple[Field, ...]


class TermReader:
    def __init__(self, schema: Schema, least_known: int) -> None:
        self._schema = schema
        self._steps = schema.steps
        self._graph = schema.graph
        self._least_known = least_known

    def terms(self, subject: Subject) -> list[TermColumn]:
        """The nearest first."""
        known = (t for t in self._terms(subject) if np.count_nonzero(t.codes) >= self._least_known)
        return list(islice(known, _MOST_TERMS))

    def properties(self, subject: Subject) -> list[PropertyColumn]:
        columns, values = subject.columns(self._schema), self._graph.values
        return [
            PropertyColumn(key, profile, columns[key][subject.members], values)
            for key, profile in subject.profiles(self._schema).items()
        ]

    def _terms(self, subject: Subject) -> Iterator[TermColumn]:
        rows = subject.rows
        if subject.relationship:
            columns, owner = self._graph.relationship_properties, subject.relationship.type
            for key, profile in subject.profiles(self._schema).items():
                term = TermColumn("property", (), columns[key][rows], profile, ((owner, key),), key)
                yield from self._with_items(term)
            walks = self._ends_of(subject, subject.relationship)
        else:
            start = _Walk((), subject.types, (rows,), ())
            yield from self._properties_at(start)
            yield from self._has_steps(subject)
            walks = self._longer([start])
        for length in range(1, _LONGEST_PATH + 1):
            for walk in walks:
                ids = self._graph.properties[ID_KEY][walk.passed[-1]]
                yield TermColumn("node", walk.path, ids, TermProfile(), walk.fields)
            for walk in walks if length <= _LONGEST_PATH_TO_A_PROPERTY else ():
                yield from self._properties_at(walk)
            if length == 1 and not subject.relationship:
                yield from self._commonest(subject)
            walks = self._longer(walks) if length < _LONGEST_PATH else []

    def _ends_of(self, subject: Subject, step: Step) -> list[_Walk]:
        """A relationship's two ends, as the steps `in` to its source and `out` to its target."""
        ends = self._graph.ends[:, subject.rows]
        if step.direction == "both":
            if self._schema.family[subject.types] == self._schema.family[step.end_types]:
                return []  # nothing tells its ends apart
            ends = np.where(self._steps.has_types(subject.types)[ends[0]], ends, ends[::-1])
        fields = (step_field(self._schema, subject.types, step),)
        out = Step(step.type, "out", step.end_types)
        source = _Walk((out.back_to(subject.types),), subject.types, (ends[1], ends[0]), fields)
        target = _Walk((out,), step.end_types, (ends[0], ends[1]), fields)
        is_each_way = (step.type, subject.types) in self._schema.both_ways
        return [source] if is_each_way else [source, target]

    def _longer(self, walks: list[_Walk]) -> list[_Walk]:
        longer = []
        for walk in walks:
            for step in self._schema.steps_of[walk.types]:
                if self._steps.is_to_one(walk.types, step):
                    ends = self._steps.neighbours(step).only_end[walk.passed[-1]]
                    ends = np.where(np.any([ends == nodes for nodes in walk.passed], 0), 0, ends)
                    fields = (*walk.fields, step_field(self._schema, walk.types, step))
                    path, passed = (*walk.path, step), (*walk.passed, ends)
                    if np.count_nonzero(ends) >= self._least_known:
                        longer.append(_Walk(path, step.end_types, passed, fields))
        longer.sort(key=lambda walk: -np.count_nonzero(walk.passed[-1]))
        return longer[:_MOST_PATHS_OF_A_LENGTH]

    def _properties_at(self, walk: _Walk) -> Iterator[TermColumn]:
        for key, profile in self._schema.profiles(walk.types).items():
            codes = self._graph.properties[key][walk.passed[-1]]
            fields = (*walk.fields, (self._schema.family[walk.types], key))
            term = TermColumn("property", walk.path, codes, profile, fields, key)
            yield from self._with_items(term)

    def _with_items(self, term: TermColumn) -> Iterator[TermColumn]:
        """The term; and if it holds lists, whether they have each of their commonest items."""
        if not term.profile.is_read:
            return
        if not term.profile.is_list:
            yield term
            return
        term.profile = TermProfile(makes_groups=False, is_category=False, is_list=True)
        yield term
        cells = [self._graph.values[code] for code in term.distinct[1:]]
        lists = [cell if isinstance(cell, tuple) else (cell,) for cell in cells]
        shares: Counter[Any] = Counter()
        for items, share in zip(lists, term.shares[1:], strict=True):
            shares.update(dict.fromkeys(items, share))
        for item, _ in shares.most_common(_MOST_ITEMS):
            codes = np.array([0, *(YES if item in items else 1 for items in lists)])[term.ranks]
            yield TermColumn("item", term.path, codes, TermProfile(), term.fields, term.key, item)

    def _has_steps(self, subject: Subject) -> Iterator[TermColumn]:
        for step in self._schema.steps_of[subject.types]:
            has = self._steps.neighbours(step).degrees[subject.rows] > 0
            if not has.all():
                fields = (step_field(self._schema, subject.types, step),)
                yield TermColumn("step", (step,), np.where(has, YES, 1), TermProfile(), fields)

    def _commonest(self, subject: Subject) -> Iterator[TermColumn]:
        schema, size = self._schema, len(subject.rows)
        for step in schema.steps_of[subject.types]:
            if self._steps.is_to_one(subject.types, step):
                continue
            rows, arcs = self._steps.neighbours(step).arcs_of(subject.rows)
            ends, there = self._steps.neighbours(step).ends[arcs], step.end_types
            first = step_field(schema, subject.types, step)
            for key, profile in schema.profiles(there).items():
                if profile.makes_groups and not (profile.is_list or profile.is_date):
                    codes = commonest(rows, self._graph.properties[key][ends], size)
                    plain = TermProfile(is_category=profile.is_category)
                    fields: tuple[Field, ...] = first, (schema.family[there], key)
                    yield TermColumn("property", (step,), codes, plain, fields, key, None, True)
            for second in schema.steps_of[there]:
                if self._steps.is_to_one(there, second):
                    further = self._steps.neighbours(second).only_end[ends]
                    further = np.where(further == subject.rows[rows], 0, further)
                    codes = commonest(rows, self._graph.properties[ID_KEY][further], size)
                    path, fields = (step, second), (first, step_field(schema, there, second))
                    yield TermColumn("node", path, codes, TermProfile(), fields, is_commonest=True)
