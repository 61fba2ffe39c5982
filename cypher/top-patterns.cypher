// The best supported patterns of at least a given size.
// $run (optional): the id of a run; by default the newest with patterns
// $edges (optional): the fewest edges; by default 1
// $limit (optional): how many rows; by default 20
MATCH (run:MiningRun) WHERE run.id = $run OR ($run IS NULL AND run.patterns > 0)
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(pattern:MinedPattern) WHERE pattern.size >= toInteger(coalesce($edges, 1))
RETURN pattern.id AS id, pattern.support AS support, pattern.text AS pattern
ORDER BY support DESC, id
LIMIT toInteger(coalesce($limit, 20))
