"""`graphlode demo`: the two main jobs, on a made-up shop and a made-up company."""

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
MATCH (:MiningRun {id: $run})-[:FOUND]->(rule:MinedRule {listed_in: 'rules', rank: 1})
MATCH (rule)<-[:INSTANCE_OF]-(instance)-[binds:BINDS]->(person)
WITH instance, person ORDER BY binds.position
WITH instance, collect(person.name + ' (' + person.role + ')') AS people
RETURN people"""


def demo(db: "graphlode.Database") -> Output:
    """Discover what holds in a made-up shop; mine rules in a made-up company, and query them.

    Example: graphlode demo
    """
    findings = db.dataset(shipped_folder("examples") / "bikeshop").discover()
    staff = db.dataset(shipped_folder("examples") / "company")
    run = staff.rules(label="role", min_support="5%", min_confidence=0.6)
    rows = db.query(_QUERY, run=run.id)
    findings_report, report = _write_report(findings), _write_report(run)

    def as_text() -> Iterator[str]:
        yield from ("", "What holds in a made-up shop, and where it doesn't:")
        yield from (f"  graphlode discover {findings.dataset}", "")
        yield from run_output(findings, top=4).as_text()
        yield from ("", "", "Rules about structure, in a made-up company, matched in Cypher:")
        yield (
            f"  graphlode mine rules {staff.name} --label role --min-support 5% "
            "--min-confidence 0.6"
        )
        yield ""
        yield from run_output(run, top=3).as_text()
        yield ""
        yield "The results are nodes in Neo4j, linked to the data. Who is behind the first rule?"
        yield from ("", *_QUERY.replace("$run", repr(run.id)).split("\n"))
        yield from ("", *table_lines(["people"], rows), "")
        yield _how_to_see("the shop's findings", findings, findings_report)
        yield _how_to_see("the company's rules", run, report)

    def as_json() -> dict[str, object]:
        discovered = findings.to_dict() | {"report": findings_report}
        return run.to_dict() | {"rows": list(rows), "report": report, "discover": discovered}

    return Output(as_json, as_text, 0 if run.complete and findings.complete else PARTIAL)


def _how_to_see(what: str, run: "graphlode.Run", report: str | None) -> str:
    if report:
        return f"To see {what} drawn, open this in a browser: {report}"
    return f"To see {what} drawn: graphlode report {run.id} --output FILE"


def _write_report(run: "graphlode.Run") -> str | None:
    """In the current folder, if it can be written. The run's new id makes the name a new one."""
    with suppress(InputError, OSError):
        path = Path.cwd() / f"demo-{run.id}.html"
        if not path.exists():
            run.report(path)
            return str(path)
    return None
