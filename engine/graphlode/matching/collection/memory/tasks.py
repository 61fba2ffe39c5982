"""The unit of work in a collection, as a thread or a cluster's worker does it."""

import threading
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.collection.memory import arrays
from graphlode.matching.collection.memory.arrays import Limits, Task
from graphlode.matching.collection.memory.kernels import extend_all
from graphlode.matching.pools import Halt

# How far one job may go below its branches.
_MOST_TURNS = 1_000
_MOST_DEPTH = 24
_NUMBERS_BELOW = 2_000_000
# Ample, as a job that runs out starts over, and rows that stay empty cost nothing.
_ANSWER_ROWS = 16_000


class Job(NamedTuple):
    branches: Array
    codes: Array
    parents: list[Array]
    limits: Limits
    samples: int
    holder_bytes: int


_scratch = threading.local()


def run_job(graphs: arrays.Graphs, halt: Halt, job: Job, rows: int = _ANSWER_ROWS) -> Task:
    """The task, cut down to what was filled in, and to the embeddings that children wait for."""
    task = _new_task(job, rows)
    room = task.samples.shape[2]
    if getattr(_scratch, "halt", None) is not halt or _scratch.room < room:
        _scratch.halt, _scratch.room = halt, room + 8
        _scratch.arrays = arrays.new_scratch(graphs, _scratch.room, halt)
    tallies, walk = _scratch.arrays
    extend_all(graphs, task, tallies, walk, job.limits)
    branches, associations, turns = task.filled.tolist()
    if (needed := max(branches, associations)) > len(task.branches):
        return run_job(graphs, halt, job, 2 * needed)
    filled = task.branches[:branches]
    awaited = filled[filled[:, arrays.START] < 0]
    parents = filled[awaited[:, arrays.OWNER]]
    ends = parents[:, arrays.START] + parents[:, arrays.COUNT] * parents[:, arrays.SIZE]
    return task._replace(
        branches=filled,
        embeddings=task.embeddings[: ends.max(initial=0)],
        associations=task.associations[:associations],
        extended=task.extended[:turns],
        holders=task.holders[:turns],
        best_supports=task.best_supports[:turns],
        samples=task.samples[:turns],
    )


def _new_task(job: Job, rows: int) -> Task:
    given, descends = job.branches, job.limits.descent > 0
    turns = len(given) + descends * _MOST_TURNS
    room = int(given[:, arrays.ROWS].max()) + 2 + descends * _MOST_DEPTH
    branches = np.empty((len(given) + rows, arrays.BRANCH_COLUMNS), np.int64)
    branches[: len(given)] = given
    start, count, size = given[-1, [arrays.START, arrays.COUNT, arrays.SIZE]]
    embeddings = np.empty(start + count * size + descends * _NUMBERS_BELOW, np.int32)
    np.concatenate(job.parents, axis=None, out=embeddings[: given[0, arrays.START]])
    return Task(
        branches=branches,
        codes=job.codes,
        embeddings=embeddings,
        associations=np.empty((len(branches), 5), np.int64),
        filled=np.array([len(given), 0, 0], np.int64),
        extended=np.empty(turns, np.int64),
        holders=np.zeros((turns, job.holder_bytes), np.uint8),
        best_supports=np.zeros(turns, np.int64),
        samples=np.empty((turns, job.samples, room), np.int32),
    )
