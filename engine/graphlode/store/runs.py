"""Reading stored runs, and dropping them."""

import json
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from graphlode.patterns.mined import MinedPattern, MinedRule, from_structure
from graphlode.patterns.pattern import Pattern
from graphlode.store.connection import Connection
from graphlode.store.housekeeping import unfinished

_RUN = "MATCH (run:Graphlode:MiningRun {id: $id})"
_PHASES = ("load", "mine", "save")


@dataclass
class RunRecord:
    id: str
    dataset: str
    miner: str
    options: dict[str, Any]
    """As the run used them: defaults filled in, and `min_support` as a count."""
    matcher: str
    started: datetime
    seconds: dict[str, float] = field(default_factory=lambda: dict.fromkeys(_PHASES, 0.0))
    notes: list[str] = field(default_factory=list)
    complete: bool = True
    patterns: int = 0
    rules: int = 0

    def properties(self) -> dict[str, Any]:
        plain = ("id", "dataset", "miner", "matcher", "started", "notes", "patterns", "rules")
        return {
            **{key: getattr(self, key) for key in plain},
            **{f"{phase}_seconds": self.seconds[phase] for phase in _PHASES},
            "options": json.dumps(self.options),
            "status": "complete" if self.complete else "partial",
        }

    @classmethod
    def of(cls, node: Any) -> "RunRecord":
        outdated = "The data set was replaced after this run, so its instances are gone."
        return cls(
            id=node["id"],
            dataset=node["dataset"],
            miner=node["miner"],
            options=json.loads(node["options"]),
            matcher=node["matcher"],
            started=node["started"].to_native(),
            seconds={phase: node[f"{phase}_seconds"] for phase in _PHASES},
            notes=node["notes"] + ([outdated] if node["outdated"] else []),
            complete=node["status"] == "complete",
            patterns=node["patterns"],
            rules=node["rules"],
        )


def list_runs(connection: Connection) -> list[RunRecord]:
    """The newest first."""
    query = "MATCH (run:Graphlode:MiningRun) RETURN run ORDER BY run.started DESC"
    return [RunRecord.of(node) for [node] in connection.read(query)]


def newest_run_with(connection: Connection, result_id: str) -> str | None:
    records = connection.read(
        "MATCH (run:Graphlode:MiningRun)-[:FOUND]->({id: $id}) "
        "RETURN run.id ORDER BY run.started DESC LIMIT 1",
        id=result_id,
    )
    return records[0][0] if records else None


def read_patterns(connection: Connection, run: RunRecord) -> list[MinedPattern]:
    records = connection.read(
        f"""{_RUN}-[:FOUND]->(p:MinedPattern)
        OPTIONAL MATCH (p)-[:EXTENDS]->(parent)
        RETURN p.id, p.support, parent.id, p.structure, p.subpatterns, p.cypher ORDER BY p.rank""",
        id=run.id,
    )
    return [
        MinedPattern(
            pattern_id,
            support,
            parent,
            from_structure(json.loads(shape), run.options["directed"]),
            tuple(subpatterns),
            _always(cypher),
        )
        for pattern_id, support, parent, shape, subpatterns, cypher in records
    ]


def _always(cypher: str) -> Callable[[Pattern], str]:
    return lambda _: cypher


def read_rules(
    connection: Connection, run: RunRecord, patterns: dict[str, MinedPattern]
) -> list[MinedRule]:
    records = connection.read(
        f"""{_RUN}-[:FOUND]->(r:MinedRule)
        MATCH (antecedent)<-[:ANTECEDENT]-(r)-[:WHOLE]->(whole)
        RETURN r.id, whole.id, antecedent.id, r.consequent, r.gain, r.interest ORDER BY r.rank""",
        id=run.id,
    )
    return [
        MinedRule(
            rule_id,
            patterns[whole],
            patterns[antecedent],
            tuple(patterns[whole].edges[index] for index in consequent),
            gain,
            interest,
        )
        for rule_id, whole, antecedent, consequent, gain, interest in records
    ]


def read_instances(
    connection: Connection, run_id: str, pattern_id: str | None
) -> Iterator[tuple[str, list[str]]]:
    """A pattern's id, and the user's id of the vertex at each of its positions."""
    query = f"""{_RUN}-[:FOUND]->(p:MinedPattern) WHERE $pattern IS NULL OR p.id = $pattern
        WITH p ORDER BY p.rank
        MATCH (p)<-[:INSTANCE_OF]-(instance)
        RETURN p.id, COLLECT {{
            MATCH (instance)-[binds:BINDS]->(node) RETURN node.id ORDER BY binds.position
        }}"""
    for record in connection.stream(query, {"id": run_id, "pattern": pattern_id}):
        yield record[0], record[1]


def drop_run(connection: Connection, run_id: str) -> None:
    with unfinished(connection) as token:
        connection.write(
            f"""{_RUN}
            MATCH (work:Graphlode:Unfinished {{token: $token}})
            SET run = properties(work), run:Unfinished
            REMOVE run:MiningRun
            DELETE work""",
            id=run_id,
            token=token,
        )
