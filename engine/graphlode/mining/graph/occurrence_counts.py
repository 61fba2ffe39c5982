"""How often each pattern of a run occurs in each graph of its collection."""

import numpy as np

from graphlode.arrays import Array
from graphlode.datasets import columns
from graphlode.datasets.freshness import is_stale
from graphlode.errors import InputError
from graphlode.matching.graph.protocol import Listing, can_match
from graphlode.mining.graph.edge_kinds import edge_kind_of
from graphlode.mining.graph.occurrences import Occurrences, Outline
from graphlode.patterns.graph_sets import GraphList
from graphlode.results.patterns import PATTERNS, shape_of
from graphlode.results.tables import RunResults
from graphlode.runs.job import job_of
from graphlode.runs.options import LimitOptions
from graphlode.runs.view import ViewWithIds


def count_occurrences(run: RunResults, graphs: GraphList) -> Array:
    """A row for each graph, and a column for each pattern. The patterns are matched anew."""
    record, patterns = run.record, run[PATTERNS]
    changed = InputError(
        f"Counts are taken from the data, and {record.dataset} has changed since "
        f"{run.id or 'this run'}. Mine it again, or export the run's matrix."
    )
    if is_stale(run.connection, record):
        raise changed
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
        kinds = {edge_kind_of(shape, edge) for shape in shapes for edge in shape.edges}
        view.matcher.expect_edge_kinds(kinds | {k.reversed(view.matcher.directed) for k in kinds})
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
