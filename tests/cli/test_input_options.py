"""The flags of `load` and `attach` that say what the input cannot say itself.

In each case the data set would be another if the flag were left out.
"""

import pytest


def graph_of(db, name):
    [graph] = db.dataset(name).to_networkx()
    edges = [(*sorted(ends), label) for *ends, label in graph.edges(data="label")]
    return dict(graph.nodes(data="label")), sorted(edges)


def test_the_nodes_file_and_its_columns(cli, db, name, tmp_path):
    (tmp_path / "links.csv").write_text("source,target,label,verb\nann,bo,x,helps\n")
    people = "id,login,label\n1,ann,да\n2,bo,нет\n"
    (tmp_path / "people.csv").write_bytes(people.encode("koi8-r"))
    flags = ["--nodes-file", tmp_path / "people.csv", "--id-column", "login"]
    flags += ["--edge-label-column", "verb", "--encoding", "koi8-r", "--name", name]
    cli("load", tmp_path / "links.csv", *flags)
    assert graph_of(db, name) == ({"ann": "да", "bo": "нет"}, [("ann", "bo", "helps")])


def test_an_encoding_is_obeyed_where_another_would_be_guessed(db, folder, name):
    db.load(folder(edges="source,target\nZoë,bo\n".encode("cp1252")), encoding="cp1251")
    assert graph_of(db, name)[0].keys() == {"Zo\N{CYRILLIC SMALL LETTER EL}", "bo"}


def test_triples_can_be_undirected(cli, tmp_path, name):
    (path := tmp_path / f"{name}.tsv").write_text("a\tknows\tb\nb\tknows\tc\n")
    assert cli("load", path, "--json").json["directed"] is True
    assert cli("load", path, "--undirected", "--replace", "--json").json["directed"] is False


def test_links_are_printed_and_can_be_changed(cli, folder, name):
    path = folder(teams="id\n1\n2\n", games="id,team_id,won,lost\n1,1,1,2\n2,2,2,3\n")
    flags = ["--link", "games.won=teams.id", "--link", "games.lost=teams.id"]
    loaded = cli("load", path, *flags, "--no-link", "games.team_id", "--json")
    assert loaded.json["table_links"] == [
        {"link": "games.won=teams.id", "found": 2, "dangling": 0},
        {"link": "games.lost=teams.id", "found": 1, "dangling": 1},
    ]
    assert "games.lost -> teams.id: 1 row found an end, 1 did not" in loaded.err


def test_the_smiles_column(cli, tmp_path, name):
    (path := tmp_path / f"{name}.csv").write_text("smiles,product\nCC,CCCO\nCC,CCO\n")
    loaded = cli("load", path, "--smiles-column", "product", "--json").json
    assert (loaded["graphs"], loaded["vertices"], loaded["edges"]) == (2, 7, 5)


def history(db, name, node):
    """When the node's edges changed, and their new labels."""
    [mark] = db.dataset(name).to_dict()["node_labels"]
    rows = db.query(
        f"""MATCH (node:{mark} {{id: $node}})-[change]-(other:{mark}) WHERE other <> node
        RETURN node.sequence AS sequence, toString(change.time) AS time, change.label AS label
        ORDER BY sequence, change.step""",
        node=node,
    )
    return [(row["sequence"], row["time"][:10], row["label"]) for row in rows]


def test_the_time_and_sequence_columns(cli, db, folder, name):
    path = folder(
        edges="source,target,label,time,sequence,sent,team\na,b,x,1,s,7,red\na,b,y,1,s,8,red\n"
    )
    cli("load", path, "--step", 1, "--time-column", "sent", "--sequence-column", "team")
    assert history(db, name, "a") == [("red", "7", "x"), ("red", "8", "y")]


@pytest.fixture
def attach(cli, db, name):
    """Two people of the user's own, who mail each other on four days and meet once."""
    db.query(
        f"""CREATE (a:Own_{name} {{name: 'ann', badge: 'b1'}}),
                   (b:Own_{name} {{name: 'bo', badge: 'b2'}}), (a)-[:MET]->(b)
        WITH a, b UNWIND ['01', '02', '03', '03', '04'] AS day
        CREATE (a)-[:MAILED {{on: day + '/03/2024'}}]->(b)"""
    )
    yield lambda *flags: cli("attach", name, "--nodes", f"Own_{name}", *flags, "--json").json
    db.drop(db.dataset(name))
    db.query(f"MATCH (node:Own_{name}) DETACH DELETE node")


def test_the_relationships_and_the_id_property(db, name, attach):
    assert attach("--relationships", "MET", "--id-property", "badge")["relationship_types"] == [
        "MET"
    ]
    assert graph_of(db, name)[1] == [("b1", "b2", "MET")]


def test_the_times_and_the_levels_of_attached_events(db, name, attach):
    attach(
        *("--time-by", "on", "--step", "1d", "--window", "2d", "--time-format", "day-first"),
        *("--from", "2024-03-02", "--to", "2024-03-03", "--levels", "1,2"),
    )
    assert history(db, name, "ann") == [
        ("2024-03-02", "2024-03-02", "1"),
        ("2024-03-02", "2024-03-03", "2+"),
    ]
