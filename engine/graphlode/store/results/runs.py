"""Reading stored runs, and dropping them."""

import json
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any
from uuid import uuid4

from graphlode.errors import InputError
from graphlode.patterns.graph_sets import GraphList
from graphlode.patterns.pattern import Pattern, from_structure
from graphlode.store.connection import Connection
from graphlode.store.datasets.records import Fingerprint
from graphlode.store.housekeeping import MATCH_WORK, awaits_migration, require_migrated, unfinished
from graphlode.store.results.released_rules import upgraded_rules

_RUN = "MATCH (run:Graphlode:MiningRun {id: $id})"
_STORED_AS_THEY_ARE = "id dataset kind miner matcher notes patterns rules molecules".split()
PHASES = ("load", "mine", "save")


@dataclass
class RunRecord:
    id: str
    dataset: str
    kind: str
    miner: str
    options: dict[str, Any]
    """As the run used them: defaults filled in, and `min_support` as a count."""
    started: datetime
    matcher: str = "cypher"
    seconds: dict[str, float] = field(default_factory=lambda: dict.fromkeys(PHASES, 0.0))
    notes: list[str] = field(default_factory=list)
    complete: bool = True
    patterns: int = 0
    rules: int = 0
    molecules: bool = False
    """Whether the labels are elements and bond types."""
    stray_bonds: bool = False
    """Whether its molecules have aromatic bonds outside aromatic rings."""
    outdated: bool = False
    """Whether its data set has been replaced since."""
    statistics: dict[str, Any] = field(default_factory=dict)
    fingerprint: Fingerprint | None = None
    """Of the data as the run read it."""
    stale: bool = False
    """Whether the data was just found to have another fingerprint."""

    def properties(self) -> dict[str, Any]:
        return {
            **{key: getattr(self, key) for key in _STORED_AS_THEY_ARE},
            "started": self.started,
            "stray_bonds": self.stray_bonds or None,
            **{f"{phase}_seconds": self.seconds[phase] for phase in PHASES},
            "fingerprint": self.fingerprint and self.fingerprint.as_stored(),
            "options": json.dumps(self.options),
            "statistics": json.dumps(self.statistics),
            "score": self.statistics.get("score"),
            "status": "complete" if self.complete else "partial",
        }

    @classmethod
    def of(cls, node: Any) -> "RunRecord":
        return cls(
            **{key: node[key] for key in _STORED_AS_THEY_ARE},
            stray_bonds=bool(node.get("stray_bonds")),
            outdated=bool(node.get("outdated")),
            statistics=json.loads(node["statistics"]),
            fingerprint=Fingerprint.of(node.get("fingerprint")),
            options=json.loads(node["options"]),
            started=node["started"].to_native(),
            seconds={phase: node[f"{phase}_seconds"] for phase in PHASES},
            complete=node["status"] == "complete",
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
        if options.get("within") or options.get("relationship_cuts"):
            raise InputError(
                f"The motif {pattern_id} goes by properties of relationships, so it is matched by "
                f"its own query. For that, run: graphlode show {pattern_id}"
            )
        return from_structure(json.loads(shape), options["directed"]), options["label"]
    return None


def read_graph_list(connection: Connection, run: RunRecord) -> GraphList | None:
    records = connection.read(f"{_RUN} RETURN run.graph_ids, run.graph_classes", id=run.id)
    return GraphList(*records[0]) if records and records[0][0] else None


def read_results(
    connection: Connection, run_id: str, label: str, links: Sequence[str] = ()
) -> Iterator[Any]:
    """By rank, records of a result's properties and of the id at the end of each of its `links`."""
    ends = ", ".join(f"[(result)-[:{type}]->(other) | other.id][0]" for type in links)
    return connection.stream(
        f"""{_RUN}-[:FOUND]->(result:{label}) WITH result ORDER BY result.rank
        RETURN properties(result), [{ends}]""",
        {"id": run_id},
    )


def read_space_version(connection: Connection, run_id: str) -> int | None:
    """The version of the run's space of properties. An earlier release stored none."""
    query = f"{_RUN}-[:FOUND]->(space:MinedSpace) RETURN space.version LIMIT 1"
    return next((version for [version] in connection.read(query, id=run_id)), None)


def read_instances(
    connection: Connection, run_id: str, pattern_ids: list[str] | None, each: int = 2**62
) -> Iterator[Any]:
    """Records of a pattern's id, its number of instances, and up to `each` of them.

    An instance is its graph, its times, the ids and the names of its vertices, its event times,
    and its relationships.
    """
    require_migrated(connection)
    query = """MATCH (run:Graphlode:MiningRun {id: $run})
        MATCH (run)-[:FOUND]->(p:MinedPattern|MinedGeneralPattern)
        WHERE ($patterns IS NULL AND p:MinedPattern) OR p.id IN $patterns
        WITH p ORDER BY p.rank
        RETURN p.id, COUNT { (p)<-[:INSTANCE_OF]-() }, COLLECT {
            MATCH (p)<-[:INSTANCE_OF]-(instance) WITH instance LIMIT $each
            RETURN [instance.graph, instance.times, instance.nodes, instance.names,
                    instance.event_times, instance.relationships]
        }"""
    return connection.stream(query, {"run": run_id, "patterns": pattern_ids, "each": each})


def read_examples(connection: Connection, run_id: str) -> dict[str, list[list[str]]]:
    """By a typed rule's id, the names of the nodes of each stored place where it holds."""
    query = f"""{_RUN}-[:FOUND]->(rule:MinedRule)<-[:INSTANCE_OF]-(place)
        WITH rule, place ORDER BY place.nodes RETURN rule.id, collect(place.names)"""
    return {} if awaits_migration(connection) else dict(connection.read(query, id=run_id))


def read_rules(connection: Connection, run: RunRecord, listed_in: str) -> Iterable[dict[str, Any]]:
    """By rank, the properties of the rules in one of the run's lists."""
    if awaits_migration(connection):  # this account cannot write
        rules = (rule for _, rule in upgraded_rules(connection, run.id, run.statistics))
        listed = (rule for rule in rules if rule["listed_in"] == listed_in)
        return sorted(listed, key=lambda rule: rule.get("rank", 0))
    query = f"""{_RUN}-[:FOUND]->(rule:MinedRule {{listed_in: $list}})
        WITH rule ORDER BY rule.rank, rule.id RETURN properties(rule)"""
    return (rule for [rule] in connection.stream(query, {"id": run.id, "list": listed_in}))


def read_predictions(connection: Connection, run_id: str) -> Iterator[Any]:
    """The likeliest first: its properties, and the id, text and facts of each reason."""
    query = f"""{_RUN}-[:FOUND]->(p:MinedPrediction)
        WITH p ORDER BY p.score DESC, p.source, p.target, p.node, p.id
        RETURN properties(p), COLLECT {{
            MATCH (p)-[b:BECAUSE]->(rule)
            RETURN [rule.id, rule.text, properties(b)]
            ORDER BY b.rank
        }}"""
    return connection.stream(query, {"id": run_id})


def drop_run(connection: Connection, run_id: str) -> None:
    with unfinished(connection) as token:
        query = f"""{_RUN} {MATCH_WORK}
            SET run = properties(work), run:Unfinished REMOVE run:MiningRun DELETE work"""
        connection.write(query, id=run_id, token=token)
