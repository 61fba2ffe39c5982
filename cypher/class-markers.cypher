// The patterns that mark a class: held by many of its graphs, and by few of the others.
// $class: a class of the collection
// $run (optional): the id of a run; by default the newest with that class
// $limit (optional): how many rows; by default 20
MATCH (run:MiningRun) WHERE $class IN run.classes AND ($run IS NULL OR run.id = $run)
WITH run ORDER BY run.started DESC LIMIT 1
WITH run, [i IN range(0, size(run.classes) - 1) WHERE run.classes[i] = $class][0] AS i
WITH run, i, run.class_sizes[i] AS inside, size(run.graph_ids) - run.class_sizes[i] AS outside
MATCH (run)-[:FOUND]->(pattern:MinedPattern)
WITH pattern, toFloat(pattern.class_counts[i]) / inside AS in_class,
     toFloat(pattern.support - pattern.class_counts[i]) / coalesce(nullIf(outside, 0), 1) AS in_others
ORDER BY in_class - in_others DESC, pattern.size, pattern.id
LIMIT toInteger(coalesce($limit, 20))
RETURN pattern.id AS id, in_class, in_others, pattern.text AS pattern
