"""Seeded, made-up graphs with types, and the ways to get one into Neo4j."""

import random
from bisect import bisect_left, bisect_right
from contextlib import contextmanager
from datetime import date, timedelta

import numpy as np
import pandas as pd

from brute_typed_rules import Graph
from graphlode.mining.discovery.pipeline import Discovery, Wishes
from graphlode.mining.discovery.steps import Steps
from graphlode.patterns.cypher_values import ValueTable
from graphlode.patterns.rules.printer import rule_text
from graphlode.patterns.rules.tree import ID_KEY
from graphlode.store.datasets.property_graph import PropertyGraph

TYPES = ["Team", "Player", "Game"]
LANDS = ["Peru", "Chad", "O'Land", 'the "Isles"', "a`b\\c"]


def untidy_league(seed):
    """Things go together loosely. It has gaps, blanks, lists, dates, loops and doubled edges."""
    dice, nodes, edges = random.Random(seed), {}, []

    def mostly(usual, others):
        return usual if dice.random() < 0.85 else dice.choice(others)

    def add(types, **properties):
        id = f"n{len(nodes):03}"
        nodes[id] = types, {key: value for key, value in properties.items() if value is not None}
        return id

    teams = [add(["Team"], name=f"Team {at}", land=LANDS[at % 5]) for at in range(6)]
    team_of = {}
    for at in range(36):
        team, age = dice.choice(teams), dice.randint(17, 40)
        land = mostly(nodes[team][1]["land"], [*LANDS, None, "", "NULL"])
        player = add(
            ["Player", "Captain"] if at % 4 == 0 else ["Player"],
            land=land,
            age=mostly(age, [None]),
            veteran=mostly(age > 30, [True, False]),
            code=f"c{mostly(at, [0, 1])}",
            **{"has visited": sorted({mostly(land or "Peru", LANDS), dice.choice(LANDS)})},
        )
        team_of[player] = team
        edges += [(player, "PLAYS_FOR", team, {})] * mostly(1, [0, 2])
    players = list(team_of)
    edges.append((players[0], "PLAYS_FOR", dice.choice(teams), {}))
    for player in players:
        mates = [other for other in players if team_of[other] == team_of[player]]
        edges += [(player, "KNOWS", mostly(dice.choice(mates), players), {}) for _ in range(3)]
        edges += [(player, "COACHES", dice.choice(mates), {})] * mostly(1, [0])
    for _ in range(40):
        team, day = dice.choice(teams), date(2024, 1, 1) + timedelta(dice.randrange(300))
        score = dice.randint(0, 30) / 2
        game = add(
            ["Game"],
            land=mostly(nodes[team][1]["land"], LANDS),
            booked=day,
            played=mostly(day + timedelta(dice.randint(-2, 20)), [None]),
            score=mostly(score, [float("nan")]),
        )
        edges.append((team, "HOSTS", game, {}))
        mates = [player for player in players if team_of[player] == team] or players
        for _ in range(3):
            points = mostly(dice.uniform(0, score) // 1, [20.0])
            properties = {"points": points, "late": mostly(score > 9, [False])}
            edges.append((mostly(dice.choice(mates), players), "SCORED_IN", game, properties))
    return Graph(nodes, edges)


def independent_league(seed):
    """No value or edge depends on any other."""
    dice, size = random.Random(seed), random.Random(seed).choice([60, 200, 600])
    counts = {"Team": size // 10, "Player": size // 2, "Game": size}
    ids = {type: [f"{type}{at}" for at in range(count)] for type, count in counts.items()}

    def properties():
        return {
            "land": dice.choices(LANDS, [16, 8, 4, 2, 1])[0],
            "town": f"town {dice.randrange(size // 6)}",
            "size": round(dice.expovariate(0.01)),
            "weight": dice.gauss(100, 30),
            "day": str(date(2024, 1, 1) + timedelta(dice.randrange(300))),
            "until": str(date(2024, 1, 1) + timedelta(dice.randrange(300))),
            **({"flag": dice.choice("yyyn")} if dice.random() < 0.7 else {}),
        }

    nodes = {id: ([type], properties()) for type in ids for id in ids[type]}
    edges = [(id, "PLAYS_FOR", dice.choice(ids["Team"]), {}) for id in ids["Player"]]
    edges += [(dice.choice(ids["Team"]), "HOSTS", id, {}) for id in ids["Game"]]
    edges += [(dice.choice(ids["Player"]), "OPENS", id, {}) for id in ids["Game"]]
    for kind, end in ("KNOWS", "Player"), ("SCORED_IN", "Game"):
        pairs = {(dice.choice(ids["Player"]), dice.choice(ids[end])): 1 for _ in range(2 * size)}
        edges += [(a, kind, b, {"points": dice.randint(1, 5)}) for a, b in pairs if a != b]
    return Graph(nodes, edges)


def loadable(graph, with_types=True):
    """As tables can hold it: one type for each node, and no repeated edge."""
    nodes = {id: (types[:with_types], values) for id, (types, values) in graph.nodes.items()}
    return Graph(
        nodes,
        list(
            {
                (a, kind, frozenset([a, b])): (a, kind, b, values)
                for a, kind, b, values in graph.edges
            }.values()
        ),
    )


def load(db, name, graph, directed=True):
    nodes = [
        {"id": id} | ({"label": types[0]} if types else {}) | values
        for id, (types, values) in graph.nodes.items()
    ]
    edges = [
        {"source": a, "target": b, "label": kind} | values for a, kind, b, values in graph.edges
    ]
    tables = {
        "nodes": pd.DataFrame(nodes, dtype=object),
        "edges": pd.DataFrame(edges, dtype=object),
    }
    return db.load(**tables, name=name, directed=directed)


def in_memory(graph):
    """As the product would read it from Neo4j, for tests of the search alone."""
    edges = sorted(graph.edges, key=lambda edge: edge[1])
    number = {id: at for at, id in enumerate(graph.nodes, 1)}
    node_rows = [{}, *({ID_KEY: id} | values for id, (_, values) in graph.nodes.items())]
    edge_rows = [{}, *(values for *_, values in edges)]
    distinct = list({value: 1 for row in node_rows + edge_rows for value in row.values()})
    table, codes = ValueTable.of(distinct)
    code = dict(zip(distinct, codes, strict=True))

    def columns(rows):
        keys = sorted(set().union(*rows))
        return {key: np.array([code.get(row.get(key), 0) for row in rows], "i4") for key in keys}

    types = np.array(["", *(types[0] for types, _ in graph.nodes.values())])
    kinds = ["", *(kind for _, kind, _, _ in edges)]
    return PropertyGraph(
        values=table,
        node_ids=np.arange(len(types)),
        types={type: np.flatnonzero(types == type) for type in sorted(set(types[1:].tolist()))},
        type_groups=np.unique(types, return_inverse=True)[1],
        properties=columns(node_rows),
        ends=np.array([(0, 0), *((number[a], number[b]) for a, _, b, _ in edges)], "i4").T,
        relationship_types={
            kind: range(bisect_left(kinds, kind), bisect_right(kinds, kind)) for kind in kinds[1:]
        },
        relationship_properties=columns(edge_rows),
        keys_with_blanks=frozenset(),
        directed=True,
    )


def discovery_of(graph, **wishes):
    """The search of `discover`, run to its end with no database."""
    discovery = Discovery(Steps(in_memory(graph)), Wishes(**wishes), lambda: None)
    list(discovery.search())
    return discovery


def discovered_texts(graph, **wishes):
    """The rules that `discover` proposes, for Neo4j to count."""
    proposals = discovery_of(graph, **wishes).proposals()
    return [rule_text(one.rule) for one in proposals if not one.counts]


@contextmanager
def attached(db, name, graph):
    """The data set, and the graph with the ids that its nodes have there."""
    place = {id: at for at, id in enumerate(graph.nodes)}
    [made] = db.query(
        """UNWIND $nodes AS row CREATE (node:$(row[0])) SET node = row[1]
        WITH collect(node) AS nodes
        CALL (nodes) {
            UNWIND $edges AS edge WITH edge, nodes[edge[0]] AS a, nodes[edge[2]] AS b
            CREATE (a)-[made:$(edge[1])]->(b) SET made = edge[3]
        }
        RETURN [node IN nodes | elementId(node)] AS ids""",
        nodes=list(graph.nodes.values()),
        edges=[(place[a], kind, place[b], values) for a, kind, b, values in graph.edges],
    )
    new = dict(zip(graph.nodes, made["ids"], strict=True))
    nodes = {new[id]: node for id, node in graph.nodes.items()}
    edges = [(new[a], kind, new[b], values) for a, kind, b, values in graph.edges]
    data = db.attach(name, nodes=sorted({types[0] for types, _ in nodes.values()}))
    try:
        yield data, Graph(nodes, edges)
    finally:
        db.drop(data)
        delete_own(db, TYPES)


def delete_own(db, types):
    """Loaded nodes may have these labels too, and stay."""
    db.query(
        f"""MATCH (node:{"|".join(types)})
        WHERE none(label IN labels(node) WHERE label STARTS WITH 'Loaded_') DETACH DELETE node"""
    )
