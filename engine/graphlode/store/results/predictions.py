"""Predictions, stored with the run whose rules made them. They are never data."""

from collections.abc import Mapping, Sequence
from typing import Any

from graphlode.mining.prediction.results import PredictedLink, PredictedValue, Prediction, Reason
from graphlode.patterns.text import vertex_name
from graphlode.store.connection import Connection
from graphlode.store.datasets.selection import Selection

_AT_ONCE = 2_000
_MEASURES = ("pair_confidence", "lift", "ways", "holds", "applies", "base_rate")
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
    connection: Connection,
    run_id: str,
    selection: Selection,
    predictions: Sequence[Prediction],
    node_ids: Mapping[str, int],
    names: Mapping[str, str],
) -> None:
    """A prediction takes the place of an earlier one of the same link or cell."""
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
            earlier=[earlier[one.id] for one in some if one.id in earlier],
            rows=[_row(one, rules, node_ids, names) for one in some],
        )


def _row(
    one: Prediction, rules: Mapping[str, int], node_ids: Mapping[str, int], names: Mapping[str, str]
) -> dict[str, Any]:
    ends = [one.source, one.target] if isinstance(one, PredictedLink) else [one.node]
    kind = "link" if isinstance(one, PredictedLink) else "value"
    because = [
        [
            rules[reason.rule],
            {key: getattr(reason, key) for key in _MEASURES}
            | {"rank": rank, "witness": list(reason.witness.values())}
            | {"witness_names": [names.get(id, id) for id in reason.witness.values()]},
        ]
        for rank, reason in enumerate(one.because, 1)
    ]
    own = vars(one) | {"id": one.id, "kind": kind, "because": None}
    bound = {"nodes": [node_ids[end] for end in ends], "names": list(map(names.get, ends))}
    return {"own": own, "because": because} | bound


def _nodes(connection: Connection, run_id: str, labels: str) -> dict[str, int]:
    query = f"{_RUN} WITH run MATCH (run)-[:FOUND]->(r:{labels}) RETURN collect([r.id, id(r)])"
    return dict(connection.read(query, run=run_id)[0][0])


def read_predictions(connection: Connection, run_id: str) -> list[Prediction]:
    """The likeliest first."""
    query = f"""{_RUN}-[:FOUND]->(p:MinedPrediction)
        WITH p ORDER BY p.score DESC, p.source, p.target, p.node, p.id
        RETURN properties(p), COLLECT {{
            MATCH (p)-[b:BECAUSE]->(rule)
            RETURN [rule.id, rule.text, properties(b)]
            ORDER BY b.rank
        }}"""
    return [_prediction(*record) for record in connection.stream(query, {"run": run_id})]


def _prediction(own: dict[str, Any], reasons: list[list[Any]]) -> Prediction:
    because = tuple(
        Reason(
            rule,
            text,
            witness={vertex_name(at): id for at, id in enumerate(stored["witness"])},
            **{key: stored.get(key) for key in _MEASURES},
        )
        for rule, text, stored in reasons
    )
    rest = own["score"], own["rules_fired"], because
    if own["kind"] == "link":
        return PredictedLink(own["source"], own["target"], own.get("label"), *rest)
    return PredictedValue(own["node"], own["attribute"], own["value"], *rest)
