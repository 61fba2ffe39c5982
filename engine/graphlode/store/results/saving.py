"""Writing a run's results back, linked to each other and to the data; and later its predictions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import Any

from graphlode.errors import DatabaseError
from graphlode.patterns.graph_sets import GraphList
from graphlode.progress import Progress
from graphlode.store.connection import Connection
from graphlode.store.datasets.graph import read_vertices
from graphlode.store.datasets.names import read_names_by_node
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.selection import ID, Selection
from graphlode.store.housekeeping import LOCK_STORE, PUBLISH, WHILE_HELD, unfinished
from graphlode.store.results.runs import RunRecord

MOST_LINKS = 100_000
"""By default, the most relationships from one run's results to the data."""
_ROWS_AT_ONCE = 2_000
_GRAPHS_A_ROW = 100  # a list of graphs weighs as much as a row for each so many
_WORK = "MATCH (work:Graphlode:Unfinished {token: $token})"

Instance = tuple[str, list[int], dict[str, Any]]
"""A pattern's id, the data node at each of its positions, and properties."""
Place = tuple[str, list[int], list[str | None], dict[str, Any]]
"""A rule's id, some data nodes, their names, and properties."""
_RUN = "MATCH (run:Graphlode:MiningRun {id: $run})"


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
        self.node_of: dict[str, int] = {}
        """The nodes that have been made for results, by id."""
        self.nodes_in: dict[str, list[int]] = {}
        """By a table's name, the nodes of results that have no id of their own."""
        self.rules_of: dict[str, list[int]] = defaultdict(list)
        """By a pattern's id, the nodes of the rules that share its instances."""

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

    def links_to_data(self, type: str, pairs: Iterable[tuple[int, str]], title: str) -> None:
        """From results to the data nodes that have these ids."""
        links = ((result, self._data_nodes[id]) for result, id in pairs)
        self.links(type, links, title, self._dataset.selection.nodes)

    @cached_property
    def _data_nodes(self) -> dict[str, int]:
        vertices = read_vertices(self._connection, self._dataset.selection, (), [ID])
        return dict(zip(vertices.attributes[ID], vertices.node_ids.tolist(), strict=True))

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
                [[self.node_of[of], *self.rules_of[of]], nodes, data, list(map(names.get, nodes))]
                for of, nodes, data in instances
            ),
            "Saving instances",
            expected,
        )

    def places(self, link: str, places: Sequence[Place]) -> None:
        """The examples of typed rules, with the link `INSTANCE_OF`; or their exceptions."""
        selection = self._dataset.selection
        named = f", id: {selection.value('node', ID)}" if selection.attached else ""
        self._write(
            f"""{_WORK} UNWIND $rows AS row
            MATCH (rule) WHERE id(rule) = row[0]
            CREATE (work)-[:FOUND]->(place:Graphlode:MinedInstance)-[:{link}]->(rule)
            SET place = row[3]
            WITH place, row UNWIND range(0, size(row[1]) - 1) AS position
            MATCH (node) WHERE id(node) = row[1][position] AND node{selection.nodes}
            WITH place, node, position, row[2][position] AS name
            CREATE (place)-[:BINDS {{position: position, name: name{named}}}]->(node)""",
            ([self.node_of[rule], *rest] for rule, *rest in places),
            "Saving examples and exceptions",
            len(places),
        )

    def publish(self, run: RunRecord, graphs: GraphList | None) -> None:
        published = self._connection.write(
            f"""{LOCK_STORE} {_WORK}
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
        # Once the work is cleared away, the ids of its results may lead to anyone's nodes.
        query = f"{WHILE_HELD} {query}"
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


def _graph_properties(graphs: GraphList | None) -> dict[str, Any]:
    """On the run, so that its patterns' graphs keep their meaning if the data set is replaced."""
    if graphs is None:
        return {}
    sizes = graphs.class_counts(-1)
    lists = {"graph_ids": graphs.ids, "graph_classes": graphs.classes}
    return lists | {"classes": list(sizes), "class_sizes": list(sizes.values())}


def save_attribute_rules(connection: Connection, run_id: str, rules: list[dict[str, Any]]) -> None:
    patterns = _nodes(connection, run_id, "MinedPattern")
    known = _nodes(connection, run_id, "MinedAttributeRule")
    connection.write(
        f"""{_RUN} UNWIND $rows AS row
        MATCH (pattern) WHERE id(pattern) = row.pattern
        CREATE (run)-[:FOUND]->(rule:Graphlode:MinedAttributeRule)-[:ANTECEDENT]->(pattern)
        SET rule = row.rule, rule.kind = 'same'""",
        run=run_id,
        rows=[
            {"pattern": patterns[r["antecedent"]], "rule": r} for r in rules if r["id"] not in known
        ],
    )


def save_predictions(
    connection: Connection, run_id: str, selection: Selection, predictions: Sequence[dict[str, Any]]
) -> None:
    """A prediction takes the place of an earlier one of the same link or cell.

    Each has its `own` properties, the `nodes` that it is about with their `names`, and `because`:
    pairs of a rule's id and the properties of the relationship to it.
    """
    reasons = list({id for one in predictions for id, _ in one["because"]})
    rules = _nodes(connection, run_id, "MinedRule|MinedAttributeRule", reasons)
    earlier = _nodes(connection, run_id, "MinedPrediction")
    for start in range(0, len(predictions), _ROWS_AT_ONCE):
        some = predictions[start : start + _ROWS_AT_ONCE]
        connection.write(
            f"""CALL () {{
                MATCH (old:Graphlode:MinedPrediction) WHERE id(old) IN $earlier DETACH DELETE old
            }}
            WITH 1 AS cleared
            {_RUN} UNWIND $rows AS row
            CREATE (run)-[:FOUND]->(prediction:Graphlode:MinedPrediction) SET prediction = row.own
            WITH prediction, row
            CALL (prediction, row) {{
                UNWIND row.because AS reason MATCH (rule) WHERE id(rule) = reason[0]
                CREATE (prediction)-[because:BECAUSE]->(rule) SET because = reason[1]
            }}
            UNWIND range(0, size(row.nodes) - 1) AS position
            MATCH (node) WHERE id(node) = row.nodes[position] AND node{selection.nodes}
            WITH prediction, node, position, row.names[position] AS name
            CREATE (prediction)-[:BINDS {{position: position, name: name}}]->(node)""",
            run=run_id,
            earlier=[earlier[id] for one in some if (id := one["own"]["id"]) in earlier],
            rows=[
                one | {"because": [[rules[id], measures] for id, measures in one["because"]]}
                for one in some
            ],
        )


def _nodes(
    connection: Connection, run_id: str, labels: str, ids: list[str] | None = None
) -> dict[str, int]:
    query = f"""{_RUN} WITH run MATCH (run)-[:FOUND]->(r:{labels})
        WHERE $ids IS NULL OR r.id IN $ids RETURN collect([r.id, id(r)])"""
    return dict(connection.read(query, run=run_id, ids=ids)[0][0])
