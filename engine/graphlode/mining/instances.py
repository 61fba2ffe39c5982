"""Choosing the instances that a run stores."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import accumulate, islice
from typing import Any

from graphlode.matching.graph.protocol import Embedding, Listing
from graphlode.mining.found import Found
from graphlode.mining.options import PatternOptions
from graphlode.results.patterns import MinedPattern
from graphlode.runs.job import Job
from graphlode.runs.options import instance_count
from graphlode.runs.view import View
from graphlode.stopping import Stopped
from graphlode.store.results.saving import MOST_LINKS, RunWriter
from graphlode.wording import counted

DEFAULT_INSTANCES = 5
_MOST_KEPT_WHILE_MINING = 20


Instance = tuple[list[int], dict[str, Any]]
"""The data node at each position of a pattern, and the properties to store with them."""


class Sampler:
    """Decides how many instances each pattern gets, and finds them."""

    def __init__(self, options: PatternOptions, job: Job) -> None:
        self._job = job
        self.by_default = options.instances is None
        asked = DEFAULT_INSTANCES if options.instances is None else options.instances
        self.each = instance_count(asked) if options.save else 0
        """None for all."""
        self.to_keep = min(self.each or 0, _MOST_KEPT_WHILE_MINING)
        """How many of the witnesses that counting meets anyway are worth keeping."""

    def save(
        self,
        writer: RunWriter,
        patterns: dict[Found, MinedPattern],
        instances_of: Callable[[Found, int | None], Iterable[Instance]],
    ) -> None:
        """`instances_of` is told how many are wanted."""
        each, chosen = self.each, list(patterns)
        if self.by_default:
            links = [len(p.vertices) + 1 + len(writer.rules_of[p.id]) for p in patterns.values()]
            each, covered = _within_budget(links)
            chosen = chosen[:covered]
            if each < DEFAULT_INSTANCES:
                which = "pattern" if covered == len(links) else f"of the first {covered:,} patterns"
                self._job.note(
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
        self, found: Found, view: View, limit: int | None, saw_all: bool
    ) -> Iterator[Embedding]:
        """The witnesses kept from counting, and only then a search for more.

        `saw_all`: whether the search met every embedding, so that a short sample is whole.
        """
        yield from found.samples
        if saw_all and 0 < len(found.samples) < self.to_keep:
            return
        kept = set(map(tuple, found.samples))
        try:
            self._job.stop.check()
            with closing(view.matcher.embeddings(Listing(found.pattern, limit=limit))) as parts:
                for embedding in (row for part in parts for row in part.tolist()):
                    self._job.stop.check()
                    if tuple(embedding) not in kept:
                        yield embedding
        except Stopped:
            if self._job.complete:
                self._job.complete = False
                self._job.note(
                    f"Stopped by the {self._job.stop.reason} while looking for instances."
                )


def _within_budget(links: list[int]) -> tuple[int, int]:
    """How many instances each pattern gets, and how many patterns get any."""
    if sum(links) <= MOST_LINKS:
        return min(DEFAULT_INSTANCES, MOST_LINKS // max(sum(links), 1)), len(links)
    return 1, sum(total <= MOST_LINKS for total in accumulate(links))
