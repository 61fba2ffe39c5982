"""Running any evaluation, and keeping its figures as a run."""

import time
from datetime import UTC, datetime

from graphlode.api.answers import Evaluation
from graphlode.api.run import Results, Run
from graphlode.mining.evaluation.search import evaluate
from graphlode.mining.prediction.options import EvaluationOptions
from graphlode.mining.properties.options import HiddenRelationOptions
from graphlode.mining.properties.search import PropertyQueries
from graphlode.progress import Progress
from graphlode.store.connection import Connection
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.housekeeping import check_writable
from graphlode.store.results.runs import RunRecord, new_run_id
from graphlode.store.results.saving import saving


def run_evaluation(
    connection: Connection,
    progress: Progress,
    dataset: DatasetRecord,
    what: str,
    options: EvaluationOptions | HiddenRelationOptions,
) -> Evaluation:
    if options.save:
        check_writable(connection)
    started, began = datetime.now(UTC), time.perf_counter()
    if isinstance(options, HiddenRelationOptions):
        rows, matcher = PropertyQueries(connection, progress, dataset).evaluate(options), "cypher"
    else:
        rows = evaluate(connection, progress, dataset, what, options)
        matcher = options.matcher or "memory"
    used = vars(options) | {"what": what}
    record = RunRecord(new_run_id(), dataset.name, "graph", "evaluation", used, matcher, started)
    record.statistics["rows"] = list(rows)
    record.seconds["mine"] = round(time.perf_counter() - began, 3)
    if options.save:
        with saving(connection, dataset, progress) as writer:
            writer.publish(record, None)
    evaluation = Evaluation(rows, rows._columns)
    evaluation.run = Run(connection, progress, record, Results())
    return evaluation
