// The rules with the highest interest: confidence against how common the consequent is anyway.
// $run (optional): the id of a run; by default the newest with rules
// $limit (optional): how many rows; by default 20
MATCH (run:MiningRun) WHERE run.id = $run OR ($run IS NULL AND run.rules > 0)
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(rule:MinedRule)
RETURN rule.id AS id, rule.interest AS interest, rule.confidence AS confidence, rule.text AS rule
ORDER BY interest DESC, id
LIMIT toInteger(coalesce($limit, 20))
