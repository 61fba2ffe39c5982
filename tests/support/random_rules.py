"""Seeded typed rules, each with a second spelling and with plain Cypher for what it means.

Nothing here comes from the product. The templates call their nodes `@` and `§`, and their
relationship `¶`.
"""

import random
import re
from collections import Counter, defaultdict
from datetime import date, timedelta
from typing import NamedTuple

from brute_typed_rules import Graph

WORDS = ["oak", "elm", "ash"]


def faulty_graph(seed, prefix="n"):
    """It has loops, repeats, second ends, short cycles, blanks, and texts among other values."""
    dice, nodes = random.Random(seed), {}
    for at, type in enumerate(["Player"] * 24 + ["Team"] * 4):
        values = {
            "n": dice.choice([*range(6), None]),
            "k": dice.randint(1, 3),
            "word": dice.choice([*WORDS, *WORDS, "", "NULL", None]),
            "code": dice.choice([f"{dice.choice('abAB')}{dice.randrange(9)}"] * 6 + ["x-", None]),
            "mixed": "n/a" if at % 7 == 3 else dice.choice([2, 9, 10, 30, -5, None]),
            "day": "soon" if at % 9 == 4 else date(2024, 1, 1) + timedelta(dice.randrange(90)),
            "tags": dice.choice([dice.sample(WORDS, dice.randint(1, 3))] * 5 + [None]),
        }
        nodes[f"{prefix}{at:02}"] = [type], {k: v for k, v in values.items() if v is not None}
    ids = list(nodes)
    players, teams = ids[:24], ids[24:]
    ends = [(one, "PLAYS_FOR", dice.choice(teams[1:])) for one in players[:22]]
    ends += [(players[0], "PLAYS_FOR", teams[0]), ends[1]]
    for type, some in ("KNOWS", players[:12]), ("COACHES", players[6:18]):
        a, b, c, d = dice.sample(some, 4)
        pairs = [(a, a), (a, b), (b, a), (b, c), (b, c), (c, d), (d, b)]
        pairs += [dice.sample(some, 2) for _ in range(7)]
        ends += [(one, type, other) for one, other in pairs]
    ends += [(dice.choice(players), "KNOWS", team) for team in teams[:2]]
    return Graph(nodes, [(*edge, {"w": at % 4, "serial": at}) for at, edge in enumerate(ends)])


class Part(NamedTuple):
    """A test."""

    text: str
    respelled: str
    plain: str
    clash: str = "false"
    """Whether it compares values that are there, and cannot be compared."""


def part(text, respelled=None, plain=None, clash="false"):
    return Part(text, respelled or f"({text})", plain or text, clash)


def word(node):
    return f"nullIf(nullIf({node}.word, ''), 'NULL')"


def total(function, plain):
    body = "(@)-[:KNOWS]->(m) RETURN m.n"
    return part(
        f"{function} {{ {body} }} > 2",
        f"2 < {function} {{ (j)<-[:KNOWS]-(@) RETURN j.n }}",
        f"COLLECT {{ MATCH (@)-[:KNOWS]->(m) RETURN {plain}(m.n) }}[0] > 2",
    )


MIXED = part("@.mixed >= 9", "9 <= @.mixed", clash="@.mixed IS :: STRING NOT NULL")
DAY = part(
    "@.day < '2024-02-15'",
    "'2024-02-15' > @.day",
    "@.day < date('2024-02-15')",
    "@.day IS :: STRING",
)
OF_A_NODE = [
    MIXED,
    DAY,
    part("@.n > 1", "1 < @.n"),
    part("@.word = 'oak'", '"oak" = @.word', f"{word('@')} = 'oak'"),
    part("@.word <> 'elm'", "'elm' != @.word", f"{word('@')} <> 'elm'"),
    part("@.word IN ['oak', 'ash']", plain=f"{word('@')} IN ['oak', 'ash']"),
    part("@.word IS NOT NULL", plain=f"{word('@')} IS NOT NULL"),
    part("@.n * 2 - @.k ^ 2 >= -@.k % 2", "(-@.k) % 2 <= (@.n * 2) - (@.k ^ 2)"),
    part("@.n IN [1, 2, null]"),
    part("1 <= @.n < 5", "@.n >= 1 AND 5 > @.n"),
    part("toLower(@.code) STARTS WITH 'a'"),
    part("coalesce(@.n, 9) > size(@.code)", "size(@.code) < coalesce(@.n, 9)"),
    part(r"@.code =~ '[a-z]\\d'"),
    part("@.n IS :: INTEGER NOT NULL"),
    part("CASE WHEN @.n > 3 THEN @.k = 1 WHEN @.n > 0 THEN true END"),
    part("CASE @.k WHEN 1 THEN 0 WHEN 2 THEN @.n ELSE 9 END > 1"),
    part("any(t IN @.tags WHERE t ENDS WITH 'k')", "any(u IN @.tags WHERE (u ENDS WITH 'k'))"),
    part("size([t IN @.tags WHERE t <> 'elm' | t]) = 1"),
    part("reduce(s = 0, i IN range(1, @.k) | s + i) > @.n"),
    part("'oak' IN @.tags"),
    part("COUNT { (@)-[:KNOWS]->() } <= 1", "1 >= COUNT { ()<-[:KNOWS]-(@) }"),
    part("COUNT { MATCH (@)-[:PLAYS_FOR]->(m) RETURN DISTINCT m } = 1"),
    part("COUNT { (@)-[:KNOWS|COACHES]-(m:Player) WHERE m.n > 1 } < @.k"),
    part("NOT EXISTS { (@)-[:COACHES*]->(@) }", "NOT (@)<-[:COACHES]-+(@)"),
    part("COUNT { (@)-[:KNOWS*1..2]->() } < 3", "COUNT { ()<-[:KNOWS]-{1,2}(@) } < 3"),
    part("NOT EXISTS { (@)-[:KNOWS]->(m) WHERE m:Team OR m.k = @.k }"),
    part(
        "@.n = round(SUM { (@)-[:KNOWS]->(m) RETURN MAX { (m)-[:KNOWS]-(j) RETURN j.k } }, 1)",
        "round(SUM { (m)<-[:KNOWS]-(@) RETURN MAX { (u)-[:KNOWS]-(m) RETURN u.k } }, 1) = @.n",
        """@.n = reduce(s = 0, i IN [(@)-[:KNOWS]->(m) | m] | s
            + COLLECT { MATCH (i)-[:KNOWS]-(j) RETURN j.k ORDER BY j.k DESC }[0])""",
    ),
    *(total(name, name.lower()) for name in ("SUM", "MIN", "MAX", "AVG")),
]
OF_TWO_NODES = [
    part("@ <> §", "§ <> @"),
    part("@.n <= §.n", "§.n >= @.n"),
    part("@.word = §.word", "§.word = @.word", f"{word('@')} = {word('§')}"),
    part(
        "@.mixed <= §.mixed",
        "§.mixed >= @.mixed",
        "toIntegerOrNull(@.mixed) <= toIntegerOrNull(§.mixed)",
        "@.mixed IS NOT NULL AND §.mixed IS NOT NULL AND 'n/a' IN [@.mixed, §.mixed]",
    ),
    part("abs(@.n - §.n) < 3", "3 > abs((@.n) - (§.n))"),
    part("§:Player AND NOT @:Team"),
    part("all(t IN @.tags WHERE t IN §.tags)"),
    part("EXISTS { (§)-[:KNOWS]->(@) }", "EXISTS { (@)<-[:KNOWS]-(§) }"),
]
OF_A_RELATIONSHIP = [part("¶.w > 0", "0 < ¶.w"), part("¶.w + @.k > §.n", "§.n < ¶.w + @.k")]


class Shape(NamedTuple):
    text: str
    respelled: str
    place: str = ""
    """If it is not what the conclusion is about."""


ONE_NODE = Shape("(@:Player)", "(@:Player)", "@")
TO_ONE = Shape("(@:Player)-[:PLAYS_FOR]->(§:Team)", "(§:Team)<-[:PLAYS_FOR]-(@:Player)", "@")
NAMED = Shape("(@)-[¶:KNOWS]->(§)", "(§)<-[¶:KNOWS]-(@)", "¶")
TWO_NODES = [
    Shape("(@)-[:KNOWS]->(§)", "(§)<-[:KNOWS]-(@)"),
    Shape("(@:Player)-[:KNOWS|COACHES]-(§)", "(§)-[:COACHES|KNOWS]-(@:Player)"),
    Shape("(@)-[:KNOWS]->(v)-[:KNOWS]->(§)", "(o)-[:KNOWS]->(§), (o)<-[:KNOWS]-(@)"),
    Shape("(@)-[:COACHES*1..3]->(§)", "(§)<-[:COACHES]-{1,3}(@)"),
    Shape("(@)-[:COACHES*]->(§)", "(§)<-[:COACHES*1..]-(@)"),
    Shape("(@)-[:KNOWS]->(§), (@)-[:KNOWS]->(§)", "(§)<-[:KNOWS]-(@)-[:KNOWS]->(§)"),
    Shape("(@:Team), (§:Team)", "(§:Team), (@:Team)"),
]


def named(template, names="xye"):
    return template.translate(dict(zip(map(ord, "@§¶"), names, strict=True)))


class Rule(NamedTuple):
    shape: Shape
    condition: Part | None
    conclusion: Part
    key: tuple[str, ...] = ()
    """For IS UNIQUE and DETERMINES: the plain Cypher of each part of the key."""
    determined: str | None = None

    @property
    def text(self):
        where = f" WHERE {self.condition.text}" if self.condition else ""
        return named(f"{self.shape.text}{where} => {self.conclusion.text}")

    @property
    def respelled(self):
        """Two of its names are those of variables in the product's own queries."""
        where = f" where {self.condition.respelled}" if self.condition else ""
        text = f"{self.shape.respelled}{where}\n=> {self.conclusion.respelled}"
        return named(text, ["value", "`a b`", "row"])

    @property
    def place(self):
        return self.shape.place or [sign for sign in "@§" if sign in self.conclusion.text]

    def outcomes(self, db):
        """For each place that has a row, by the ids of its nodes: True, False or None."""
        condition, test = self.condition or part("true"), self.conclusion
        ends = "@§" if self.place == "¶" else self.place
        verdict = (
            "null" if self.key else f"coalesce({test.plain}, nullIf(NOT ({test.clash}), true))"
        )
        pattern = re.sub(r"\(([@§v])", r"(\1:Plain", self.shape.text)
        query = f"""MATCH {pattern} WITH *, {condition.plain} AS kept
            WHERE coalesce(kept, {condition.clash}) WITH *, {verdict} AS holds
            RETURN [{", ".join(f"{end}.id" for end in ends)}] AS ids, kept, holds,
              {"¶.serial" if self.place == "¶" else 0} AS serial,
              [{", ".join(self.key)}] AS key, {self.determined or 0} AS value"""
        rows = [{**row, "place": (row["serial"], *row["ids"])} for row in db.query(named(query))]
        verdicts = defaultdict(set)
        for place, holds in self._of_groups(rows) if self.key else _of_rows(rows):
            verdicts[place].add(holds)
        return [(place[1:], min(some - {None}, default=None)) for place, some in verdicts.items()]

    def _of_groups(self, rows):
        groups = defaultdict(list)
        for row in rows:
            if row["kept"] and None not in [*row["key"], row["value"]]:
                groups[tuple(row["key"])].append((row["place"], row["value"]))
            else:
                yield row["place"], None
        for members in groups.values():
            if not self.determined:
                yield from ((place, len(members) == 1) for place, _ in members)
            elif len(set(members)) > 1:
                counts = Counter(value for _, value in set(members))
                usual = min(counts, key=lambda value: (-counts[value], value))
                yield from ((place, value == usual) for place, value in members)


def _of_rows(rows):
    return [(row["place"], row["holds"] if row["kept"] else None) for row in rows]


def grouping(shape, text, key, determined=None, condition=None):
    return Rule(shape, condition, Part(text, text, ""), key, determined)


GROUPINGS = [
    grouping(ONE_NODE, "(@.n, @.word) IS UNIQUE", ("@.n", word("@"))),
    grouping(ONE_NODE, "toLower(@.code) IS UNIQUE", ("toLower(@.code)",), condition=MIXED),
    grouping(TO_ONE, "(@, §) IS UNIQUE", ("@.id", "§.id")),
    grouping(ONE_NODE, "@.word DETERMINES @.k", (word("@"),), "@.k", DAY),
    grouping(ONE_NODE, "(@.k, @.n % 2) DETERMINES @.word", ("@.k", "@.n % 2"), word("@")),
    grouping(TO_ONE, "@.k DETERMINES §", ("@.k",), "§.id"),
]


def _joined(sign, one, other):
    return Part(
        f"({one.text}) {sign} ({other.text})",
        f"(({one.respelled}) {sign.lower()} ({other.respelled}))",
        f"(({one.plain}) {sign} ({other.plain}))",
        f"({one.clash}) OR ({other.clash})",
    )


def _negated(test):
    return Part(f"NOT ({test.text})", f"not ({test.respelled})", f"NOT ({test.plain})", test.clash)


def random_rules(seed):
    """Each test is the conclusion of one rule, or a part of that."""
    dice = random.Random(seed)

    def of_either_node():
        node = dice.choice("@§")
        return Part(*(text.replace("@", node) for text in dice.choice(OF_A_NODE)))

    def rule(shape, test):
        other = (lambda: dice.choice(OF_A_NODE)) if shape is ONE_NODE else of_either_node
        if dice.random() < 0.2:
            test = _negated(test)
        elif dice.random() < 0.3:
            test = _joined(dice.choice(["AND", "OR", "XOR"]), test, other())
        condition = dice.choice([None, None, other(), dice.choice([MIXED, DAY, _negated(MIXED)])])
        return Rule(shape, condition, test)

    shapes = dice.sample([*TWO_NODES, TO_ONE], len(OF_TWO_NODES))
    return [
        *(rule(dice.choice([ONE_NODE] * 16 + [TO_ONE, *TWO_NODES]), test) for test in OF_A_NODE),
        *map(rule, shapes, OF_TWO_NODES),
        *(rule(NAMED, test) for test in OF_A_RELATIONSHIP),
        *GROUPINGS,
    ]
