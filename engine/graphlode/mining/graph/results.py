"""The layouts of runs of frequent and parameterized patterns."""

from graphlode.results.patterns import PATTERNS, PatternLayout
from graphlode.results.predictions import PREDICTIONS
from graphlode.store.results.runs import RunRecord


class _FrequentLayout(PatternLayout):
    def heading(self, run: RunRecord) -> str:
        kept = next((key for key in ("closed", "maximal") if run.options[key]), "frequent")
        return f"{kept.capitalize()} patterns in {run.dataset}"


FREQUENT = _FrequentLayout((PATTERNS, PREDICTIONS))
PARAMETERIZED = PatternLayout((PATTERNS, PREDICTIONS), "Parameterized patterns in {dataset}")
