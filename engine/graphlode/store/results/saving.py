"""Writing a run's results back, linked to each other and to the data."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from graphlode.errors import DatabaseError
from graphlode.progress import Progress
from graphlode.results.patterns import GraphList, MinedPattern, MinedRule
from graphlode.store.connection import Connection
from graphlode.store.datasets.names import read_names_by_node
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.selection import ID
from graphlode.store.housekeeping import PUBLISH, unfinished
from graphlode.store.results.runs import RULE_MEASURES, RunRecord

_ROWS_AT_ONCE = 2_000
_GRAPHS_A_ROW = 100  # a list of graphs weighs as much as a row for each so many
_WORK = "MATCH (work:Graphlode:Unfinished {token: $token})"

Instance = tuple[str, list[int], dict[str, Any]]
"""A pattern's id, the data node at each of its positions, and properties."""


@contextmanager
def saving(
    connection: Connection, dataset: DatasetRecord, progress: Progress
) -> Iterator["RunWriter"]:
    """Nothing that the writer wrote stays, unless it is published."""
    with unfinished(connection) as token:
        yield RunWriter(connection, dataset, token, progress)


class RunWriter:
    def __init__(
        self, connection: Connection, dataset: DatasetRecord, token: str, progress: Progress
    ) -> None:
        self._connection = connection
        self._dataset = dataset
        self._token = token
        self._progress = progress
        self._nodes: dict[str, int] = {}
        self._rule_nodes: dict[str, list[int]] = defaultdict(list)

    def representatives(self, patterns: Sequence[MinedPattern]) -> None:
        self._create(patterns, "MinedRepresentative")

    def _create(self, patterns: Sequence[MinedPattern], label: str) -> list[int]:
        rows = (
            {
                "id": pattern.id,
                "rank": rank,
                "support": pattern.support,
                **_size_and_labels(pattern),
                "structure": pattern._structure_as_json(),
                "subpatterns": pattern._subpatterns,
                "text": pattern.text,
                "cypher": pattern.cypher,
                **_occurrences(pattern),
            }
            for rank, pattern in enumerate(patterns, 1)
        )
        return self.results(label, rows, "Saving patterns", len(patterns))

    def results(
        self, label: str, rows: Iterable[dict[str, Any]], title: str, total: int | None = None
    ) -> list[int]:
        """Make a node of the run for each row, and return their ids."""
        query = f"""{_WORK} UNWIND $rows AS row
            CREATE (work)-[:FOUND]->(result:Graphlode:{label}) SET result = row
            RETURN collect(id(result))"""
        return self._write(query, rows, title, total)

    def links(
        self, type: str, pairs: Iterable[tuple[int, int]], title: str, to: str = ":Graphlode"
    ) -> None:
        query = f"""UNWIND $rows AS row
            MATCH (source) WHERE id(source) = row[0]
            MATCH (target) WHERE id(target) = row[1] AND target{to}
            CREATE (source)-[:{type}]->(target)"""
        self._write(query, pairs, title, None)

    def links_to_data(self, type: str, pairs: Iterable[tuple[int, int]], title: str) -> None:
        self.links(type, pairs, title, self._dataset.selection.nodes)

    def patterns(self, patterns: Sequence[MinedPattern]) -> None:
        nodes = self._create(patterns, "MinedPattern")
        self._nodes = dict(zip((pattern.id for pattern in patterns), nodes, strict=True))
        tree = ((self._nodes[p.id], self._nodes[p.parent]) for p in patterns if p.parent)
        self.links("EXTENDS", tree, "Saving the tree")

    def general_patterns(self, patterns: Sequence[MinedPattern]) -> None:
        nodes = self._create(patterns, "MinedGeneralPattern")
        self._nodes.update(zip((pattern.id for pattern in patterns), nodes, strict=True))

    def rules(self, rules: Sequence[MinedRule], general: Sequence[MinedRule]) -> None:
        """A general rule has the rank of the first rule under it."""
        ranks: dict[str, int] = {}
        for rank, rule in enumerate(rules, 1):
            ranks[rule.id] = rank
            ranks.setdefault(rule.under or rule.id, rank)
        nodes = self._rules(rules, "MinedRule", ranks)
        nodes |= self._rules(general, "MinedGeneralRule", ranks)
        under = ((nodes[rule.id], nodes[rule.under]) for rule in rules if rule.under)
        self.links("UNDER", under, "Saving rules")

    def _rules(
        self, rules: Sequence[MinedRule], label: str, ranks: dict[str, int]
    ) -> dict[str, int]:
        rows = (
            [
                self._nodes[rule.antecedent.id],
                self._nodes[rule.whole.id],
                {key: getattr(rule, key) for key in ("id", "support", "confidence", "text")}
                | {key: getattr(rule, key) for key in RULE_MEASURES}
                | {"consequent": list(map(rule.whole.edges.index, rule.consequent))}
                | {"rank": ranks[rule.id]},
            ]
            for rule in rules
        )
        nodes = self._write(
            f"""{_WORK} UNWIND $rows AS row
            MATCH (antecedent) WHERE id(antecedent) = row[0]
            MATCH (whole) WHERE id(whole) = row[1]
            CREATE (work)-[:FOUND]->(rule:Graphlode:{label}),
                   (antecedent)<-[:ANTECEDENT]-(rule)-[:WHOLE]->(whole)
            SET rule = row[2]
            RETURN collect(id(rule))""",
            rows,
            "Saving rules",
            len(rules),
        )
        for rule, node in zip(rules, nodes, strict=True):
            self._rule_nodes[rule.whole.id].append(node)
        return dict(zip((rule.id for rule in rules), nodes, strict=True))

    def attribute_rules(self, rules: Sequence[dict[str, Any]]) -> None:
        nodes = self.results("MinedAttributeRule", rules, "Saving attribute rules")
        antecedents = [self._nodes[rule["antecedent"]] for rule in rules]
        self.links("ANTECEDENT", zip(nodes, antecedents, strict=True), "Saving attribute rules")

    def instances(self, instances: Iterable[Instance], expected: int | None) -> None:
        """An instance serves the rules of its pattern too."""
        selection = self._dataset.selection
        named = f", id: {selection.value('node', ID)}" if selection.attached else ""
        names = read_names_by_node(self._connection, self._dataset) if expected != 0 else {}
        self._write(
            f"""UNWIND $rows AS row
            CREATE (instance:Graphlode:MinedInstance) SET instance = row[2]
            WITH instance, row
            CALL (instance, row) {{
                UNWIND row[0] AS owner MATCH (result) WHERE id(result) = owner
                CREATE (instance)-[:INSTANCE_OF]->(result)
            }}
            UNWIND range(0, size(row[1]) - 1) AS position
            MATCH (node) WHERE id(node) = row[1][position] AND node{selection.nodes}
            WITH instance, node, position, row[3][position] AS name
            CREATE (instance)-[:BINDS {{position: position, name: name{named}}}]->(node)""",
            (
                [[self._nodes[of], *self._rule_nodes[of]], nodes, own, list(map(names.get, nodes))]
                for of, nodes, own in instances
            ),
            "Saving instances",
            expected,
        )

    def publish(self, run: RunRecord, graphs: GraphList | None) -> None:
        published = self._connection.write(
            f"""{_WORK}
            MATCH (data:Graphlode:MiningDataset {{name: $run.dataset}}) WHERE data.mark = $mark
            {PUBLISH}
            SET work:MiningRun, work += $run, work.finished = datetime()
            CREATE (work)-[:MINED]->(data)
            RETURN work.id""",
            token=self._token,
            run=run.properties() | _graph_properties(graphs),
            mark=self._dataset.mark,
        )
        if not published:
            raise DatabaseError(
                f"The data set {run.dataset!r} was dropped or replaced during the run. Try again."
            )

    def _write(self, query: str, rows: Iterable[Any], title: str, total: int | None) -> list[int]:
        rows, created = iter(rows), []
        with self._progress.task(title, total) as advance:
            batches = iter(lambda: _next_batch(rows), [])
            for size, records in self._connection.write_each(query, batches, token=self._token):
                created += [node for [nodes] in records for node in nodes]
                advance(size)
        return created


def _next_batch(rows: Iterator[Any]) -> list[Any]:
    batch, size = [], 0.0
    for row in rows:
        batch.append(row)
        size += 1 + (len(row.get("graphs", ())) / _GRAPHS_A_ROW if isinstance(row, dict) else 0)
        if size >= _ROWS_AT_ONCE:
            break
    return batch


def _size_and_labels(pattern: MinedPattern) -> dict[str, Any]:
    if pattern._changes:
        changes = pattern._changes.changes
        return {"size": len(changes), "labels": [c.label for c in changes if c.label is not None]}
    labels = ["*" if label is None else label for label in pattern.vertices]
    return {"size": len(pattern.edges), "labels": labels}


def _occurrences(pattern: MinedPattern) -> dict[str, Any]:
    if (listed := pattern._source.graphs) is None:
        return {}
    return {
        "graphs": listed.numbers(pattern._graphs),
        "class_counts": list(pattern.class_counts.values()) or None,
        **pattern._measures(),
    }


def _graph_properties(graphs: GraphList | None) -> dict[str, Any]:
    """On the run, so that its patterns' graphs keep their meaning if the data set is replaced."""
    if graphs is None:
        return {}
    sizes = graphs.class_counts(-1)
    lists = {"graph_ids": graphs.ids, "graph_classes": graphs.classes}
    return lists | {"classes": list(sizes), "class_sizes": list(sizes.values())}
