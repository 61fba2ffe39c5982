// The rules that have a pattern, or a formula, as their antecedent.
// $pattern: the id of a pattern or a formula
// $run (optional): the id of a run; by default the newest with rules
// The column confidence is the MNI confidence.
MATCH (run:MiningRun) WHERE run.id = $run OR ($run IS NULL AND EXISTS { (run)-[:FOUND]->(:MinedRule) })
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(rule:MinedRule)-[:ANTECEDENT]->({id: $pattern})
RETURN rule.holds + ' of ' + rule.applies AS holds_for, toFloat(rule.holds) / rule.applies AS share,
       rule.base_rate AS base_rate,
       rule.id AS id, rule.confidence AS confidence, rule.support AS support, rule.text AS rule
ORDER BY coalesce(share, -1) DESC, confidence DESC, support DESC, id
