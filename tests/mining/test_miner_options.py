"""Each option of the pattern miners has its effect, on each miner that takes it.

The miners' own files check the thresholds and `--max-edges` on many random graphs.
"""

import random
from collections import Counter
from dataclasses import replace
from fractions import Fraction
from itertools import combinations

import pytest

import brute_force
from brute_force import Graph, normal, supports_of
from graphlode.matching.collection.memory.matcher import MemoryCollectionMatcher
from random_graphs import load, load_collection, random_collection, random_graph


def as_seen_with(graph, options):
    """The graph under the labels and the direction that the options ask for."""
    labels = graph.attributes[options["label"]] if "label" in options else graph.labels
    return replace(graph, labels=labels, directed=options.get("directed", graph.directed))


def within(supports, options):
    most = options.get("max_vertices", 99)
    return {pattern: own for pattern, own in supports.items() if len(pattern[0]) <= most}


SHARED = [{"label": "town"}, {"directed": False}, {"max_vertices": 2}, {"min_support": 3}]
GRAPH = random_graph(101, vertices=(8, 8), edges=(22, 22))


@pytest.fixture(scope="module")
def one_graph(db):
    return load(db, "options_graph", GRAPH)


@pytest.mark.parametrize("changed", SHARED, ids=str)
@pytest.mark.parametrize("miner", ["frequent", "parameterized", "rules"])
def test_a_shared_option_in_one_graph(one_graph, miner, changed):
    def expected(options):
        graph, threshold = as_seen_with(GRAPH, options), options["min_support"]
        if miner == "frequent":
            return within(brute_force.frequent(graph, threshold, 2), options)
        return within(brute_force.parameterized(graph, ["club"], threshold, 2), options)

    usual = {"min_support": 2, "max_edges": 2, "matcher": "memory", "save": False}
    if miner != "frequent":
        usual["attributes"] = "club"
    run = getattr(one_graph, miner)(**usual | changed)
    assert supports_of(run) == expected(usual | changed) != expected(usual)


def test_deciding_only_gives_parameterized_patterns_the_threshold(one_graph):
    options = {"min_support": 1, "max_edges": 2, "attributes": "club", "matcher": "memory"}
    exact = brute_force.parameterized(GRAPH, ["club"], 1, 2)
    run = one_graph.parameterized(decide_only=True, save=False, **options)
    assert supports_of(run) == dict.fromkeys(exact, 1) != exact


def test_a_threshold_that_is_too_high_gets_the_best_support_as_advice(db, name):
    """With a label at one end a pattern has a support of 3, and with two variables 6."""
    pairs = Graph(["A", "B"] * 3, [(v, v + 1, None) for v in (0, 2, 4)], False, {"town": ["p"] * 6})
    run = load(db, name, pairs).parameterized(min_support=99, matcher="memory", save=False)
    assert not run.patterns
    assert "--min-support 6 " in run.notes[-1]


@pytest.mark.parametrize("discount", [0, 0.25, 1])
def test_the_gain_discount(cli, db, one_graph, discount):
    flags = ["--plain", "--min-support", 2, "--max-edges", 2, "--matcher", "memory"]
    printed = cli("mine", "rules", one_graph.name, *flags, "--gain-discount", discount, "--json")
    rules = db.run(printed.json["run"]).rules
    assert rules
    for rule in rules:
        labels, edges = rule.whole.vertices, rule.whole.edges
        antecedent = brute_force.part(labels, [e for e in edges if e not in rule.consequent])
        assert rule.gain == GRAPH.mni((labels, edges)) - discount * GRAPH.mni(antecedent)


@pytest.mark.parametrize("instances", [0, 2])
def test_the_number_of_instances_in_one_graph(one_graph, instances):
    options = {"min_support": 3, "max_edges": 1, "attributes": "town", "matcher": "memory"}
    run = one_graph.parameterized(instances=instances, **options)
    real = {p.id: len(GRAPH.embeddings((p.vertices, p.edges))) for p in run.patterns}
    assert max(real.values()) > instances
    stored = Counter(row["pattern"] for row in run.instances())
    assert stored == Counter({pattern: min(count, instances) for pattern, count in real.items()})


def with_towns(graphs):
    dice = random.Random(0)
    return [replace(g, attributes={"town": dice.choices("pq", k=len(g.labels))}) for g in graphs]


GRAPHS = with_towns(random_collection(2) + random_collection(5))


@pytest.fixture(scope="module")
def collection(db):
    return load_collection(db, "options_collection", GRAPHS)


def collection_supports(options, max_edges):
    graphs = [as_seen_with(graph, options) for graph in GRAPHS]
    return Counter(p for graph in graphs for p in brute_force.subgraphs(graph, max_edges))


@pytest.mark.parametrize("changed", SHARED, ids=str)
@pytest.mark.parametrize("miner", ["frequent", "jump", "top_k"])
def test_a_shared_option_in_a_collection(collection, miner, changed):
    def expected(options):
        supports = collection_supports(options, 3)
        grown = brute_force.best_growth(supports, options.get("directed", True))
        wanted = {
            "frequent": lambda pattern: True,
            "jump": lambda pattern: supports[pattern] > grown[pattern],
            "top_k": lambda pattern: supports[pattern] < len(GRAPHS),  # or it has no entropy
        }[miner]
        return {
            pattern: support
            for pattern, support in within(supports, options).items()
            if support >= options["min_support"] and len(pattern[1]) <= 2 and wanted(pattern)
        }

    own = {"frequent": {}, "jump": {"jump": 0}, "top_k": {"method": "individual", "k": 999}}[miner]
    usual = {"min_support": 1, "max_edges": 2, "save": False} | own
    run = getattr(collection, miner)(**usual | changed)
    assert supports_of(run) == expected(usual | changed) != expected(usual)


def test_deciding_only_leaves_a_collection_s_supports_exact_and_says_so(collection):
    run = collection.frequent(min_support=1, max_edges=1, decide_only=True, save=False)
    assert supports_of(run) == collection_supports({}, 1)
    assert any("--decide-only" in note for note in run.notes)


def star(leaves):
    """With leaves that all differ, a pattern is a set of leaves, and its DFS code sorts them."""
    return Graph(["A", *leaves], [(0, at + 1, None) for at in range(len(leaves))], False)


def baskets(seed):
    dice = random.Random(seed)
    chances = {"B": 0.7, "C": 0.55, "D": 0.85, "E": 0.6, "F": 0.9, "G": 0.5}
    return [[leaf for leaf in chances if dice.random() < chances[leaf]] for _ in range(20)]


def representatives(baskets, delta, epsilon):
    """The one pass of Cluster-TopK over stars, at a threshold of 2."""
    chosen = []

    def support(leaves):
        return sum(set(leaves) <= set(basket) for basket in baskets)

    def covers(larger, leaves):
        allowed = delta if isinstance(delta, int) else delta * support(leaves)
        return set(larger) >= set(leaves) and support(leaves) - support(larger) <= allowed

    def visit(leaves):
        """Returns the patterns searched from here on."""
        searched = [leaves]
        for child in (leaves + leaf for leaf in "BCDEFG" if leaf > leaves[-1:]):
            if support(child) >= 2:
                searched += visit(child)
                if leaves and support(leaves) - support(child) < epsilon * support(leaves):
                    break
        if leaves and not any(covers(one, leaves) for one in chosen):
            chosen.append(max((one for one in searched if covers(one, leaves)), key=len))
        return searched

    visit("")
    return {leaves: support(leaves) for leaves in chosen}


@pytest.fixture(scope="module")
def stars(db):
    return load_collection(db, "options_stars", list(map(star, baskets(1))))


def test_delta_and_epsilon_choose_the_representatives(stars):
    outcomes = []
    for delta, epsilon in [
        (0, "0"),
        (0, "0.2"),
        (0, "0.5"),
        (2, "0"),
        (Fraction(1, 4), "0"),
        (Fraction(1, 2), "0.2"),
    ]:
        typed = delta if isinstance(delta, int) else float(delta)
        run = stars.top_k(method="cluster", delta=typed, epsilon=epsilon, min_support=2, save=False)
        found = {"".join(sorted(p.vertices)[1:]): p.support for p in run.representatives}
        assert found == representatives(baskets(1), delta, Fraction(epsilon)), (delta, epsilon)
        assert found not in outcomes
        outcomes.append(found)


def test_the_default_delta_and_epsilon(stars):
    run = stars.top_k(method="cluster", min_support=2, save=False)
    found = {"".join(sorted(p.vertices)[1:]): p.support for p in run.representatives}
    assert found == representatives(baskets(1), Fraction(1, 10), Fraction(1, 100))


@pytest.fixture(scope="module")
def twins(db):
    """Each frequent pattern is in both of the first two graphs, so only the whole is closed."""
    other = Graph(["X", "Y"], [(0, 1, None)], False)
    return load_collection(db, "options_twins", [star("BCDEF"), star("BCDEF"), other])


@pytest.fixture
def searched(monkeypatch):
    """The patterns that the miner has asked the matcher to extend."""
    patterns, extend = set(), MemoryCollectionMatcher.extend

    def recording(*arguments):
        for found in extend(*arguments):
            if found.node.pattern.edges:
                patterns.add("".join(sorted(found.node.pattern.vertices)[1:]))
            yield found

    monkeypatch.setattr(MemoryCollectionMatcher, "extend", recording)
    return patterns


EVERY_STAR = {"".join(some) for size in range(1, 6) for some in combinations("BCDEF", size)}
ON_THE_WAY = {"B", "BC", "BCD", "BCDE", "BCDEF"}
"""The path of the search to the one closed pattern."""


@pytest.mark.parametrize(
    ("pruning", "expected"),
    [("none", EVERY_STAR), ("internal,label", EVERY_STAR), ("bridge", ON_THE_WAY)],
)
def test_pruning_changes_only_what_is_searched(twins, searched, pruning, expected):
    whole = normal((star("BCDEF").labels, [(*e, None) for e in star("BCDEF").edges]), False)
    for mine, own in [
        (twins.frequent, {"closed": True}),
        (twins.frequent, {"maximal": True}),
        (twins.jump, {"jump": 1}),
    ]:
        searched.clear()
        run = mine(min_support=2, pruning=pruning, save=False, **own)
        assert supports_of(run) == {whole: 2}
        assert searched == expected
        assert run.to_dict()["searched"] == len(expected)


@pytest.mark.parametrize(
    ("options", "expected"),
    [({}, ON_THE_WAY), ({"candidates": "all"}, EVERY_STAR), ({"pruning": "none"}, EVERY_STAR)],
    ids=["closed", "all", "no pruning"],
)
def test_top_k_candidates_change_only_what_is_searched(twins, searched, options, expected):
    run = twins.top_k(k=1, min_support=2, measure=len, save=False, **options)  # `len` has no bound
    assert [sorted(pattern.vertices) for pattern in run.patterns] == [["A", "B"]]
    assert searched == expected | set("BCDEF")  # the single edges, in the search for the simplest


def test_greedy_skips_the_branches_that_cannot_win(db, name, searched):
    """B halves the graphs, and so does G. Nothing that holds C can, as it is in only two."""
    data = load_collection(db, name, [star("BG")] * 4 + [star("CDE")] * 2 + [star("F")] * 2)
    for method in "greedy", "individual":
        searched.clear()
        run = data.top_k(k=1, method=method, candidates="all", min_support=2, workers=1, save=False)
        assert (run.score, run.bound) == (1, 1)
        assert "CDE" not in searched
