// What only one of two runs has: a pattern, a rule, or a rule with these counts.
// $run: the id of a run
// $other: the id of another
MATCH (run:MiningRun)-[:FOUND]->(result:MinedPattern|MinedRule)
WHERE run.id IN [$run, $other] AND coalesce(result.listed_in, '') <> 'prediction_rules'
WITH result.id AS id, result.holds + ' of ' + result.applies AS holds_for,
     collect(DISTINCT run.id) AS runs, collect(result)[0] AS result
WHERE size(runs) = 1 AND $run <> $other
RETURN runs[0] AS only_in, id, result.support AS support, holds_for, result.text AS text
ORDER BY only_in, coalesce(support, result.holds) DESC, id
