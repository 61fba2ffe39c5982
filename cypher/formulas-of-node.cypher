// The stored formulas that hold for a node, the most specific first.
// $node: a node's id; through graphlode, its name too
// $run (optional): the id of a run; by default the newest of `mine properties`
MATCH (run:MiningRun {miner: 'properties'}) WHERE $run IS NULL OR run.id = $run
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(formula:MinedFormula) WHERE $node IN formula.objects
RETURN formula.id AS id, formula.support AS objects, formula.text AS formula
ORDER BY objects, id
