// The stored predictions with the highest scores.
// $run (optional): the id of a run; by default the newest with predictions
// $limit (optional): how many rows; by default 20
MATCH (run:MiningRun)
WHERE run.id = $run OR ($run IS NULL AND EXISTS { (run)-[:FOUND]->(:MinedPrediction) })
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(p:MinedPrediction)
RETURN p.id AS id, p.score AS score, coalesce(p.source, p.node) AS node,
       coalesce(p.label, p.attribute) AS what, coalesce(p.target, p.value) AS predicted
ORDER BY score DESC, id
LIMIT toInteger(coalesce($limit, 20))
