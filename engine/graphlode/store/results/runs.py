"""Reading stored runs, and dropping them."""

import json
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from uuid import uuid4

from graphlode.patterns.changes import ChangePattern
from graphlode.patterns.pattern import Pattern
from graphlode.results.patterns import GraphList, MinedPattern, MinedRule, Source, from_structure
from graphlode.store.connection import Connection
from graphlode.store.housekeeping import unfinished

_RUN = "MATCH (run:Graphlode:MiningRun {id: $id})"
_PHASES = ("load", "mine", "save")
RULE_MEASURES = (
    *("gain", "interest", "pair_confidence", "lift"),
    *("holds", "applies", "base_rate", "above_chance", "under"),
)


@dataclass
class RunRecord:
    id: str
    dataset: str
    kind: str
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
    molecules: bool = False
    """Whether the labels are elements and bond types."""
    outdated: bool = False
    """Whether its data set has been replaced since."""
    statistics: dict[str, Any] = field(default_factory=dict)
    fingerprint: str | None = None
    """Of the data as it was read, where it may be edited unnoticed."""
    stale: bool = False
    """Whether the data was just found to have another fingerprint."""

    def properties(self) -> dict[str, Any]:
        plain: tuple[str, ...] = ("id", "dataset", "kind", "miner", "matcher", "started", "notes")
        plain += ("patterns", "rules", "molecules", "fingerprint")
        return {
            **{key: getattr(self, key) for key in plain},
            **{f"{phase}_seconds": self.seconds[phase] for phase in _PHASES},
            "options": json.dumps(self.options),
            "statistics": json.dumps(self.statistics),
            "score": self.statistics.get("score"),
            "status": "complete" if self.complete else "partial",
        }

    @classmethod
    def of(cls, node: Any) -> "RunRecord":
        outdated = "The data set was replaced since, so its instances and predictions are gone."
        return cls(
            id=node["id"],
            dataset=node["dataset"],
            kind=node["kind"],
            outdated=bool(node.get("outdated")),
            molecules=node["molecules"],
            statistics=json.loads(node["statistics"]),
            fingerprint=node.get("fingerprint"),
            miner=node["miner"],
            options=json.loads(node["options"]),
            matcher=node["matcher"],
            started=node["started"].to_native(),
            seconds={phase: node[f"{phase}_seconds"] for phase in _PHASES},
            notes=node["notes"] + ([outdated] if node.get("outdated") else []),
            complete=node["status"] == "complete",
            patterns=node["patterns"],
            rules=node["rules"],
        )


def new_run_id() -> str:
    return f"run-{uuid4().hex[:8]}"


def list_runs(connection: Connection) -> list[RunRecord]:
    """The newest first."""
    query = """MATCH (run:Graphlode:MiningRun) WITH run ORDER BY run.started DESC
        RETURN run {.*, graph_ids: null, graph_classes: null}"""
    return [RunRecord.of(node) for [node] in connection.read(query)]


def newest_run_with(connection: Connection, result_id: str) -> str | None:
    records = connection.read(
        "MATCH (run:Graphlode:MiningRun)-[:FOUND]->(result {id: $id}) "
        "WHERE NOT result:MinedRepresentative "
        "RETURN run.id ORDER BY run.started DESC LIMIT 1",
        id=result_id,
    )
    return records[0][0] if records else None


def find_pattern(connection: Connection, pattern_id: str) -> tuple[Pattern, list[str]] | None:
    """A stored pattern, with the label source of the newest run that has it."""
    for shape, text in connection.read(
        """MATCH (run:Graphlode:MiningRun)-[:FOUND]->(pattern {id: $id})
        WHERE pattern.structure IS NOT NULL AND run.kind <> 'sequences'
        RETURN pattern.structure, run.options ORDER BY run.started DESC LIMIT 1""",
        id=pattern_id,
    ):
        options = json.loads(text)
        return from_structure(json.loads(shape), options["directed"]), options["label"]
    return None


def read_graph_list(connection: Connection, run: RunRecord) -> GraphList | None:
    records = connection.read(f"{_RUN} RETURN run.graph_ids, run.graph_classes", id=run.id)
    return GraphList(*records[0]) if records and records[0][0] else None


def read_patterns(
    connection: Connection, run: RunRecord, graphs: GraphList | None, label: str = "MinedPattern"
) -> list[MinedPattern]:
    queries: dict[Pattern | ChangePattern, str] = {}
    source, patterns = Source(queries.__getitem__, graphs), []
    for node, parent in connection.stream(
        f"""{_RUN}-[:FOUND]->(pattern:{label}) WITH pattern ORDER BY pattern.rank
        RETURN properties(pattern), [(pattern)-[:EXTENDS]->(parent) | parent.id][0]""",
        {"id": run.id},
    ):
        shape = json.loads(node["structure"])
        pattern = from_structure(shape, run.options["directed"])
        changes = ChangePattern.of(shape) if "steps" in shape else None
        queries[changes or pattern] = node["cypher"]
        holders, parts = graphs.pack(node["graphs"]) if graphs else 0, tuple(node["subpatterns"])
        patterns.append(
            MinedPattern(
                node["id"],
                node["support"],
                parent,
                pattern,
                parts,
                source,
                holders,
                node.get("jump"),
                node.get("added"),
                changes,
            )
        )
    return patterns


def read_rules(
    connection: Connection, run: RunRecord, patterns: dict[str, MinedPattern], label: str
) -> list[MinedRule]:
    records = connection.read(
        f"""{_RUN}-[:FOUND]->(r:{label})
        MATCH (antecedent)<-[:ANTECEDENT]-(r)-[:WHOLE]->(whole)
        RETURN properties(r), whole.id, antecedent.id ORDER BY r.rank""",
        id=run.id,
    )
    return [
        MinedRule(
            rule["id"],
            patterns[whole],
            patterns[antecedent],
            tuple(patterns[whole].edges[index] for index in rule["consequent"]),
            **{key: rule.get(key) for key in RULE_MEASURES},
        )
        for rule, whole, antecedent in records
    ]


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
