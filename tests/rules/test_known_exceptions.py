"""`check --baseline`: known exceptions fail no rule. All data is made up."""

import csv

import pytest

import graphlode
import random_typed_graphs as graphs

HEAVY = "(s:Sack) => s.kilos <= 50"
AT_HOME = "(s:Sack)<-[:GROUND]-(m:Mill) => s.town = m.town"


@pytest.fixture
def mill(db, name):
    """Load sacks anew, with these weights. Only s0 is in another town than its mill."""

    def load(**kilos):
        sacks = {f"s{n}": 10 for n in range(6)} | kilos
        nodes = {id: (["Sack"], {"kilos": n, "town": "Ely"}) for id, n in sacks.items()}
        nodes["s0"][1]["town"] = "Rye"
        nodes["m1"] = ["Mill"], {"town": "Ely"}
        edges = [("m1", "GROUND", id, {}) for id in sacks]
        if name in (one.name for one in db.datasets()):
            db.drop(db.dataset(name))
        return graphs.load(db, name, graphs.Graph(nodes, edges))

    yield load
    db.drop(db.dataset(name))


@pytest.fixture
def known(tmp_path):
    return tmp_path / "known.csv"


def read(path):
    with path.open(newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def write(path, rows):
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, list(rows[0]))
        writer.writeheader()
        writer.writerows(rows)


def accept(data, known, *rules):
    return data.check(*rules, baseline=known, update_baseline=True)


def test_only_what_is_new_fails_after_a_new_load(cli, mill, known):
    data = mill(s2=60, s1=70)
    command = "check", data.name, HEAVY, "--baseline", known
    assert "--update-baseline" in cli(*command, status=2).err
    cli(*command, "--update-baseline")
    assert [(row["rule"], row["id"]) for row in read(known)] == [(HEAVY, "s1"), (HEAVY, "s2")]
    assert "0 new, 2 known, 0 mended" in cli(*command).out

    mill(s2=60, s4=80)  # as many as before
    before = known.read_bytes()
    [rule] = cli(*command, "--json", status=4).json["rules"]
    assert (rule["new"], rule["known"], rule["mended"]) == (["s4"], 1, ["s1"])
    assert (rule["new_count"], rule["mended_count"]) == (1, 1)
    out = cli(*command, status=4).out
    assert ("s4: 80" in out, "s2" in out) == (True, False)
    assert known.read_bytes() == before


def test_an_update_drops_the_mended_and_keeps_reasons_and_other_rules(mill, known):
    accept(mill(s1=70, s2=60), known, HEAVY, AT_HOME)
    write(known, [row | {"reason": f'"{row["id"]}", wet', "by": "Al"} for row in read(known)])
    accept(mill(s2=60, s3=90), known, HEAVY)
    assert sorted((row["id"], row["reason"], row["by"]) for row in read(known)) == [
        ("s0", '"s0", wet', "Al"),
        ("s2", '"s2", wet', "Al"),
        ("s3", "", ""),
    ]


def test_it_survives_a_new_spelling_and_a_new_place_in_the_file(mill, known, tmp_path):
    data, path = mill(s1=70), tmp_path / "mill.rules"
    path.write_text(f"{HEAVY}\n{AT_HOME}\n")
    data.check(rules=path, baseline=known, update_baseline=True)
    write(known, [row | {"reason": "old"} for row in read(known)])
    path.write_text(
        "(x:Mill)-[:GROUND]->(y:Sack) => x.town = y.town\n(bag:Sack) => (50 >= bag.kilos)\n"
    )
    rules = data.check(rules=path, baseline=known).rules
    assert [(rule.passes, rule.known, rule.mended) for rule in rules] == [(True, 1, ())] * 2
    data.check(rules=path, baseline=known, update_baseline=True)
    assert [row["reason"] for row in read(known)] == ["old", "old"]
    [stricter] = data.check(HEAVY.replace("<=", "<"), baseline=known).rules
    assert (stricter.passes, stricter.new) == (False, ("s1",))


def test_a_new_exception_is_shown_in_a_new_spelling_too(cli, db, name, known):
    def load(name, **towns):
        nodes = {id: (["Sack"], {"town": town}) for id, town in towns.items()}
        nodes |= {id: (["Mill"], {"town": "Ely"}) for id in ("m1", "m2")}
        edges = [(mill, "GROUND", id, {}) for id in towns for mill in ("m1", "m2")]
        return graphs.load(db, name, graphs.Graph(nodes, edges))

    before, after = load(name, s1="Rye", s2="Ely"), load(f"{name}b", s1="Rye", s2="Wem")
    accept(before, known, AT_HOME)
    respelled = "(m:Mill)-[:GROUND]->(s:Sack) => m.town = s.town"
    out = cli("check", after.name, respelled, "--baseline", known, status=4).out
    assert "2 new, 2 known" in out
    assert ("s2" in out, "s1" in out) == (True, False)
    db.drop(before)
    db.drop(after)


def test_an_edited_rule_text_does_not_decide_what_is_counted(mill, known):
    accept(mill(s1=70), known, HEAVY)
    data = mill(s1=70, s2=60)
    for text in "too heavy", HEAVY.replace("50", "65"):
        write(known, [row | {"rule": text} for row in read(known)])
        assert data.check(HEAVY, baseline=known).rules[0].new == ("s2",)


def test_text_like_a_formula_stays_text_and_reads_back(mill, known):
    data = mill(**{"=1+1": 70, "@sum": 80, "007": 90, "NULL": 95, "#5": 99})
    accept(data, known, HEAVY)
    write(known, [row | {"reason": "=2+2"} for row in read(known)])
    accept(data, known, HEAVY)
    assert {row["id"] for row in read(known)} == {"'=1+1", "'@sum", "007", "NULL", "#5"}
    assert {row["reason"] for row in read(known)} == {"'=2+2"}
    [rule] = data.check(HEAVY, baseline=known).rules
    assert (rule.known, rule.new) == (5, ())


def test_a_baseline_of_clean_data_is_empty_and_can_be_read(mill, known):
    accept(mill(), known, HEAVY)
    assert read(known) == []
    assert mill(s1=70).check(HEAVY, baseline=known).rules[0].new == ("s1",)


def test_it_may_be_saved_by_a_spreadsheet(mill, known):
    data = mill(s1=70)
    [rule] = data.check(HEAVY).rules
    known.write_text(f"Rule ID;ID;Reason\r\n{rule.id};s1;wet\r\n;;\r\n", encoding="utf-8-sig")
    assert accept(data, known, HEAVY).rules[0].known == 1
    assert [row["reason"] for row in read(known)] == ["wet"]


def test_another_table_is_neither_read_nor_overwritten(mill, known):
    known.write_text(table := "id,kilos\ns1,70\n")
    with pytest.raises(graphlode.InputError, match="is no baseline"):
        accept(mill(s1=70), known, HEAVY)
    assert known.read_text() == table


def test_element_ids_get_a_note_and_an_empty_id_reads_back(db, name, known):
    db.query("CREATE (:Sack {kilos: 70, tag: ''})-[:ON]->(:Sack {kilos: 5, tag: 'b'})")
    try:
        for options, has_note in ({}, True), ({"id_property": "tag"}, False):
            data = db.attach(name, nodes="Sack", **options)
            notes = "".join(accept(data, known, HEAVY).notes)
            assert data.check(HEAVY, baseline=known).rules[0].known == 1
            db.drop(data)
            assert ("--id-property" in notes) == has_note
        assert [row["id"] for row in read(known)] == [""]
    finally:
        db.query("MATCH (node:Sack) DETACH DELETE node")


def test_suspects_leaves_out_the_known(cli, db, bikeshop, known):
    late = "(o:Order) => o.orderDate <= o.shipDate"
    run = bikeshop.check(late, save=True)
    try:
        first, second = (one.id for one in run.suspects)
        accept(bikeshop, known, late)
        write(known, [row for row in read(known) if row["id"] == first])
        left = cli("suspects", run.id, "--baseline", known, "--json").json["suspects"]
        assert [one["id"] for one in left] == [second]
    finally:
        db.drop(run)
