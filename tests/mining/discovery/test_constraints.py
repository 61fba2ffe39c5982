"""Keys, types, formats, ranges, cycles and formulas; the schema; and the roles. Made-up data."""

import random
from datetime import date, timedelta

import pytest

import random_typed_graphs as graphs
from brute_typed_rules import Graph
from graphlode.errors import InputError
from graphlode.patterns.rules.printer import rule_text

SLIPS = {
    "A Box's code has the form BX-[0-9]{4}.": ("format", {"b7"}),
    "A Box's kilos is over 0.": ("range", {"b8"}),
    "A Box's packed is no earlier than 2024-01-01.": ("range", {"b9"}),
    "No two Boxes have the same Hall and shelf.": ("key", {"b10", "b20"}),
    "No Box leads to itself by INSIDE, directly or through others.": ("acyclic", {"b50", "b101"}),
    "A Hall's kilos is the sum of kilos over its Boxes.": ("formula", {"h3"}),
    "A Box has no color.": ("type", {"b11"}),
}


def warehouse():
    """It has the `SLIPS`, and no other."""
    dice, nodes, edges = random.Random(3), {}, []
    for at in range(300):
        values = {
            "code": "bx7" if at == 7 else f"BX-{at:04}",
            "kilos": -40 if at == 8 else dice.randint(20, 60),
            "packed": "1900-01-01" if at == 9 else str(date(2024, 1, 1) + timedelta(at * 7 % 300)),
            "shelf": 2 if at == 10 else at // 10,
            "color" if at == 11 else "colour": dice.choice(["red", "green", "blue"]),
        }
        nodes[f"b{at}"] = ["Box"], values
        edges.append((f"b{at}", "KEPT_IN", f"h{at % 10}", {}))
        if at:
            edges.append((f"b{at}", "INSIDE", f"b{101 if at == 50 else at // 2}", {}))
    for at in range(10):
        kilos = sum(nodes[f"b{box}"][1]["kilos"] for box in range(at, 300, 10))
        nodes[f"h{at}"] = ["Hall"], {"kilos": kilos + 5 * (at == 3)}
    return Graph(nodes, edges)


@pytest.fixture(scope="module")
def boxes(db):
    yield (data := graphs.load(db, "boxes_with_slips", warehouse()))
    db.drop(data)


@pytest.fixture(scope="module")
def run(boxes):
    return boxes.discover()


def test_each_slip_is_the_exception_to_a_constraint_and_a_suspect(run):
    found = {rule.sentence: (rule.kind, {*rule.exceptions}) for rule in run.rules}
    assert {sentence: found.get(sentence) for sentence in SLIPS} == SLIPS
    assert {rule.role for rule in run.rules if rule.sentence in SLIPS} == {"constraint"}
    assert {one.id for one in run.suspects} == {id for _, ids in SLIPS.values() for id in ids}


def test_suspects_with_one_cause_are_one_row(cli, run):
    cause = {one.id: one.cause for one in run.suspects}
    assert cause["b10"] == cause["b20"] != cause["b7"] != cause["b8"]
    assert "Box BX-0010 and 1 more" in cli("suspects", run.id).out


def test_the_schema_is_counted_as_check_counts_it(db, boxes, run):
    assert db.run(run.id).to_dict() == run.to_dict()
    one_of_each = {rule.kind: rule for rule in run.schema_rules}
    assert one_of_each.keys() == {"count", "format", "key", "range", "type"}
    own = [*one_of_each.values(), *(rule for rule in run.schema_rules if "colour" in rule.uses)]
    for rule, checked in zip(own, boxes.check([rule.text for rule in own]).rules, strict=True):
        for key in "id", "kind", "sentence", "holds", "applies", "undecided":
            assert getattr(rule, key) == getattr(checked, key), rule.text


def test_the_schema_is_exported_as_rules_and_as_constraints(cli, db, run, bikeshop, tmp_path):
    rules = cli("export", run.id, "--format", "rules").out.split("\n")
    assert {rule.text for rule in run.schema_rules} <= {*rules}
    run.export(path := tmp_path / "schema.cypher")
    statements = [line for line in path.read_text().split("\n") if line.startswith("CREATE")]
    [unique] = [line for line in statements if not line.endswith("// Enterprise")]
    assert unique.endswith("FOR (x:Box) REQUIRE x.code IS UNIQUE;")
    assert any("x.kilos IS :: INTEGER | FLOAT" in line for line in statements)
    db.query(f"EXPLAIN {unique}")
    with pytest.raises(InputError, match="Only a run of `discover`"):
        bikeshop.check("(o:Order) => o.total > 0").export(tmp_path / "none.cypher")


def test_a_list_of_suspects_that_was_cut_says_so(cli, boxes, run):
    cut = boxes.discover(max_suspects=2)
    assert [one.id for one in cut.suspects] == [one.id for one in run.suspects[:2]]
    assert "The list was cut" in cli("suspects", cut.id).out
    assert cli("suspects", cut.id, "--json").json["suspects_cut"]
    assert not cli("suspects", run.id, "--json").json["suspects_cut"]


def proposed(graph):
    """The texts of the rules that are not simply the schema, and whether each is a tendency."""
    proposals = graphs.discovery_of(graph).proposals()
    return {rule_text(one.rule): one.is_tendency for one in proposals if not one.counts}


def things(count, describe):
    dice = random.Random(1)
    return Graph({f"n{at}": (["Thing"], describe(dice, at)) for at in range(count)}, [])


@pytest.mark.parametrize(
    ("describe", "conclusion"),
    [
        (lambda d, at: {"n": d.randint(1, 50) if at else "12"}, "(t.n IS :: INTEGER | FLOAT)"),
        (lambda d, at: {"n": d.randint(1, 9) if at else -1}, "t.n > 0"),
        (lambda d, at: {"n": d.randint(-9, 40) if at % 20 else -999}, "t.n >= -500"),
        (
            lambda d, at: {"n": f"u{at}@mail.org" if at else "none"},
            "t.n =~ '[^@ ]+@[^@ ]+[.][^@ ]+'",
        ),
        (
            lambda d, at: {"n": d.choice(["open", "closed"]) if at else "clsoed"},
            "t.n IN ['closed', 'open']",
        ),
        (lambda d, at: {"orderNo": at or 1}, "t.orderNo IS UNIQUE"),
        (
            lambda d, at: {
                "a": (a := d.randint(1, 900)),
                "b": (b := d.randint(1, 900)),
                "c": a + b,
            },
            "t.c = (t.a + t.b)",
        ),
        (
            lambda d, at: {
                "a": (a := d.randint(99, 900) / 100),
                "b": (b := d.randint(2, 9)),
                "c": round(a * b, 2),
            },
            "t.c = round((t.a * t.b), 2)",
        ),
        (
            lambda d, at: {"y": (y := d.randint(1980, 2020)), "on": f"{y}-03-1{at % 9}"},
            "t.y = t.on.year",
        ),
    ],
)
def test_a_rule_about_one_node_is_proposed(describe, conclusion):
    assert conclusion in [text.partition(" => ")[2] for text in proposed(things(400, describe))]


def test_a_reversed_relationship_breaks_the_types_of_its_ends():
    nodes = {f"{type}{at}": ([type], {}) for type in ("Baker", "Shop") for at in range(40)}
    edges = [(f"Baker{at % 40}", "SUPPLIES", f"Shop{at % 37}", {}) for at in range(200)]
    texts = proposed(Graph(nodes, [*edges, ("Shop1", "SUPPLIES", "Baker9", {})]))
    assert "(a)-[:SUPPLIES]->(b) => a:Baker AND b:Shop" in texts


def test_names_that_differ_only_in_case_or_punctuation_break_a_key():
    names = [f"{a}x {b}y" for a in "ABCDEFGH" for b in "ABCDEFGH"] + ["ax-by"]
    [text] = proposed(things(len(names), lambda _, at: {"name": names[at]}))
    assert text.endswith("replace(replace(toLower(t.name), ' ', ''), '-', '') IS UNIQUE")


@pytest.mark.parametrize(("at_the_threshold", "is_tendency"), [(False, False), (True, True)])
def test_exceptions_that_crowd_at_a_threshold_make_a_tendency(at_the_threshold, is_tendency):
    def describe(dice, at):
        is_flipped = at in (
            (505, 512, 520, 531, 540) if at_the_threshold else (560, 680, 770, 850, 990)
        )
        return {"total": at * 3.5, "insured": "y" if at >= 500 and not is_flipped else "n"}

    roles = [
        role for text, role in proposed(things(1000, describe)).items() if text.endswith("'y'")
    ]
    assert roles == [is_tendency]


@pytest.mark.parametrize(("wrong", "is_tendency"), [({0, 1, 2, 3}, False), ({0, 20, 40, 60}, True)])
def test_exceptions_that_come_in_a_group_make_a_tendency(wrong, is_tendency):
    graph = things(
        600, lambda _, at: {"town": f"t{at % 20}", "land": f"l{(at + (at in wrong)) % 5}"}
    )
    assert proposed(graph) == {"(t:Thing) => t.town DETERMINES t.land": is_tendency}


@pytest.mark.parametrize(("repeats", "is_tendency"), [(3, False), (24, True)])
def test_a_key_with_many_repeats_is_a_tendency(repeats, is_tendency):
    def describe(dice, at):
        at -= at < 2 * repeats and at % 2
        return {"hall": at // 70, "seat": at % 70, "fare": dice.randint(1, 40)}

    key = "(t:Thing) => (t.hall, t.seat) IS UNIQUE"
    assert proposed(things(5000, describe))[key] == is_tendency


def test_exceptions_that_share_a_neighbour_share_a_cause(db, name):
    nodes = {f"r{at}": (["Race"], {"name": f"Race {at}"}) for at in range(60)}
    for at in range(360):
        place = at // 60 + 1
        nodes[f"e{at}"] = ["Entry"], {"place": place, "rank": place + 9 * (at % 60 == 7 or at == 0)}
    edges = [(f"e{at}", "IN", f"r{at % 60}", {}) for at in range(360)]
    suspects = graphs.load(db, name, Graph(nodes, edges)).discover(save=False).suspects
    [alone] = [one for one in suspects if one.id == "e0"]
    others = {(one.cause, one.fields[0]["why"]) for one in suspects if one != alone}
    assert [(cause != alone.cause, why) for cause, why in others] == [
        (True, "6 with this fault have Race 7")
    ]


def test_a_second_spelling_of_a_property_is_no_finding():
    graph = things(600, lambda _, at: {"place": at % 12, "placeText": str(at % 12)})
    assert proposed(graph) == {}


@pytest.mark.parametrize("seed", range(6))
def test_independent_data_has_no_finding_and_no_fault(seed):
    discovery = graphs.discovery_of(graphs.independent_league(seed))
    assert discovery.faults == []
    assert [rule_text(one.rule) for one in discovery.proposals() if not one.counts] == []


def test_shuffled_columns_have_no_rule_between_them():
    graph, dice = warehouse(), random.Random(0)
    boxes = [values for types, values in graph.nodes.values() if types == ["Box"]]
    for key in (keys := ["code", "kilos", "packed", "shelf"]):
        for box, value in zip(boxes, dice.sample([one[key] for one in boxes], 300), strict=True):
            box[key] = value
    rules = [one.rule for one in graphs.discovery_of(graph).proposals()]
    assert [rule_text(one) for one in rules if len(one.uses) > 1 and {*keys} & {*one.uses}] == []
