"""Predictions as results. They are stored with the run whose rules made them, and never as data."""

import hashlib
import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass
from itertools import count
from typing import Any

from graphlode.patterns.printer import vertex_name
from graphlode.patterns.rules.frequency import Frequency, percent
from graphlode.results.report.content import Tab
from graphlode.results.rows import ID, Column
from graphlode.results.tables import Details, ResultTable, RunResults
from graphlode.results.terminal import named_row, names_in, table_lines
from graphlode.store.results.runs import read_predictions

_REASON_MEASURES = ("pair_confidence", "lift", "ways", "holds", "applies", "base_rate")


@dataclass(frozen=True)
class Reason:
    rule: str
    """The rule's id."""
    text: str
    pair_confidence: float
    lift: float
    ways: int
    witness: dict[str, str]
    """The user's id of the vertex at each letter of the rule's antecedent."""
    holds: int | None = None
    applies: int | None = None
    base_rate: float | None = None
    """These three are as in a rule. A prediction that an earlier release stored has none."""


@dataclass(frozen=True)
class PredictedLink:
    source: str
    target: str
    label: str | None
    score: float
    rules_fired: int
    because: tuple[Reason, ...]

    @property
    def id(self) -> str:
        return _prediction_id("link", self.source, self.target, self.label)

    def to_dict(self) -> dict[str, Any]:
        return _as_dict(self)


@dataclass(frozen=True)
class PredictedValue:
    node: str
    attribute: str
    value: Any
    score: float
    rules_fired: int
    because: tuple[Reason, ...]

    @property
    def id(self) -> str:
        return _prediction_id("value", self.node, self.attribute)

    def to_dict(self) -> dict[str, Any]:
        plain = isinstance(self.value, str | int | float)
        return _as_dict(self) | {"value": self.value if plain else str(self.value)}


Prediction = PredictedLink | PredictedValue


def _as_dict(prediction: Prediction) -> dict[str, Any]:
    because = list(map(asdict, prediction.because))
    return {"id": prediction.id, **vars(prediction), "because": because}


def _prediction_id(*parts: str | None) -> str:
    return "p" + hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:15]


def node_ids_of(prediction: Prediction) -> dict[str, str]:
    """The ids of the nodes that it is about."""
    if isinstance(prediction, PredictedLink):
        return {"source": prediction.source, "target": prediction.target}
    return {"node": prediction.node}


def names_in_predictions(
    predictions: Sequence[Prediction], names: Mapping[str, str]
) -> dict[str, str]:
    rows = [
        row for one in predictions for row in (node_ids_of(one), *(r.witness for r in one.because))
    ]
    return names_in(rows, names)


def named(prediction: Prediction, names: Mapping[str, str]) -> dict[str, Any]:
    """As `to_dict` gives it, with names in the place of ids."""
    because = [
        asdict(one) | {"witness": named_row(one.witness, names)} for one in prediction.because
    ]
    return prediction.to_dict() | named_row(node_ids_of(prediction), names) | {"because": because}


def prediction_line(one: Prediction, names: Mapping[str, str], directed: bool) -> str:
    ends = named_row(node_ids_of(one), names)
    if isinstance(one, PredictedValue):
        return f"{ends['node']}: {one.attribute} = {one.value}"
    edge = f"-[{one.label}]-" if one.label else "--"
    return f"{ends['source']} {edge}{'>' if directed else ''} {ends['target']}"


def reason_line(reason: Reason, names: Mapping[str, str]) -> str:
    """How often the rule holds, and where it fired."""
    if frequency := Frequency.of(reason.holds, reason.applies, reason.base_rate):
        counts = f"holds for {frequency}"
    else:
        counts = f"true of {percent(reason.pair_confidence)} of such pairs"
    return f"{counts}; here {', '.join(map(' = '.join, named_row(reason.witness, names).items()))}"


def stored_form(
    one: Prediction, node_ids: Mapping[str, int], names: Mapping[str, str]
) -> dict[str, Any]:
    """As `save_predictions` takes it."""
    because = [
        [
            reason.rule,
            {key: getattr(reason, key) for key in _REASON_MEASURES}
            | {"rank": rank, "witness": list(reason.witness.values())}
            | {"witness_keys": list(reason.witness)}
            | {"witness_names": list(named_row(reason.witness, names).values())},
        ]
        for rank, reason in enumerate(one.because, 1)
    ]
    kind, ends = "link" if isinstance(one, PredictedLink) else "value", node_ids_of(one).values()
    return {
        "own": vars(one) | {"id": one.id, "kind": kind, "because": None},
        "because": because,
        "nodes": [node_ids.get(end, -1) for end in ends],
        "names": list(map(names.get, ends)),
    }


def _from_store(node: dict[str, Any], reasons: list[list[Any]]) -> Prediction:
    because = []
    for rule, text, stored in reasons:
        letters = stored.get("witness_keys") or map(vertex_name, count())
        witness = dict(zip(letters, stored["witness"], strict=False))
        measures = {key: stored.get(key) for key in _REASON_MEASURES}
        because.append(Reason(rule, text, witness=witness, **measures))
    rest = node["score"], node["rules_fired"], tuple(because)
    if node["kind"] == "link":
        return PredictedLink(node["source"], node["target"], node.get("label"), *rest)
    return PredictedValue(node["node"], node["attribute"], node["value"], *rest)


class _PredictionTable(ResultTable[Prediction]):
    def column_names(self, items: Sequence[Prediction]) -> list[str]:
        """Links and values each have three columns of their own."""
        present = {"id", *(key for one in items for key in vars(one))}
        return [name for name in super().column_names(items) if name in present]

    def row(self, item: Prediction) -> dict[str, Any]:
        return item.to_dict() | {"because": [reason.rule for reason in item.because]}

    def read(self, run: RunResults) -> list[Prediction]:
        stored = read_predictions(run.connection, run.id) if run.id else ()
        return [_from_store(node, reasons) for node, reasons in stored]

    def details(self, run: RunResults, item: Prediction, top: int) -> Details:
        from graphlode.patterns.rules.clauses import in_names  # slow to import, and seldom needed

        names = names_in_predictions([item], run.names)

        def lines() -> Iterator[str]:
            facts = {"run": run.id} | named(item, names)
            yield from table_lines([key for key in facts if key != "because"], [facts])
            for reason in item.because:
                text = in_names(reason.text, run.names)
                yield from ("", f"by {reason.rule}: {text}", reason_line(reason, names))

        return Details({"run": run.id, "prediction": item.to_dict(), "names": names}, lines())

    def cards(self, run: RunResults, most: int, offline: bool) -> Tab:
        stored = run[self]
        return self.tab((named(one, run.names) for one in stored[:most]), len(stored))._replace(
            is_cut=len(stored) > most
        )


_COLUMNS = (
    *(ID, *map(Column, ("source", "target", "label", "node", "attribute", "value"))),
    Column("score", "number", "Higher is likelier", decimals=2),
    Column("rules_fired", "count", "How many rules predict it"),
    Column("because", "list"),
)
PREDICTIONS = _PredictionTable("predictions", "MinedPrediction", _COLUMNS, derived=True)
