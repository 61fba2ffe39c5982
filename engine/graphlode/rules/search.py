"""What the searches of `discover` and `check` share."""

from typing import Generic, TypeVar

from graphlode.rules.counts import MOST_EXCEPTIONS_READ
from graphlode.rules.findings import RULES, SUSPECTS
from graphlode.rules.presenter import Presenter
from graphlode.runs.options import RunOptions
from graphlode.runs.search import ResultsByTable, Search
from graphlode.store.results.writer import RunWriter

Options = TypeVar("Options", bound=RunOptions)

_FEWEST_EXCEPTIONS_READ = 1_000


class FindingSearch(Search[Options], Generic[Options]):
    _presenter: Presenter

    def _results(self, presenter: Presenter) -> ResultsByTable:
        self._presenter, rules = presenter, presenter.rules()
        self.record.rules = len(rules)
        return {RULES: rules, SUSPECTS: presenter.suspects()}

    def save_more(self, writer: RunWriter) -> None:
        self._presenter.save(writer, writer.nodes_in[SUSPECTS.name])


def exceptions_to_read(rules: int) -> int:
    """How many exceptions to read for each rule, in a run of this many rules."""
    return max(MOST_EXCEPTIONS_READ // max(rules, 1), _FEWEST_EXCEPTIONS_READ)
