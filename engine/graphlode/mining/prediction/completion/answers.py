"""The likeliest missing links by a model, and the rules behind each.

For the question (x, r, ?), a link's score is share * confidence * chance:

- share: the link's part of the softmax over the question's candidates;
- confidence: the highest holds / (applies + 5) of a rule that offers any answer;
- chance: of the nodes that have at least as many r as x has, the part that has more.

If Oslo has half of the softmax for (Ann, livesIn, ?), the best confidence is 0.8, and a quarter of
those who have a home, as Ann does, have a second, then the score is 0.5 * 0.8 * 0.25 = 0.1.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from graphlode.arrays import Array, among, distinct
from graphlode.matching.links.traits import ANY
from graphlode.matching.paths import has_entries, list_paths
from graphlode.mining.links.knowledge_graph import path_variables
from graphlode.mining.links.rule_miner import RuleSet
from graphlode.mining.prediction.completion.evidence import chances_of_one_more
from graphlode.mining.prediction.completion.firings import AT_SOURCE, PATHS
from graphlode.mining.prediction.completion.model import Model
from graphlode.mining.prediction.completion.weights import strength
from graphlode.mining.prediction.link_model import top_rows
from graphlode.progress import Progress

_DIGITS = 6
_CONFIDENCE_A_ROUND = 0.9


class Answer(NamedTuple):
    score: float
    step: int
    source: int
    target: int


class FiredReading(NamedTuple):
    reading: int
    kind: int
    paths: int


class Answers:
    """The best answers to the questions asked so far. A link counts once, from either end."""

    def __init__(self, model: Model, limit: int | None, progress: Progress) -> None:
        self._model = model
        self._facts = facts = model.evidence.facts
        self._limit = limit
        self._progress = progress
        self._chances = cache(partial(chances_of_one_more, facts))
        self._best: dict[tuple[int, int, int], Answer] = {}

    def best(self) -> list[Answer]:
        ranked = sorted(self._best, key=lambda link: (-self._best[link].score, link))
        self._best = {link: self._best[link] for link in ranked[: self._limit]}
        return list(self._best.values())

    def ask(self, step: int, nodes: Array) -> None:
        back = int(self._facts.inverse[step])
        for sources, (rows, targets, confidences, _), logits in self._model.scored(step, nodes):
            is_first = np.diff(rows, prepend=-1) != 0
            firsts, question = np.flatnonzero(is_first), np.cumsum(is_first) - 1
            odds = np.exp(logits - np.maximum.reduceat(logits, firsts)[question], dtype=np.float64)
            scale = np.maximum.reduceat(confidences, firsts) / np.add.reduceat(odds, firsts)
            scores = (odds * scale[question] * self._chances(step)[sources[rows]]).round(_DIGITS)
            has_rule = confidences > 0
            ends, scores = np.array([sources[rows], targets])[:, has_rule], scores[has_rule]
            for row in top_rows(scores, ends, self._limit and 2 * self._limit):
                source, target = ends[:, row].tolist()
                link = min((step, source, target), (back, target, source))
                answer = Answer(float(scores[row]), step, source, target)
                self._best[link] = max(answer, self._best.get(link, answer))
            if self._limit:
                self.best()

    def ask_everywhere(self, steps: Sequence[int]) -> None:
        """No score is above its question's bound, so questions are asked from the highest down."""
        evidence, size = self._model.evidence, self._facts.size
        rules = evidence.by_step.rules
        numbers = np.flatnonzero(np.isin(rules.heads, steps))
        confidences = evidence.confidences[numbers]
        waiting, bounds, asked = np.zeros(0, np.int64), np.zeros(0), np.zeros(0, np.int64)
        level = float(confidences.max(initial=0))
        with self._progress.task("Applying rules", len(numbers)) as advance:
            while len(numbers) or len(waiting):
                best = self.best() if self._limit else []
                if len(best) == self._limit and best[-1].score > level:
                    return
                level = max(confidences.max(initial=0), bounds.max(initial=0)) * _CONFIDENCE_A_ROUND
                is_due = confidences >= level
                offered = [(waiting, bounds)]
                for number, confidence in zip(numbers[is_due], confidences[is_due], strict=True):
                    evidence.by_step.check()
                    offered += [
                        (step * size + nodes, confidence * self._chances(step)[nodes])
                        for step, nodes in self._questions(rules, number)
                    ]
                    advance(1)
                numbers, confidences = numbers[~is_due], confidences[~is_due]
                waiting, bounds = map(np.concatenate, zip(*offered, strict=True))
                due = distinct(waiting[(bounds >= level) & ~among(waiting, asked)])
                for step in np.unique(due // size).tolist():
                    self.ask(step, due[due // size == step] % size)
                asked = distinct(np.append(asked, due))
                is_open = ~among(waiting, asked)
                waiting, bounds = waiting[is_open], bounds[is_open]

    def _questions(self, rules: RuleSet, number: int) -> Iterator[tuple[int, Array]]:
        """The steps and nodes for which a rule offers a new answer."""
        head = int(rules.heads[number])
        for pairs in rules.pairs_with_body(self._facts, number):
            sources, targets = pairs[:, ~has_entries(self._facts.matrix(head), *pairs)]
            yield head, distinct(sources).astype(np.int64)
            yield int(self._facts.inverse[head]), distinct(targets).astype(np.int64)


def firings_behind(model: Model, answers: Sequence[Answer]) -> dict[Answer, list[FiredReading]]:
    """For each answer, the rules that fire for it, once each. The weightiest come first."""
    evidence, size = model.evidence, model.evidence.facts.size
    found: dict[Answer, list[FiredReading]] = defaultdict(list)
    for step in {answer.step for answer in answers}:
        own = {one.source * size + one.target: one for one in answers if one.step == step}
        wanted = np.array(sorted(own))
        sources = distinct(wanted // size)
        for kind, readings, rows, targets, paths in evidence.by_step.firings(step, sources):
            cells = sources[rows] * size + targets
            for at in np.flatnonzero(among(cells, wanted)):
                found[own[cells[at]]].append(FiredReading(int(readings[at]), kind, int(paths[at])))

    def merit(firing: FiredReading) -> tuple[float, float]:
        weight = evidence.weights[firing.reading] * strength(np.array(firing.paths))
        return float(weight), float(evidence.confidences[firing.reading])

    for answer, firings in found.items():
        by_rule: dict[int, FiredReading] = {}
        for firing in sorted(firings, key=merit, reverse=True):
            by_rule.setdefault(firing.reading % len(evidence.by_step.rules), firing)
        found[answer] = list(by_rule.values())
    return found


def witness(model: Model, answer: Answer, firing: FiredReading) -> dict[str, int]:
    """A node for each variable of the rule."""
    facts, by_step = model.evidence.facts, model.evidence.by_step
    rules, (_, step, source, target) = by_step.rules, answer
    if firing.kind == PATHS:
        body = by_step.bodies[step][firing.reading]
        nodes = np.array(list_paths(facts.hops(body), np.array([source]))[1])
        path = nodes[:, nodes[-1] == target][:, 0].tolist()
        from_x = path if firing.reading < len(rules) else path[::-1]
        return dict(zip(path_variables(body), from_x, strict=True))
    head, head_end, body_step, body_end = rules.constants.sides(firing.reading - len(rules.paths))
    node = source if firing.kind == AT_SOURCE else target
    found = {"y" if facts.is_backward(head) else "x": node}
    if body_end == ANY:
        ends = facts.matrix(body_step)[[node]].indices
        found["z"] = int(ends[ends != head_end][0])
    return found
