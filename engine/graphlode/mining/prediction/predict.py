"""`predict`: choosing the scorer for a run, and ranking and storing its predictions."""

from collections.abc import Sequence
from typing import Any

from graphlode.errors import InputError, unknown
from graphlode.mining.links import results as links
from graphlode.mining.prediction.by_findings import FindingScorer
from graphlode.mining.prediction.by_link_rules import CompletionScorer
from graphlode.mining.prediction.by_patterns import LinkScorer, ValueScorer
from graphlode.mining.prediction.options import LinkOptions, PredictionOptions
from graphlode.mining.prediction.scorer import Scorer
from graphlode.options import names
from graphlode.results.patterns import PATTERNS, motifs_in
from graphlode.results.predictions import Prediction, node_ids_of, stored_form
from graphlode.results.rows import Rows
from graphlode.results.tables import RunResults
from graphlode.rules import finding_tables
from graphlode.rules.attribute_table import PREDICTION_RULES
from graphlode.runs.job import Job, job_of
from graphlode.store.datasets.names import find_nodes
from graphlode.store.results.predictions import save_predictions

_LINK_COLUMNS = ("id", "source", "target", "label", "score", "rules_fired", "because")
_VALUE_COLUMNS = ("id", "node", "attribute", "value", "score", "rules_fired", "because")


def predict(run: RunResults, options: PredictionOptions) -> Rows[Any]:
    """Links or values, as the options say. The likeliest come first."""
    of_links = isinstance(options, LinkOptions)
    columns = _LINK_COLUMNS if of_links else _VALUE_COLUMNS
    scorer_type, job = _scorer_for(run, of_links), job_of(run, options)
    with job.running():
        scorer = scorer_type(run, job, options)
        found = sorted(
            scorer.predictions(_wanted_ids(run, job, options.nodes)),
            key=lambda one: (-one.score, *(str(getattr(one, key)) for key in columns[1:4])),
        )
    best: dict[str, Prediction] = {}
    for one in found:
        best.setdefault(one.id, one)
    predictions = list(best.values())[: options.limit or None]
    if not predictions and scorer.why_none:
        narrowed = any(getattr(options, key, None) for key in ("nodes", "relation", "attributes"))
        run.progress.note(f"{scorer.why_none}{', among those asked about' if narrowed else ''}.")
    if options.save and run.id:
        _store(scorer, predictions)
    return Rows(predictions, columns, lambda one: one.to_dict())


def _scorer_for(run: RunResults, of_links: bool) -> type[Scorer[Any]]:
    name = run.id or "This run"
    if finding_tables.RULES in run.tables:
        return FindingScorer
    if links.RULES in run.tables and of_links:
        return CompletionScorer
    if links.RULES in run.tables:
        raise InputError(
            f"{name} has link rules, which conclude no attribute. "
            "Use `predict links` with it, or name a run of `discover` or `mine rules`."
        )
    if motifs_in(run.record):
        raise InputError(
            f"{name} has motifs, which predict no link or value. Name a run of `discover` or "
            "`mine rules`; or for a model of your own, use `export --what counts`."
        )
    if PATTERNS not in run.tables:
        raise InputError(
            f"{name} is a run of `{run.record.miner}`, and has no rules or "
            "patterns to apply. Name a run of `graphlode mine`; `graphlode runs` lists them."
        )
    return LinkScorer if of_links else ValueScorer


def _wanted_ids(run: RunResults, job: Job, nodes: str | Sequence[str] | None) -> list[str] | None:
    """The ids behind --nodes, which may have names too. One name alone may hold a comma."""
    if nodes is None:
        return None
    id_of = {name: id for id, name in run.names.items()}
    typed = [nodes] if isinstance(nodes, str) and nodes in id_of else names(nodes)
    ids = [id_of.get(str(one), str(one)) for one in typed]
    found = find_nodes(job.connection, job.selection, ids)
    for id in ids:
        if id not in found:
            raise unknown("node with the id", id, [*id_of, *run.names])
    return ids


def _store(scorer: Scorer[Any], predictions: Sequence[Prediction]) -> None:
    """They hold for the data as the job last took its fingerprint."""
    run, job = scorer.run, scorer.job
    ids = {id for one in predictions for id in node_ids_of(one).values()}
    nodes = find_nodes(run.connection, job.selection, ids)
    save_predictions(
        run.connection,
        run.progress,
        run.record.id,
        job.dataset,
        job.watch.latest,
        [stored_form(one, nodes, run.names) for one in predictions],
        list(map(PREDICTION_RULES.stored, scorer.new_rules)),
        scorer.new_model,
    )
