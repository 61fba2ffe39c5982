"""The pattern that `--containing` names, checked against the data."""

from collections.abc import Collection
from dataclasses import replace

from graphlode.errors import InputError, unknown
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import rows_of
from graphlode.mining.found import Bounds
from graphlode.mining.graph.miners import FrequentOptions
from graphlode.patterns.canonical import canonical
from graphlode.patterns.parsing import parse_pattern
from graphlode.patterns.pattern import Pattern
from graphlode.patterns.smarts.reading import Smarts, is_smarts, read_smarts
from graphlode.patterns.smarts.writing import smarts
from graphlode.patterns.text import pattern_text
from graphlode.patterns.typed.rule import Constant, HasType, Junction, Variable
from graphlode.runs.job import Job
from graphlode.store.datasets.reader import DatabaseReader
from graphlode.store.datasets.selection import Selection
from graphlode.wording import counted


def required_part(job: Job, options: FrequentOptions, labels: Collection[str]) -> Pattern | None:
    """In canonical form. A label that the data does not have is an error."""
    if options.containing is None:
        return None
    pattern, _ = parse_pattern(options.containing)
    _check_against_data(pattern, job.selection, labels)
    edges, vertices = len(pattern.edges), len(pattern.vertices)
    if not Bounds(1, options.max_edges, options.max_vertices).fit(edges, vertices):
        raise InputError(
            f"The pattern of --containing has {counted(edges, 'edge')} and {vertices} vertices, "
            "more than --max-edges or --max-vertices allows."
        )
    if is_smarts(options.containing):
        _check_as_in_rdkit(job, read_smarts(options.containing))
    return canonical(pattern).pattern


def _check_as_in_rdkit(job: Job, read: Smarts) -> None:
    """A mined pattern has only elements and bond types. In this data, that must be enough."""
    if read.exact or not job.dataset.molecules:
        return
    if isinstance(job.reader, DatabaseReader):
        query = read.query
        edges = [replace(edge, name=f"bond{at}") for at, edge in enumerate(query.edges)]
        bonds = zip(edges, read.pattern.edges, strict=True)
        alike = [
            HasType(Variable(edge.name or ""), job.selection.type_of(own.label))
            for edge, own in bonds
        ]
        readings = (
            Junction("AND", (Constant(True), *tests)) for tests in (alike, query.conditions)
        )
        differing = Junction("XOR", tuple(readings))
        either = replace(query, edges=tuple(edges), conditions=(differing,))
        is_dative = any(edge.direction != "both" for edge in edges)
        if not (
            is_dative
            or list(rows_of(Profile(job.connection, job.selection), either, [Constant(1)], 1))
        ):
            return
    nearest = smarts(read.pattern) or pattern_text(read.pattern)
    raise InputError(
        "A mined pattern has only elements and bond types, so --containing cannot ask for just "
        f"what this SMARTS means. The nearest that it can is {nearest}"
    )


def _check_against_data(pattern: Pattern, selection: Selection, labels: Collection[str]) -> None:
    if pattern.directed != selection.directed:
        raise InputError(
            "The pattern of --containing has arrows, and the run is undirected. Leave them out, "
            "or add --directed."
            if pattern.directed
            else "The run is directed, so the pattern of --containing needs arrows, such as -->. "
            "Or add --undirected."
        )
    if any(edge.tie for edge in pattern.edges):
        raise InputError("--containing takes no `same`: only `mine parameterized` has such edges.")
    for label in pattern.vertices:
        if label is None or (not label and label not in labels):
            raise InputError("--containing needs a label on every vertex, as in (a:Label).")
        if label not in labels:
            raise unknown("label", label, labels)
    edge_labels = set(map(selection.edge_label_of, selection.relationship_types))
    for edge in pattern.edges:
        if edge.label not in edge_labels:
            raise unknown_edge_label(edge.label, edge_labels)


def unknown_edge_label(label: str | None, known: Collection[str | None]) -> InputError:
    named = sorted(filter(None, known))
    if label:
        return unknown("edge label", label, named)
    return InputError(
        f"Every edge here has a label. Write -[LABEL]- with one of: {', '.join(named[:20])}."
    )
