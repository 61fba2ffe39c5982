// The patterns that a node takes part in, by the stored instances (all: mine with --instances all).
// $node: a node's id; through graphlode, its name too
// $run (optional): the id of a run; by default the newest with patterns
MATCH (run:MiningRun) WHERE run.id = $run OR ($run IS NULL AND run.patterns > 0)
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(pattern:MinedPattern)<-[:INSTANCE_OF]-(instance)-[binds:BINDS]->(node)
WHERE coalesce(binds.id, node.id) = $node
RETURN pattern.id AS id, pattern.support AS support, count(instance) AS instances, pattern.text AS pattern
ORDER BY support DESC, id
