// The patterns and rules that only one of two runs has.
// $run: the id of a run
// $other: the id of another
MATCH (run:MiningRun)-[:FOUND]->(result:MinedPattern|MinedRule) WHERE run.id IN [$run, $other]
WITH result.id AS id, collect(run.id) AS runs, collect(result)[0] AS result
WHERE size(runs) = 1 AND $run <> $other
RETURN runs[0] AS only_in, id, result.support AS support, result.text AS text
ORDER BY only_in, support DESC, id
