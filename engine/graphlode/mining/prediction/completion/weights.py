"""A weight for each rule, so that rules which say the same thing do not count twice.

The rules of one head are the variables of a ridge regression that predicts the head. For rules
with constants, this is Steck's linear model (2019), kept to the rules that were found. It is fair
to fit on the facts themselves, as no body contains the edge that its rule concludes.
"""

from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse

from graphlode.arrays import Array, ranks_within
from graphlode.matching.links.counts import ConstantRules
from graphlode.matching.links.facts import Body, Facts
from graphlode.matching.links.traits import ANY
from graphlode.matching.paths import matching_pairs, walks_from
from graphlode.mining.links.rule_miner import merit
from graphlode.mining.prediction.completion.firings import RulesByStep
from graphlode.progress import Progress

_RIDGE_OF_CONSTANTS = 50
_RIDGE_OF_PATHS = 20
_MOST_RULES_A_HEAD = 1_000
_MOST_TRAITS = 4_000
_MOST_WALKS = 3e6
_LEAST_SOURCES = 20


def strength(paths: Array) -> Array:
    """How strongly a rule fires along this many paths. One path gives 1."""
    return np.asarray(np.log2(1 + paths, dtype=np.float32))


def rule_weights(by_step: RulesByStep, progress: Progress) -> Array:
    """One for each reading. Of a head with very many rules, the poorer are left at 0."""
    facts, rules = by_step.facts, by_step.rules
    weights, merits = np.zeros(2 * len(rules), np.float32), np.tile(merit(*rules.counts), 2)
    with progress.task("Weighing rules", facts.steps) as advance:
        for step in range(facts.steps):
            by_step.check()
            bodies = by_step.bodies[step]
            readings = sorted(bodies, key=lambda one: -merits[one])[:_MOST_RULES_A_HEAD]
            paths = [bodies[one] for one in readings]
            weights[readings] = _path_weights(facts, step, paths, by_step.check)
            rows, first = by_step.constants_with(step), len(rules.paths)
            ranks = ranks_within(rules.constants.head_end[rows], merits[first + rows])
            if len(rows := rows[ranks < _MOST_RULES_A_HEAD]):
                some = rules.constants.part(rows)
                weights[first + rows] = _constant_weights(facts, some, by_step.check)
            advance(1)
    return weights


def _path_weights(
    facts: Facts, step: int, bodies: Sequence[Body], check: Callable[[], None]
) -> Array:
    """Fitted on the pairs from a seeded sample of the nodes that have the step."""
    if not bodies or not facts.step_sizes[step]:
        return np.zeros(len(bodies), np.float32)
    hops = [facts.hops(body) for body in bodies]
    sources = np.random.default_rng(0).permutation(facts.sources_of(step))
    costs = sum(walks_from(one)[sources] for one in hops)
    sources = sources[: max(np.searchsorted(np.cumsum(costs), _MOST_WALKS), _LEAST_SOURCES)]
    found = []
    for one in (*hops, [facts.matrix(step)]):
        check()
        found.append(matching_pairs(one, sources))
    codes = np.concatenate([one.rows * facts.size + one.targets for one in found])
    starts = np.cumsum([0, *(len(one.rows) for one in found)])
    values = strength(np.concatenate([one.paths for one in found]))
    by_rule = sparse.csr_array((values, np.unique(codes, return_inverse=True)[1], starts))
    products = (by_rule @ by_rule.T).toarray()
    return _solved(products[:-1, :-1], products[-1, :-1], _RIDGE_OF_PATHS)


def _constant_weights(facts: Facts, rules: ConstantRules, check: Callable[[], None]) -> Array:
    """For rules with one head step, in the order of their heads. Some are left at 0."""
    traits, weights = facts.traits, np.zeros(len(rules.holds), np.float32)
    bodies = traits.numbers(rules.body_step, rules.body_end)
    # Where `ANY` could be the head's end, the trait says more than the body does.
    clashes = (rules.body_end == ANY) & (traits.numbers(rules.body_step, rules.head_end) >= 0)
    rows = np.flatnonzero((bodies >= 0) & ~clashes)
    different, index = np.unique(bodies[rows], return_inverse=True)
    usefulness = np.bincount(index, rules.holds[rows], len(different))
    common = np.sort(different[np.argsort(-usefulness, kind="stable")[:_MOST_TRAITS]])
    rows = rows[np.isin(bodies[rows], common)]
    if not len(rows):
        return weights
    holders = traits.holders[common].astype(np.float32)
    together = (holders @ holders.T).toarray()
    for alike in np.split(rows, np.flatnonzero(np.diff(rules.head_end[rows])) + 1):
        check()
        at = np.searchsorted(common, bodies[alike])
        weights[alike] = _solved(together[np.ix_(at, at)], rules.holds[alike], _RIDGE_OF_CONSTANTS)
    return weights


def _solved(products: Array, with_head: Array, ridge: float) -> Array:
    return np.linalg.solve(products + ridge * np.eye(len(products)), with_head).astype(np.float32)
