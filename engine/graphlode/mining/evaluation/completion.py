"""Ranking held-out triples, by the filtered protocol of Bordes and others (2013).

Triples are columns of subject, relation and object. Nodes and relations that only the held-out
parts have are numbered after those of the training graph.
"""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.limits.stop import Stop
from graphlode.matching.links.facts import Facts
from graphlode.mining.evaluation.results import Figure
from graphlode.mining.prediction.completion.model import Model
from graphlode.progress import Progress

SHARE_HELD_OUT = 0.05
_TOPS = (1, 3, 10)
_MOST_WALKS_A_FACT = 50_000
_LONGEST_PATH = 5

Scorer = Callable[[int, Array], Iterator[Array]]
"""Given a step and sources: for each source, a score for each node of the training graph."""


class SplitTriples(NamedTuple):
    train: Array
    valid: Array
    test: Array


def split(triples: Array, valid: Array | None, test: Array | None, seed: int) -> SplitTriples:
    """A part that is not given is taken from the triples."""
    count = int(triples.shape[1] * SHARE_HELD_OUT)
    rest = np.random.default_rng(seed).permutation(triples, axis=1)
    if valid is None:
        valid, rest = rest[:, :count], rest[:, count:]
    if test is None:
        test, rest = rest[:, :count], rest[:, count:]
    return SplitTriples(rest, valid, test)


def affordable_edges(facts: Facts) -> int:
    """The most edges in a rule for which the paths between a fact's ends are still few."""
    ends = np.array([facts.sources, facts.targets])
    for length in range(3, _LONGEST_PATH + 1):
        if facts.walks(length - 1)[ends].min(axis=0).mean() > _MOST_WALKS_A_FACT:
            return length
    return _LONGEST_PATH + 1


def by_frequency(facts: Facts) -> Scorer:
    """How often a node is an answer to the step, whatever the source."""

    def scores(step: int, sources: Array) -> Iterator[Array]:
        yield from [np.diff(facts.matrix(facts.inverse[step]).indptr)] * len(sources)

    return scores


def by_rules(model: Model) -> Scorer:
    def scores(step: int, sources: Array) -> Iterator[Array]:
        for some, candidates, logits in model.scored(step, sources):
            table = np.full((len(some), model.evidence.facts.size), -np.inf, np.float32)
            table[candidates.rows, candidates.targets] = logits
            yield from table

    return scores


def ranks(
    facts: Facts, parts: SplitTriples, size: int, scorer: Scorer, stop: Stop, progress: Progress
) -> Array:
    """Two for each test triple, among `size` nodes. The last node of `facts` has no fact.

    It stands in for each node that training lacks. With such a relation, all nodes tie.
    """
    found, spare = [], facts.size - 1
    relations = max(len(facts.relations), int(parts.test[1].max()) + 1)
    asked, known = (
        facts.pairs_by_step(triples, relations) for triples in (parts.test, np.hstack(parts))
    )
    with progress.task("Ranking test triples", 2 * parts.test.shape[1]) as advance:
        for step, (questions, answers) in enumerate(zip(asked, known, strict=True)):
            sources = np.unique(questions[0])
            rows = scorer(step, sources.clip(max=spare))
            for source in sources:
                stop.check_time()
                own = next(rows) if step < facts.steps else np.zeros(facts.size)
                scores = np.append(own[:spare], np.full(size - spare, own[spare]))
                right, others = (ends[1, ends[0] == source] for ends in (questions, answers))
                found += [filtered_rank(scores, one, others) for one in right]
                advance(len(right))
    return np.array(found)


def filtered_rank(scores: Array, answer: int, known: Array) -> float:
    """Among the nodes that are not known answers. A tie counts as its mean rank."""
    score, left_out = scores[answer], scores[np.union1d(known, [answer])]
    above = np.count_nonzero(scores > score) - np.count_nonzero(left_out > score)
    tied = np.count_nonzero(scores == score) - np.count_nonzero(left_out == score)
    return float(1 + above + tied / 2)


def figures(method: str, ranks: Array) -> Iterator[Figure]:
    yield Figure(method, "mrr", float(np.mean(1 / ranks)))
    for top in _TOPS:
        yield Figure(method, f"hits@{top}", float(np.mean(ranks <= top)))
