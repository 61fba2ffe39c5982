"""A database that a release wrote takes new work, and can be dropped."""

import pytest
from released_commands import OWN_PREFIX, printed_json
from released_dump import replayed
from released_records import RELEASES, differences, recorded

ATTACHED = ["ReleasedReader", "ReleasedBook", "ReleasedDepot", "ReleasedVan"]


@pytest.fixture(params=RELEASES)
def release(request):
    return request.param


@pytest.fixture
def database(release):
    return recorded(release, "database.json.xz")


@pytest.fixture
def cypher(db, database):
    with replayed(database) as cypher:
        yield cypher


def counts(results):
    return {result["id"]: (result["support"], result.get("confidence")) for result in results}


def test_exceptions_and_match_give_the_same_answers(release, cypher):
    for line, then in recorded(release, "answers.json.xz")["work"].items():
        then = {key: value for key, value in then.items() if key not in ("notes", "cypher")}
        assert differences(then, printed_json(line), line) == []


def test_mining_again_finds_what_is_stored(db, database, cypher):
    for name in "rules", "jump", "sequences", "attached":
        stored = db.run(database["ids"][name]).to_dict()
        again = printed_json(f"{database['runs'][name]} --json")
        assert counts(again["patterns"]) == counts(stored["patterns"]) != {}
        assert counts(again.get("rules", ())) == counts(stored.get("rules", ()))
        assert counts(db.run(again["run"]).to_dict()["patterns"]) == counts(stored["patterns"])


def test_a_stored_run_predicts_what_was_left_out_of_the_data(cli, db, database, cypher):
    run = db.run(database["ids"]["rules"])
    links, values = run.predict_links(), run.predict_attributes()
    assert {"x2", "m2"} in [{link.source, link.target} for link in links]
    assert {value.node: value.value for value in values} == {"x1": "Market", "y6": "Hill"}
    stored = cli("export", run.id, "--what", "predictions", "--json").json["predictions"]
    assert {one.id for one in [*links, *values]} <= {one["id"] for one in stored}


def test_similar_scores_the_same_in_a_new_space_and_in_the_stored_one(
    release, db, database, cypher
):
    [(line, scores)] = recorded(release, "answers.json.xz")["similar"].items()

    def assert_same_scores():
        now = {one["id"]: one["score"] for one in printed_json(line)["objects"]}
        assert now == pytest.approx(scores, abs=1e-5)

    # A space is reused if its run has the data's fingerprint, which depends on node ids.
    stored, before = database["ids"]["properties"], {run.id for run in db.runs()}
    cypher("MATCH (run:MiningRun {id: $id}) SET run.fingerprint = 'of other nodes'", id=stored)
    assert_same_scores()
    [redone] = {run.id for run in db.runs()} - before
    cypher(
        """MATCH (stored:MiningRun {id: $stored}), (redone:MiningRun {id: $redone})
           SET stored.fingerprint = redone.fingerprint""",
        stored=stored,
        redone=redone,
    )
    db.drop(redone)
    assert_same_scores()


def test_a_run_on_other_data_than_it_mined_is_stale(cli, database, cypher):
    cypher("MATCH (book:ReleasedBook {name: 'Book 1'}) SET book.town = 'Elsewhere'")
    assert cli("show", database["ids"]["attached"], "--json").json["stale"] is True


def test_dropping_leaves_only_the_attached_nodes(db, census, database):
    graphlode_nodes = "MATCH (node:Graphlode&!MiningStore) RETURN count(node) AS nodes"
    own_nodes = {at for at, (labels, _) in enumerate(database["nodes"]) if labels[0] in ATTACHED}
    own_links = [link for link in database["relationships"] if link[0] in own_nodes]
    before, results_before = census(), db.query(graphlode_nodes)[0]
    with replayed(database) as cypher:
        db.drop(database["ids"]["rules"])
        assert database["ids"]["rules"] not in [run.id for run in db.runs()]
        for dataset in db.datasets():
            if dataset.name.startswith(OWN_PREFIX):
                db.drop(dataset)
        assert db.query(graphlode_nodes)[0] == results_before
        assert census()["links"] == before["links"] + len(own_links)
        [[attached]] = cypher(f"MATCH (n:{'|'.join(ATTACHED)}) DETACH DELETE n RETURN count(*)")
        assert attached == len(own_nodes) >= 18
        assert census()["nodes"] <= before["nodes"]


def test_a_replay_adds_the_whole_dump_and_takes_it_away_again(census, database):
    before = census()
    with replayed(database, migrated=False):
        assert census()["links"] == before["links"] + len(database["relationships"])
    assert census() == before
