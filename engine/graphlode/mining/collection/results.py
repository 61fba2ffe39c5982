"""The layouts of jump and top-K runs."""

from collections.abc import Iterator

from graphlode.mining.graph.results import CountingLayout
from graphlode.results.patterns import PATTERN_COLUMNS, PATTERNS, PatternTable
from graphlode.results.tables import RunResults
from graphlode.store.results.runs import RunRecord

_UNITS = {"entropy": " bits of entropy", "gain": " bits of information gain"}
_ROUNDING = 1e-9


class _RepresentativeTable(PatternTable):
    def belongs_to(self, run: RunRecord) -> bool:
        return bool(run.options["method"] == "cluster")


class _JumpLayout(CountingLayout):
    def found(self, run: RunResults) -> str:
        return f"{super().found(run)} with a jump above {run.record.options['jump']}"


class _TopKLayout(CountingLayout):
    def body(self, run: RunResults, top: int) -> Iterator[str]:
        if not run[PATTERNS]:
            return
        yield from super().body(run, top)
        options, figures = run.record.options, run.record.statistics
        bound, best = figures["bound"], ""
        if bound:
            best = f" No {options['k']} patterns score over {bound:.2f} times that."
        if bound and bound < 1 + _ROUNDING:
            best = " No set of patterns scores more."
        unit = _UNITS.get(options["measure"], "")
        yield f"Together they score {figures['score']:.3f}{unit}.{best}"
        if sizes := figures["class_sizes"]:
            yield "Graphs in each class: " + ", ".join(f"{name} {n:,}" for name, n in sizes.items())


REPRESENTATIVES = _RepresentativeTable("representatives", "MinedRepresentative", PATTERN_COLUMNS)
JUMP = _JumpLayout([PATTERNS], "Jump patterns in {dataset}")
TOP_K = _TopKLayout([PATTERNS, REPRESENTATIVES], "The patterns that say most about {dataset}")
