// The rules about one node type or relationship type, in the order that `discover` shows them.
// $type: a node type, or a relationship type that has properties
// $run (optional): the id of a run; by default the newest of `discover` or `check`
MATCH (run:MiningRun) WHERE run.id = $run OR ($run IS NULL AND run.miner IN ['discover', 'check'])
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(rule:MinedRule {subject: $type})
WITH rule ORDER BY rule.rank
RETURN rule.holds + ' of ' + rule.applies AS holds_for, rule.base_rate AS base_rate, rule.id AS id,
       rule.kind AS kind, rule.sentence AS rule
