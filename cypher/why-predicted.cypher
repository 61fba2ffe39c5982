// Why was this predicted? The rules behind each stored prediction about a node, with a witness.
// $node: a node's id; through graphlode, its name too
// $run (optional): the id of a run; by default the newest with predictions about the node
MATCH (run:MiningRun) WHERE ($run IS NULL OR run.id = $run) AND EXISTS {
    (run)-[:FOUND]->(p:MinedPrediction) WHERE $node IN [p.source, p.target, p.node]
}
WITH run ORDER BY run.started DESC LIMIT 1
MATCH (run)-[:FOUND]->(p:MinedPrediction) WHERE $node IN [p.source, p.target, p.node]
MATCH (p)-[because:BECAUSE]->(rule)
WITH p, because, rule ORDER BY p.score DESC, p.id, because.rank
RETURN p.names AS names,
       coalesce(because.witness_names, because.witness) AS witness_names,
       CASE p.kind WHEN 'link' THEN p.source + ' to ' + p.target
                   ELSE p.attribute + ' = ' + toString(p.value) END AS prediction,
       p.score AS score, because.holds + ' of ' + because.applies AS holds_for, because.base_rate AS base_rate,
       because.pair_confidence AS pair_confidence, because.ways AS ways,
       because.witness AS witness, rule.text AS rule
