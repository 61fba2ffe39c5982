"""The model that ranks a question's candidates: a softmax over their features.

Its coefficients are fitted on facts that the rules were mined without: first for all steps
together, and then for each step, drawn toward those.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.limits.stop import Stop
from graphlode.matching.links.facts import Facts
from graphlode.matching.links.memory import MemoryLinkMatcher
from graphlode.mining.links.rule_miner import LinkRuleSearch, LinkWishes, RuleSet
from graphlode.mining.prediction.completion.evidence import FEATURES, Candidates, Evidence
from graphlode.mining.prediction.completion.firings import RulesByStep
from graphlode.mining.prediction.completion.weights import rule_weights
from graphlode.mining.prediction.regression import Multinomial
from graphlode.progress import Progress

_RIDGE_OF_SHARED, _RIDGE_OF_A_STEP = 1, 3
_MOST_EXAMPLES_A_STEP, _MOST_SHARED_EXAMPLES = 1_500, 10_000
_STRONGEST_RIVALS = _OTHER_RIVALS = 50
_START = np.eye(len(FEATURES))[0]
"""With no example to learn from, the most confident rule decides."""


@dataclass(frozen=True)
class Model:
    evidence: Evidence
    coefficients: Array
    """A row for each step."""

    def scored(self, step: int, sources: Array) -> Iterator[tuple[Array, Candidates, Array]]:
        """Some of the sources at a time, with their candidates and the logits of those."""
        coefficients = self.coefficients[step].astype(np.float32)
        for some, candidates in self.evidence.candidates(step, sources):
            yield some, candidates, np.einsum("f,fc->c", coefficients, candidates.features)


class _Example(NamedTuple):
    """A right answer, and after it a sample of its rivals."""

    features: Array
    """A row for each."""
    stands_for: Array
    """How many candidates each stands for."""


def trained(
    facts: Facts, held_out: Array, wishes: LinkWishes, stop: Stop, progress: Progress
) -> Model:
    """Mine and weigh rules in the facts, and fit the coefficients to the triples held out."""
    search = LinkRuleSearch(facts, MemoryLinkMatcher(facts, stop.check), wishes, progress)
    rules = RulesByStep(facts, RuleSet.of(list(search.rules())), stop.check)
    evidence = Evidence(rules, rule_weights(rules, progress))
    return Model(evidence, _fitted(evidence, held_out, progress))


def _fitted(evidence: Evidence, held_out: Array, progress: Progress) -> Array:
    random, examples, check = np.random.default_rng(0), [], evidence.by_step.check
    with progress.task("Asking for facts held out", evidence.facts.steps) as advance:
        for step, answers in enumerate(evidence.facts.pairs_by_step(held_out)):
            examples.append(list(_examples(evidence, step, answers, random)))
            advance(1)
    every = [example for some in examples for example in some]
    chosen = random.permutation(len(every))[:_MOST_SHARED_EXAMPLES]
    shared = _fit([every[index] for index in chosen], _START, _RIDGE_OF_SHARED, check)
    return np.array([_fit(some, shared, _RIDGE_OF_A_STEP, check) for some in examples])


def _examples(
    evidence: Evidence, step: int, answers: Array, random: np.random.Generator
) -> Iterator[_Example]:
    asked = random.permutation(answers, axis=1)[:, :_MOST_EXAMPLES_A_STEP]
    for sources, (rows, targets, _, features) in evidence.candidates(step, np.unique(asked[0])):
        starts = np.searchsorted(rows, np.arange(len(sources) + 1))
        promise = np.einsum("f,fc->c", _PROMISE, features)
        for source, start, end in zip(sources, starts, starts[1:], strict=False):
            evidence.by_step.check()
            own = targets[start:end]
            rivals = start + np.flatnonzero(~np.isin(own, answers[1, answers[0] == source]))
            rivals, stands_for = _sample(rivals, promise[rivals], random)
            for right in start + np.flatnonzero(np.isin(own, asked[1, asked[0] == source])):
                yield _Example(features[:, [right, *rivals]].T, np.append(1, stands_for))


_PROMISE = np.array([name.startswith("log") for name in FEATURES], np.float32)
"""Rough coefficients, by which the rivals that matter most are told from the others."""


def _sample(rivals: Array, promise: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """The strongest, and some of the others, each with how many it stands for."""
    if len(rivals) <= _STRONGEST_RIVALS + _OTHER_RIVALS:
        return rivals, np.ones(len(rivals))
    order = np.argpartition(-promise, _STRONGEST_RIVALS)
    strongest, others = order[:_STRONGEST_RIVALS], order[_STRONGEST_RIVALS:]
    odds = np.exp((promise[others] - promise[others].max()).astype(np.float64) / 4)
    drawn = np.searchsorted(odds.cumsum(), random.random(_OTHER_RIVALS) * odds.sum())
    drawn = drawn.clip(max=len(others) - 1)
    stands_for = odds.sum() / odds[drawn] / _OTHER_RIVALS
    return rivals[[*strongest, *others[drawn]]], np.append(np.ones(len(strongest)), stands_for)


def _fit(
    examples: Sequence[_Example], start: Array, ridge: float, check: Callable[[], None]
) -> Array:
    if not examples:
        return start
    questions = np.arange(len(examples)).repeat([len(one.features) for one in examples])
    features = np.vstack([one.features for one in examples], dtype=np.float64)
    stands_for = np.concatenate([one.stands_for for one in examples])
    is_right = np.diff(questions, prepend=-1)
    model = Multinomial(questions, features, stands_for, must_choose=True, check=check)
    return model.fit(is_right, start, ridge)
