"""A stored run's motifs at each node. They are counted anew, from the data."""

from collections import defaultdict
from typing import Any

from graphlode.datasets.columns import stored_label_keys
from graphlode.matching.motifs import events, memory
from graphlode.mining.graph.occurrence_counts import refuse_if_changed
from graphlode.mining.motifs.induced_data import InducedData
from graphlode.mining.motifs.node_counts import counts_by_node, orbits_of
from graphlode.mining.motifs.results import TARGET_RULES
from graphlode.mining.motifs.timed_data import TimedData
from graphlode.patterns.printer import vertex_name
from graphlode.results.count_table import CountTable
from graphlode.results.patterns import PATTERNS, shape_of
from graphlode.results.tables import RunResults
from graphlode.runs.job import Job, job_of
from graphlode.runs.options import LimitOptions
from graphlode.runs.view import ViewWithIds

Row = dict[str, Any]


def count_table(run: RunResults, as_flags: bool) -> CountTable:
    refuse_if_changed(run)
    return table_for(run, job_of(run, LimitOptions()), as_flags)


def table_for(run: RunResults, job: Job, as_flags: bool) -> CountTable:
    view, places, cells = _counted(run, job)
    return CountTable.by_node(view.ids, view.by_id, places, cells.sign() if as_flags else cells)


def motifs_and_rules_of(run: RunResults, id: str) -> tuple[list[Row], list[Row]]:
    """Those that one node is in now. Each has the letters at which it stands."""
    view, places, cells = _counted(run, job_of(run, LimitOptions()))
    [counts] = cells[view.find([id], run.names.values())].toarray().tolist()
    at = defaultdict[str, dict[str, int]](dict)
    for (motif, position), count in zip(places, counts, strict=True):
        at[motif] |= {vertex_name(position): count} if count else {}

    def part(motif: str, letters: list[str]) -> Row:
        return {"at": letters, "occurrences": sum(at[motif][letter] for letter in letters)}

    motifs = (one for one in run[PATTERNS] if at[one.id])
    rules = (one for one in run[TARGET_RULES] if one.at in at[one.motif])
    return (
        [
            {"id": m.id, "support": m.support, **part(m.id, [*at[m.id]]), "text": m.text}
            for m in motifs
        ],
        [
            {"id": one.id, "holds": one.holds, "applies": one.applies}
            | {**part(one.motif, [one.at]), "text": one.text}
            for one in rules
        ],
    )


def _counted(run: RunResults, job: Job) -> tuple[ViewWithIds, list[tuple[str, int]], Any]:
    used, ids = run.record.options, {shape_of(one): one.id for one in run[PATTERNS]}
    in_time = bool(used["within"])
    (events if in_time else memory).load_kernels(job.progress)
    with job.running():
        labels = stored_label_keys(job.dataset, used["label"])
        view = ViewWithIds(job, labels, [], run.record.matcher)
        orbits = orbits_of(ids, in_time)
        cells = counts_by_node((TimedData if in_time else InducedData)(view, used), orbits)
    return view, [(ids[motif], position) for motif, position in orbits], cells
