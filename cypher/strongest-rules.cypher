// The rules with the highest confidence, and among those the best supported.
// $run (optional): the id of a run; by default the newest with rules
// $limit (optional): how many rows; by default 20
MATCH (run:MiningRun) WHERE run.id = $run OR ($run IS NULL AND run.rules > 0)
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(rule:MinedRule)
RETURN rule.id AS id, rule.confidence AS confidence, rule.support AS support, rule.text AS rule
ORDER BY confidence DESC, support DESC, id
LIMIT toInteger(coalesce($limit, 20))
