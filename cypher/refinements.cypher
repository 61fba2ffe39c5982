// The patterns that refine a pattern by the fewest edges, and the share of its support they keep.
// $pattern: a pattern's id
// $run (optional): the id of a run; by default the newest that has it
MATCH (run:MiningRun)-[:FOUND]->(pattern:MinedPattern {id: $pattern}) WHERE $run IS NULL OR run.id = $run
WITH run, pattern ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(finer:MinedPattern) WHERE pattern.id IN finer.subpatterns
RETURN finer.id AS id, finer.support AS support, toFloat(finer.support) / pattern.support AS kept,
       finer.text AS pattern
ORDER BY support DESC, id
