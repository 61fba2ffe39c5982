"""`graphlode demo`: the main job, on a made-up company."""

import graphlode
from graphlode.cli import display
from graphlode.cli.common import PARTIAL, Output
from graphlode.resources import shipped_folder

_QUERY = """\
MATCH (:MiningRun {id: $run})-[:FOUND]->(rule:MinedRule {rank: 1})
MATCH (rule)<-[:INSTANCE_OF]-(instance)-[binds:BINDS]->(person)
WITH instance, person ORDER BY binds.position
WITH instance, collect(person.name + ' (' + person.role + ')') AS people
RETURN people"""


def demo() -> Output:
    """Mine rules in a made-up company, and query the stored results."""
    with graphlode.connect() as db:
        staff = db.dataset(shipped_folder("examples") / "company")
        run = staff.rules(label="role", min_support="5%", min_confidence=0.6)
        rows = db.query(_QUERY, run=run.id)

    def as_text() -> None:
        display.say()
        display.say("A made-up company, mined as by:")
        display.say(
            f"  graphlode mine rules {staff.name} --label role --min-support 5% "
            "--min-confidence 0.6"
        )
        display.say()
        display.run(run, top=6)
        display.say()
        display.say(
            "The results are nodes in Neo4j, linked to the data. Who is behind the first rule?"
        )
        display.say()
        print(_QUERY.replace("$run", repr(run.id)))
        display.say()
        display.table(["people"], rows)

    status = 0 if run.complete else PARTIAL
    return Output(lambda: run.to_dict() | {"rows": list(rows)}, as_text, status)
