"""`check` and `match` on data that is wrong in known places. All of it is made up.

One graph holds every case, each under types of its own. It is both loaded and attached.
"""

from datetime import UTC, date, datetime, timedelta, timezone

import pytest

import graphlode
import random_typed_graphs as graphs

NODES, EDGES = {}, []


def add(type, **nodes):
    assert not nodes.keys() & NODES.keys()
    NODES.update({id: ([type], values) for id, values in nodes.items()})


def bare(type, ids):
    add(type, **{id: {} for id in ids.split()})


def column(type, key, **values):
    add(type, **{id: {key: value} for id, value in values.items()})


def join(type, pairs, **values):
    """Pairs such as "a>b b>c". Each keyword gives a property's value for each pair."""
    for at, pair in enumerate(pairs.split()):
        start, end = pair.split(">")
        EDGES.append((start, type, end, {key: some[at] for key, some in values.items()}))


# One boat has a second owner.
column("Owner", "port", ow1="Leith", ow2="Cork")
column("Boat", "port", **{f"bt{n}": "Leith" for n in range(30)})
join("OWNS", " ".join(f"ow1>bt{n}" for n in range(30)) + " ow2>bt7")
# A loop, and a cycle of two.
bare("Monk", "mk1 mk2 mk3 mk4 mk5 mk6")
join("OBEYS", "mk1>mk1 mk2>mk3 mk3>mk2 mk4>mk5 mk5>mk6", years=[-1, 2, 3, 4, 5])
# Values of another type than their neighbours.
USUAL_VASE = {"fired": date(1950, 6, 1), "worth": 8, "lent": date(2023, 3, 1)}
add("Vase", **{f"v{n}": USUAL_VASE | {"back": date(2023, 4, 1)} for n in range(24)})
NODES["v1"][1]["fired"] = NODES["v2"][1]["fired"] = date(1500, 1, 1)
NODES["v3"][1]["fired"] = "long ago"
NODES["v4"][1]["worth"], NODES["v5"][1]["worth"] = "-9", "41"
NODES["v6"][1]["back"] = datetime(2019, 1, 1, tzinfo=UTC)
NOON = datetime(2022, 8, 9, 12, tzinfo=timezone(timedelta(hours=1)))
add("Trek", tk1={"lasted": timedelta(days=20), "began": NOON})
column("Choir", "rehearsals", ch1=[date(2021, 1, 1)], ch2=[date(2021, 2, 1)])
column("Chapel", "rehearsals", cp1=[date(1990, 1, 1)], cp2=[date(1990, 2, 1)])
NODES["ch1"][1]["concerts"] = [date(1980, 1, 1)]
join("SINGS_IN", "ch1>cp1 ch2>cp2")
column("Twin", "born", tw1=1940, tw2=1985)
join("MET", "tw1>tw2", year=[1960])
add("Cook", ck1={"motto": "", "herbs": ["dill", "sage"]})
add("Cook", ck2={"motto": "Stir", "herbs": ["sage", "mint"]})
join("HELPS", "ck1>ck2")
join("THANKS", "ck1>ck2")
# Numbers and dates that are stored as texts, and in another order by the alphabet.
add("Bill", bl1={"settled": "200", "due": "30"}, bl2={"settled": "4", "due": "7"})
add("Bill", bl3={"settled": "1000", "due": "999"})
add("Stay", st1={"came": "03/05/2022", "left": "25/04/2021"})
add("Stay", st2={"came": "01/11/2022", "left": "19/02/2022"})
NODES["st1"][1].update(rang="2022-03-04T09:00:00-07:00", woke="2022-03-04T10:00:00+02:00")
NODES["st2"][1].update(rang="2022-03-04 22:00", woke="2022-03-04T02:00")
# A relationship that is stored twice.
column("Tram", "name", tr1="Tram 1", tr2="Tram 2", tr3="Tram 3")
bare("Shed", "sh1")
join("KEPT_IN", "tr1>sh1 tr2>sh1 tr2>sh1 tr3>sh1")
# Relationships with the wrong types at their ends.
bare("Vet", "vt1 vt2")
bare("Pet", "pt1 pt2")
join("TREATS", "vt1>pt1 vt2>pt2 pt1>vt2 vt1>vt2")
bare("Topic", "tp1 tp2 tp3 tp4 tp5")
join("WITHIN", "tp1>tp2 tp2>tp3 tp3>tp1 tp4>tp1 tp5>tp4")
column("Song", "title", sg1="Rain", sg2="Rain", sg3="Rain", sg4="Snow")
column("Band", "name", bd1="Owls", bd2="OWLS", bd3="Larks")
join("SUNG_BY", "sg1>bd1 sg2>bd1 sg3>bd3 sg4>bd1")
column("Gate", "sign", gt1="G-12", gt2="g-12", gt3="G-123", gt4="G-77", gt5=None)
bare("Egg", "eg1 eg2 eg3")
bare("Nest", "ns1")
bare("Box", "bx1")
join("LIES_IN", "eg1>ns1 eg2>ns1 eg2>bx1 eg3>bx1")
# One permit was signed by a ranger who does not watch its park.
column("Ranger", "name", rg1="Ida", rg2="Jon")
bare("Park", "pk1")
bare("Permit", "pm1 pm2 pm3")
join("WATCHES", "rg1>pk1")
join("ISSUED", "pk1>pm1 pk1>pm2 pk1>pm3")
join("SIGNED", "rg1>pm1 rg1>pm2 rg2>pm3")
# For `match`.
bare("Fan", "f1 f2 f3 f4")
join("TIPS", "f1>f2 f1>f2 f1>f2 f3>f4", coins=[1, 2, 3, 4])
bare("Mast", "m1 m2")
join("PINGS", "m1>m2 m2>m1", tick=[1, 2])
bare("Till", "t1 t2 t3 t4 t5 t6")
join(
    "SENT",
    "t1>t2 t2>t3 t3>t1 t3>t1 t4>t5 t5>t6 t6>t4",
    day=[1, 2, 3, 40, 1, 2, 3],
    amount=[500, 450, 400, 400, 500, 100, 90],
)
bare("Cell", "c1 c2 c3 c4")
join("FEEDS", "c1>c1 c1>c2 c1>c3 c2>c4")

TYPES = sorted({type for [type], _ in NODES.values()})


@pytest.fixture(scope="module")
def loaded(db):
    data = graphs.load(db, "broken_loaded", graphs.Graph(NODES, EDGES))
    yield data
    db.drop(data)


@pytest.fixture(scope="module")
def attached(db):
    db.query(
        """UNWIND $nodes AS row CREATE (node:$(row[0])) SET node = row[1]
        WITH collect(node) AS nodes UNWIND $edges AS edge
        WITH edge, nodes[edge[0]] AS a, nodes[edge[2]] AS b
        CREATE (a)-[made:$(edge[1])]->(b) SET made = edge[3]""",
        nodes=[(types, values | {"id": id}) for id, (types, values) in NODES.items()],
        edges=[([*NODES].index(a), type, [*NODES].index(b), more) for a, type, b, more in EDGES],
    )
    data = db.attach("broken_attached", nodes=TYPES, directed=True, id_property="id")
    yield data
    db.drop(data)
    graphs.delete_own(db, TYPES)


@pytest.fixture(scope="module", params=["loaded", "attached"])
def data(request, db):
    return request.getfixturevalue(request.param)


AS_MINED = "(a:Cook)-[HELPS]->(b:Cook) => a.herbs = b.herbs"
ALL_DIFFER = "(a:Cook)-[:HELPS]->(b:Cook) => (a)-[:THANKS]->(:Cook)"
NO_COLONS = (
    "(a:Permit)<-[ISSUED]-(b:Park)<-[WATCHES]-(c:Ranger), (a)<-[SIGNED]-(d:Ranger) "
    "=> c.name = d.name"
)
DURATIONS = "(t:Trek) => t.lasted <= duration('P5D')"
EITHER_OR = (
    "(e:Egg) => NOT (EXISTS { (e)-[:LIES_IN]->(:Nest) } AND EXISTS { (e)-[:LIES_IN]->(:Box) })"
)
WORTH = "(v:Vase) => v.worth >= 0"
MOTTO = "(c:Cook) => c.motto <> ''"
ONE_SHED = "(t:Tram) => COUNT { (t)-[:KEPT_IN]->(:Shed) } = 1"
ONE_HOME = (
    "(e:Egg) => COUNT { MATCH (e)-->(h:Nest) RETURN h UNION MATCH (e)-->(h:Box) RETURN h } = 1"
)
SIGNS = "(g:Gate) => g.sign =~ 'G-[0-9]{2}'"

# For each rule: at how many places it holds, and its exceptions.
VERDICTS = {
    "(o:Owner)-[:OWNS]->(b:Boat) => b.port = o.port": (29, ["bt7"]),
    "(o:Owner)-[:OWNS]->(b:Boat) => o.port = b.port": (29, ["bt7"]),
    "(b:Boat)<-[:OWNS]-(o:Owner), (b)<-[:OWNS]-(p:Owner) => o = p": (0, ["bt7"]),
    "(a:Monk)-[:OBEYS]->(b:Monk) => a <> b": (4, ["mk1"]),
    "(a:Monk)-[r:OBEYS]->(b:Monk) => r.years > 0": (4, ["mk1 -[OBEYS]-> mk1"]),
    "(a:Monk)-[:OBEYS]->(b:Monk)-[:OBEYS]->(c:Monk) => a <> c": (1, ["mk2", "mk3"]),
    "(v:Vase) => v.fired >= '1800-01-01'": (21, ["v1", "v2", "v3"]),
    "(v:Vase) => v.fired <> '1500-01-01'": (22, ["v1", "v2"]),
    WORTH: (22, ["v4", "v5"]),
    "(v:Vase) => v.lent <= v.back": (23, ["v6"]),
    DURATIONS: (0, ["tk1"]),
    "(t:Trek) => t.began < datetime('2022-08-09T11:00[Europe/Dublin]')": (0, ["tk1"]),
    "(c:Choir) => c.rehearsals = c.concerts": (0, ["ch1"]),
    "(c:Choir)-[:SINGS_IN]->(p:Chapel) => c.rehearsals = p.rehearsals": (0, ["ch1", "ch2"]),
    "(c:Choir) => c.rehearsals IS UNIQUE": (2, []),
    "(a:Twin)-[r:MET]-(b:Twin) => r.year >= a.born": (0, ["tw1 -[MET]-> tw2"]),
    AS_MINED: (1, []),
    AS_MINED.replace("[", "[:"): (0, ["ck1"]),
    ALL_DIFFER: (0, ["ck1"]),
    "(b:Bill) => b.settled <= b.due": (1, ["bl1", "bl3"]),
    "(s:Stay) => s.rang <= s.woke": (0, ["st1", "st2"]),
    ONE_SHED: (2, ["tr2"]),
    NO_COLONS: (0, ["rg1, rg2"]),
    NO_COLONS.replace("[", "[:"): (2, ["pm3"]),
    "(a)-[:TREATS]->(b) => a:Vet AND b:Pet": (2, ["pt1, vt2", "vt1, vt2"]),
    "(a)-[:TREATS]->(b) => (a:Vet)-[:TREATS]->(b:Pet)": (2, ["pt1, vt2", "vt1, vt2"]),
    "(t:Topic) => NOT EXISTS { (t)-[:WITHIN*]->(t) }": (2, ["tp1", "tp2", "tp3"]),
    "(s:Song)-[:SUNG_BY]->(b:Band) => (s.title, b.name) IS UNIQUE": (2, ["sg1", "sg2"]),
    SIGNS: (2, ["gt2", "gt3"]),
    "(b:Band) => toLower(b.name) IS UNIQUE": (1, ["bd1", "bd2"]),
    EITHER_OR: (2, ["eg2"]),
    ONE_HOME: (2, ["eg2"]),
    ONE_HOME.replace("UNION", "UNION ALL").replace("Box", "Nest"): (0, ["eg1", "eg2", "eg3"]),
    ONE_HOME.replace("Box", "Nest"): (2, ["eg3"]),
    "(f:Fan) => all(most IN [5, 9] WHERE SUM { (f)-[t:TIPS]->() RETURN t.coins } < most)": (
        3,
        ["f1"],
    ),
    MOTTO: (1, ["ck1"]),
    "SIGNED(x, z), ISSUED(y, z) => WATCHES(x, y)": (1, ["rg2, pk1"]),
}


@pytest.fixture(scope="module")
def checked(cli, data):
    """All the rules in one run, which is quicker: each rule's JSON, with the notes on it."""
    run = cli("check", data.name, *VERDICTS, "--json", status=4).json
    return {
        text: rule | {"notes": "".join(n for n in run["notes"] if n.startswith(f"Rule {number} "))}
        for number, (text, rule) in enumerate(zip(VERDICTS, run["rules"], strict=True), 1)
    }


@pytest.mark.parametrize("text", VERDICTS)
def test_a_rule_finds_just_what_is_wrong(checked, text):
    rule, (holds, exceptions) = checked[text], VERDICTS[text]
    assert (rule["holds"], rule["exceptions"]) == (holds, exceptions)
    assert (rule["applies"], rule["passes"]) == (holds + len(exceptions), not exceptions)


@pytest.mark.parametrize(
    ("text", "note"),
    [
        (DURATIONS, "orders durations, which Neo4j cannot do"),
        (AS_MINED, "As Cypher it holds for 0 of 1; for that, put a colon"),
        (NO_COLONS, "As Cypher it holds for 2 of 3"),
        (ALL_DIFFER, "it holds for 1 of 1; for that, write EXISTS { }"),
    ],
)
def test_a_note_says_how_a_rule_was_read(checked, text, note):
    assert note in checked[text]["notes"]


def test_a_duration_is_shown_as_one(checked):
    assert checked[DURATIONS]["first_exceptions"][0]["found"] == "P20D"


def test_two_meanings_have_two_ids(checked):
    for text in AS_MINED, NO_COLONS:
        assert checked[text]["id"] != checked[text.replace("[", "[:")]["id"]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("(s:Stay) => s.came <= s.left", "character 13: .*01/11/2022"),
        ("(v:Vase) => true AND v.lent <= '31.12.2020'", "character 22: .*31.12.2020"),
        ("(b:Boat)-[:OWNS]->(o:Owner) => b.port = o.port", "the arrow is the wrong way round"),
        ("(b:Boat)-[:OWNS]->(m:Monk) => b <> m", "no OWNS relationship joins a Boat and a Monk"),
        ("(b:Boat) => (b)", r"\^"),
        ("(b:Boat) => b.port IN " + "[" * 1000 + "]" * 1000, "deep|nest"),
    ],
    ids=["day or month", "constant", "arrow", "ends", "bare node", "nesting"],
)
def test_what_cannot_be_counted_is_refused_with_the_cause(data, text, cause):
    with pytest.raises(graphlode.InputError, match=cause):
        data.check(text)


RING = "(a:Till)-[r:SENT]->(b)-[s:SENT]->(c)-[t:SENT]->(a) WHERE r.day < s.day AND s.day < t.day"
# For each pattern: the nodes of each of its rows.
ROWS = {
    "(a)-[r:TIPS]->(b), (a)-[s:TIPS]->(b)": ["f1 f2"] * 6,
    "(x) WHERE COUNT { (x)<-[:TIPS]-(y) } >= 3": ["f2"],
    "(x) WHERE COUNT { (x)<-[r:TIPS]-(y) WHERE r.coins > 0 } >= 3": ["f2"],
    "(a:Mast)-[r]->(b)-[s]->(a) WHERE r.tick < s.tick": ["m1 m2"],
    f"{RING} AND s.amount >= 0.8 * r.amount": ["t1 t2 t3"] * 2,
    f"{RING} AND t.day - r.day <= 10": ["t1 t2 t3", "t4 t5 t6"],
    "(a)-[:WITHIN*1..2]->(b) WHERE id(a) IN ['tp4', 'tp5']": [
        *("tp4 tp1", "tp4 tp2", "tp5 tp1", "tp5 tp4")
    ],
    "p = (a:Topic)-[:WITHIN*2]->(b) WHERE id(a) = 'tp5' AND length(p) = 2": ["tp5 tp1"],
    "(a:Cell)-->(a)-->(b)": ["c1 c2", "c1 c3"],
}


@pytest.mark.parametrize("text", ROWS)
def test_a_pattern_has_just_these_rows(data, text):
    rows = data.match(text, instances="all").instances
    nodes = [" ".join(cell for cell in row.values() if isinstance(cell, str)) for row in rows]
    assert sorted(nodes) == ROWS[text]


def test_a_pattern_s_constant_of_the_wrong_type_is_pointed_at(data):
    with pytest.raises(graphlode.InputError, match=r"character 10: .* cannot be compared"):
        data.match("(t:Twin {born: 'early'})")


@pytest.mark.parametrize("form", ["loaded", "attached"])
def test_edges_with_no_type_of_their_own_are_matched_by_the_one_they_got(db, folder, name, form):
    if form == "loaded":
        data = db.load(folder(edges="source,target,tick\nx,y,1\ny,x,2\n"), directed=True)
    else:
        db.query("CREATE (x:Buoy)-[:LINK {tick: 1}]->(:Buoy)-[:LINK {tick: 2}]->(x)")
        data = db.attach(name, nodes="Buoy", directed=True)
    try:
        for text in (
            "(a)-[:LINK]->(b)-[:LINK]->(a)",
            "(a)-[r]->(b)-[s]->(a) WHERE r.tick < s.tick",
        ):
            assert data.match(text).occurrences == 1
    finally:
        db.drop(data)
        db.query("MATCH (node:Buoy) DETACH DELETE node")


def test_a_saved_match_keeps_its_rows_with_their_relationships(cli, db, data):
    found = cli("match", data.name, f"{RING} AND t.day = 40", "--save", "--json").json
    try:
        [row] = found["instances"]
        assert (row["a"], row["t"]["type"], row["t"]["properties"]["day"]) == ("t1", "SENT", 40)
        shown = cli("show", found["run"], "--json").json
        assert shown["instances"] == [row]
        assert "SENT {amount: 400, day: 40}" in cli("show", found["run"]).out
        [pattern] = shown["matched"]
        assert RING in cli("show", pattern["id"]).out
        assert "t3" in cli("export", found["run"], "--what", "instances").out
    finally:
        db.drop(db.run(found["run"]))


def test_exceptions_are_told_in_plain_words(cli, data):
    out = cli("check", data.name, WORTH, ONE_SHED, EITHER_OR, status=4).out
    assert "v5: the text '41', expected at least 0\n" in out
    assert "except Tram 2: 2, expected 1\n" in out
    assert "eg2: with LIES_IN Nest, with LIES_IN Box\n" in out


def test_an_empty_text_is_shown_in_quotes(cli, attached):
    assert "ck1: '', expected not ''\n" in cli("check", attached.name, MOTTO, status=4).out


NOWHERE = "(g:Gate) WHERE g.sign = 'none such' => g.sign <> 'x'"
UNDECIDED = "(g:Gate) => size(g.sign) > 0"


@pytest.mark.parametrize(
    ("text", "verdict", "facts"),
    [(NOWHERE, "none", "It applies nowhere"), (UNDECIDED, "ok", "; 1 undecided")],
)
def test_only_strict_fails_what_is_not_known_to_hold(cli, data, text, verdict, facts):
    for flags, status, word in ([], 0, verdict), (["--strict"], 4, "FAIL"):
        first, second, *_ = cli("check", data.name, text, *flags, status=status).out.split("\n")
        assert first.split()[0] == word
        assert facts in second


def test_strict_passes_a_rule_that_is_met_with_no_place_counted(cli, data):
    never, key = "(p:Pet)-[:TREATS]->(:Pet) => false", "(g:Gate) => id(g) DETERMINES g:Gate"
    result = cli("check", data.name, never, key, "--strict")
    assert result.out.startswith(f"ok    {never}\n      No exception\nok    {key}\n")
    assert "Rule 2 does not count the places that are alone in their group: 5." in result.err
    [broken] = data.check("(p:Pet)-[:TREATS]->(:Vet) => false").rules
    assert (broken.passes, broken.exceptions) == (False, ("pt1",))


def test_every_place_of_a_dependency_is_accounted_for(data):
    run = data.check("(g:Gate) => toLower(g.sign) DETERMINES g.sign")
    [rule] = run.rules
    assert (rule.holds, rule.exceptions, rule.undecided) == (1, ("gt2",), 1)
    assert "Rule 1 does not count the places that are alone in their group: 2." in run.notes


def test_with_an_unreadable_rule_the_others_are_reported_and_nothing_is_stored(cli, db, data):
    before = len(db.runs())
    result = cli("check", data.name, WORTH, "(v:Vaze) => v.worth > 0", "--save", status=2)
    assert f"FAIL  {WORTH}" in result.out
    assert "Stored as" not in result.out
    assert "Nothing is stored" in result.err
    assert len(db.runs()) == before


def test_a_missing_value_is_undecided_and_does_not_count(checked):
    assert (checked[SIGNS]["undecided"], checked[SIGNS]["applies"]) == (1, 4)
    assert checked[WORTH]["undecided"] == 0


def test_an_unknown_type_in_a_file_is_reported_in_its_place(cli, loaded, tmp_path):
    (path := tmp_path / "a.rules").write_text(f"{WORTH}\n(v:Vaze) => v.worth > 0\n{UNDECIDED}\n")
    result = cli("check", loaded.name, "--rules", path, status=2)
    verdicts = [line.split()[0] for line in result.out.split("\n") if "=>" in line]
    assert verdicts == ["FAIL", "ERROR", "ok"]
    assert f"{path}, line 2: " in result.err
    printed = cli("check", loaded.name, "--rules", path, "--json", status=2).json
    assert (len(printed["rules"]), "Did you mean 'Vase'" in str(printed["error"])) == (2, True)
    with pytest.raises(graphlode.InputError, match="Vaze"):
        loaded.check(rules=path)


def test_a_rule_may_end_in_a_semicolon(loaded, tmp_path):
    (path := tmp_path / "a.rules").write_text(f"{ONE_SHED} ALLOW 1;\n{ONE_SHED};\n")
    assert [rule.passes for rule in loaded.check(rules=path).rules] == [True, False]


def test_rules_about_bins_can_be_exported_and_checked(db, name, tmp_path):
    nodes = {
        f"p{n}": (["Plum"], {"grams": n, "grade": "ABC"[n // 40 if n != 5 else 2]})
        for n in range(120)
    }
    data = graphs.load(db, name, graphs.Graph(nodes, [("p0", "NEAR", "p1", {})]))
    run = data.discover(bins="grams=3", save=False)
    run.export(path := tmp_path / "a.rules", format="rules")
    assert any("grams" in rule.uses for rule in run.rules)
    counts = [(rule.holds, rule.applies) for rule in data.check(rules=path).rules]
    assert counts == [(rule.holds, rule.applies) for rule in [*run.rules, *run.schema_rules]]
    db.drop(data)


@pytest.mark.parametrize(
    "lines",
    [
        [
            "Loading files... done",
            "Rule\tHead Coverage\tStd Confidence",
            "?a  <SIGNED>  ?f  ?b  <ISSUED>  ?f   => ?a  <WATCHES>  ?b\t1\t0.5",
            "?a  <WATCHES>  <pk1>   => ?a  <SIGNED>  <pm3>\t0\t0",
            "2 rules mined.",
        ],
        [
            "2\t1\t0.5\tWATCHES(X,Y) <= SIGNED(X,A), ISSUED(Y,A)",
            "1\t0\t0.0\tSIGNED(X,pm3) <= WATCHES(X,pk1)",
        ],
    ],
    ids=["AMIE", "AnyBURL"],
)
def test_the_rule_files_of_other_programs(data, tmp_path, lines):
    (path := tmp_path / "mined.txt").write_text("\n".join(lines))
    assert [(r.holds, r.applies) for r in data.check(rules=path).rules] == [(1, 2), (0, 1)]


# It adds up about ten thousand million numbers for each node.
ENDLESS = (
    "(b:Boat) => COUNT { UNWIND range(1, 100000) AS i UNWIND range(1, 100000) AS j "
    "WITH i, j WHERE i + j < size(b.port) RETURN i } < 0"
)


def test_the_time_limit_ends_a_rule_and_reports_those_before_it(cli, loaded):
    loaded.check(WORTH)  # so that Neo4j has its plans, and it takes a small part of the limit
    out = cli("check", loaded.name, WORTH, ENDLESS, "--time-limit", 4, status=4).out
    assert out.startswith(f"FAIL  {WORTH}")
    assert f"PARTIAL: 1 of 2 rules checked on {loaded.name}: 1 failed." in out


def test_if_the_limit_ends_the_first_rule_no_verdict_is_given(cli, loaded):
    out = cli("check", loaded.name, ENDLESS, "--time-limit", 1, status=3).out
    assert out.strip() == f"PARTIAL: stopped before any rule was checked on {loaded.name}."
