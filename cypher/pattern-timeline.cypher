// When a pattern of change took place, and among whom: the nodes at a, b, c and so on.
// $pattern: a pattern's id
// $run (optional): the id of a run; by default the newest on sequences that has it
MATCH (run:MiningRun {kind: 'sequences'})-[:FOUND]->(pattern:MinedPattern {id: $pattern})
WHERE $run IS NULL OR run.id = $run
WITH run, pattern ORDER BY run.started DESC LIMIT 1
MATCH (pattern)<-[:INSTANCE_OF]-(instance)
WITH instance ORDER BY instance.sequence
RETURN instance.names AS names,
       instance.sequence AS sequence, instance.times AS times, instance.nodes AS nodes
