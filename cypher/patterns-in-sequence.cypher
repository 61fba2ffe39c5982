// The patterns of change that one sequence holds, the longest first.
// $sequence: a sequence's id
// $run (optional): the id of a run; by default the newest on sequences
MATCH (run:MiningRun {kind: 'sequences'}) WHERE $run IS NULL OR run.id = $run
WITH run ORDER BY run.started DESC LIMIT 1
WITH run, run.graph_ids AS ids
WITH run, head([number IN range(0, size(ids) - 1) WHERE ids[number] = $sequence]) AS number
MATCH (run)-[:FOUND]->(pattern:MinedPattern) WHERE number IN pattern.graphs
RETURN pattern.id AS id, pattern.size AS changes, pattern.support AS support, pattern.text AS pattern
ORDER BY changes DESC, support DESC, id
