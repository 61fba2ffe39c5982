// The stored exceptions to a rule of `discover` or `check`, with the values found and expected.
// $id: a rule's id
// $run (optional): the id of a run; by default the newest that has it
MATCH (run:MiningRun)-[:FOUND]->(rule:MinedRule {id: $id}) WHERE $run IS NULL OR run.id = $run
WITH run, rule ORDER BY run.started DESC LIMIT 1
MATCH (rule)<-[:EXCEPTION_TO]-(exception)
RETURN exception.names AS names,
       exception.field AS field, exception.found AS found, exception.expected AS expected, exception.nodes AS nodes
ORDER BY nodes
