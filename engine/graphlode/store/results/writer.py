"""Writing a run's results back, linked to each other and holding their nodes' ids and names."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property, partial
from typing import Any

from graphlode.errors import DatabaseError
from graphlode.patterns.graph_sets import GraphList
from graphlode.progress import Progress
from graphlode.store.connection import Connection
from graphlode.store.datasets.graph import read_vertices
from graphlode.store.datasets.names import read_names_by_node
from graphlode.store.datasets.records import DatasetRecord
from graphlode.store.datasets.selection import GRAPH, ID
from graphlode.store.housekeeping import LOCK_STORE, MATCH_WORK, PUBLISH, WHILE_HELD, unfinished
from graphlode.store.parallel_writes import Lanes
from graphlode.store.results.runs import RunRecord
from graphlode.store.values import PlainList

MOST_LINKS = 100_000
"""By default, the most relationships from one run's results to the data."""
_ROWS_AT_ONCE = 2_000
_LANES = 2  # one batch is sent while Neo4j writes the other
_GRAPHS_A_ROW = 100  # in a batch, this many of a pattern's graphs count as one more row

Instance = tuple[str, list[int], dict[str, Any]]
"""A pattern's id, the data node at each of its positions, and properties."""
Place = tuple[str, list[int], list[str | None], dict[str, Any]]
"""A rule's id, some data nodes, their names, and properties."""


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
        self,
        label: str,
        rows: Iterable[dict[str, Any]],
        title: str,
        total: int | None = None,
        plain: bool = False,
    ) -> list[int]:
        """Make a node for each row, and return their ids. For `plain`, see `PlainList`."""
        query = f"""{MATCH_WORK} UNWIND $rows AS row
            CREATE (work)-[:FOUND]->(result:Graphlode:{label}) SET result = row
            RETURN collect(id(result))"""
        return self._write(query, rows, title, total, _LANES, plain)

    def links(
        self, type: str, pairs: Iterable[tuple[int, int]], title: str, to: str = ":Graphlode"
    ) -> None:
        query = f"""UNWIND $rows AS row
            MATCH (source) WHERE id(source) = row[0]
            MATCH (target) WHERE id(target) = row[1] AND target{to}
            CREATE (source)-[:{type}]->(target)"""
        self._write(query, pairs, title, None, _LANES, plain=True)

    @property
    def links_to_nodes(self) -> bool:
        """Whether results get relationships to the data. The user's own nodes get none unasked."""
        return self._dataset.selection.is_linked

    def links_to_data(self, type: str, pairs: Iterable[tuple[int, str]], title: str) -> None:
        """From results to the data nodes that have these ids."""
        if self.links_to_nodes:
            links = ((result, self._data_nodes[id]) for result, id in pairs)
            self.links(type, links, title, f":{self._dataset.selection.labels}")

    @cached_property
    def _data_nodes(self) -> dict[str, int]:
        vertices = read_vertices(self._connection, self._dataset.selection, (), [ID])
        return dict(zip(vertices.attributes[ID], vertices.node_ids.tolist(), strict=True))

    def instances(self, instances: Iterable[Instance], expected: int | None) -> None:
        """An instance serves the rules of its pattern too."""
        names = read_names_by_node(self._connection, self._dataset) if expected != 0 else {}
        creating = """CREATE (holder:Graphlode:MinedInstance) SET holder = row[3]
            WITH * CALL (holder, row) {
                UNWIND row[2] AS owner MATCH (result) WHERE id(result) = owner
                CREATE (holder)-[:INSTANCE_OF]->(result)
            }"""
        rows = (
            [nodes, list(map(names.get, nodes)), [self.node_of[of], *self.rules_of[of]], data]
            for of, nodes, data in instances
        )
        self._write(self._holding(creating), rows, "Saving instances", expected)

    def places(self, link: str, places: Sequence[Place]) -> None:
        """The examples of typed rules, with the link `INSTANCE_OF`; or their exceptions."""
        creating = f"""{MATCH_WORK} MATCH (rule) WHERE id(rule) = row[2]
            CREATE (work)-[:FOUND]->(holder:Graphlode:MinedInstance)-[:{link}]->(rule)
            SET holder = row[3]"""
        rows = ([nodes, names, self.node_of[rule], data] for rule, nodes, names, data in places)
        self._write(self._holding(creating), rows, "Saving examples and exceptions", len(places))

    def subjects(self, rows: Sequence[tuple[list[int], list[str | None], int]], title: str) -> None:
        """Some data nodes and their names, and the stored result that is about them."""
        self._write(self._holding("MATCH (holder) WHERE id(holder) = row[2]"), rows, title, None)

    def predictions(self, predictions: Sequence[dict[str, Any]], fingerprint: str | None) -> None:
        creating = f"""{MATCH_WORK} CREATE (work)-[:FOUND]->(holder:Graphlode:MinedPrediction)
            SET holder = row[2]
            WITH * CALL (holder, row) {{
                UNWIND row[3] AS reason MATCH (rule) WHERE id(rule) = reason[0]
                CREATE (holder)-[because:BECAUSE]->(rule) SET because = reason[1]
            }}"""
        rows = (
            [
                one["nodes"],
                one["names"],
                one["own"] | {"fingerprint": fingerprint},
                [[self.node_of[rule], measures] for rule, measures in one["because"]],
            ]
            for one in predictions
        )
        self._write(self._holding(creating), rows, "Saving predictions", len(predictions))

    def _holding(self, creating: str) -> str:
        """The query that gives a `holder` the ids and names of the nodes that each row starts with.

        `creating` makes or finds the holder. A row whose node was just deleted is skipped.
        """
        selection = self._dataset.selection
        graph = selection.value("node", GRAPH) if selection.graph_key else "null"
        # In a collection, nodes go by their ids, to which a `name` is a help.
        has_names = selection.graph_key and "name" in self._dataset.attributes
        with_id = "toStringOrNull(nodes[at].name) + ' (' + ids[at] + ')'" if has_names else "null"
        called = f"coalesce(row[1][at], {with_id}, ids[at])"
        own_id = ", id: ids[position]" if selection.attached else ""
        binding = f"""WITH * UNWIND range(0, size(nodes) - 1) AS position
            WITH *, nodes[position] AS node, row[1][position] AS name
            CREATE (holder)-[:BINDS {{position: position, name: name{own_id}}}]->(node)"""
        return f"""UNWIND $rows AS row
            CALL (row) {{
                UNWIND row[0] AS wanted
                MATCH (node) WHERE id(node) = wanted AND node:{selection.labels}
                RETURN collect(node) AS nodes
            }}
            WITH row, nodes, [node IN nodes | {selection.value("node", ID)}] AS ids
            WHERE size(nodes) = size(row[0])
            {creating}
            SET holder.nodes = ids, holder.graph = [node IN nodes | {graph}][0],
                holder.names = [at IN range(0, size(ids) - 1) | {called}]
            {binding if self.links_to_nodes else ""}"""

    def add_to(self, run_id: str, prediction_ids: list[str], fingerprints: list[str]) -> None:
        """Hand all that was written to a stored run, in one transaction.

        In exchange the run gives up the predictions that have one of these ids or fingerprints,
        and its model if there is a new one.
        """
        added = self._connection.write(
            f"""{LOCK_STORE} {MATCH_WORK} MATCH (run:Graphlode:MiningRun {{id: $run}})
            WITH work, run, [(work)-[found:FOUND]->() | found] AS new, [
                (run)-[found:FOUND]->(old:MinedPrediction|MinedModel)
                WHERE old.id IN $ids OR old.fingerprint IN $fingerprints
                   OR (old:MinedModel AND EXISTS {{ (work)-[:FOUND]->(:MinedModel) }}) | found
            ] AS replaced
            CALL (*) {{
                UNWIND [[new, run], [replaced, work]] AS move UNWIND move[0] AS found
                WITH found, move[1] AS owner, endNode(found) AS result
                CREATE (owner)-[:FOUND]->(result) DELETE found
            }}
            RETURN run.id""",
            token=self._token,
            run=run_id,
            ids=prediction_ids,
            fingerprints=fingerprints,
        )
        if not added:
            raise DatabaseError(f"{run_id} was dropped meanwhile, so nothing was stored.")

    def publish(self, run: RunRecord, graphs: GraphList | None) -> None:
        properties = run.properties()
        if graphs is not None:  # kept, so that they outlast a replacement of the data set
            sizes = graphs.class_counts(-1)
            properties |= {"graph_ids": graphs.ids, "graph_classes": graphs.classes}
            properties |= {"classes": list(sizes), "class_sizes": list(sizes.values())}
        published = self._connection.write(
            f"""{LOCK_STORE} {MATCH_WORK}
            MATCH (data:Graphlode:MiningDataset {{name: $run.dataset}}) WHERE data.mark = $mark
            {PUBLISH}
            SET work:MiningRun, work += $run, work.finished = datetime()
            CREATE (work)-[:MINED]->(data)
            RETURN work.id""",
            token=self._token,
            run=properties,
            mark=self._dataset.mark,
        )
        if not published:
            raise DatabaseError(
                f"The data set {run.dataset!r} was dropped or replaced during the run. Try again."
            )

    def _write(
        self,
        query: str,
        rows: Iterable[Any],
        title: str,
        total: int | None,
        lanes: int = 1,
        plain: bool = False,
    ) -> list[int]:
        """With one lane, Neo4j gets the rows in their order."""
        # Once the work is cleared away, the ids of its results may lead to anyone's nodes.
        query, rows = f"{WHILE_HELD} {query}", iter(rows)
        created: list[list[int]] = []

        def take(nodes: list[int], size: int, records: Any) -> None:
            nodes += [node for [some] in records for node in some]
            advance(size)

        with self._progress.task(title, total) as advance, Lanes(self._connection, lanes) as sender:
            while batch := _next_batch(rows):
                created.append([])
                then = partial(take, created[-1], len(batch))
                sent = PlainList(batch) if plain else batch
                sender.write(query, {"token": self._token, "rows": sent}, then)
        return [node for nodes in created for node in nodes]


def _next_batch(rows: Iterator[Any]) -> list[Any]:
    batch, size = [], 0.0
    for row in rows:
        batch.append(row)
        size += 1 + (len(row.get("graphs", ())) / _GRAPHS_A_ROW if isinstance(row, dict) else 0)
        if size >= _ROWS_AT_ONCE:
            break
    return batch
