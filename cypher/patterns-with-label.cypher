// The patterns in which a label appears.
// $label: a vertex label
// $run (optional): the id of a run; by default the newest
MATCH (run:MiningRun) WHERE $run IS NULL OR run.id = $run
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(pattern:MinedPattern) WHERE $label IN pattern.labels
RETURN pattern.id AS id, pattern.support AS support, pattern.text AS pattern
ORDER BY support DESC, id
