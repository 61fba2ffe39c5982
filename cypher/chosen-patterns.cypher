// The patterns of a top-K run in the order of their choice, with what each added to the score.
// $run (optional): the id of a run; by default the newest top-K run
MATCH (run:MiningRun {miner: 'top-k'}) WHERE $run IS NULL OR run.id = $run
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(pattern:MinedPattern)
RETURN pattern.rank AS rank, pattern.id AS id, pattern.added AS added, pattern.text AS pattern
ORDER BY rank
