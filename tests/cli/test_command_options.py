"""The flags that say how a command runs, or how much it gives, on each command that takes them."""

import os
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from itertools import combinations

import neo4j
import pytest

from brute_force import Graph
from random_graphs import load, load_collection
from sequence_generator import tables

# Made up: three teams of five. In each, all know each other but for the first two.
PAIRS = [(a + t, b + t) for t in (0, 5, 10) for a, b in combinations(range(5), 2) if b > 1]
TEAMS = Graph(
    ["P"] * 15,
    [(*pair, None) for pair in PAIRS],
    False,
    {
        "firm": ["one"] * 15,
        "floor": [None if v % 5 == 4 else f"f{v // 5}" for v in range(15)],
        "lunch": [None if v == 3 else "early" if v < 5 else "late" for v in range(15)],
    },
)
MISSING_LINKS = {("0", "1"), ("5", "6"), ("10", "11")}
MISSING_VALUES = {
    ("4", "floor"): "f0",
    ("9", "floor"): "f1",
    ("14", "floor"): "f2",
    ("3", "lunch"): "early",
}


@pytest.fixture(scope="module")
def teams(db):
    return load(db, "flags_teams", TEAMS)


@pytest.fixture(scope="module")
def run(teams):
    return teams.rules(attributes="firm", min_support=3, min_confidence=0, matcher="memory")


@pytest.fixture(scope="module")
def closing_rule(run):
    """Two who know a third know each other. Its exceptions are the missing links."""
    return next(
        rule
        for rule in run.rules
        if len(rule.whole.edges) == len(rule.whole.vertices) == 3 and len(rule.consequent) == 1
    )


@pytest.fixture(scope="module")
def commands(db, teams, run, closing_rule):
    """A quick call of each command that searches."""
    paths = [Graph(list(labels), [(0, 1, None)], False) for labels in ("AB", "AB", "AC", "AD")]
    load_collection(db, "flags_graphs", paths)
    snapshots = [{(0,): "A"}, {(0,): "B"}, {(0,): "A"}]
    db.load(**tables([snapshots]), name="flags_sequences")
    lines = {
        "mine frequent": "flags_teams --max-edges 2",
        "mine parameterized": "flags_teams --max-edges 2 --attributes firm",
        "mine rules": "flags_teams --max-edges 2 --attributes firm",
        "mine jump": "flags_graphs --max-edges 1",
        "mine top-k": "flags_graphs --max-edges 1",
        "mine sequences": "flags_sequences",
        "mine properties": "flags_teams --depth 2",
        "similar": "flags_teams 0 --depth 1",
        "explain": "flags_teams 0 --depth 1 --directed",
        "predict links": run.id,
        "predict attributes": f"{run.id} --attributes floor",
        "exceptions": f"{closing_rule.id} --run {run.id}",
        "match": "flags_teams (a)--(b)--(c)",
        "evaluate rules": "flags_teams --ties firm --max-edges 2",
        "evaluate links": "flags_teams --ties firm --max-edges 2",
        "evaluate attributes": "flags_teams --ties firm --attributes floor",
        "evaluate similar": "flags_teams --hide lunch --min-members 4 --depth 1 --queries 1",
    }
    return {command: [*command.split(), *line.split()] for command, line in lines.items()}


MINERS = [f"mine {m}" for m in ("frequent", "parameterized", "rules", "jump", "top-k", "sequences")]
PREDICTIONS = ["predict links", "predict attributes"]
EVALUATIONS = ["evaluate rules", "evaluate links", "evaluate attributes"]
ON_PROPERTIES = ["mine properties", "similar", "explain", "evaluate similar"]
LOOKUPS = ["exceptions", "match"]


@pytest.mark.parametrize("command", [*PREDICTIONS, *EVALUATIONS, *ON_PROPERTIES, *LOOKUPS])
def test_a_limit_ends_a_command_that_has_no_partial_result(cli, commands, command):
    # Options of their own, so that no earlier preparation can answer at once.
    unprepared = ["--min-ratio", 0.3] if command in ON_PROPERTIES else []
    for limit, amount in ("time", 1e-9), ("memory", "1MB"):
        status = 3 if (command, limit) == ("mine properties", "time") else 1  # an empty run
        stopped = cli(*commands[command], *unprepared, f"--{limit}-limit", amount, status=status)
        assert f"{limit} limit" in stopped.err


@pytest.mark.parametrize("command", [*PREDICTIONS, *EVALUATIONS, *ON_PROPERTIES])
def test_only_no_save_leaves_the_database_as_it_was(cli, commands, census, command):
    before = census()
    cli(*commands[command], "--no-save")
    assert census() == before
    cli(*commands[command])
    assert census()["nodes"] > before["nodes"]


@pytest.mark.parametrize("command", [*MINERS, *EVALUATIONS, *ON_PROPERTIES, "match"])
def test_workers_is_the_number_of_threads(cli, commands, command, monkeypatch):
    sizes, usual = set(), ThreadPoolExecutor.__init__

    def recording(pool, max_workers=None, *others, **named):
        sizes.add(max_workers)
        usual(pool, max_workers, *others, **named)

    monkeypatch.setattr(ThreadPoolExecutor, "__init__", recording)
    workers = os.cpu_count() + 1  # never the default
    unprepared = ["--min-ratio", 0.4] if command in ON_PROPERTIES else []
    unsaved = [] if command == "match" else ["--no-save"]
    cli(*commands[command], *unprepared, *unsaved, "--workers", workers)
    assert sizes - {1} == {workers}  # one thread waits for each query, so that Ctrl-C can end it


@pytest.mark.parametrize("command", [*MINERS, "predict attributes", "evaluate rules", *LOOKUPS])
def test_the_matcher_says_whether_neo4j_searches(cli, commands, command, monkeypatch):
    searches, usual = [], neo4j.ManagedTransaction.run

    def recording(transaction, query, *others, **named):
        if "$job" in query or "$roots" in query:  # the parameters of a search
            searches.append(query)
        return usual(transaction, query, *others, **named)

    monkeypatch.setattr(neo4j.ManagedTransaction, "run", recording)
    line = [*commands[command], *([] if command in LOOKUPS else ["--no-save"])]
    if command == "predict attributes":  # shorter antecedents need no matcher
        line += ["--max-edges", 3]
    cli(*line, "--matcher", "memory")
    assert searches == []
    cli(*line, "--matcher", "cypher")
    assert searches != []


def values_of(predictions):
    return {(one.node, one.attribute): one.value for one in predictions}


def test_the_attributes_and_the_nodes_to_predict(run):
    def predicted(**options):
        return values_of(run.predict_attributes(save=False, **options))

    assert predicted() == {}  # the run's tie attribute is known everywhere
    assert predicted(attributes="floor,lunch") == MISSING_VALUES
    assert predicted(attributes="lunch") == {("3", "lunch"): "early"}
    assert predicted(attributes="floor,lunch", nodes="9,2") == {("9", "floor"): "f1"}


def test_the_limit_keeps_the_likeliest_values(run):
    whole, cut = (
        list(run.predict_attributes(attributes="floor,lunch", limit=limit, save=False))
        for limit in (0, 2)
    )
    assert [one.score for one in whole] == sorted((one.score for one in whole), reverse=True)
    assert cut == whole[:2] != whole


@pytest.mark.parametrize("max_edges", [1, 2, 3])
def test_attribute_rules_have_at_most_so_many_edges(run, max_edges):
    found = run.predict_attributes(attributes="floor", max_edges=max_edges, reasons=0, save=False)
    vertices = {len(reason.witness) for one in found for reason in one.because}
    assert max(vertices) == max_edges + 1


@pytest.mark.parametrize("command", PREDICTIONS)
def test_reasons_keeps_the_most_confident(cli, commands, command):
    whole, cut = (
        cli(*commands[command], "--reasons", reasons, "--no-save", "--json").json["predictions"]
        for reasons in (0, 1)
    )
    assert len(whole) == 3
    for one, short in zip(whole, cut, strict=True):
        confidences = [reason["pair_confidence"] for reason in one["because"]]
        assert confidences == sorted(confidences, reverse=True)
        assert one["rules_fired"] == len(confidences) > 1
        assert short == one | {"because": one["because"][:1]}


def test_the_limit_of_exceptions(cli, commands):
    whole, cut = (
        cli(*commands["exceptions"], "--limit", limit, "--json").json["exceptions"]
        for limit in (0, 2)
    )
    assert (len(whole), len(cut)) == (2 * len(MISSING_LINKS), 2)  # each pair, both ways round
    assert all(any(set(pair) < set(row.values()) for pair in MISSING_LINKS) for row in whole + cut)


def test_exceptions_are_those_of_the_named_run(cli, db, name, run, closing_rule):
    triangle = Graph(["P"] * 3, [(0, 1, None), (1, 2, None), (0, 2, None)], False)
    triangle.attributes["firm"] = ["one"] * 3
    newer = load(db, name, triangle).rules(attributes="firm", min_support=3, matcher="memory")
    unnamed = cli("exceptions", closing_rule.id, "--json").json
    assert (unnamed["run"], unnamed["exceptions"]) == (newer.id, [])
    named = cli("exceptions", closing_rule.id, "--run", run.id, "--json").json
    assert (named["run"], len(named["exceptions"])) == (run.id, 2 * len(MISSING_LINKS))


@pytest.mark.parametrize("command", MINERS)
def test_top_prints_the_first_results(cli, commands, command):
    line = [*commands[command], "--no-save", "--matcher", "memory"]
    result = cli(*line, "--json").json
    found = result.get("rules") or result["patterns"]
    ids = [one["id"] for one in [*found, *result.get("general_rules", ())]]
    assert len(found) > 1
    for top, expected in (1, [found[0].get("under") or ids[0]]), (0, ids):
        printed = cli(*line, "--top", top).out
        assert [own for own in ids if own in printed] == expected


def test_top_prints_the_first_of_a_stored_run(cli, run):
    leaders = list(dict.fromkeys(rule.under or rule.id for rule in run.rules))
    printed = cli("show", run.id, "--top", 2).out
    assert [own for own in leaders if own in printed] == leaders[:2] != leaders


@pytest.mark.parametrize("command", [*PREDICTIONS, "exceptions", "mine properties", "show one"])
def test_each_step_of_top_prints_more(cli, commands, run, command):
    if command == "show one":
        line = ["show", run.id, run.patterns[0].id]
    else:
        line = [*commands[command], *([] if command == "exceptions" else ["--no-save"])]
    one, two = (len(cli(*line, "--top", top).out.splitlines()) for top in (1, 2))
    assert one < two


def test_the_version(cli):
    assert cli("--version").out.split() == ["graphlode", version("graphlode")]
