// The nodes that take part in the most patterns, by the stored instances.
// $run (optional): the id of a run; by default the newest with patterns
// $limit (optional): how many rows; by default 20
MATCH (run:MiningRun) WHERE run.id = $run OR ($run IS NULL AND run.patterns > 0)
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(pattern:MinedPattern)<-[:INSTANCE_OF]-()-[binds:BINDS]->(node)
WITH node, coalesce(binds.id, node.id) AS id, max(binds.name) AS name, count(DISTINCT pattern) AS patterns
RETURN coalesce(name, id) AS name, id AS node, patterns
ORDER BY patterns DESC, node
LIMIT toInteger(coalesce($limit, 20))
