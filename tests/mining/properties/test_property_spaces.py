"""Spaces of properties against the brute force, on many small graphs and with no database."""

import random
from collections import defaultdict
from fractions import Fraction
from functools import cache
from itertools import combinations
from types import SimpleNamespace

import numpy as np
import pytest

import brute_properties
from graphlode.limits.stop import Stop
from graphlode.matching.extents.protocol import Extent
from graphlode.mining.properties import groups, implications, similarity
from graphlode.mining.properties.miners import SpaceOptions
from graphlode.mining.properties.objects import ObjectTable, body_of
from graphlode.mining.properties.rounds import prepare
from graphlode.patterns.formulas import Constant, Relation
from graphlode.progress import Progress

NODES = [f"n{number}" for number in range(7)]
SEEDS = range(24)


@cache
def case(seed):
    """A random graph, with the engine's space and the brute force's."""
    dice = random.Random(seed)
    edges = {(dice.choice("pq"), *dice.choices(NODES, k=2)) for _ in range(dice.randint(6, 14))}
    tags = [dice.choice(["red", "blue", None]) for _ in NODES] if seed % 2 else []
    values = [("tag", node, tag) for node, tag in zip(NODES, tags, strict=False) if tag]
    directed = seed % 3 > 0
    options = {"depth": 1 + seed // 8, "intersections": seed % 4 < 2, "min_ratio": 0.3}

    def find_extents(sets):
        for index, members in enumerate(sets):
            found = defaultdict(set)
            for label, *ends in edges:
                source, target = map(NODES.index, ends)
                if target in members:
                    found[Relation(label, True)].add(source)
                if source in members:
                    found[Relation(label, not directed)].add(target)
            for relation, own in found.items():
                yield Extent(index, relation, np.array(sorted(own), np.int32))

    objects = ObjectTable(NODES, NODES, {"tag": tags} if tags else {})
    space = prepare(objects, find_extents, SpaceOptions(**options), Stop(), Progress(False))
    facts = {*edges, *values, *(() if directed else [(p, b, a) for p, a, b in edges])}
    brute = brute_properties.Space(NODES, edges, values, directed=directed, **options)

    def holds_for(thing, body):
        return all(
            any(
                own == relation.label
                and (source if relation.outgoing else target) == thing
                and fits(target if relation.outgoing else source, other)
                for own, source, target in facts
            )
            for relation, other in body
        )

    def fits(thing, other):
        return thing == other.name if isinstance(other, Constant) else holds_for(thing, other)

    def extent(*predicates):
        """The nodes for which the formula that the engine writes is true."""
        body = body_of(space, objects, predicates)
        return frozenset(node for node in NODES if holds_for(node, body))

    return SimpleNamespace(space=space, brute=brute, extent=cache(extent), objects=objects)


def marked(examples):
    return np.isin(NODES, examples).astype(float)


@pytest.mark.parametrize("seed", SEEDS)
def test_formulas_have_their_extent_depth_and_importance(seed):
    own = case(seed)
    space, found = own.space, {own.extent(p): p for p in own.space.distinct.tolist()}
    for predicate in space.of_nodes.tolist():
        members = space.members_of(space.extent[predicate])
        assert own.extent(predicate) == {NODES[node] for node in members}
    assert {extent: space.depth[p] for extent, p in found.items()} == own.brute.of_nodes()
    assert {extent: space.importance[space.extent[p]] for extent, p in found.items()} == (
        pytest.approx({extent: own.brute.importance[extent] for extent in found})
    )
    with_several_atoms = {e for e, p in found.items() if len(body_of(space, own.objects, [p])) > 1}
    assert with_several_atoms == own.brute.joined.keys() & found.keys()


@pytest.mark.parametrize("seed", [seed for seed in SEEDS if seed % 4 > 1])
def test_explain_and_similar_by_either_score(seed):
    own = case(seed)
    space, brute = own.space, own.brute
    for pair in combinations(NODES[:5], 2):
        ours = [own.extent(p) for p in similarity.explain(space, marked(pair))]
        assert set(ours) == brute.explaining(pair).keys()
        papers = [own.extent(p) for p in similarity.explain_by_importance(space, marked(pair))]
        assert set(papers) == brute.unsubsumed(pair)
        importances = [brute.importance[extent] for extent in papers]
        assert importances == pytest.approx(sorted(importances, reverse=True))

        scores = brute.ridge_scores(pair)
        _, found = similarity.similar(space, similarity.RidgeScorer(space), marked(pair))
        for node, score, because in found:
            assert score == pytest.approx(scores[NODES[node]], abs=1e-6)
            assert because
            assert all(NODES[node] in own.extent(p) and own.extent(p) & {*pair} for p in because)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("least", [2, 3])
def test_itemsets_are_the_closed_ones_by_falling_support(seed, least):
    own = case(seed)
    found = list(groups.itemsets(own.space, least, Stop()))
    expected = own.brute.closed_itemsets(least)
    assert {frozenset(NODES[n] for n in nodes): support for nodes, support in found} == expected
    assert [support for _, support in found] == sorted(expected.values(), reverse=True)


@pytest.mark.parametrize(("threshold", "confidence"), [(1, 1), (2, Fraction(3, 5))])
def test_implications_from_one_atom_and_from_several(threshold, confidence):
    def implies(one, other):
        return len(one & other) >= max(threshold, confidence * len(one))

    sizes = set()
    for own in map(case, SEEDS):
        space, extent = own.space, own.extent

        def start_alike(one, other, space=space):
            ends = [set(space.members_of(space.argument[p])) for p in (one, other)]
            return space.relation[one] == space.relation[other] and ends[0] & ends[1]

        formulas = [p for p in space.distinct.tolist() if len(extent(p)) >= threshold]
        singles = [p for p in formulas if space.atoms_of(p) == [p]]
        edges = [p for p in singles if space.depth[p] == 1]
        tried = {frozenset(pair): edges for pair in combinations(edges, 2)}
        tried |= {frozenset(space.atoms_of(p)): singles for p in formulas}
        expected = {
            (atoms, then): (len(extent(*atoms) & extent(then)), len(extent(*atoms)))
            for atoms, consequents in tried.items()
            for then in consequents
            if implies(extent(*atoms), extent(then))
            and not any(start_alike(p, then) for p in atoms)
            and not (len(atoms) > 1 and any(implies(extent(p), extent(then)) for p in atoms))
            and not (space.depth[then] > 1 and all(space.has_free_variable[p] for p in atoms))
        }
        found = list(implications.implications(space, threshold, confidence, None))
        assert len(found) == len(expected)
        assert {(frozenset(i.antecedent), i.consequent): i.frequency[:2] for i in found} == expected
        sizes |= {len(one.antecedent) for one in found}
    assert sizes >= {1, 2}


def test_the_base_rate_is_taken_among_the_nodes_with_the_same_edge():
    checked = 0
    for own in map(case, SEEDS[:8]):
        space, extent = own.space, own.extent
        with_edge = {space.relation[p]: extent(p) for p in space.has_any.tolist()}
        for found in implications.implications(space, 2, Fraction(3, 5), None):
            among = [
                set(NODES) if space.has_free_variable[p] else with_edge[space.relation[p]]
                for p in found.antecedent
            ]
            rates = [len(nodes & extent(found.consequent)) / len(nodes) for nodes in among]
            assert found.frequency.base_rate == pytest.approx(max(rates))
            checked += 1
    assert checked


def test_every_tenth_place_goes_to_an_antecedent_of_several_atoms():
    ranked = [implications.PredicateImplication((0,), number, None, True) for number in range(30)]
    joined = [implications.PredicateImplication((0, 1), number, None, True) for number in range(2)]
    expected = [*ranked[:9], joined[0], *ranked[9:18], joined[1], *ranked[18:]]
    assert list(implications._mixed(ranked + joined)) == expected
