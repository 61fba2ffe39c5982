"""The end of a query that lists embeddings, with the test that keeps the induced ones."""

from collections.abc import Collection, Mapping, Sequence

from graphlode.store import quoting
from graphlode.store.datasets.selection import Selection

AbsentEdges = Mapping[tuple[int, int], Collection[str | None]]
"""From one position to another: the labels of the edges that must not be there."""


def listing_query(
    matching: Sequence[str], variables: Sequence[str], selection: Selection, absent: AbsentEdges
) -> str:
    """`matching` has the clauses that bind `variables`, one for each position."""
    tests = []
    for (source, target), labels in absent.items():
        both_ways = absent.get((target, source)) == labels
        if both_ways and source > target:
            continue
        types = "|".join(sorted(quoting.name(selection.type_of(label)) for label in labels))
        edge = f"-[:{types}]-" if both_ways else f"-[:{types}]->"
        tests.append(f"NOT EXISTS {{ ({variables[source]}){edge}({variables[target]}) }}")
    induced = ["WITH * WHERE " + "\n  AND ".join(tests)] if tests else []
    return "\n".join([*matching, *induced, f"RETURN DISTINCT {', '.join(variables)}"])
