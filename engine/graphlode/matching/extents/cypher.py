"""Finding in Neo4j where each relation leads from a set of objects, many sets to a query."""

from collections.abc import Iterator, Sequence

import numpy as np

from graphlode.arrays import batches
from graphlode.matching.cypher.runner import Runner
from graphlode.matching.extents.protocol import Extent, Objects
from graphlode.patterns.formulas import Relation

_MEMBERS_A_QUERY = 5_000


def find_extents(runner: Runner, sets: Sequence[Objects]) -> Iterator[Extent]:
    selection = runner.selection
    arrows = (
        {True: "<-[edge{}]-", False: "-[edge{}]->"} if selection.directed else {True: "-[edge{}]-"}
    )
    branches = (
        f"""UNWIND asked[1] AS member
            MATCH (argument) WHERE id(argument) = member
            MATCH (argument){arrow.format(selection.relationships)}{selection.node("found")}
            RETURN {outgoing} AS outgoing, type(edge) AS type, collect(DISTINCT id(found)) AS ids"""
        for outgoing, arrow in arrows.items()
    )
    query = f"""UNWIND $sets.all AS asked
        CALL (asked) {{ {" UNION ALL ".join(branches)} }}
        WITH asked[0] AS index, outgoing, type, ids WHERE type IN $types
        RETURN collect([index, outgoing, type, ids])"""

    def ask(part: slice) -> list[Extent]:
        asked = [[index, runner.node_ids[sets[index]].tolist()] for index in range(len(sets))[part]]
        [[rows]] = runner.read(query, sets=asked, types=selection.relationship_types)
        return [
            Extent(
                index,
                Relation(selection.edge_label_of(type), outgoing),
                np.sort(runner.slots.vertices(ids).astype(np.int32)),
            )
            for index, outgoing, type, ids in rows
        ]

    parts = iter(batches(np.array(list(map(len, sets))), _MEMBERS_A_QUERY))
    return runner.in_parallel(ask, lambda: next(parts, None))
