// The patterns that two runs share, with those whose support differs most first.
// $run: the id of a run
// $other: the id of another
// $limit (optional): how many rows; by default 20
MATCH (run:MiningRun)-[:FOUND]->(pattern:MinedPattern) WHERE run.id IN [$run, $other]
WITH pattern.id AS id, min(pattern.text) AS pattern,
     max(CASE run.id WHEN $run THEN pattern.support END) AS support,
     max(CASE run.id WHEN $other THEN pattern.support END) AS other_support
WHERE support IS NOT NULL AND other_support IS NOT NULL
RETURN id, support, other_support, pattern
ORDER BY abs(support - other_support) DESC, id
LIMIT toInteger(coalesce($limit, 20))
