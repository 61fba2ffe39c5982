"""Reading what hangs from a run's results: its predictions, and samples of its instances."""

from collections.abc import Iterator
from typing import Any

from graphlode.patterns.predicted import PredictedLink, PredictedValue, Prediction, Reason
from graphlode.patterns.text import vertex_name
from graphlode.store.connection import Connection

_RUN = "MATCH (run:Graphlode:MiningRun {id: $run})"


def read_predictions(connection: Connection, run_id: str) -> list[Prediction]:
    """The likeliest first."""
    query = f"""{_RUN}-[:FOUND]->(p:MinedPrediction)
        WITH p ORDER BY p.score DESC, p.source, p.target, p.node, p.id
        RETURN properties(p), COLLECT {{
            MATCH (p)-[b:BECAUSE]->(rule)
            RETURN [rule.id, rule.text, b.pair_confidence, b.lift, b.ways, b.witness]
            ORDER BY b.rank
        }}"""
    return [_prediction(*record) for record in connection.stream(query, {"run": run_id})]


def _prediction(own: dict[str, Any], reasons: list[list[Any]]) -> Prediction:
    because = tuple(
        Reason(rule, text, share, lift, ways, {vertex_name(at): id for at, id in enumerate(ids)})
        for rule, text, share, lift, ways, ids in reasons
    )
    rest = own["score"], own["rules_fired"], because
    if own["kind"] == "link":
        return PredictedLink(own["source"], own["target"], own.get("label"), *rest)
    return PredictedValue(own["node"], own["attribute"], own["value"], *rest)


def sample_instances(
    connection: Connection, run_id: str, pattern_ids: list[str], each: int
) -> Iterator[Any]:
    """Records of a pattern's id, its number of instances, and some of them.

    An instance is its graph, its times, and the id and the name of each vertex.
    """
    query = f"""{_RUN}-[:MINED]->(data)
        WITH run, coalesce(data.graph_key, '') AS key
        MATCH (run)-[:FOUND]->(p:MinedPattern) WHERE p.id IN $patterns
        RETURN p.id, COUNT {{ (p)<-[:INSTANCE_OF]-() }}, COLLECT {{
            MATCH (p)<-[:INSTANCE_OF]-(instance) WITH instance LIMIT $each
            WITH instance, COLLECT {{
                MATCH (instance)-[binds:BINDS]->(node)
                RETURN [coalesce(binds.id, node.id), node.name, node[key]] ORDER BY binds.position
            }} AS nodes
            WHERE size(nodes) = size(p.labels) OR instance.sequence IS NOT NULL // none was deleted
            RETURN [toStringOrNull(nodes[0][2]), instance.times, [node IN nodes | node[..2]]]
        }}"""
    return connection.stream(query, {"run": run_id, "patterns": pattern_ids, "each": each})
