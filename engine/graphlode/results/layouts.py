"""The tables and the text that the runs of all miners of patterns share."""

from collections.abc import Iterator

from graphlode.results.patterns import PATTERNS
from graphlode.results.tables import Layout, RunResults
from graphlode.wording import counted

_SUPPORT = {
    "graph": "This is one graph: support is the fewest distinct vertices at any position (MNI).",
    "collection": "This is a collection: support is the number of graphs that hold the pattern.",
    "sequences": "Support is the number of sequences that hold the changes in this order.",
}


class PatternLayout(Layout):
    def found(self, run: RunResults) -> str:
        """What the first line says was found."""
        return counted(len(run[PATTERNS]), "pattern")

    def body(self, run: RunResults, top: int) -> Iterator[str]:
        return PATTERNS.lines(run, top)

    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        record, threshold = run.record, run.record.options["min_support"]
        yield (
            f"{'' if record.complete else 'PARTIAL: '}{self.found(run)} in {record.dataset}, at a "
            f"support of {threshold:,} or more ({record.seconds['mine']:.1f} s)."
        )
        yield _SUPPORT[record.kind]
        yield from self.body(run, top)
        if run[PATTERNS] and record.options.get("attributes"):
            yield "(a:*) is any vertex. [same x] is an edge whose two ends have the same x."
        if run[PATTERNS] and run.id:
            yield f"Stored as {run.id}. For a result and its instances: graphlode show {run.id} ID"
