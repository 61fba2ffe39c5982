// The rules that hold for the largest share of their places. Chance rules, repeats and the schema come last.
// $run (optional): the id of a run; by default the newest with rules
// $limit (optional): how many rows; by default 20
// The column confidence is the MNI confidence.
MATCH (run:MiningRun) WHERE run.id = $run OR ($run IS NULL AND EXISTS { (run)-[:FOUND]->(:MinedRule) })
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(rule:MinedRule)
WITH rule, toFloat(rule.holds) / nullIf(rule.applies, 0) AS share
ORDER BY rule.listed_in = 'schema_rules', coalesce(rule.above_chance, false) DESC, rule.under IS NOT NULL,
         coalesce(share, -1) DESC, rule.holds DESC, rule.confidence DESC, rule.support DESC, rule.id
LIMIT toInteger(coalesce($limit, 20))
RETURN rule.holds + ' of ' + rule.applies AS holds_for, share, rule.base_rate AS base_rate,
       rule.id AS id, rule.confidence AS confidence, rule.support AS support, rule.text AS rule
