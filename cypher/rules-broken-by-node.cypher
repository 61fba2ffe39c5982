// The rules that a node breaks, alone or by one of its relationships, by the stored exceptions.
// $node: a node's id; through graphlode, its name too
// $run (optional): the id of a run; by default the newest of `discover` or `check`
MATCH (run:MiningRun) WHERE run.id = $run OR ($run IS NULL AND run.miner IN ['discover', 'check'])
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(rule:MinedRule)<-[:EXCEPTION_TO]-(exception)
WHERE $node IN exception.nodes
WITH rule, exception ORDER BY rule.rank
RETURN exception.field AS field, exception.found AS found, exception.expected AS expected,
       rule.holds + ' of ' + rule.applies AS holds_for, rule.id AS id, rule.sentence AS rule
