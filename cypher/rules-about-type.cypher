// The rules about one node type or relationship type, in the order that their run shows them. Its schema comes last.
// $type: a node type, or a relationship type that has properties or that a rule of `mine links` concludes
// $run (optional): the id of a run; by default the newest of `discover` or `check`
MATCH (run:MiningRun) WHERE run.id = $run OR ($run IS NULL AND run.miner IN ['discover', 'check'])
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(rule:MinedRule)
WHERE $type IN [rule.subject, rule.head]
   OR EXISTS { (rule)-[:WHOLE|ANTECEDENT]->(pattern) WHERE $type IN pattern.labels }
WITH rule ORDER BY rule.listed_in = 'schema_rules', rule.rank, rule.id
RETURN rule.holds + ' of ' + rule.applies AS holds_for, rule.base_rate AS base_rate, rule.id AS id,
       rule.kind AS kind, rule.sentence AS rule
