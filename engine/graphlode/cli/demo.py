"""`graphlode demo`: the main job, on a made-up company."""

import tempfile
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path

import graphlode
from graphlode.cli.common import PARTIAL, Output
from graphlode.cli.mine import run_output
from graphlode.errors import InputError
from graphlode.resources import shipped_folder
from graphlode.results.terminal import table_lines

_QUERY = """\
MATCH (:MiningRun {id: $run})-[:FOUND]->(rule:MinedRule {rank: 1})
MATCH (rule)<-[:INSTANCE_OF]-(instance)-[binds:BINDS]->(person)
WITH instance, person ORDER BY binds.position
WITH instance, collect(person.name + ' (' + person.role + ')') AS people
RETURN people"""


def demo(db: "graphlode.Database") -> Output:
    """Mine rules in a made-up company, query the stored results, and write a report.

    Example: graphlode demo
    """
    staff = db.dataset(shipped_folder("examples") / "company")
    run = staff.rules(label="role", min_support="5%", min_confidence=0.6)
    rows = db.query(_QUERY, run=run.id)
    report = _write_report(run)

    def as_text() -> Iterator[str]:
        yield ""
        yield "A made-up company, mined as by:"
        yield (
            f"  graphlode mine rules {staff.name} --label role --min-support 5% "
            "--min-confidence 0.6"
        )
        yield ""
        yield from run_output(run, top=6).as_text()
        yield ""
        yield "The results are nodes in Neo4j, linked to the data. Who is behind the first rule?"
        yield ""
        yield from _QUERY.replace("$run", repr(run.id)).split("\n")
        yield ""
        yield from table_lines(["people"], rows)
        yield ""
        if report:
            yield f"To see the rules drawn, open this in a browser: {report}"
        else:
            yield f"To see the rules drawn: graphlode report {run.id} --output FILE"

    status = 0 if run.complete else PARTIAL
    return Output(lambda: run.to_dict() | {"rows": list(rows), "report": report}, as_text, status)


def _write_report(run: "graphlode.Run") -> str | None:
    """Here, or else among the temporary files. The run's new id makes the name a new one."""
    for folder in Path.cwd, tempfile.gettempdir:
        with suppress(InputError, OSError):
            path = Path(folder()) / f"demo-{run.id}.html"
            if not path.exists():
                run.report(path)
                return str(path)
    return None
