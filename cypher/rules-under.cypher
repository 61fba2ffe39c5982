// The rules that go under a rule: they say the same at greater length, and hold no more often.
// $id: a rule's id
// $run (optional): the id of a run; by default the newest that has it
MATCH (run:MiningRun)-[:FOUND]->(leader:MinedRule {id: $id}) WHERE $run IS NULL OR run.id = $run
WITH run, leader ORDER BY run.started DESC LIMIT 1
MATCH (rule)-[:UNDER]->(leader)
WITH rule ORDER BY rule.rank
RETURN rule.holds + ' of ' + rule.applies AS holds_for, toFloat(rule.holds) / rule.applies AS share,
       rule.base_rate AS base_rate, rule.id AS id, rule.text AS rule
