"""Reading stored instances back."""

from collections.abc import Iterator
from typing import Any

from graphlode.store.connection import Connection


def read_instances(
    connection: Connection, run_id: str, pattern_ids: list[str] | None, each: int = 2**62
) -> Iterator[Any]:
    """Records of a pattern's id, its number of instances, and up to `each` of them.

    An instance is its graph, its times, and the id and the name of each vertex.
    """
    query = """MATCH (run:Graphlode:MiningRun {id: $run})-[:MINED]->(data)
        WITH run, coalesce(data.graph_key, '') AS key
        MATCH (run)-[:FOUND]->(p:MinedPattern|MinedGeneralPattern)
        WHERE ($patterns IS NULL AND p:MinedPattern) OR p.id IN $patterns
        WITH p, key ORDER BY p.rank
        RETURN p.id, COUNT { (p)<-[:INSTANCE_OF]-() }, COLLECT {
            MATCH (p)<-[:INSTANCE_OF]-(instance) WITH instance LIMIT $each
            WITH instance, COLLECT {
                MATCH (instance)-[binds:BINDS]->(node)
                RETURN [coalesce(binds.id, node.id), node.name, node[key]] ORDER BY binds.position
            } AS nodes
            WHERE size(nodes) = size(p.labels) OR instance.sequence IS NOT NULL // none was deleted
            RETURN [toStringOrNull(nodes[0][2]), instance.times, [node IN nodes | node[..2]]]
        }"""
    return connection.stream(query, {"run": run_id, "patterns": pattern_ids, "each": each})
