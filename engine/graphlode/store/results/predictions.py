"""Adding predictions to a stored run: all of them, or none."""

from collections.abc import Sequence
from typing import Any

from graphlode.progress import Progress
from graphlode.store.connection import Connection
from graphlode.store.datasets.records import DatasetRecord, Fingerprint, current_dataset
from graphlode.store.datasets.watch import is_current
from graphlode.store.housekeeping import require_migrated
from graphlode.store.results.writer import saving
from graphlode.wording import counted

_RUN = "MATCH (run:Graphlode:MiningRun {id: $run})"


def save_predictions(
    connection: Connection,
    progress: Progress,
    run_id: str,
    dataset: DatasetRecord,
    fingerprint: Fingerprint | None,
    predictions: Sequence[dict[str, Any]],
    attribute_rules: Sequence[dict[str, Any]] = (),
    model: dict[str, Any] | None = None,
) -> None:
    """They replace those of the same link or cell, and all that were made before the data changed.

    Each has its `own` properties, the `nodes` that it is about with their `names`, and `because`:
    pairs of a rule's id and the properties of the relationship to it.
    """
    require_migrated(connection)
    obsolete = _obsolete(connection, run_id, current_dataset(connection, dataset.name))
    if not (predictions or obsolete or attribute_rules or model):
        return
    wanted = {id for one in predictions for id, _ in one["because"]}
    wanted |= {rule[key] for rule in attribute_rules for key in ("id", "antecedent")}
    [[stored]] = connection.read(
        f"""{_RUN} WITH run MATCH (run)-[:FOUND]->(r:MinedRule|MinedPattern)
        WHERE r.id IN $ids RETURN collect([r.id, id(r)])""",
        run=run_id,
        ids=list(wanted),
    )
    with saving(connection, dataset, progress) as writer:
        node_of = writer.node_of = dict(stored)
        rules = [rule for rule in attribute_rules if rule["id"] not in node_of]
        nodes = writer.results("MinedRule", rules, "Saving rules")
        node_of.update(zip((rule["id"] for rule in rules), nodes, strict=True))
        antecedents = [(node_of[rule["id"]], node_of[rule["antecedent"]]) for rule in rules]
        writer.links("ANTECEDENT", antecedents, "Saving rules")
        writer.results("MinedModel", [model] if model else [], "Saving the model")
        writer.predictions(predictions, fingerprint and fingerprint.as_stored())
        writer.add_to(run_id, [one["own"]["id"] for one in predictions], list(obsolete))
    if obsolete:
        earlier = counted(sum(obsolete.values()), "prediction")
        progress.note(f"Removed {earlier} from before {dataset.name} changed.")


def read_model(connection: Connection, run_id: str) -> dict[str, Any] | None:
    """What ranks the links of a run of `mine links`."""
    query = f"{_RUN}-[:FOUND]->(model:MinedModel) RETURN properties(model)"
    return next((model for [model] in connection.read(query, run=run_id)), None)


def _obsolete(connection: Connection, run_id: str, dataset: DatasetRecord) -> dict[str, int]:
    """The fingerprints that the data no longer has, with the number of predictions of each."""
    query = f"{_RUN}-[:FOUND]->(old:MinedPrediction) RETURN old.fingerprint, count(*)"
    return {
        stored: count
        for stored, count in connection.read(query, run=run_id)
        if (then := Fingerprint.of(stored)) and not is_current(connection, dataset, then)
    }
