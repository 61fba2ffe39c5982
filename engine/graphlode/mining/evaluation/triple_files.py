"""Reading a file of held-out triples.

Such a file may be too short to tell which of its columns has the relations. The training graph
tells: the right way to read it gives names that the graph has.
"""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from graphlode.errors import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.any_format import read_graph
from graphlode.mining.links.knowledge_graph import KnowledgeGraph
from graphlode.runs.job import Job

Triple = tuple[str, str, str]
_ABOUT_EDGES = ("source_column", "target_column", "edge_label_column", "edge_columns", "encoding")
_USUAL_COLUMNS = ("head,relation,tail", "source,target,label")


def read_triples(path: Path, job: Job, graph: KnowledgeGraph) -> list[Triple]:
    """As the training graph's edges were read; failing that, as three columns with no header."""
    options = ReadOptions(**{key: getattr(job.dataset.read_options, key) for key in _ABOUT_EDGES})

    def fits(triples: list[Triple]) -> bool:
        nodes, relations = graph.node_of, graph.relation_of
        return any(x in nodes and r in relations and y in nodes for x, r, y in triples)

    problem = InputError(
        f"{path}: each triple has a node or a relation that {job.dataset.name} lacks. "
        "Check that the two have the same ids, and their columns in the same order."
    )
    try:
        if fits(triples := list(_triples(path, options, job))):
            return triples
    except InputError as error:
        problem = InputError(f"{path} is no list of triples that {job.dataset.name} fits. {error}")
    for columns in _USUAL_COLUMNS:
        with suppress(InputError):
            if fits(triples := list(_triples(path, replace(options, edge_columns=columns), job))):
                return triples
    raise problem


def _triples(path: Path, options: ReadOptions, job: Job) -> Iterator[Triple]:
    for part in read_graph(path, options, job.selection.directed, Findings()):
        if part.graphs is not None:
            raise InputError("It holds several graphs.")
        ids, types = part.nodes["id"], list(map(job.selection.type_of, part.edge_labels))
        for source, target, label in part.edges.tolist():
            yield ids[source], types[label], ids[target]
