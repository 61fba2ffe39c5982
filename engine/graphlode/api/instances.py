"""Choosing the instances that a run stores."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import accumulate, islice

from graphlode.matching.protocol import Embedding, GraphMatcher, Listing
from graphlode.miners.found import Found
from graphlode.miners.options import PatternOptions
from graphlode.miners.shared_options import instance_count
from graphlode.patterns.mined import MinedPattern, MinedRule
from graphlode.stopping import Stop, Stopped
from graphlode.store.saving import RunWriter
from graphlode.store.vertices import Vertices
from graphlode.wording import counted

DEFAULT_INSTANCES = 5
MOST_LINKS = 100_000
_MOST_KEPT_WHILE_MINING = 20


class Sampler:
    def __init__(self, options: PatternOptions, stop: Stop, saw_all: bool) -> None:
        """`saw_all`: whether the search met every embedding, so that a short sample is whole."""
        self._saw_all = saw_all
        self._stop = stop
        self._by_default = options.instances is None
        asked = DEFAULT_INSTANCES if options.instances is None else options.instances
        self._each = instance_count(asked)
        self.to_keep = min(self._each or 0, _MOST_KEPT_WHILE_MINING) if options.save else 0
        """How many of the witnesses that counting meets anyway are worth keeping."""
        self.cut_short = False

    def save(
        self,
        writer: RunWriter,
        patterns: dict[Found, MinedPattern],
        rules: list[MinedRule],
        matcher: Callable[[], GraphMatcher],
        vertices: Vertices,
        note: Callable[[str], None],
    ) -> None:
        each, chosen = self._each, list(patterns)
        if self._by_default:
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
        node_ids = vertices.node_ids.tolist()
        instances = (
            (patterns[found].id, [node_ids[vertex] for vertex in embedding])
            for found in chosen
            for embedding in islice(self._embeddings(found, matcher, each), each)
        )
        writer.instances(instances, each and each * len(chosen))

    def _embeddings(
        self, found: Found, matcher: Callable[[], GraphMatcher], limit: int | None
    ) -> Iterator[Embedding]:
        """The witnesses kept from counting, and only then a search for more."""
        yield from found.samples
        if self._saw_all and 0 < len(found.samples) < self.to_keep:
            return
        kept = set(map(tuple, found.samples))
        try:
            self._stop.check()
            with closing(matcher().embeddings(Listing(found.pattern, limit=limit))) as parts:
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
