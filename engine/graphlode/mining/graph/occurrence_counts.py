"""How often each pattern of a run occurs in each graph of its collection, or where in one graph."""

import numpy as np

from graphlode.arrays import Array, unpack
from graphlode.datasets import columns
from graphlode.datasets.freshness import is_stale
from graphlode.errors import InputError
from graphlode.matching.graph.protocol import Listing, can_match
from graphlode.mining.graph.edge_kinds import expect_edges_of
from graphlode.mining.graph.growth import count_patterns
from graphlode.mining.graph.occurrences import Occurrences, Outline
from graphlode.patterns.graph_sets import GraphList
from graphlode.results.count_table import CountTable
from graphlode.results.patterns import PATTERNS, shape_of
from graphlode.results.tables import RunResults
from graphlode.runs.job import job_of
from graphlode.runs.options import LimitOptions
from graphlode.runs.view import ViewWithIds


def refuse_if_changed(run: RunResults) -> InputError:
    """Returns the error, for a change that shows only later."""
    instead = ", or export the run's matrix" if run.graphs else ""
    changed = InputError(
        f"Counts are taken from the data, and {run.record.dataset} has changed since "
        f"{run.id or 'this run'}. Mine it again{instead}."
    )
    if is_stale(run.connection, run.record):
        raise changed
    return changed


def images_by_node(run: RunResults) -> CountTable:
    """In one graph: 1 where a node is an image of a position. The patterns are matched anew."""
    from scipy.sparse import csc_array  # slow to import

    refuse_if_changed(run)
    job, shapes = job_of(run, LimitOptions()), {one.id: shape_of(one) for one in run[PATTERNS]}
    with job.running():
        labels = columns.stored_label_keys(job.dataset, run.record.options["label"])
        view = ViewWithIds(job, labels, [], run.record.matcher)
        counts = count_patterns(view.matcher, shapes.values(), exact_domains=True)
    places, images = [], [np.zeros(0, np.int64)]
    for id, shape in shapes.items():
        for at in sorted(set(counts[shape].candidate.orbits)):
            span = view.vertices.spans[shape.vertices[at]]
            places.append((id, at))
            images.append(np.flatnonzero(unpack(counts[shape].domains[at], len(span))) + span.start)
    rows, starts = np.concatenate(images), np.cumsum(list(map(len, images)))
    cells = csc_array((np.ones_like(rows), rows, starts), (len(view.ids), len(places)))
    return CountTable.by_node(view.ids, view.by_id, places, cells)


def count_occurrences(run: RunResults, graphs: GraphList) -> Array:
    """A row for each graph, and a column for each pattern. The patterns are matched anew."""
    record, patterns = run.record, run[PATTERNS]
    changed = refuse_if_changed(run)
    job = job_of(run, LimitOptions(), ["collection"])
    counts = np.zeros((len(graphs.ids), len(patterns)), np.int64)
    with job.running(), run.progress.task("Counting occurrences", len(patterns)) as step:
        labels = columns.stored_label_keys(job.dataset, record.options["label"])
        view = ViewWithIds(job, labels, [], record.matcher)
        number = {graph: index for index, graph in enumerate(graphs.ids)}
        if not (view.graphs and number.keys() >= set(view.graphs)):
            raise changed
        graph_of = np.array([number[graph] for graph in view.graphs])
        shapes = list(map(shape_of, patterns))
        if not all(can_match(view.matcher, shape) for shape in shapes):
            raise changed
        expect_edges_of(view.matcher, shapes)
        for column, pattern in enumerate(patterns):
            found = Occurrences(Outline.of(shapes[column]))
            for part in view.matcher.embeddings(Listing(shapes[column])):
                found.add(part)
            holders = graph_of[found.one_vertex_of_each()]
            counts[:, column] = np.bincount(holders, minlength=len(counts))
            if [graphs.ids[at] for at in np.unique(holders).tolist()] != pattern.graphs:
                raise changed
            step(1)
    return counts
