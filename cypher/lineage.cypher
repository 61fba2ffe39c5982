// How a pattern grew: its ancestors in the pattern tree, and the support left at each.
// $pattern: a pattern's id
// $run (optional): the id of a run; by default the newest that has it
MATCH (run:MiningRun)-[:FOUND]->(pattern:MinedPattern {id: $pattern}) WHERE $run IS NULL OR run.id = $run
WITH run, pattern ORDER BY run.started DESC LIMIT 1
MATCH (pattern)-[:EXTENDS*0..]->(ancestor)
RETURN ancestor.id AS id, ancestor.size AS edges, ancestor.support AS support,
       ancestor.text AS pattern
ORDER BY edges
