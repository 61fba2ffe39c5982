"""Dumping a database as JSON, and replaying the dump, through the plain driver."""

import base64
import os
import random
from collections import defaultdict
from contextlib import contextmanager

import neo4j
from neo4j.time import Date, DateTime, Duration, Time

import graphlode

TEMPORALS = {kind.__name__: kind for kind in (Date, DateTime, Duration, Time)}
STORE_LABELS = ["Graphlode", "MiningStore"]
STORE = "(store:Graphlode:MiningStore)"


@contextmanager
def plain_cypher():
    """Yield a function that runs Cypher on the server in NEO4J_URI, and returns the records."""
    password = os.environ.get("NEO4J_PASSWORD")
    auth = ("neo4j", password) if password else None
    with neo4j.GraphDatabase.driver(
        os.environ["NEO4J_URI"], auth=auth, notifications_min_severity="OFF"
    ) as driver:
        yield lambda query, **parameters: driver.execute_query(query, parameters).records


def dump(cypher):
    """Nodes as [labels, properties], and relationships as [source, type, target, properties]."""
    nodes = [node for [node] in cypher("MATCH (node) RETURN node")]
    number = {node.element_id: index for index, node in enumerate(nodes)}
    links = cypher("MATCH (a)-[r]->(b) RETURN elementId(a), type(r), elementId(b), properties(r)")
    return {
        "nodes": [[sorted(node.labels), _encoded(dict(node))] for node in nodes],
        "relationships": [
            [number[source], kind, number[target], _encoded(properties)]
            for source, kind, target, properties in links
        ],
    }


@contextmanager
def replayed(dumped, migrated=True):
    """Add a dump to the database. Afterwards, remove it and every node that was made meanwhile."""
    with plain_cypher() as cypher:
        [[found]] = cypher("MATCH (node) RETURN collect(elementId(node))")
        stores = cypher(f"MATCH {STORE} RETURN properties(store)")
        try:
            _create_relationships(cypher, dumped, _create_nodes(cypher, dumped))
            if migrated:
                graphlode.connect(progress=False).close()
            yield cypher
        finally:
            [[now]] = cypher("MATCH (node) RETURN collect(elementId(node))")
            made = list(set(now) - set(found))
            cypher(
                "UNWIND $made AS id MATCH (n) WHERE elementId(n) = id DETACH DELETE n", made=made
            )
            for [properties] in stores:
                cypher(f"MERGE {STORE} SET store = $properties", properties=properties)


def _create_nodes(cypher, dumped):
    """Return the element id of each node, by its number in the dump."""
    by_labels = defaultdict(list)
    # In another order than they were made in, so that no test can come to rely on node ids.
    numbered = list(enumerate(dumped["nodes"]))
    random.Random(0).shuffle(numbered)
    for number, (labels, properties) in numbered:
        by_labels[tuple(labels)].append({"number": number, "properties": _decoded(properties)})
    element_ids = {}
    for labels, rows in by_labels.items():
        # A database has one store node. If it is there already, it takes the dump's format.
        verb = "MERGE" if list(labels) == STORE_LABELS else "CREATE"
        quoted = "".join(f":`{label}`" for label in labels)
        query = f"""UNWIND $rows AS row {verb} (node{quoted}) SET node = row.properties
                    RETURN row.number, elementId(node)"""
        element_ids.update(map(tuple, cypher(query, rows=rows)))
    return element_ids


def _create_relationships(cypher, dumped, element_ids):
    by_type = defaultdict(list)
    for source, kind, target, properties in dumped["relationships"]:
        by_type[kind].append([element_ids[source], element_ids[target], _decoded(properties)])
    for kind, rows in by_type.items():
        query = f"""UNWIND $rows AS row
                    WITH row[0] AS source, row[1] AS target, row[2] AS properties
                    MATCH (a) WHERE elementId(a) = source
                    MATCH (b) WHERE elementId(b) = target
                    CREATE (a)-[link:`{kind}`]->(b) SET link = properties"""
        cypher(query, rows=rows)


def _encoded(properties):
    """A value that JSON lacks becomes {type: text}, which no property can be."""

    def encode(value):
        if isinstance(value, bytes | bytearray):
            return {"bytes": base64.b64encode(value).decode()}
        if type(value).__name__ in TEMPORALS:
            return {type(value).__name__: value.iso_format()}
        return list(map(encode, value)) if isinstance(value, list) else value

    return {key: encode(value) for key, value in sorted(properties.items())}


def _decoded(properties):
    def decode(value):
        if isinstance(value, dict):
            [(kind, text)] = value.items()
            if kind == "bytes":
                return base64.b64decode(text)
            return TEMPORALS[kind].from_iso_format(text)
        return list(map(decode, value)) if isinstance(value, list) else value

    return {key: decode(value) for key, value in properties.items()}
