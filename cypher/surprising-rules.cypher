// The rules furthest above their base rates, each fact once: the first screen of the run.
// $run (optional): the id of a run; by default the newest with rules
// $limit (optional): how many rows; by default 20
// The column confidence is the MNI confidence.
MATCH (run:MiningRun) WHERE run.id = $run OR ($run IS NULL AND EXISTS { (run)-[:FOUND]->(:MinedRule) })
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(rule:MinedRule) WHERE rule.under IS NULL AND rule.rank IS NOT NULL
WITH rule ORDER BY rule.rank, rule.id LIMIT toInteger(coalesce($limit, 20))
RETURN rule.holds + ' of ' + rule.applies AS holds_for, toFloat(rule.holds) / nullIf(rule.applies, 0) AS share,
       rule.base_rate AS base_rate, rule.above_chance AS above_chance,
       rule.id AS id, rule.interest AS interest, rule.confidence AS confidence, rule.text AS rule
