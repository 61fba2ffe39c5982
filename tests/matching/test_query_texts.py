"""A few generated queries in full, to show what Neo4j is asked. Other files test their answers.

Only line breaks and indentation are free. `Data` stands for the data set's own node label.
"""

import neo4j
import pandas as pd
import pytest

from graphlode.store.connection import Connection

NODES = "id,label,town\nann,Dev,Oslo\nbo,Lead,Oslo\ncy,Dev,Rome\n"
EDGES = "source,target,label\nann,bo,KNOWS\ncy,bo,KNOWS\nann,cy,HELPS\n"


def assert_query(data, query, expected):
    [mark] = data.to_dict()["node_labels"]
    assert query.replace(mark, "Data").split() == expected.split()


@pytest.fixture
def sent(monkeypatch):
    """The texts of the queries that reach the driver."""
    queries, usual = [], neo4j.ManagedTransaction.run

    def recording(transaction, query, *others, **named):
        queries.append(query)
        return usual(transaction, query, *others, **named)

    monkeypatch.setattr(neo4j.ManagedTransaction, "run", recording)
    return queries


@pytest.fixture(autouse=True)
def ids_count_as_close(monkeypatch):
    """Neo4j gives out the ids of other tests' deleted nodes, which may lie far apart."""
    monkeypatch.setattr("graphlode.matching.cypher.slots._SPARE_SLOTS", 10**8)


def test_data_sets_share_the_query_that_is_planned_ahead(db, name, sent, monkeypatch):
    planned, usual = [], Connection.plan_ahead

    def recording(connection, query, parameters):
        planned.append(query)
        usual(connection, query, parameters)

    monkeypatch.setattr(Connection, "plan_ahead", recording)
    for size in 3, 4:
        path = pd.DataFrame({"source": range(size), "target": range(1, size + 1)})
        db.load(edges=path, name=f"{name}_{size}").frequent(min_support=1, workers=2, save=False)
    [query] = {query for query in sent if "witness" in query}
    # By the guess, and again once the vertices are known.
    assert [one for one in planned if "witness" in one] == [query] * 4


def test_the_witness_query(db, folder, sent):
    """One text serves every pattern of up to four steps: the pattern travels in `$jobs`.

    A domain is a text of the digits 0 and 1, and 49 is the byte of a 1.
    """
    data = db.load(folder(edges="source,target\nann,bo\nbo,cy\n"))
    data.match("(a)--(b)--(c)", matcher="cypher")
    [query] = {query for query in sent if "witness" in query}
    assert_query(
        data,
        query,
        """
        UNWIND $jobs.all AS job
        CALL (job) {
          UNWIND job.roots AS root MATCH (v0) WHERE id(v0) = root
          CALL (job, v0) {
            WITH [v0] AS p1, job.steps[1] AS s1, job.domains[1] AS d1, job.offsets[1] AS o1,
                 ([v0])[coalesce(job.steps[1].step, 0)] AS f1
            MATCH (f1)-[r1:LINK]-(v1)
            WHERE CASE WHEN d1[($vertices.all[id(v1) % $modulus] + o1) % $modulus] = 49
                       THEN coalesce(v1 = p1[s1.revisits], NOT v1 IN p1)
                         AND $lowest <= id(v1) <= $highest END

            WITH p1 + v1 AS p2, job.steps[2] AS s2, job.domains[2] AS d2, job.offsets[2] AS o2,
                 (p1 + v1)[coalesce(job.steps[2].step, 0)] AS f2
            MATCH (f2)-[r2:LINK]-(v2)
            WHERE CASE WHEN s2 IS NULL THEN true
                       WHEN d2[($vertices.all[id(v2) % $modulus] + o2) % $modulus] = 49
                       THEN coalesce(v2 = p2[s2.revisits], NOT v2 IN p2)
                         AND $lowest <= id(v2) <= $highest END

            WITH p2 + v2 AS p3, job.steps[3] AS s3, job.domains[3] AS d3, job.offsets[3] AS o3,
                 (p2 + v2)[coalesce(job.steps[3].step, 0)] AS f3
            MATCH (f3)-[r3:LINK]-(v3)
            WHERE CASE WHEN s3 IS NULL THEN true
                       WHEN d3[($vertices.all[id(v3) % $modulus] + o3) % $modulus] = 49
                       THEN coalesce(v3 = p3[s3.revisits], NOT v3 IN p3)
                         AND $lowest <= id(v3) <= $highest END

            RETURN p3 + v3 AS witness LIMIT 1
          }
          UNWIND witness[..size(job.steps)] AS node
          RETURN collect(id(node)) AS witnesses
        }
        RETURN witnesses
        """,
    )


def test_the_embeddings_query(db, folder, sent):
    """Here a step also checks the edge's direction, a tie, and the closing of a cycle."""
    data = db.load(folder(nodes=NODES, edges=EDGES.replace("HELPS", "KNOWS")), directed=True)
    triangle = "(a:*)-[KNOWS, same town]->(b:Lead)<-[KNOWS]-(c:Dev)<-[KNOWS]-(a)"
    assert list(data.match(triangle, matcher="cypher").instances) == [
        {"a": "ann", "b": "bo", "c": "cy"}
    ]
    [query] = {query for query in sent if "AS embedding" in query}
    assert_query(
        data,
        query,
        """
        WITH $job AS job
        CALL (job) {
          UNWIND job.roots AS root MATCH (v0) WHERE id(v0) = root

          WITH [v0] AS p1, job.steps[1] AS s1, job.domains[1] AS d1, job.offsets[1] AS o1,
               ([v0])[coalesce(job.steps[1].step, 0)] AS f1
          MATCH (f1)-[r1:KNOWS]-(v1)
          WHERE CASE WHEN d1[($vertices.all[id(v1) % $modulus] + o1) % $modulus] = 49 THEN
            NOT v1 IN p1
            AND (startNode(r1) = f1) = s1.outgoing
            AND CASE WHEN s1.tie IS NULL THEN true ELSE f1[s1.tie] = v1[s1.tie] END
            AND $lowest <= id(v1) <= $highest
            AND all(also IN s1.also WHERE EXISTS {
              WITH p1[also.step] AS back
              MATCH (back)-[edge:KNOWS]-(v1)
              WHERE (startNode(edge) = back) = also.outgoing
                AND CASE WHEN also.tie IS NULL THEN true ELSE back[also.tie] = v1[also.tie] END
            }) END

          WITH p1 + v1 AS p2, job.steps[2] AS s2, job.domains[2] AS d2, job.offsets[2] AS o2,
               (p1 + v1)[coalesce(job.steps[2].step, 0)] AS f2
          MATCH (f2)-[r2:KNOWS]-(v2)
          WHERE CASE WHEN d2[($vertices.all[id(v2) % $modulus] + o2) % $modulus] = 49 THEN
            NOT v2 IN p2
            AND (startNode(r2) = f2) = s2.outgoing
            AND CASE WHEN s2.tie IS NULL THEN true ELSE f2[s2.tie] = v2[s2.tie] END
            AND $lowest <= id(v2) <= $highest
            AND all(also IN s2.also WHERE EXISTS {
              WITH p2[also.step] AS back
              MATCH (back)-[edge:KNOWS]-(v2)
              WHERE (startNode(edge) = back) = also.outgoing
                AND CASE WHEN also.tie IS NULL THEN true ELSE back[also.tie] = v2[also.tie] END
            }) END

          WITH p2 + v2 AS embedding
          RETURN embedding LIMIT $limit
        }
        UNWIND embedding AS node
        RETURN collect(id(node))
        """,
    )


def test_the_query_of_a_pattern(db, folder):
    data = db.load(folder(nodes=NODES, edges=EDGES), directed=True)
    run = data.parameterized(min_support=1, attributes="town", matcher="memory")
    [pattern] = [p for p in db.run(run.id).patterns if len(p.edges) == 3 and "Lead" in p.vertices]
    assert_query(
        data,
        pattern.cypher,
        """
        MATCH (a:Data)-[:HELPS]->(b:Data),
              (b)-[:KNOWS]->(c:Data),
              (a)-[:KNOWS]->(c)
        WHERE b.label = 'Dev' AND c.label = 'Lead' AND a.town = c.town AND a <> b AND a <> c
        RETURN DISTINCT a, b, c
        """,
    )
    [row] = db.query(pattern.cypher)
    assert [row[vertex]["properties"]["id"] for vertex in "abc"] == ["ann", "cy", "bo"]


def test_the_query_of_a_formula(db, folder):
    """Those who know someone who lives in Oslo."""
    nodes = "id,town\nann,Oslo\nbo,Oslo\ncy,\ndi,\ned,\n"
    edges = "source,target,label\ncy,ann,KNOWS\ndi,bo,KNOWS\ned,cy,KNOWS\n"
    data = db.load(folder(nodes=nodes, edges=edges), directed=True)
    formulas = data.explain("cy", "di", attributes="town", save=False)
    [formula] = [formula for formula in formulas if "Oslo" in formula.text]
    assert_query(
        data,
        formula.cypher,
        """
        MATCH (a:Data)
        WHERE EXISTS { (a)-[:KNOWS]->(b:Data) WHERE b.town = 'Oslo' }
        RETURN a
        """,
    )
    assert sorted(row["a"]["properties"]["id"] for row in db.query(formula.cypher)) == ["cy", "di"]


def test_the_query_of_a_pattern_of_change(db, folder):
    """Someone joins as a Dev and links to another; later they unlink."""
    nodes = "sequence,time,id,label\ns,1,bo,PM\ns,2,bo,PM\ns,2,ann,Dev\ns,3,bo,PM\ns,3,ann,Dev\n"
    data = db.load(
        folder(nodes=nodes, edges="sequence,time,source,target,label\ns,2,ann,bo,asks\n")
    )
    run = data.sequences(min_support=1, save=False)
    [pattern] = [p for p in run.patterns if sum(map(len, p.steps)) == 3]
    assert_query(
        data,
        pattern.cypher,
        """
        MATCH (a:Data),
              (a)-[c1:VERTEX_INSERTED]->(a),
              (a)-[c2:EDGE_INSERTED]-(b),
              (a)-[c3:EDGE_DELETED]-(b)
        WHERE c1.label = 'Dev' AND c2.label = 'asks'
          AND c2.step = c1.step AND c1.step >= 1 AND c1.step < c3.step AND a <> b
        RETURN a.sequence AS sequence, a, b, [c1.time, c3.time] AS times
        """,
    )
    assert [(row["sequence"], row["times"]) for row in db.query(pattern.cypher)] == [("s", [2, 3])]
