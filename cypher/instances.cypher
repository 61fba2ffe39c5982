// The stored instances of a pattern or a rule: the names and ids of the nodes at a, b, c and so on.
// $id: a pattern's or a rule's id
// $run (optional): the id of a run; by default the newest that has it
MATCH (run:MiningRun)-[:FOUND]->(result:MinedPattern|MinedMatch|MinedRule {id: $id}) WHERE $run IS NULL OR run.id = $run
WITH run, result ORDER BY run.started DESC LIMIT 1
MATCH (result)<-[:INSTANCE_OF]-(instance)
RETURN instance.names AS names, instance.nodes AS nodes
ORDER BY nodes
