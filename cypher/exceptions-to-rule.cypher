// The stored exceptions to a rule of `discover` or `check`, with the values found and expected.
// $id: a rule's id
// $run (optional): the id of a run; by default the newest that has it
MATCH (run:MiningRun)-[:FOUND]->(rule:MinedRule {id: $id}) WHERE $run IS NULL OR run.id = $run
WITH run, rule ORDER BY run.started DESC LIMIT 1
MATCH (rule)<-[:EXCEPTION_TO]-(exception)
RETURN COLLECT { MATCH (exception)-[binds:BINDS]->(node) RETURN coalesce(binds.name, binds.id, node.id) ORDER BY binds.position } AS names,
       exception.field AS field, exception.found AS found, exception.expected AS expected,
       COLLECT { MATCH (exception)-[binds:BINDS]->(node) RETURN coalesce(binds.id, node.id) ORDER BY binds.position } AS nodes
ORDER BY nodes
