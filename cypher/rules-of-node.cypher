// The rules that a node takes part in, by the stored instances (all: mine with --instances all).
// $node: a node's id; through graphlode, its name too
// $run (optional): the id of a run; by default the newest with rules
// The column confidence is the MNI confidence.
MATCH (run:MiningRun) WHERE run.id = $run OR ($run IS NULL AND run.rules > 0)
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(rule:MinedRule)<-[:INSTANCE_OF]-(instance)-[binds:BINDS]->(node)
WHERE coalesce(binds.id, node.id) = $node
WITH rule, count(instance) AS instances
RETURN rule.holds + ' of ' + rule.applies AS holds_for, toFloat(rule.holds) / rule.applies AS share,
       rule.base_rate AS base_rate, rule.id AS id, rule.confidence AS confidence, instances, rule.text AS rule
ORDER BY coalesce(share, -1) DESC, confidence DESC, id
