"""--per-class, --best, --min-edges, --containing and --significant, against brute force."""

import random
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from math import ceil, comb

import pytest
from scipy.stats import fisher_exact

import brute_force
from brute_force import Graph, normal, supports_of
from graphlode import InputError
from graphlode.limits.stop import Stopped
from graphlode.mining.collection import best as best_module
from graphlode.mining.collection import significant as significant_module
from graphlode.patterns.pattern import Edge, Pattern
from graphlode.patterns.printer import pattern_text
from graphlode.sklearn import TopKPatterns
from random_graphs import load_collection, random_collection


class Case:
    """Made up: copies of graphs from three families. The first family is mostly of class x."""

    def __init__(self, seed):
        dice = random.Random(seed)
        families = [random_collection(seed + step) for step in (0, 3, 6)]
        self.graphs, self.classes = [], []
        for family, size, classes in zip(
            families, (20, 22, 12), ("x" * 15 + "y", "y" * 15 + "x", ["y", "y", None]), strict=True
        ):
            self.graphs += dice.choices(family, k=size)
            self.classes += dice.choices(classes, k=size)
        self.directed = self.graphs[0].directed
        parts = {id(g): brute_force.subgraphs(g, len(g.edges)) for own in families for g in own}
        self.holders = defaultdict(set)
        for number, graph in enumerate(self.graphs):
            for pattern in parts[id(graph)]:
                self.holders[pattern].add(number)
        self.supports = {pattern: len(held) for pattern, held in self.holders.items()}
        self.growth = brute_force.best_growth(self.supports, self.directed)
        self.sizes = Counter(filter(None, self.classes))

    def by_class(self, pattern):
        return Counter(self.classes[number] for number in self.holders[pattern])

    def having(self, closed=False, min_edges=1, max_edges=99, max_vertices=99, containing=None):
        def holds_it(labels, edges):
            return Graph(labels, [e[:3] for e in edges], self.directed).embeddings(containing)

        return {
            pattern: support
            for pattern, support in self.supports.items()
            if min_edges <= len(pattern[1]) <= max_edges
            and len(pattern[0]) <= max_vertices
            and (not closed or support > self.growth[pattern])
            and (containing is None or holds_it(*pattern))
        }

    def mine(self, containing=None, **options):
        if containing:
            labels, edges = containing
            edges = tuple(Edge(*edge) for edge in edges)
            options["containing"] = pattern_text(Pattern(labels, edges, self.directed))
        return self.data.frequent(**{"save": False} | options)

    def random_demands(self, dice, matcher):
        parts = sorted((p for p in self.supports if max(map(len, p)) <= 3), key=repr)
        choices = {
            "closed": True,
            "min_edges": dice.randint(2, 4),
            "containing": dice.choices(parts, [self.supports[p] for p in parts])[0],
            **dice.choice([{"max_edges": 4}, {"max_vertices": 4}]),
        }
        chosen = {key: value for key, value in choices.items() if dice.random() < 0.5}
        # Each size of pattern is another query for Neo4j to plan.
        return chosen | {"max_vertices": 3} if matcher == "cypher" else chosen


SEEDS = (0, 1, 2, 5)
# Each case with its matcher, and how many random choices of options it gets.
ROUNDS = [*((seed, "memory", 12) for seed in SEEDS), (2, "cypher", 4)]


@pytest.fixture(scope="module")
def cases(db):
    @cache
    def loaded(seed):
        case = Case(seed)
        case.data = load_collection(db, f"choices{seed}", case.graphs, case.classes)
        return case

    return loaded


def at_least(supports, threshold):
    return {pattern: support for pattern, support in supports.items() if support >= threshold}


def path(labels):
    return Graph(list(labels), [(v, v + 1, None) for v in range(len(labels) - 1)], False)


@pytest.mark.parametrize(("seed", "matcher", "rounds"), ROUNDS)
def test_min_edges_and_containing(cases, seed, matcher, rounds):
    case, dice = cases(seed), random.Random(seed)
    for _ in range(rounds):
        demands, threshold = case.random_demands(dice, matcher), dice.randint(1, 8)
        expected = at_least(case.having(**demands), threshold)
        run = case.mine(min_support=threshold, matcher=matcher, **demands)
        assert supports_of(run) == expected, demands
        if demands.pop("closed", False):
            run = case.mine(min_support=threshold, maximal=True, matcher=matcher, **demands)
            assert set(supports_of(run)) == {p for p in expected if case.growth[p] < threshold}


@pytest.mark.parametrize(
    ("options", "found", "searched"),
    [
        ({}, 16, 16),
        ({"min_edges": 4}, 1, 4),  # only from the A of the longer path
        ({"containing": "(a:Y)--(b:Z)"}, 3, 6),  # only in the shorter path
        ({"containing": "(a:A)--(b:B)"}, 4, 4),  # no code that starts higher
        ({"containing": "(a:D)--(b:E)", "max_edges": 2}, 2, 5),  # no A-B-C, which has no room
        ({"containing": "(a:Y)--(b:Z)", "max_edges": 1, "matcher": "cypher"}, 1, 1),
    ],
    ids=str,
)
def test_demands_prune_the_search(two_paths, options, found, searched):
    run = two_paths.frequent(min_support=1, save=False, **options)
    assert (len(run.patterns), run.to_dict()["searched"]) == (found, searched)


@pytest.fixture(scope="module")
def two_paths(db):
    return load_collection(db, "choices_paths", [path("ABCDE"), path("WXYZ")], classes=[None])


@pytest.mark.parametrize(("seed", "matcher", "rounds"), ROUNDS)
def test_best(cases, seed, matcher, rounds):
    case, dice = cases(seed), random.Random(seed + 100)
    for _ in range(rounds):
        demands, wanted = case.random_demands(dice, matcher), dice.choice([1, 3, 10, 40])
        floor = dice.choice([None, None, 6])
        allowed = at_least(case.having(**demands), floor or 1)
        supports = sorted(allowed.values(), reverse=True)
        threshold = supports[wanted - 1] if len(supports) >= wanted else floor or 1
        run = case.mine(best=wanted, min_support=floor, matcher=matcher, **demands)
        assert supports_of(run) == at_least(allowed, threshold), demands
        assert [pattern.support for pattern in run.patterns] == supports[: len(run.patterns)]
        assert (run.options["min_support"], run.complete) == (threshold, True)


def test_best_gives_up_on_ties_without_end(db, name, monkeypatch):
    """A star with 40 different leaves has 2^40 parts."""
    monkeypatch.setattr(best_module, "MOST_TIES", 50)
    star = Graph(["A", *(f"L{v}" for v in range(40))], [(0, v + 1, None) for v in range(40)], False)
    data = load_collection(db, name, [star, star, *[path("XYZ")] * 3])
    run = data.frequent(best=5, save=False)
    assert [pattern.support for pattern in run.patterns] == [3] * 3 + [2] * 52
    assert not run.complete
    assert "patterns tie at a support of 2" in run.notes[-1]
    for options, supports in ({"best": 3}, [3, 3, 3]), ({"best": 2, "closed": True}, [3, 2]):
        run = data.frequent(save=False, **options)
        assert ([pattern.support for pattern in run.patterns], run.complete) == (supports, True)


@pytest.mark.parametrize(("seed", "matcher", "rounds"), ROUNDS)
def test_per_class(cases, seed, matcher, rounds):
    case, dice = cases(seed), random.Random(seed + 200)
    for _ in range(rounds // 2):
        share, demands = dice.choice([20, 35, 50]), case.random_demands(dice, matcher)
        counts = {name: ceil(Fraction(share * size, 100)) for name, size in case.sizes.items()}
        frequent = {
            pattern: support
            for pattern, support in case.supports.items()
            if any(case.by_class(pattern)[name] >= counts[name] for name in counts)
        }
        options = {"min_support": f"{share}%", "per_class": True, "matcher": matcher, "save": False}
        run = case.mine(**options, **demands)
        assert supports_of(run) == dict(frequent.items() & case.having(**demands).items())
        assert run.to_dict()["class_thresholds"] == counts

        demands.pop("closed", None)
        growth = brute_force.best_growth(frequent, case.directed)
        maximal = {p for p in frequent.keys() & case.having(**demands) if not growth[p]}
        assert set(supports_of(case.mine(maximal=True, **options, **demands))) == maximal
        jumps = {p for p, support in frequent.items() if case.growth[p] < support * Fraction(4, 5)}
        assert set(supports_of(case.data.jump(jump="20%", **options))) == jumps
        # On its own, any pattern that is not in every graph has some entropy.
        run = case.data.top_k(k=999, method="individual", **options)
        assert supports_of(run) == {p: n for p, n in frequent.items() if n < len(case.graphs)}


# Made up: only the 10 actives have a sulphur. A fifth of the others have a nitrogen.
SMILES = ["CCS"] * 10 + ["CCN"] * 38 + ["CCO"] * 152
ACTIVITY = ["active"] * 10 + ["inactive"] * 190


def test_a_marker_of_a_small_class(cli, db, name):
    load_collection(db, name, list(map(path, SMILES)), ACTIVITY)
    command = "mine", "top-k", name, "-k", 1, "--measure", "gain"
    missed = cli(*command, "--no-save")
    assert ":S)" not in missed.out
    assert "threshold of 20 is above the size of class active (10 graphs)" in missed.err
    assert "--per-class" in missed.err
    for method in "greedy", "cluster":
        found = cli(*command, "--per-class", "--method", method, "--json").json
        assert found["patterns"][0]["class_counts"] == {"active": 10, "inactive": 0}
        assert not any("--per-class" in note for note in found["notes"])
    assert "for each class: 1 in class active and 19 in class inactive" in cli("show").out


def test_the_transformer_finds_a_marker_of_a_small_class():
    with pytest.warns(UserWarning, match="per_class=True"):
        assert ":S)" not in TopKPatterns(1).fit(SMILES, ACTIVITY).patterns_[0]
    fitted = TopKPatterns(1, per_class=True).fit(SMILES, ACTIVITY)
    assert fitted.transform(["CS", "CN"]).tolist() == [[1], [0]]
    with pytest.raises(InputError, match="pass y"):
        TopKPatterns(per_class=True).fit(SMILES)


@cache
def p_value(xs, ys, x_size, y_size):
    """Twice the smaller tail, exactly."""
    ways = [comb(x_size, k) * comb(y_size, xs + ys - k) for k in range(xs + ys + 1)]
    return min(Fraction(2 * min(sum(ways[: xs + 1]), sum(ways[xs:])), sum(ways)), 1)


def tarone(case, patterns, floor):
    """The threshold, the number of tests, and the p-value of each pattern that passes."""
    sizes = case.sizes["x"], case.sizes["y"]
    tables = {p: (case.by_class(p)["x"], case.by_class(p)["y"]) for p in patterns}
    threshold = floor
    while True:
        tested = {p: table for p, table in tables.items() if sum(table) >= threshold}
        least = min(
            Fraction(2 * comb(size, min(threshold, size)), comb(sum(sizes), min(threshold, size)))
            for size in sizes
        )
        if len(tested) * least <= Fraction(1, 20):
            values = {p: p_value(*table, *sizes) for p, table in tested.items()}
            passed = {p: v for p, v in values.items() if v * len(tested) <= Fraction(1, 20)}
            return threshold, len(tested), passed
        threshold += 1


@pytest.mark.parametrize(("seed", "matcher", "rounds"), ROUNDS)
def test_significant(cases, seed, matcher, rounds):
    case, dice = cases(seed), random.Random(seed + 300)
    for turn in range(rounds // 2):
        demands = case.random_demands(dice, matcher)
        if not turn:
            demands = {key: value for key, value in demands.items() if key == "max_vertices"}
        floor = 12 if turn == 2 else None
        threshold, tested, passed = tarone(case, case.having(**demands), floor or 1)
        run = case.mine(significant=True, min_support=floor, matcher=matcher, **demands)
        found = {normal((p.vertices, p.edges), case.directed): p for p in run.patterns}
        assert {shape: p.p_value for shape, p in found.items()} == pytest.approx(passed, rel=1e-9)
        assert passed or turn
        figures = run.to_dict()
        assert (run.options["min_support"], figures["tested"]) == (threshold, tested)
        assert figures["corrected_level"] == (pytest.approx(0.05 / tested) if tested else None)
        for shape, pattern in found.items():
            shares = {name: case.by_class(shape)[name] / n for name, n in case.sizes.items()}
            assert pattern.goes_with == max(shares, key=shares.get)
            assert pattern.support == case.supports[shape]


@pytest.fixture(scope="module")
def two_markers(db):
    """Made up: a chain with 15 parts goes with x, and one edge, less strongly, with y."""
    graphs = [*[path("ABCDEF")] * 18, *[path("MN")] * 8, *[path("YZ")] * 14]
    return load_collection(db, "choices_markers", graphs, "x" * 20 + "y" * 20)


def test_the_first_screen_of_significant_patterns(cli, db, two_markers):
    printed = cli("mine", "frequent", two_markers.name, "--significant").out
    assert "Tested 16 patterns on class x (20 graphs) against class y (20 graphs)" in printed
    assert "p <= 0.0031" in printed
    assert cli("show").out == printed
    first, second, *copies = db.run().patterns
    assert (first.text, first.goes_with) == ("(a:A)--(b:B)", "x")
    assert (second.text, second.goes_with) == ("(a:Y)--(b:Z)", "y")
    assert [copy.p_value for copy in copies] == [first.p_value] * 14
    # With classes of one size, the two usual ways to make the test two-sided agree.
    assert second.p_value == pytest.approx(fisher_exact([[0, 20], [14, 6]]).pvalue)


@pytest.mark.parametrize("module", [best_module, significant_module])
def test_a_stop_keeps_the_last_whole_pass(two_markers, monkeypatch, module):
    def one_pass_only(highest, floor):
        yield 15
        raise Stopped

    monkeypatch.setattr(module, "falling_thresholds", one_pass_only)
    options = {"best": 99} if module is best_module else {"significant": True}
    run = two_markers.frequent(save=False, **options)
    assert ([pattern.support for pattern in run.patterns], run.complete) == ([18] * 15, False)


def test_classes_too_small_for_any_test(cli, db, name):
    load_collection(db, name, [path("AB"), path("CD")] * 2)
    printed = cli("mine", "frequent", name, "--significant", "--no-save").out
    assert "No pattern was tested on class x (2 graphs) against class y (2 graphs)" in printed


def test_the_distance_on_embeddings(db, name, matcher):
    """A-B keeps its graphs as A-B-C, but not its embeddings. So its child A-B-D is not skipped."""
    edges = [(0, 1), (1, 2), (3, 4), (4, 5)]
    graph = Graph(list("ABCABD"), [(*pair, None) for pair in [*edges, edges[1]]], False)
    # E-F-G has as many embeddings as E-F, so E-F-H is skipped by either distance.
    fork = Graph(list("EFGH"), [(0, 1, None), (1, 2, None), (1, 3, None)], False)
    data = load_collection(db, name, [graph, fork, fork])
    options = {"method": "cluster", "min_support": 1, "matcher": matcher, "save": False}

    def labels(**more):
        run = data.top_k(**options, **more)
        return {"".join(sorted(pattern.vertices)) for pattern in run.representatives}

    assert labels(distance="graphs") == {"ABC", "BD", "EFGH"}
    assert labels(distance="embeddings") == {"ABC", "ABD", "EFGH"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shuffles": 5}, "--shuffles is for one graph"),
        ({"significant": True}, "needs two classes, and these graphs have none"),
        ({"per_class": True}, "--per-class needs classes"),
        ({"significant": True, "best": 3}, "has no --best"),
        ({"significant": True, "maximal": True}, "has no --maximal"),
        ({"significant": True, "per_class": True}, "has no --per-class"),
        ({"best": 3, "per_class": True}, "has no --per-class"),
        ({"containing": "(a:A)--(b:B)--(c:C)", "max_edges": 1}, "more than --max-edges"),
    ],
    ids=str,
)
def test_what_does_not_apply_is_refused(two_paths, options, message):
    with pytest.raises(InputError, match=message):
        two_paths.frequent(**options)


def test_an_empty_result_says_why(two_paths):
    def note(**options):
        return two_paths.frequent(save=False, **options).notes[-1]

    assert "is in 1 graph: try --min-support 1" in note(containing="(a:A)--(b:B)", min_support=2)
    assert "is in 0 graphs" in note(containing="(a:A)--(b:Z)", best=1)
    assert "No pattern of that size" in note(min_edges=5)
    assert "asks for 99 patterns, and there are only" in note(best=99)


@pytest.mark.parametrize("flags", [["--significant"], []])
def test_a_stop_before_the_search_gives_an_empty_partial_run(cli, db, name, flags, monkeypatch):
    def stop(search):
        search.job.stop.request("interrupt")
        search.job.stop.check()

    load_collection(db, name, random_collection(0))
    monkeypatch.setattr("graphlode.mining.collection.search.CollectionSearch.context", stop)
    run = cli("mine", "frequent", name, "--no-save", *flags, "--json", status=3).json
    assert (run["complete"], run["patterns"]) == (False, [])
