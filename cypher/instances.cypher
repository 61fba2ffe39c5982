// The stored instances of a pattern or a rule: the names and ids of the nodes at a, b, c and so on.
// $id: a pattern's or a rule's id
// $run (optional): the id of a run; by default the newest that has it
MATCH (run:MiningRun)-[:FOUND]->(result:MinedPattern|MinedRule|MinedGeneralRule {id: $id}) WHERE $run IS NULL OR run.id = $run
WITH run, result ORDER BY run.started DESC LIMIT 1
MATCH (result)<-[:INSTANCE_OF]-(instance)
RETURN COLLECT { MATCH (instance)-[binds:BINDS]->(node) RETURN coalesce(binds.name, binds.id, node.id) ORDER BY binds.position } AS names,
       COLLECT { MATCH (instance)-[binds:BINDS]->(node) RETURN coalesce(binds.id, node.id) ORDER BY binds.position } AS nodes
ORDER BY nodes
