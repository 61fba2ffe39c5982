"""Patterns of change against brute force, with both matchers."""

from itertools import combinations

import pytest

import graphlode
from brute_sequences import changes_in, changes_of, frequent, key, random_sequences
from conftest import ROOT
from graphlode.limits.stop import Stop
from graphlode.matching.pools import LocalPool
from graphlode.matching.sequences import memory as sequence_matcher
from graphlode.mining.found_patterns import Bounds
from graphlode.mining.sequences.gtrace import SequenceMiner
from graphlode.patterns.changes import Change, ChangePattern
from graphlode.progress import Progress
from sequence_generator import generate, tables
from sequence_histories import VERTICES, history_of


def mined(run):
    directed = run.options["directed"]
    found = {key(changes_in(p), directed): set(map(int, p.graphs)) for p in run.patterns}
    assert len(found) == len(run.patterns) == len({p.id for p in run.patterns})
    assert all(p.support == len(p.graphs) for p in run.patterns)
    return found


def people(count, *edges):
    return {(vertex,): "P" for vertex in range(count)} | dict.fromkeys(edges, "x")


STAR, TRIANGLE = [(0, 1), (0, 2), (0, 3)], [(0, 1), (1, 2), (0, 2)]
SQUARE = [(0, 1), (1, 2), (2, 3), (0, 3)]
AWKWARD = {
    "symmetric": [
        [people(1), people(4, *STAR), people(3, (0, 1))],
        [people(0), people(3, *TRIANGLE), people(3, (0, 1))],
        [people(4), people(4, *SQUARE), people(4, (0, 1)), people(4, (0, 1), (2, 3))],
    ],
    "an edge changed again and again": [
        [
            people(2),
            people(2, (0, 1)),
            people(2) | {(0, 1): "y"},
            *[people(2), people(2, (0, 1))] * 2,
        ]
    ],
    "a vertex leaves and returns": [
        [people(3, (0, 2), (1, 2)), people(2), people(3, (0, 2)), people(2), people(3)]
    ],
    "lone vertices": [[{}, people(2), {(0,): "Q"}, {}, people(1)], [{}, {}], [people(1)]],
}


@pytest.mark.parametrize("case", AWKWARD)
def test_awkward_cases(db, name, case):
    data = db.load(**tables(AWKWARD[case]), name=name)
    expected = frequent(AWKWARD[case], 1)
    for matcher in "memory", "cypher":
        assert mined(data.sequences(min_support=1, matcher=matcher, save=False)) == expected


@pytest.mark.parametrize("seed", range(12))
def test_random_sequences(db, name, seed):
    sequences = random_sequences(
        seed, 4, 3 + seed % 2, 3 + seed % 3 // 2, "AB"[: 1 + seed % 4 // 2]
    )
    options = {"max_changes": 3 + seed % 2, "from_empty": seed % 5 == 0}
    expected = frequent(sequences, 2, **options)
    assert expected
    data = db.load(**tables(sequences), name=name)
    for matcher in "memory", "cypher":
        run = data.sequences(min_support=2, matcher=matcher, save=False, **options)
        assert mined(run) == expected


BOTH_WAYS = [(0, 1), (1, 0), (1, 2), (2, 1), (0, 2), (2, 0)]
DIRECTED = {
    "symmetric": [
        [people(3), people(3, *BOTH_WAYS), people(3, *BOTH_WAYS[2:])],
        [people(3), people(3, (0, 1), (1, 2), (2, 0)), people(2, (1, 0))],
        [people(3), people(4, (0, 1), (0, 2), (3, 0)), people(4, (0, 1), (2, 0), (3, 0))],
    ],
    "random": [
        snapshots
        for seed in range(6)
        for snapshots in random_sequences(seed, 3, 3 + seed % 2, 3, "AB"[: 1 + seed // 3], True)
    ],
}


@pytest.mark.parametrize(("case", "support", "most"), [("symmetric", 1, 4), ("random", 3, 3)])
def test_directed_sequences(db, name, case, support, most):
    data = db.load(**tables(DIRECTED[case]), name=name, directed=True)
    expected = frequent(DIRECTED[case], support, most, directed=True)
    for matcher in "memory", "cypher":
        run = data.sequences(min_support=support, max_changes=most, matcher=matcher, save=False)
        assert mined(run) == expected


def test_direction_is_kept_from_the_log_to_the_results(db, cli, folder, name, tmp_path):
    calls = [("ann", "bo", 1), ("bo", "ann", 2), ("bo", "cy", 3)]
    rows = [f"{one},{other},{10 * day + hour}\n" for day in (0, 1) for one, other, hour in calls]
    path = folder(edges="source,target,time\n" + "".join(rows) + "cy,bo,21\nann,bo,23\n")
    cli("load", path, "--step", 1, "--window", 10, "--from", 0, "--directed")
    run = db.run(db.dataset(name).sequences(min_support=2, max_changes=3, instances=2).id)
    [story] = [p for p in run.patterns if p.text == "a->b link; then b->a link; then b->c link"]
    assert [edge[:2] for edge in story.edges] == [(0, 1), (1, 0), (1, 2)]
    assert sorted(row["times"] for row in db.query(story.cypher)) == [[1, 2, 3], [11, 12, 13]]
    instances = [row for row in run.instances() if row["pattern"] == story.id]
    assert [(row["a"], row["b"], row["c"]) for row in instances] == [("ann", "bo", "cy")] * 2
    history = db.query("history-of-node", dataset=name, node="cy")
    assert [row["outgoing"] for row in history if row["other"]] == [False] * 4 + [True] * 2

    db.dataset(name).export(tmp_path / "again")
    again = db.load(tmp_path / "again", name=f"{name} again")
    assert {p.id for p in again.sequences(min_support=2, max_changes=3, save=False).patterns} == {
        p.id for p in run.patterns
    }
    refusal = cli("mine", "sequences", name, "--undirected", status=2).err
    assert "again with --replace, and without --directed" in refusal


def test_contacts_that_a_first_snapshot_hides_are_pointed_out(db, folder):
    data = db.load(
        folder(edges="source,target,time\na,b,1\nb,a,3\n"), step=1, window=5, directed=True
    )
    hidden, whole = (
        data.sequences(min_support=1, max_changes=2, from_empty=choice, save=False)
        for choice in (False, True)
    )
    assert [note[:19] for note in hidden.notes] == ["50% of the contacts"]
    assert (list(whole.notes), whole.patterns[0].text) == ([], "a->b link; then b->a link")


def test_direction_is_settled_by_loading(stored):
    with pytest.raises(graphlode.InputError, match="stored as undirected"):
        stored[1].sequences(directed=True)


def test_an_id_tells_direction_and_never_changes():
    steps = ((Change("ei", (0, 1), None),),)
    assert ChangePattern(2, steps).id == "4c7beed6392ca374" != ChangePattern(2, steps, True).id


@pytest.mark.parametrize("seed", range(16))
def test_dropping_what_cannot_be_frequent_loses_nothing(seed, monkeypatch):
    monkeypatch.setattr(sequence_matcher, "_FIRST_ROWS_A_ROOT", 1)
    monkeypatch.setattr(sequence_matcher, "_EXTENSIONS_A_ROW", 1)
    directed, samples, threshold = seed % 2 == 1, seed % 3, 2 + seed // 2 % 2 * (2 - seed % 2)
    sequences = random_sequences(seed, 8, VERTICES - directed, 3, "A", directed)
    changes, types, sequence_of, _ = history_of(sequences)
    changes, stop = changes[changes[:, 2] > 0], Stop()
    matcher = sequence_matcher.MemorySequenceMatcher(
        types, sequence_of.astype("int32"), changes, directed, LocalPool(1), stop
    )
    miner = SequenceMiner(
        matcher, 8, sequence_of.astype("int32"), directed, Bounds(threshold), 3, samples, 0, stop
    )
    found = list(miner.mine(1, Progress(visible=False)))
    holders = {
        key(changes_in(one.changes), directed): {n for n in range(8) if one.graphs >> n & 1}
        for one in found
    }
    assert holders == frequent(sequences, threshold, 3, directed=directed) != {}
    assert [len(one.samples) for one in found] == [samples] * len(holders)


def test_more_embeddings_than_there_is_room_for_at_first(db, name, monkeypatch):
    monkeypatch.setattr(sequence_matcher, "_FIRST_ROWS_A_ROOT", 1)
    sequences = random_sequences(7, 2, 7, 5, "AB")
    run = db.load(**tables(sequences), name=name).sequences(
        min_support=2, max_changes=3, save=False
    )
    assert mined(run) == frequent(sequences, 2, max_changes=3)


@pytest.fixture(scope="module")
def stored(db):
    sequences = random_sequences(1, 5, 4, 4, "AB")
    data = db.load(**tables(sequences), name="stored_sequences")
    return sequences, data, data.sequences(min_support=3, max_changes=4, instances="all")


def test_patterns_of_change_have_no_counts(stored):
    with pytest.raises(graphlode.InputError, match="Patterns of change have no counts"):
        stored[2].counts()


def test_bounds_on_the_union_graph(stored):
    _, data, run = stored
    for bound, part in ("max_edges", "edges"), ("max_vertices", "vertices"):
        small = data.sequences(min_support=3, max_changes=4, save=False, **{bound: 2})
        expected = {p.id for p in run.patterns if len(getattr(p, part)) <= 2}
        assert {p.id for p in small.patterns} == expected
    assert len(expected) < len(run.patterns)


def test_ids_do_not_depend_on_the_data(db, name, stored):
    sequences, _, run = stored
    other = [
        [{tuple(sorted(3 - v for v in e)): label for e, label in one.items()} for one in snapshots]
        for snapshots in [*sequences[::-1], *random_sequences(2, 3, 4, 3, "0AZ")]
    ]
    again = db.load(**tables(other), name=name).sequences(min_support=3, max_changes=4, save=False)
    assert {(p.id, p.text) for p in run.patterns} <= {(p.id, p.text) for p in again.patterns}


def test_a_stored_run_reads_back_whole(db, stored):
    *_, run = stored
    assert db.run(run.id).to_dict()["patterns"] == run.to_dict()["patterns"]
    by_id = {pattern.id: pattern for pattern in run.patterns}
    for pattern in run.patterns:
        changes = changes_in(pattern)
        smaller = {key(part) for part in combinations(changes, len(changes) - 1)}
        assert key(changes_in(by_id[pattern.parent]) if pattern.parent else []) in smaller


def test_instances_say_who_where_and_when(stored, matcher):
    sequences, data, _ = stored
    run = data.sequences(min_support=3, max_changes=4, instances="all", matcher=matcher)
    where = {pattern.id: [] for pattern in run.patterns}
    for row in run.instances():
        where[row["pattern"]].append(row["sequence"])
        claimed = {
            (row["times"][at], kind, tuple(sorted(int(row["abcd"[v]]) for v in ends)), label)
            for at, kind, ends, label in changes_in(run.result(row["pattern"]))
        }
        assert claimed <= set(changes_of(sequences[int(row["sequence"])]))
    assert {id: sorted(own) for id, own in where.items()} == {p.id: p.graphs for p in run.patterns}


def test_the_query_of_a_pattern_finds_its_sequences(db, stored):
    *_, run = stored
    for pattern in {c[1]: p for p in run.patterns[::-1] for c in changes_in(p)}.values():
        assert sorted({row["sequence"] for row in db.query(pattern.cypher)}) == pattern.graphs


def test_another_label_needs_no_second_load(db, folder, matcher):
    nodes = (
        "sequence,time,id,role,desk\ns,1,ann,clerk,1\ns,2,ann,clerk,2\ns,3,ann,boss,2\ns,3,bo,,7"
    )
    data = db.load(folder(nodes=nodes, edges="sequence,time,source,target\n"))

    def texts(label):
        run = data.sequences(label=label, min_support=1, matcher=matcher, save=False)
        assert all(db.query(pattern.cypher) for pattern in run.patterns if label == "id,role")
        return {pattern.text for pattern in run.patterns}

    assert texts("role") == {"a becomes boss", "a joins"}
    assert texts("desk") == {"a becomes 2", "a joins as 7"}
    assert texts("id,role") == {"a becomes ann/boss", "a joins as bo/"}
    assert texts("") == {"a joins"}


def test_planted_patterns_are_found(db, name):
    sequences, planted = generate(100, seed=5)
    found = mined(db.load(**tables(sequences), name=name).sequences(min_support="10%", save=False))
    for number, snapshots in enumerate(planted):
        assert found[key(changes_of(snapshots))] >= set(range(number, 100, 10))


def test_the_command_tells_a_story(cli, folder):
    path = folder(
        nodes="sequence,time,id,label\n1,9,a,A\n1,10,a,A\n1,10,b,B\n1,11,a,A\n",
        edges="sequence,time,source,target,label\n1,10,a,b,x\n",
    )
    story = "a joins as B, a-b link as x; then a-b unlink, a leaves"
    assert story in cli("mine", "sequences", path, "--min-support", 1).out
    [whole] = [p for p in cli("show", "--json").json["patterns"] if p["text"] == story]
    assert whole["steps"][1] == [
        {"kind": "ed", "vertices": [0, 1], "label": None},
        {"kind": "vd", "vertices": [0], "label": None},
    ]
    assert "The best is in 1" in cli("mine", "sequences", path, "--min-support", 2).err
    assert "Try `mine sequences`" in cli("mine", "frequent", path, status=2).err
    assert "is one graph" in cli("mine", "sequences", ROOT / "examples/company", status=2).err


def test_times_that_are_names(cli, db, folder, name):
    nodes = "sequence,time,id\ns,t1,a\ns,t2,a\ns,t2,b\ns,t10,a\n"
    db.load(folder(nodes=nodes, edges="sequence,time,source,target\ns,t2,a,b\n"))
    history = db.query("history-of-node", dataset=name, node="a")
    assert [row["time"] for row in history] == ["t1", "t2", "t10"]
    path = folder(edges="sequence,time,source,target\ns,T2,a,b\n")
    assert (
        "edges.csv, line 2: cannot tell when 'T2' is"
        in cli("load", path, "--replace", status=2).err
    )


def test_a_search_with_no_end_stops_with_what_it_has(db, name, matcher):
    crowd = [people(0), people(30, *combinations(range(30), 2)), people(0)]
    data = db.load(**tables([crowd]), name=name)
    data.sequences(min_support=1, max_changes=2, matcher=matcher, save=False)  # plans the queries
    run = data.sequences(min_support=1, time_limit=2, matcher=matcher, save=False)
    assert not run.complete
    assert {pattern.support for pattern in run.patterns} == {1}
