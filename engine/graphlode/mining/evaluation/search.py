"""What the searches of all evaluations share."""

from abc import abstractmethod
from collections.abc import Iterator
from typing import ClassVar, TypeVar

from graphlode.mining.evaluation.results import FIGURES, Figure
from graphlode.runs.options import RunOptions
from graphlode.runs.search import ResultsByTable, Search

Options = TypeVar("Options", bound=RunOptions)


class EvaluationSearch(Search[Options]):
    what: ClassVar[str]
    can_be_partial = False

    @abstractmethod
    def figures(self) -> Iterator[Figure]: ...

    def find(self) -> ResultsByTable:
        figures = list(self.figures())
        self.record.options["what"] = self.what
        self.record.statistics[FIGURES.name] = list(map(FIGURES.row, figures))
        return {FIGURES: figures}
