// The graphs of a collection that hold a pattern.
// $pattern: a pattern's id
// $run (optional): the id of a run; by default the newest on a collection that has it
MATCH (run:MiningRun {kind: 'collection'})-[:FOUND]->(pattern:MinedPattern {id: $pattern})
WHERE $run IS NULL OR run.id = $run
WITH run, pattern ORDER BY run.started DESC LIMIT 1
WITH run.graph_ids AS ids, run.graph_classes AS classes, pattern
UNWIND pattern.graphs AS number
RETURN ids[number] AS graph, nullIf(classes[number], '') AS class
