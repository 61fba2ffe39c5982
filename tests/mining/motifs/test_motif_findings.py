"""What stands out, what it is called, and which places go with a target."""

import json
import random
from itertools import combinations

import pandas as pd
import pytest

from brute_force import Graph
from conftest import ROOT
from graphlode import InputError
from graphlode.api.run import results_of
from no_database import Tables
from random_graphs import load

PAYMENTS = ROOT / "examples" / "payments"


def screen(run):
    return "\n".join(results_of(run).layout.lines(results_of(run), 15))


def skewed_typed_graph(seed):
    """Made up: three types, hubs, a schema, and nothing else. y joins two pairs of types."""
    dice, size, edges = random.Random(seed), 100, set()
    weights = [min(dice.paretovariate(1.3), 40) for _ in range(3 * size)]
    for source, target, label in (0, 0, "x"), (0, 1, "y"), (1, 2, "y"), (0, 2, "z"):
        ends = (
            dice.choices(
                range(type * size, (type + 1) * size), weights[type * size :][:size], k=200
            )
            for type in (source, target)
        )
        edges |= {(*pair, label) for pair in zip(*ends, strict=True)}
    flags = {"flag": [dice.choice("nnnny") for _ in range(3 * size)]}
    return Graph([type for type in "ABC" for _ in range(size)], sorted(edges), seed % 2 == 1, flags)


def test_nothing_stands_out_in_random_graphs_or_for_a_random_target(files):
    runs = [
        load(files, f"graph{seed}", skewed_typed_graph(seed)).motifs(target="flag", workers=1)
        for seed in range(20)
    ]
    assert sum(any(one.stands_out for one in run.patterns) for run in runs) <= 1
    assert sum(bool(run.rules) for run in runs) <= 1
    assert "No place in a motif goes with a value of flag" in screen(runs[0])


@pytest.fixture(scope="module")
def payments():
    return Tables(PAYMENTS, directed=True)


def test_a_triangle_explains_the_larger_motifs_that_hold_it(files):
    pairs = random.Random(0).sample(list(combinations(range(300), 2)), 400)
    pairs += [
        pair for first in range(0, 180, 3) for pair in combinations(range(first, first + 3), 2)
    ]
    run = load(files, "triangles", Graph(["A"] * 300, [(*p, None) for p in pairs], False)).motifs()
    triangle, *others = (one for one in run.patterns if one.stands_out)
    assert (triangle.name, triangle.under) == ("triangle", None)
    assert "triangle with a tail" in [one.name for one in others]
    assert {one.under for one in others} == {triangle.id}


def test_the_planted_ring_leads(payments):
    run = payments.motifs()
    [ring] = (one for one in run.patterns if one.stands_out)
    assert ring.sentence == "Account a PAYS Account b; b PAYS Account c; c PAYS a"
    assert f"cycle: {ring.sentence}\n  More than chance: {ring.occurrences} against" in screen(run)


def test_in_time_the_ring_leads_and_is_another_motif_than_the_plain_one(payments):
    first, plain = payments.motifs(within="1d").patterns[0], payments.motifs().patterns[0]
    assert (first.name, first.occurrences, first.stands_out) == ("cycle", 25, True)
    assert first.sentence == "Account a PAYS Account b; then b PAYS Account c; then c PAYS a"
    assert first.edges == plain.edges and first.id != plain.id


def test_a_cycle_in_time_is_not_put_under_the_chains_that_it_closes(payments):
    run = payments.motifs(within="1d", cuts="amount=1000")
    assert {"chain", "cycle"} <= {
        one.name for one in run.patterns if one.stands_out and not one.under
    }


def test_mutual_pairs_stand_out_and_do_not_make_larger_motifs_stand_out(files):
    dice = random.Random(0)
    pairs = dice.sample(list(combinations(range(200), 2)), 600)
    edges = [dice.choice([pair, pair[::-1]]) for pair in pairs[:300]]
    edges += [*pairs[300:], *(pair[::-1] for pair in pairs[300:])]
    run = load(files, "mutual", Graph(["A"] * 200, [(*e, None) for e in edges], True)).motifs()
    mutual, single = (one for one in run.patterns if one.stands_out)
    assert (mutual.name, mutual.occurrences, mutual.under) == ("mutual pair", 300, None)
    assert single.z < 0 and single.under == mutual.id


def test_a_motif_that_never_occurs_is_named(files):
    pairs = random.Random(0).sample(list(combinations(range(60), 2)), 600)
    run = load(files, "acyclic", Graph([""] * 60, [(*p, None) for p in pairs], True)).motifs(
        label=""
    )
    [note] = [note for note in run.notes if "never occurs" in note]
    assert note.endswith(": a links to b; b links to c; c links to a.")


@pytest.mark.parametrize(
    ("edges", "directed", "name", "sentence"),
    [
        ("ab cb", True, "fan-in", "a and c link to b"),
        ("ab ba", True, "mutual pair", "a and b link to each other"),
        ("ab ad cb cd", True, "bi-fan", "a and c link to b and d"),
        ("ab bc ca", False, "triangle", "a is linked to b and c; b is linked to c"),
        ("ab ba bc", True, None, "a and b link to each other; b links to c"),
    ],
)
def test_names_and_sentences(files, edges, directed, name, sentence):
    table = pd.DataFrame(map(list, edges.split()), columns=["source", "target"])
    run = files.load("shape", directed, edges=table).motifs(max_vertices=4, shuffles=0)
    whole = max(run.patterns, key=lambda one: len(one.edges))
    assert (whole.name, whole.sentence) == (name, sentence)


def test_the_share_at_like_degrees_tells_a_hub_from_a_place(files):
    graph = skewed_typed_graph(0)
    degrees = [len({edge[1] for edge in graph.arcs if edge[0] == v}) for v in range(300)]
    graph.attributes["flag"] = ["y" if degree >= 7 else "n" for degree in degrees]
    rules = load(files, "hubs", graph).motifs(target="flag", shuffles=0).rules
    assert len(rules) > 3
    assert [one.like_degree_rate for one in rules] == pytest.approx(
        [r.holds / r.applies for r in rules]
    )


@pytest.mark.parametrize(
    "options", [{}, {"within": "1d"}, {"cuts": "amount=1000", "target": "Account.flagged"}], ids=str
)
def test_a_target_gives_rules_that_check_counts_the_same(db, stored_payments, options):
    run = db.run(stored_payments.motifs(**{"target": "flagged", "shuffles": 0} | options).id)
    first = run.rules[0]
    assert run.options["label"] == ["label"]
    assert first.text.endswith(".flagged = 'yes'") and first.holds / first.applies > 0.5
    checked = stored_payments.check([one.text for one in run.rules[:2]]).rules
    assert [(r.id, r.holds, r.applies) for r in checked] == [
        (r.id, r.holds, r.applies) for r in run.rules[:2]
    ]

    counts = run.counts().to_pandas().set_index("id")[f"{first.motif}:{first.at}"]
    flagged = pd.read_csv(PAYMENTS / "nodes.csv", index_col="id")["flagged"] == "yes"
    others = counts.index[(counts > 0) & ~flagged.reindex(counts.index)]
    assert {row["id"] for row in run.exceptions(first, limit=0)} == set(others)
    assert first.base_rate == pytest.approx(flagged.mean())
    assert first.id in [rule["id"] for rule in run.of_node(others[0])["rules"]]


@pytest.fixture(scope="module")
def stored_payments(db):
    return db.load(PAYMENTS, directed=True)


def test_counts_are_the_same_as_a_file_a_frame_and_a_sparse_matrix(stored_payments, cli, tmp_path):
    run = stored_payments.motifs(shuffles=0)
    for what, table in ("counts", run.counts()), ("matrix", run.matrix()):
        cli("export", run.id, "--what", what, "--output", tmp_path / "out.csv")
        frame = pd.read_csv(tmp_path / "out.csv")
        assert frame.equals(table.to_pandas()) and len(frame) == 1_000
        assert (frame[table.features].to_numpy() == table.to_sparse().toarray()).all()
    assert (run.matrix().to_sparse() != (run.counts().to_sparse() > 0)).nnz == 0
    assert run.counts().to_sparse().max() > 1


def test_the_matrix_of_frequent_patterns_marks_the_images(db, name):
    graph = Graph(list("ABABB"), [(0, 1, None), (1, 2, None), (3, 4, None)], False)
    run = load(db, name, graph).frequent(min_support=1, matcher="memory")
    frame = run.matrix().to_pandas()
    assert len(frame.columns) == 1 + 2 + 1 + 2
    for column in frame.columns[1:]:
        pattern, at = run.result(column[:-2]), "abc".index(column[-1])
        images = {one[at] for one in graph.embeddings((pattern.vertices, pattern.edges))}
        assert set(frame["id"][frame[column] == 1]) == set(map(str, images))
    with pytest.raises(InputError, match="One of `mine motifs` has"):
        run.counts()


def test_a_motif_in_time_has_its_payments_and_is_no_plain_pattern(stored_payments, tmp_path):
    run = stored_payments.motifs(within="1h", shuffles=0, max_edges=2)
    run.export(tmp_path / "out.csv", what="instances")
    first, payments = pd.read_csv(tmp_path / "out.csv").iloc[0], pd.read_csv(PAYMENTS / "edges.csv")
    event = json.loads(first["relationships"])[0]
    row = {
        "source": first["a"],
        "target": first["b"],
        "label": event["type"],
        **event["properties"],
    }
    assert row in payments.to_dict("records")

    motif = run.patterns[0]
    for given in motif, motif.id:
        with pytest.raises(InputError, match="its own query"):
            stored_payments.match(given)


def test_info_suggests_motifs(stored_payments):
    assert stored_payments.info()["commands"]["motifs"].startswith("graphlode mine motifs payments")
