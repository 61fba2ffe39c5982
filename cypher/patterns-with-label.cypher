// The patterns in which a label appears.
// $label: a vertex label
// $run (optional): the id of a run; by default the newest with patterns
MATCH (run:MiningRun) WHERE run.id = $run OR ($run IS NULL AND run.patterns > 0)
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(pattern:MinedPattern) WHERE $label IN pattern.labels
RETURN pattern.id AS id, pattern.support AS support, pattern.text AS pattern
ORDER BY support DESC, id
