// The objects that break an implication which holds for nearly all: likely gaps in the data.
// $run (optional): the id of a run; by default the newest of `mine properties`
// The column confidence is the share.
MATCH (run:MiningRun {miner: 'properties'}) WHERE $run IS NULL OR run.id = $run
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(implication:MinedRule) WHERE implication.confidence < 1
MATCH (before)<-[:ANTECEDENT]-(implication)-[:CONSEQUENT]->(after)
RETURN implication.holds + ' of ' + implication.applies AS holds_for, implication.confidence AS confidence,
       implication.base_rate AS base_rate, implication.text AS implication,
       [object IN before.objects WHERE NOT object IN after.objects] AS exceptions
ORDER BY confidence DESC, implication
