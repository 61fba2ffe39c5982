"""Choosing the instances that a run stores."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import accumulate, islice
from typing import Any

from graphlode.matching.graph.protocol import Embedding, Listing
from graphlode.mining.found import Found
from graphlode.mining.options import PatternOptions
from graphlode.results.patterns import MinedPattern, MinedRule
from graphlode.runs.graph_data import Access
from graphlode.runs.options import instance_count
from graphlode.stopping import Stop, Stopped
from graphlode.store.results.saving import RunWriter
from graphlode.wording import counted

DEFAULT_INSTANCES = 5
MOST_LINKS = 100_000
_MOST_KEPT_WHILE_MINING = 20


Instances = Callable[[Found, int | None], Iterable[tuple[list[int], dict[str, Any]]]]
"""The data nodes and the properties of a pattern's instances, of which so many are wanted."""


class Sampler:
    def __init__(self, options: PatternOptions, stop: Stop) -> None:
        self._stop = stop
        self.by_default = options.instances is None
        asked = DEFAULT_INSTANCES if options.instances is None else options.instances
        self.each = instance_count(asked) if options.save else 0
        """None for all."""
        self.to_keep = min(self.each or 0, _MOST_KEPT_WHILE_MINING)
        """How many of the witnesses that counting meets anyway are worth keeping."""
        self.cut_short = False

    def save(
        self,
        writer: RunWriter,
        patterns: dict[Found, MinedPattern],
        rules: list[MinedRule],
        instances_of: Instances,
        note: Callable[[str], None],
    ) -> None:
        each, chosen = self.each, list(patterns)
        if self.by_default:
            rules_of = Counter(rule.whole.id for rule in rules)
            links = [len(p.vertices) + 1 + rules_of[p.id] for p in patterns.values()]
            each, covered = _within_budget(links)
            chosen = chosen[:covered]
            if each < DEFAULT_INSTANCES:
                which = "pattern" if covered == len(links) else f"of the first {covered:,} patterns"
                note(
                    f"Stored {counted(each, 'instance')} for each {which}, to stay within "
                    f"{MOST_LINKS:,} links. Set the number with --instances."
                )
        instances = (
            (patterns[found].id, *instance)
            for found in chosen
            for instance in islice(instances_of(found, each), each)
        )
        writer.instances(instances, each and each * len(chosen))

    def embeddings(
        self, found: Found, data: Access, limit: int | None, saw_all: bool
    ) -> Iterator[Embedding]:
        """The witnesses kept from counting, and only then a search for more.

        `saw_all`: whether the search met every embedding, so that a short sample is whole.
        """
        yield from found.samples
        if saw_all and 0 < len(found.samples) < self.to_keep:
            return
        kept = set(map(tuple, found.samples))
        try:
            self._stop.check()
            with closing(data.matcher.embeddings(Listing(found.pattern, limit=limit))) as parts:
                for embedding in (row for part in parts for row in part.tolist()):
                    self._stop.check()
                    if tuple(embedding) not in kept:
                        yield embedding
        except Stopped:
            self.cut_short = True


def _within_budget(links: list[int]) -> tuple[int, int]:
    """How many instances each pattern gets, and how many patterns get any."""
    if sum(links) <= MOST_LINKS:
        return min(DEFAULT_INSTANCES, MOST_LINKS // max(sum(links), 1)), len(links)
    return 1, sum(total <= MOST_LINKS for total in accumulate(links))
