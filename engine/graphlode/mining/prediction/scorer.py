"""What `predict` asks of each way to score the gaps in a graph."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, Generic, TypeVar

from graphlode.mining.prediction.options import PredictionOptions
from graphlode.results.predictions import Prediction, Reason
from graphlode.results.tables import RunResults
from graphlode.rules.rule import Rule, frequency_of
from graphlode.runs.job import Job

Options = TypeVar("Options", bound=PredictionOptions)


class Scorer(ABC, Generic[Options]):
    """It is made and used while its job is running. `predict.py` ranks and stores what it gives."""

    why_none: str | None = "No link to predict: the rules fire for no unjoined pair"
    """What to say if it gives nothing."""
    new_rules: Sequence[Rule] = ()
    """Those that it used and that the run may lack. They are stored with the predictions."""
    new_model: dict[str, Any] | None = None
    """What it has fitted, to be stored with the run."""

    def __init__(self, run: RunResults, job: Job, options: Options) -> None:
        self.run = run
        self.job = job
        self.options = options

    @abstractmethod
    def predictions(self, nodes: list[str] | None) -> Iterable[Prediction]:
        """At the nodes with these ids, or anywhere. Those beyond the limit may be left out."""

    def best_reasons(self, best_first: Iterable[Reason]) -> tuple[Reason, ...]:
        return tuple(islice(best_first, self.options.reasons or None))


def reason_of(rule: Rule, ways: int, witness: dict[str, str]) -> Reason:
    counts = frequency_of(rule)
    measures = rule.holds, rule.applies, rule.base_rate
    return Reason(rule.id, rule.text, counts.share, counts.lift, ways, witness, *measures)
