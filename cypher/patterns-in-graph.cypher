// The patterns that one graph of a collection holds, the rarest first.
// $graph: a graph's id
// $run (optional): the id of a run; by default the newest on a collection
MATCH (run:MiningRun {kind: 'collection'}) WHERE $run IS NULL OR run.id = $run
WITH run, run.graph_ids AS ids ORDER BY run.started DESC LIMIT 1
WITH run, [number IN range(0, size(ids) - 1) WHERE ids[number] = $graph][0] AS number
MATCH (run)-[:FOUND]->(pattern:MinedPattern) WHERE number IN pattern.graphs
RETURN pattern.id AS id, pattern.support AS support, pattern.text AS pattern
ORDER BY support, id
