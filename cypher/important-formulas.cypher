// The most important formulas, each with some of the objects that it holds for.
// $run (optional): the id of a run; by default the newest of `mine properties`
// $limit (optional): how many; by default 20
MATCH (run:MiningRun {miner: 'properties'}) WHERE $run IS NULL OR run.id = $run
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(formula:MinedFormula) WHERE formula.rank <= toInteger(coalesce($limit, 20))
WITH formula ORDER BY formula.rank
RETURN formula.id AS id, formula.support AS objects, formula.text AS formula, formula.objects[..5] AS such_as
