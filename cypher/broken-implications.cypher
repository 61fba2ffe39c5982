// The objects that break an implication which holds for nearly all: likely gaps in the data.
// $run (optional): the id of a run; by default the newest of `mine properties`
MATCH (run:MiningRun {miner: 'properties'}) WHERE $run IS NULL OR run.id = $run
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(implication:MinedImplication) WHERE implication.confidence < 1
MATCH (before)<-[:ANTECEDENT]-(implication)-[:CONSEQUENT]->(after)
RETURN implication.text AS implication, implication.confidence AS confidence,
       [object IN before.objects WHERE NOT object IN after.objects] AS exceptions
ORDER BY confidence DESC, implication
