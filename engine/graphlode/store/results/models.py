"""The model that ranks a run's predicted links, stored with the run."""

from typing import Any

from graphlode.store.connection import Connection

_RUN = "MATCH (run:Graphlode:MiningRun {id: $run})"


def save_model(connection: Connection, run_id: str, properties: dict[str, Any]) -> None:
    """It takes the place of an earlier one."""
    connection.write(
        f"{_RUN} MERGE (run)-[:FOUND]->(model:Graphlode:MinedModel) SET model = $properties",
        run=run_id,
        properties=properties,
    )


def read_model(connection: Connection, run_id: str) -> dict[str, Any] | None:
    query = f"{_RUN}-[:FOUND]->(model:MinedModel) RETURN properties(model)"
    return next((model for [model] in connection.read(query, run=run_id)), None)
