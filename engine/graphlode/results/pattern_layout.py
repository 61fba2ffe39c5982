"""How a run of patterns is printed, and the counts that it can export."""

from collections.abc import Iterator
from typing import Literal

from graphlode.arrays import Array
from graphlode.errors import InputError
from graphlode.patterns.graph_sets import GraphList
from graphlode.results.classes import significance_lines, threshold_text
from graphlode.results.count_table import CountTable
from graphlode.results.patterns import PATTERNS
from graphlode.results.tables import Layout, RunResults
from graphlode.wording import counted, partial_mark

_SUPPORT = {
    "graph": "This is one graph: support is the fewest distinct vertices at any position (MNI).",
    "collection": "This is a collection: support is the number of graphs that hold the pattern.",
    "sequences": "Support is the number of sequences that hold the changes in this order.",
}


class PatternLayout(Layout):
    def count_occurrences(self, run: RunResults, graphs: GraphList) -> Array:
        """For `counts`. It takes a matcher, so the miners of collections supply it."""
        raise InputError(f"A run of `{run.record.miner}` has no counts.")

    def by_node(self, run: RunResults, what: Literal["counts", "matrix"]) -> CountTable:
        """In one graph. This takes a matcher too."""
        raise InputError(
            f"This run of `{run.record.miner}` has no {what} by node. One of `mine motifs` has."
        )

    def found(self, run: RunResults) -> str:
        """What the first line says was found."""
        kind = "significant pattern" if run.record.options.get("significant") else "pattern"
        return counted(len(run[PATTERNS]), kind)

    def body(self, run: RunResults, top: int) -> Iterator[str]:
        return PATTERNS.lines(run, top)

    def lines(self, run: RunResults, top: int) -> Iterator[str]:
        record = run.record
        yield (
            f"{partial_mark(record.complete)}{self.found(run)} in {record.dataset}, "
            f"{threshold_text(record)} ({record.seconds['mine']:.1f} s)."
        )
        yield _SUPPORT[record.kind]
        yield from significance_lines(record)
        yield from self.body(run, top)
        if run[PATTERNS] and record.options.get("attributes"):
            yield "(a:*) is any vertex. [same x] is an edge whose two ends have the same x."
        if any("," in (pattern.smarts or "") for pattern in run[PATTERNS][: top or None]):
            yield "In SMARTS, c is an aromatic carbon, C any other, and [C,c] either."
        if run[PATTERNS] and run.id:
            yield f"Stored as {run.id}. For a result and its instances: graphlode show {run.id} ID"
