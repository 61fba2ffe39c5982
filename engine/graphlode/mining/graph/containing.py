"""The pattern that `--containing` names, checked against the data."""

from collections.abc import Collection

from graphlode.errors import InputError, unknown
from graphlode.mining.found_patterns import Bounds
from graphlode.mining.graph.miners import FrequentOptions
from graphlode.patterns.canonical import canonical
from graphlode.patterns.parser import parse_pattern
from graphlode.patterns.pattern import Pattern
from graphlode.patterns.smarts.parser import is_smarts, read_smarts
from graphlode.runs.job import Job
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
        from graphlode.mining.graph.containing_smarts import check_as_in_rdkit  # slow to import

        check_as_in_rdkit(job, read_smarts(options.containing))
    return canonical(pattern).pattern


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
