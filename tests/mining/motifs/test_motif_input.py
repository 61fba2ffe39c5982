"""Times as people store them, options, and what is refused."""

from types import SimpleNamespace

import pandas as pd
import pytest

from brute_force import Graph
from graphlode import InputError
from graphlode.cli.questions import _run_with
from random_graphs import load, random_graph


def relay(times):
    """Edges along a path, so each two in a row are a chain if their times allow."""
    ends = {"source": range(len(times)), "target": range(1, len(times) + 1)}
    return pd.DataFrame(ends | {"time": pd.Series(times, dtype=object)})


def chains_in(run):
    return sum(one.occurrences for one in run.patterns)


# In each, the first gap is just the window, and the second is a little more.
SPELLINGS = [
    ([0.7, 0.8, 0.901], {"within": 0.1}),
    ([5, 25, 46], {"within": "20"}),
    ([1700000000, 1700003600, 1700007201], {"within": "1h"}),
    ([1700000000000, 1700003600000, 1700007200001], {"within": "1h"}),
    ([20240228, 20240301, 20240304], {"within": "2d"}),
    (["2024-02-28", "2024-03-01", "2024-03-04"], {"within": "2d"}),
    (["2024-05-01 23:30", "2024-05-02 00:30", "2024-05-02 01:30:01"], {"within": "60min"}),
    (["2024-05-01T10:00Z", "2024-05-01T13:00+02:00", "2024-05-01T12:01Z"], {"within": "1h"}),
    ([45000.4166666666, 45000.4583333334, 45000.51], {"within": "1h", "time_format": "excel"}),
]


@pytest.mark.parametrize(("times", "options"), SPELLINGS, ids=[str(one[0][0]) for one in SPELLINGS])
def test_the_window_takes_in_its_end_in_the_census_and_in_cypher(db, name, times, options):
    data = db.load(edges=relay(times), name=name, directed=True)
    [motif] = data.motifs(shuffles=0, save=False, **options).patterns
    assert (motif.name, motif.occurrences) == ("chain", 1)
    assert [row["a"]["properties"]["id"] for row in db.query(motif.cypher)] == ["0"]


def test_times_that_cypher_cannot_read_are_counted_and_get_no_false_query(files):
    data = files.load("log", True, edges=relay(["31/01/2024", "01/02/2024", "03/02/2024"]))
    [motif] = data.motifs(within="1d", shuffles=0).patterns
    assert motif.occurrences == 1 and motif.cypher.startswith("// There is no query")


def test_missing_times_and_self_loops_are_named(files):
    edges = pd.concat(
        [relay([1, 2, None, "n/a"]), pd.DataFrame([{"source": 1, "target": 1, "time": 3}])]
    )
    data = files.load("log", True, edges=edges)
    run = data.motifs(within=5, shuffles=0)
    assert chains_in(run) == 1
    assert (
        "The relationship from '2' to '3' has no time, nor have 1 more. They are in no motif."
        in run.notes
    )
    for notes in run.notes, data.motifs(shuffles=0).notes:
        assert "Motifs leave out the 1 relationship from a node to itself." in notes


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        (["2024-05-01", "soon"], {"within": "1d"}, "from '1' to '2': cannot read 'soon' as a time"),
        ([1, "soon"], {"within": 3}, "from '1' to '2': the time 'soon' is not a number"),
        (["2024-05-01", "2024-05-02"], {"within": 3}, "give --within a unit"),
        (
            [1, 149],
            {"within": "20d"},
            "plain numbers from 1 to 149. As seconds, all are within 20d",
        ),
        ([1, 2], {"within": "1mo"}, "months vary"),
        ([1, 2], {"within": 1, "time_by": "tiem"}, "Did you mean 'time'"),
        ([1, 2], {"time_by": "time"}, "need --within"),
        ([1, 2], {"within": 1, "max_edges": 5}, "2 to 4 events"),
        ([1, "soon"], {"bins": "time=2"}, "from '1' to '2': 'soon' is not a number"),
        ([1, 2], {"bins": "tiem=2"}, "Did you mean 'time'"),
        ([1, 2], {"max_vertices": 6}, "at most 5"),
        ([1, 2], {"shuffles": 1}, "0, or 2 or more"),
    ],
)
def test_what_is_wrong_is_named(files, times, options, message):
    with pytest.raises(InputError, match=message):
        files.load("log", True, edges=relay(times)).motifs(**options)


def test_motifs_predict_nothing(files):
    run = files.load("log", True, edges=relay([1, 2, 3])).motifs(within=5, shuffles=0)
    for predict in run.predict_links, run.predict_attributes:
        with pytest.raises(InputError, match="has motifs, which predict no link or value"):
            predict()


@pytest.mark.parametrize("needed", ["rules", "patterns"])
def test_predict_passes_over_a_newer_run_of_motifs(needed):
    found = {"kind": "graph", "rules": 1, "patterns": 1}
    runs = [found | {"run": miner, "miner": miner} for miner in ("motifs", "rules")]
    db = SimpleNamespace(runs=lambda: SimpleNamespace(to_dicts=lambda: runs), run=str)
    assert _run_with(db, "last", needed) == "rules"


def test_the_target_is_never_a_label(files):
    data = load(files, "graph", random_graph(5, vertices=(8, 8), edges=(20, 20)))
    run = data.motifs(target="label", shuffles=0)
    assert {label for one in run.patterns for label in one.vertices} == {""}
    with pytest.raises(InputError, match="town is the target, so it cannot be in --label"):
        data.motifs(target="town", label="town")


def test_bounds_only_choose_among_the_motifs(files):
    data = load(files, "graph", random_graph(5, vertices=(8, 8), edges=(20, 20)))
    every = data.motifs(shuffles=0, label="").patterns
    for options, fits in (
        ({"min_support": 3}, lambda one: one.occurrences >= 3),
        ({"max_edges": 2}, lambda one: len(one.edges) <= 2),
        ({"max_vertices": 2}, lambda one: len(one.vertices) == 2),
    ):
        kept = [one.id for one in data.motifs(shuffles=0, label="", **options).patterns]
        assert kept == [one.id for one in every if fits(one)] and 0 < len(kept) < len(every)


def test_four_vertices_are_the_default_only_with_no_label_and_no_direction(files):
    data = load(
        files, "path", Graph(list("ABAB"), [(0, 1, None), (1, 2, None), (2, 3, None)], False)
    )
    choices = {}, {"label": ""}, {"label": "", "directed": True}
    assert [data.motifs(shuffles=0, **one).options["max_vertices"] for one in choices] == [3, 4, 3]


def test_a_census_that_cannot_fit_is_refused_with_an_estimate(files):
    leaves = range(1, 60_001)
    star = Graph(
        ["hub", *(f"L{leaf % 2_000}" for leaf in leaves)], [(0, v, None) for v in leaves], False
    )
    data = load(files, "star", star)
    with pytest.raises(
        InputError, match=r"memory limit of about [0-9,.]+ GB.*lower --max-vertices"
    ):
        data.motifs(max_vertices=4)
    with pytest.raises(InputError, match=r"reach about 1e\+19.*lower --max-vertices"):
        data.motifs(max_vertices=5, label="")


def test_a_census_that_cannot_end_is_refused_with_an_estimate(files):
    log = pd.DataFrame({"source": 0, "target": range(1, 20_001), "time": range(20_000)})
    with pytest.raises(InputError, match=r"about [0-9,]+ hours.*lower --within or --max-edges"):
        files.load("log", True, edges=log).motifs(within=10**6, max_edges=4)
