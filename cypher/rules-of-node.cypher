// The rules that a node takes part in, by the stored instances (all: mine with --instances all).
// $node: a node's id
// $run (optional): the id of a run; by default the newest with rules
MATCH (run:MiningRun) WHERE run.id = $run OR ($run IS NULL AND run.rules > 0)
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(rule:MinedRule)<-[:INSTANCE_OF]-(instance)-[binds:BINDS]->(node)
WHERE coalesce(binds.id, node.id) = $node
RETURN rule.id AS id, rule.confidence AS confidence, count(instance) AS instances, rule.text AS rule
ORDER BY confidence DESC, id
