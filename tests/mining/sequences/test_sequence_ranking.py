"""Ranking patterns of change against shuffled times."""

import random
import runpy
from collections import Counter, defaultdict
from itertools import permutations

import numpy as np
import pandas as pd
import pytest

from brute_sequences import changes_in, changes_of, frequent, key, random_sequences
from conftest import ROOT
from graphlode.limits.stop import Stop, Stopped
from graphlode.matching.sequences.supports import count_supports, plans_of
from graphlode.mining.sequences import ranking
from graphlode.mining.sequences.shuffles import Shuffler
from graphlode.results.patterns import is_about_snapshots
from sequence_histories import VERTICES, history_of


def snapshots_of(events, length):
    """From (step, source, target): a vertex is there while it has an edge."""
    snapshots = [{} for _ in range(length)]
    for step, one, other in events:
        snapshots[step] |= {(one,): "PQ"[one % 2], (other,): "PQ"[other % 2], (one, other): None}
    return snapshots


def shuffled(snapshots, copies):
    """The shuffler of one sequence, and the changes of each copy."""
    shuffler = Shuffler(history_of([snapshots]), list("abcd"))
    found = [[] for _ in range(copies)]
    for one, other, step, type in shuffler.copies(np.zeros(copies, int), 0)[0].tolist():
        ends = tuple(dict.fromkeys([one % VERTICES, other % VERTICES]))
        kind, label = shuffler.types[type]
        found[one // VERTICES].append((step, kind, ends, label))
    return shuffler, list(map(frozenset, found))


def played(changes, length):
    """The snapshots that the changes make."""
    snapshots = []
    for now in range(length):
        state = dict(snapshots[-1]) if snapshots else {}
        for _, kind, ends, label in (change for change in changes if change[0] == now):
            state[ends] = label
            if kind[1] == "d":
                del state[ends]
        snapshots.append(state)
    return snapshots


def lives(changes):
    """What happens to each vertex and edge, in order."""
    found = defaultdict(list)
    for _, kind, ends, label in sorted(changes, key=lambda change: change[0]):
        found[ends].append((kind, label))
    return found


@pytest.mark.parametrize("directed", [False, True])
def test_a_copy_is_a_sequence_in_which_the_same_things_happen(directed):
    kinds_of_data, moved = set(), 0
    for seed in range(40):
        [snapshots] = random_sequences(seed, 1, VERTICES, 3 + seed % 5, "AB", directed)
        shuffler, copies = shuffled(snapshots, 10)
        real = lives(changes_of(snapshots, True))
        kinds_of_data.add(shuffler.edges_are_brief)
        moved += len(set(copies)) > 1
        for changes in copies:
            again = played(changes, len(snapshots))
            assert set(changes_of(again, True)) == changes
            assert all((end,) in state for state in again for ends in state for end in ends)
            for ends, life in lives(changes).items():
                if len(ends) == 2 and shuffler.edges_are_brief:  # it may end with the sequence
                    assert [*life, ("ed", None)][: len(real[ends])] == real[ends]
                    assert len(life) <= len(real[ends]) + 1
                elif len(ends) == 2 or not shuffler.vertices_follow_edges:
                    assert life == real[ends]
    assert kinds_of_data == {False, True}
    assert moved > 20


def test_the_copies_of_a_log_are_all_its_permutations_equally_often():
    """A contact keeps its length, and the two of one pair stay apart and in their order."""
    contacts, starts, length = [((0, 1), 2), ((0, 1), 1), ((1, 2), 1), ((2, 3), 1)], (0, 3, 4, 6), 7

    def log(starts):
        spells = zip(contacts, starts, strict=True)
        return [(start + at, *pair) for (pair, steps), start in spells for at in range(steps)]

    possible = {
        frozenset(changes_of(snapshots_of(log(times), length), True))
        for times in permutations(starts)
        if times[0] + 2 < times[1]
    }
    shuffler, copies = shuffled(snapshots_of(log(starts), length), 400 * len(possible))
    assert shuffler.vertices_follow_edges
    assert set(copies) == possible
    assert all(count == pytest.approx(400, abs=70) for count in Counter(copies).values())


@pytest.mark.parametrize("directed", [False, True])
def test_counting_agrees_with_brute_force(directed):
    sequences = random_sequences(3, 12, VERTICES, 3, "AB"[: 2 - directed], directed)
    history, rows, sizes, expected = history_of(sequences), [], [], []
    for pattern, holders in frequent(sequences, 1, 3, directed=directed).items():
        numbered = next(filter(is_connected_in_order, renamed(pattern)))
        rows += [
            (ends[0], ends[-1], step, history.types.index((kind, label or None)))
            for step, kind, ends, label in numbered
        ]
        sizes.append(len(pattern))
        expected.append(len(holders))
    plans = plans_of(np.array(rows), np.array(sizes), np.full(len(sizes), -1), directed)
    changes = history.changes[history.changes[:, 2] > 0]
    supports = count_supports(plans, changes, history.sequence_of, directed, 2, Stop())
    assert supports.tolist() == expected


def renamed(pattern):
    for names in permutations({vertex for change in pattern for vertex in change[2]}):
        yield [(step, kind, [names[v] for v in ends], label) for step, kind, ends, label in pattern]


def is_connected_in_order(changes):
    later_ends = {max(ends) for _, _, ends, _ in changes if len(ends) == 2}
    return later_ends | {0} == {vertex for change in changes for vertex in change[2]}


def test_expected_is_the_mean_over_all_shuffles_with_either_matcher(db, name):
    chance, length = random.Random(0), 8
    logs = [chance.sample(list(permutations(range(VERTICES), 2)), 3) for _ in range(6)]
    times = [sorted(chance.sample(range(length), 3)) for _ in logs]
    means = Counter()
    for pairs, own in zip(logs, times, strict=True):
        orders = [
            snapshots_of([(t, *pair) for t, pair in zip(order, pairs, strict=True)], length)
            for order in permutations(own)
        ]
        for pattern, holders in frequent(orders, 1, 2, directed=True).items():
            means[pattern] += len(holders) / len(orders)
    events = [
        (*pair, day * length + time)
        for day, log in enumerate(zip(logs, times, strict=True))
        for pair, time in zip(*log, strict=True)
    ]
    nodes = pd.DataFrame({"id": range(VERTICES), "label": list("PQPQ")})
    data = load_log(db, name, nodes, events, length)
    memory, cypher = (
        data.sequences(min_support=2, max_changes=2, save=False, matcher=matcher, workers=workers)
        for matcher, workers in [("memory", 1), ("cypher", 2)]
    )
    assert memory.to_dict()["patterns"] == cypher.to_dict()["patterns"]
    assert len(memory.patterns) > 30
    for pattern in memory.patterns:
        mean = means[key(changes_in(pattern), True)]
        assert pattern.expected == pytest.approx(mean, abs=0.6)
        assert pattern.z * (pattern.support - pattern.expected) >= 0


def load_log(db, name, nodes, events, window):
    edges = pd.DataFrame(events, columns=["source", "target", "time"])
    options = {"step": 1, "window": window, "from_time": 0, "directed": True}
    return db.load(nodes=nodes, edges=edges, name=name, **options)


def ward(db, folder, seed, routine_share):
    runpy.run_path(str(ROOT / "examples" / "make_ward.py"))["main"](folder, seed, routine_share)
    return db.load(folder, step="1h", window="1d")


def test_the_routine_of_the_ward_is_first_and_lone_contacts_are_last(db, folder):
    data = ward(db, folder(), 8, 0.75)
    run = data.sequences(label="role", min_support="70%", max_changes=6, save=False)
    assert run.patterns[0].text == (
        "a joins as Patient, b joins as Nurse, a-b link; "
        "then c joins as Doctor, b-c link; then a-c link"
    )
    places = [(is_about_snapshots(one), len(one.edges) < 2) for one in run.patterns]
    assert places == sorted(places)
    assert len(set(places)) == 4
    assert min(pattern.z for pattern in run.patterns[: run.to_dict()["standing_out"]]) > 4


def test_nothing_stands_out_in_a_ward_with_no_routine(cli, db, folder):
    data = ward(db, folder(), 7, 0)
    printed = cli("mine", "sequences", data.name, "--label=role", "--max-changes=4", "--no-save")
    assert "Nothing stands out" in printed.out


@pytest.fixture(scope="module")
def payments(db):
    """Among random payments: a ring on half of the days, and a refund on a third."""
    chance, events = random.Random(1), []
    people = {role: [f"{role}{n}" for n in range(8)] for role in ("Client", "Bank", "Shop")}
    roles = {person: role for role, some in people.items() for person in some}
    for day in range(90):
        events += [(*chance.sample([*roles], 2), 20 * day + chance.randrange(20)) for _ in "1234"]
        one, bank, shop = map(chance.choice, people.values())
        other, store = chance.choice(people["Client"]), chance.choice(people["Shop"])
        ring, refund = [(one, bank), (bank, shop), (shop, one)], [(other, store), (store, other)]
        for story in [ring] * (day % 2 == 0) + [refund * 2] * (day % 3 == 0):
            hours = sorted(chance.sample(range(1, 20, 2), len(story)))
            events += [(*pair, 20 * day + hour) for pair, hour in zip(story, hours, strict=True)]
    nodes = pd.DataFrame(roles.items(), columns=["id", "label"])
    return load_log(db, "ranked payments", nodes, events, 20)


def test_each_story_is_told_once_before_any_is_told_again(payments):
    run = payments.sequences(min_support="25%", max_changes=6, save=False)
    assert [pattern.text for pattern in run.patterns[:2]] == [
        "a joins as Client, b joins as Bank, a->b link; "
        "then c joins as Shop, b->c link; then c->a link",
        "a joins as Client, b joins as Shop, a->b link; "
        "then b->a link; then a->b link; then b->a link",
    ]


def test_a_stop_while_ranking_keeps_every_pattern(payments, monkeypatch):
    def stop(*arguments):
        arguments[-1].request("time limit")
        raise Stopped

    whole = payments.sequences(min_support="40%", max_changes=3, save=False)
    monkeypatch.setattr(ranking, "count_supports", stop)
    run = payments.sequences(min_support="40%", max_changes=3, save=False)
    assert {(p.id, None) for p in whole.patterns} == {(p.id, p.z) for p in run.patterns}
    assert run.complete
    assert "The time limit came before the patterns were compared" in " ".join(run.notes)
