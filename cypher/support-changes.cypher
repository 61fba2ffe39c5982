// The patterns and rules that two runs share, with those whose counts differ most first.
// $run: the id of a run
// $other: the id of another
// $limit (optional): how many rows; by default 20
MATCH (run:MiningRun)-[:FOUND]->(result:MinedPattern|MinedRule)
WHERE run.id IN [$run, $other] AND coalesce(result.listed_in, '') <> 'prediction_rules'
WITH result.id AS id, collect(CASE run.id WHEN $run THEN result END)[0] AS one,
     collect(CASE run.id WHEN $other THEN result END)[0] AS other
WHERE one IS NOT NULL AND other IS NOT NULL
RETURN id, one.support AS support, other.support AS other_support,
       one.holds + ' of ' + one.applies AS holds_for,
       other.holds + ' of ' + other.applies AS other_holds_for, one.text AS pattern
ORDER BY coalesce(abs(one.holds - other.holds) + abs(one.applies - other.applies),
                  abs(one.support - other.support)) DESC, id
LIMIT toInteger(coalesce($limit, 20))
