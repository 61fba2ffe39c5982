"""The scores of predictions, against the same models, made here."""

import math
import random
from collections import Counter, defaultdict
from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pytest
from scipy.optimize import minimize
from scipy.special import expit, logit, logsumexp

import brute_force
from brute_force import Graph, normal
from random_graphs import load

TIES = ["club", "dorm"]


def school(seed):
    """Made up: three dorms of seven. Some students live elsewhere, and some have not said."""
    dice = random.Random(seed)
    friends = nx.planted_partition_graph(3, 7, 0.55, 0.12, seed=seed)
    dorms = [dice.choice([*[f"d{v // 7}"] * 5, "d0", None, None]) for v in friends]
    attributes = {"dorm": dorms, "club": [dice.choice("ab") for _ in friends]}
    labels = [dice.choice("XY") for _ in friends]
    return Graph(labels, [(*ends, None) for ends in friends.edges], False, attributes)


def fitted(misfit, columns):
    """The weights with the least misfit, drawn toward 1 for the second column and 0 for others."""
    prior = np.eye(columns)[1]
    return minimize(lambda w: misfit(w) + 0.05 * np.square(w - prior).sum(), prior, tol=1e-7).x


class DormModel:
    def __init__(self, graph, min_support):
        self.graph, self.dorms = graph, graph.attributes["dorm"]
        self.known = [vertex for vertex, dorm in enumerate(self.dorms) if dorm]
        self.degrees = Counter(source for source, _, _ in graph.arcs)
        self.near = defaultdict(list)
        """For a joined pair: each rule's confidence, and the attribute that it ties the two by."""
        self.far = Counter(), Counter()
        """Votes through a middle vertex: where the voter is not tied by the dorm, and is."""
        rules = {}
        for labels, edges in brute_force.parameterized(graph, TIES, min_support, 2):
            for ends in permutations(range(len(labels)), 2):
                marked = [(label, at == ends[0], at == ends[1]) for at, label in enumerate(labels)]
                rules[normal((marked, edges), False)] = (labels, edges), *ends
        for rule in rules.values():
            self._add_votes(*rule)

    def _add_votes(self, pattern, source, target):
        tied_by_dorm = {end for edge in pattern[1] if edge[3] == "dorm" for end in edge[:2]}
        embeddings = self.graph.embeddings(pattern)
        pairs = {(e[source], e[target]) for e in embeddings}
        agree = [self.dorms[u] == self.dorms[v] for u, v in pairs if {u, v} <= set(self.known)]
        if source in tied_by_dorm or not agree:
            return
        confidence = (sum(agree) + 0.5) / (len(agree) + 1)
        if ties := [edge[3] for edge in pattern[1] if set(edge[:2]) == {source, target}]:
            for pair in pairs:
                self.near[pair].append((confidence, *ties))
            return
        mean_degree = self.degrees.total() / len(self.dorms)
        for e in embeddings:
            vote = confidence * mean_degree / self.degrees[e[3 - source - target]]
            self.far[target in tied_by_dorm][e[source], e[target]] += vote

    def _chances_of_agreeing(self):
        evidence = {}
        for pair, rules in self.near.items():
            odds = [logit(confidence) for confidence, _ in rules]
            evidence[pair] = [
                *(1, max(odds), np.mean(odds), math.log(len(odds))),
                *(math.log1p(votes[pair]) for votes in self.far),
                *(math.log(self.degrees[end]) for end in pair),
                any(tie == "club" for _, tie in rules),
            ]
        examples = [pair for pair in evidence if set(pair) <= set(self.known)]
        rows = np.array([evidence[pair] for pair in examples])
        signs = np.array([1 if self.dorms[u] == self.dorms[v] else -1 for u, v in examples])
        weights = fitted(lambda w: np.logaddexp(0, -signs * (rows @ w)).sum(), rows.shape[1])
        return {pair: expit(row @ weights) for pair, row in evidence.items()}

    def _how_common(self, vertex, dorm):
        others = [other for other in self.known if other != vertex]
        holders = [other for other in others if self.dorms[other] == dorm]
        overall = (len(holders) + 0.5) / (len(others) + len(set(self.dorms) - {None}) / 2)
        alike = {other for other in others if self.graph.labels[other] == self.graph.labels[vertex]}
        return [
            math.log1p(len(holders)),
            math.log1p(sum(self.degrees[other] for other in holders)),
            math.log((len(alike.intersection(holders)) + 10 * overall) / (len(alike) + 10)),
        ]

    def _ballots(self):
        """For each vertex, the evidence for each dorm that has a vote."""
        kinds = [self._chances_of_agreeing(), dict.fromkeys(self.near, 1), *self.far]
        tallies = defaultdict(lambda: defaultdict(lambda: np.zeros(len(kinds))))
        for kind, votes in enumerate(kinds):
            for (vertex, partner), vote in votes.items():
                if self.dorms[partner]:
                    tallies[vertex][self.dorms[partner]][kind] += vote
        return {
            vertex: {
                dorm: [
                    1,
                    *np.ravel([np.log1p(tally), tally / (sum(own.values()) + 1e-9)], "F"),
                    *self._how_common(vertex, dorm),
                ]
                for dorm, tally in own.items()
            }
            for vertex, own in tallies.items()
        }

    def predictions(self):
        """The likeliest dorm of each who has none, with its chance. "No such dorm" has odds 1."""
        ballots = self._ballots()
        examples = [(v, dorm) for v in self.known for dorm in ballots.get(v, ())]
        rows = np.array([ballots[vertex][dorm] for vertex, dorm in examples])
        right = np.array([self.dorms[vertex] == dorm for vertex, dorm in examples])
        of_vertex = np.equal.outer(self.known, [vertex for vertex, _ in examples])
        weights = fitted(
            lambda w: np.log1p(of_vertex @ np.exp(rows @ w)).sum() - right @ rows @ w, rows.shape[1]
        )
        found = {}
        for vertex in ballots.keys() - self.known:
            odds = {dorm: row @ weights for dorm, row in ballots[vertex].items()}
            best = max(odds, key=odds.get)
            found[str(vertex), best] = math.exp(odds[best] - logsumexp([0, *odds.values()]))
        return found


@pytest.mark.parametrize("seed", [0, 1])
def test_the_chance_of_each_predicted_value(db, name, seed):
    graph = school(seed)
    expected = DormModel(graph, min_support=4).predictions()
    run = load(db, name, graph).parameterized(
        attributes=TIES, min_support=4, max_edges=2, matcher="memory", save=False
    )
    found = {(one.node, one.value): one.score for one in run.predict_attributes(attributes="dorm")}
    assert found == pytest.approx(expected, abs=1e-3)
    assert len(found) > 2


def test_the_score_of_each_link_that_closes_a_triangle(db, name):
    """With no labels there is one link rule, and every pair has the same base rate."""
    friends = nx.planted_partition_graph(3, 8, 0.6, 0.08, seed=2)
    ways = {pair: list(nx.common_neighbors(friends, *pair)) for pair in permutations(friends, 2)}
    ways = {pair: between for pair, between in ways.items() if between}
    joined = np.array([friends.has_edge(*pair) for pair in ways])
    mean_degree = 2 * friends.size() / len(friends)
    rows = []
    for between in ways.values():
        weight = sum(mean_degree / friends.degree[middle] for middle in between)
        rows.append(
            [
                1,
                logit((joined.sum() + 0.5) / (len(joined) + 1)),
                math.log(nx.density(friends)),
                *np.log1p([len(between), weight, weight * joined.mean()]),
            ]
        )
    rows, signs = np.array(rows), np.where(joined, 1, -1)
    weights = fitted(lambda w: np.logaddexp(0, -signs * (rows @ w)).sum(), rows.shape[1])
    expected = {
        (str(source), str(target)): score
        for (source, target), score in zip(ways, expit(rows @ weights), strict=True)
        if str(source) < str(target) and not friends.has_edge(source, target)
    }

    data = load(db, name, Graph(["A"] * 24, [(*ends, None) for ends in friends.edges], False))
    run = data.rules(plain=True, min_support=2, min_confidence=0, matcher="memory", save=False)
    found = {(one.source, one.target): one.score for one in run.predict_links(limit=0)}
    assert found == pytest.approx(expected, abs=2e-3)


def test_links_of_equal_score_come_in_the_order_of_their_ids(db, name):
    """All know the hub, and only two know each other. So every other pair is alike."""
    fan = Graph(["A"] * 12, [(1, 2, None), *((0, v, None) for v in range(1, 12))], False)
    options = {"plain": True, "min_support": 1, "min_confidence": 0, "matcher": "memory"}
    run = load(db, name, fan).rules(save=False, **options)
    pairs = [p for p in combinations(sorted(map(str, range(1, 12))), 2) if p != ("1", "2")]
    for limit in 0, 3:
        found = [(one.source, one.target) for one in run.predict_links(limit=limit)]
        assert found == pairs[: limit or None]


def test_a_value_that_is_also_the_label_is_predicted_from_the_voters(db, name):
    """The examples' labels are their values. A model that read them would learn nothing else."""
    friends = nx.random_partition_graph([60, 20], 0.25, 0.01, seed=1)
    hidden = range(0, 80, 5)
    dorms = ["North"] * 60 + ["South"] * 20
    told = [None if v in hidden else dorm for v, dorm in enumerate(dorms)]
    attributes = {"dorm": told, "club": ["a"] * 80}
    graph = Graph([""] * 80, [(*ends, None) for ends in friends.edges], False, attributes)
    options = {"label": "dorm", "attributes": "club", "min_support": 5, "max_edges": 1}
    run = load(db, name, graph).rules(matcher="memory", save=False, **options)
    found = run.predict_attributes(attributes="dorm", save=False)
    assert Counter(one.value for one in found if one.score > 0.9) == {"North": 12, "South": 4}
