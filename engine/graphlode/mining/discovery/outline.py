"""The node types and the relationships between them, with their sizes, for the report to draw."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from graphlode.mining.discovery.schema import Schema, Types


def outline(schema: Schema) -> dict[str, Any]:
    """In a graph with no types, the one type is called ""."""
    return {
        "types": [_type(schema, types) for types in schema.types],
        "relationships": list(_relationships(schema)),
    }


def _type(schema: Schema, types: Types) -> dict[str, Any]:
    """`within` is the larger type that has all its nodes, if there is one."""
    family = schema.family[types]
    return {
        "type": "".join(types),
        "count": len(schema.steps.nodes_of(types)),
        "properties": list(schema.profiles(types)),
        "within": None if family == types else "".join(family),
    }


def _relationships(schema: Schema) -> Iterator[dict[str, Any]]:
    """What joins every Person to a Movie is not told again of every Actor."""
    seen = set()
    for types in schema.types:
        for step in schema.steps_of[types]:
            ends = [schema.family[types], schema.family[step.end_types]]
            key = step.type, *(sorted(ends) if step.direction == "both" else ends)
            if step.direction == "in" or key in seen:
                continue
            seen.add(key)
            widest, either_way = replace(step, end_types=ends[1]), step.direction == "both"
            yield {
                "type": step.type,
                "source": "".join(ends[0]),
                "target": "".join(ends[1]),
                "count": len(schema.steps.relationships_along(ends[0], widest, either_way)),
                "directed": step.direction == "out",
            }
