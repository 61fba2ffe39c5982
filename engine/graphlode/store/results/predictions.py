"""Adding predictions, and the attribute rules behind them, to a run that is stored already."""

from collections.abc import Iterator, Sequence
from typing import Any

from graphlode.store.connection import Connection
from graphlode.store.datasets.selection import Selection

_AT_ONCE = 2_000
_RUN = "MATCH (run:Graphlode:MiningRun {id: $run})"


def save_attribute_rules(connection: Connection, run_id: str, rules: list[dict[str, Any]]) -> None:
    patterns = _nodes(connection, run_id, "MinedPattern")
    known = _nodes(connection, run_id, "MinedAttributeRule")
    connection.write(
        f"""{_RUN} UNWIND $rows AS row
        MATCH (pattern) WHERE id(pattern) = row.pattern
        CREATE (run)-[:FOUND]->(rule:Graphlode:MinedAttributeRule)-[:ANTECEDENT]->(pattern)
        SET rule = row.rule""",
        run=run_id,
        rows=[
            {"pattern": patterns[r["antecedent"]], "rule": r} for r in rules if r["id"] not in known
        ],
    )


def read_attribute_rule(connection: Connection, run_id: str, rule_id: str) -> dict[str, Any] | None:
    query = f"{_RUN}-[:FOUND]->(rule:MinedAttributeRule {{id: $id}}) RETURN properties(rule)"
    return next((rule for [rule] in connection.read(query, run=run_id, id=rule_id)), None)


def save_predictions(
    connection: Connection, run_id: str, selection: Selection, predictions: Sequence[dict[str, Any]]
) -> None:
    """A prediction takes the place of an earlier one of the same link or cell.

    Each has its `own` properties, the `nodes` that it is about with their `names`, and `because`:
    pairs of a rule's id and the properties of the relationship to it.
    """
    rules = _nodes(connection, run_id, "MinedRule|MinedAttributeRule")
    earlier = _nodes(connection, run_id, "MinedPrediction")
    for start in range(0, len(predictions), _AT_ONCE):
        some = predictions[start : start + _AT_ONCE]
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
                one | {"because": [[rules[id], own] for id, own in one["because"]]} for one in some
            ],
        )


def _nodes(connection: Connection, run_id: str, labels: str) -> dict[str, int]:
    query = f"{_RUN} WITH run MATCH (run)-[:FOUND]->(r:{labels}) RETURN collect([r.id, id(r)])"
    return dict(connection.read(query, run=run_id)[0][0])


def read_predictions(connection: Connection, run_id: str) -> Iterator[Any]:
    """The likeliest first: its properties, and the id, text and facts of each reason."""
    query = f"""{_RUN}-[:FOUND]->(p:MinedPrediction)
        WITH p ORDER BY p.score DESC, p.source, p.target, p.node, p.id
        RETURN properties(p), COLLECT {{
            MATCH (p)-[b:BECAUSE]->(rule)
            RETURN [rule.id, rule.text, properties(b)]
            ORDER BY b.rank
        }}"""
    return connection.stream(query, {"run": run_id})
