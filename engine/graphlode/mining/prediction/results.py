"""Predictions as results."""

import hashlib
import json
from dataclasses import asdict, dataclass
from typing import Any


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
    return {
        "id": prediction.id,
        **vars(prediction),
        "because": list(map(asdict, prediction.because)),
    }


def _prediction_id(*parts: str | None) -> str:
    return "p" + hashlib.sha256(json.dumps(parts).encode()).hexdigest()[:15]
