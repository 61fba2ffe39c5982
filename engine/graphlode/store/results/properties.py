"""Storing a prepared space, and the formulas, groups and implications found in it."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from graphlode.mining.properties.results import Formula, Group, Implication
from graphlode.store.connection import Connection
from graphlode.store.results.saving import RunWriter

_BYTES_A_NODE = 1 << 20
_FOUND = "MATCH (:Graphlode:MiningRun {id: $run})-[:FOUND]->"
_LISTS = {"formulas": "rank", "frequent_properties": "frequent_rank"}


class Properties(NamedTuple):
    formulas: Sequence[Formula] = ()
    frequent_properties: Sequence[Formula] = ()
    groups: Sequence[Group] = ()
    implications: Sequence[Implication] = ()


def save_space(writer: RunWriter, packed: bytes) -> None:
    for part, start in enumerate(range(0, len(packed), _BYTES_A_NODE)):
        row = {"part": part, "bytes": packed[start : start + _BYTES_A_NODE]}
        writer.results("MinedSpace", [row], "Saving the space")


def read_space(connection: Connection, run_id: str) -> bytes:
    query = f"{_FOUND}(space:MinedSpace) RETURN space.bytes ORDER BY space.part"
    return b"".join(part for [part] in connection.read(query, run=run_id))


def save_properties(
    writer: RunWriter, found: Properties, node_ids: Mapping[str, int], most_links: int
) -> int:
    """Say how many formulas were left unlinked, as their objects would pass the limit."""
    sides = [side for one in found.implications for side in (one.antecedent, one.consequent)]
    rows = {f.id: f.to_dict() for f in (*found.formulas, *sides, *found.frequent_properties)}
    for name, key in _LISTS.items():
        for rank, formula in enumerate(getattr(found, name), 1):
            rows[formula.id][key] = rank
    for row in rows.values():
        row["linked"] = row["support"] <= most_links
        most_links -= row["support"] * row["linked"]
    made = writer.results("MinedFormula", rows.values(), "Saving formulas")
    formulas = dict(zip(rows, made, strict=True))
    linked = (row for row in rows.values() if row["linked"])
    pairs = ((formulas[row["id"]], node_ids[one]) for row in linked for one in row["objects"])
    writer.links_to_data("HOLDS_FOR", pairs, "Linking formulas")

    made = writer.results("MinedGroup", _ranked(g.to_dict() for g in found.groups), "Saving groups")
    members = zip(made, found.groups, strict=True)
    pairs = ((node, node_ids[one]) for node, group in members for one in group.objects)
    writer.links_to_data("HAS_MEMBER", pairs, "Linking groups")

    plain = (one.to_dict() | {"antecedent": None, "consequent": None} for one in found.implications)
    made = writer.results("MinedImplication", _ranked(plain), "Saving implications")
    for side in "antecedent", "consequent":
        ends = [formulas[getattr(one, side).id] for one in found.implications]
        writer.links(side.upper(), zip(made, ends, strict=True), "Linking implications")
    return sum(not row["linked"] for row in rows.values())


def read_properties(connection: Connection, run_id: str) -> Properties:
    def read(label: str, more: str = "") -> list[Any]:
        query = f"{_FOUND}(one:{label}) RETURN properties(one){more} ORDER BY one.rank"
        return connection.read(query, run=run_id)

    rows = [row for [row] in read("MinedFormula")]
    plain = ("id", "text", "cypher", "depth", "importance")
    formulas = {
        row["id"]: Formula(**{key: row[key] for key in plain}, objects=tuple(row["objects"]))
        for row in rows
    }
    important, frequent = (
        [formulas[row["id"]] for row in sorted((r for r in rows if key in r), key=lambda r: r[key])]
        for key in _LISTS.values()
    )
    groups = [
        Group(tuple(g["objects"]), tuple(g["names"]), g["support"]) for [g] in read("MinedGroup")
    ]
    sides = ", [(one)-[:ANTECEDENT]->(f) | f.id][0], [(one)-[:CONSEQUENT]->(f) | f.id][0]"
    implications = [
        Implication(
            **{key: i[key] for key in ("text", "support", "confidence", "lift")},
            antecedent=formulas[one],
            consequent=formulas[other],
            base_rate=i.get("base_rate"),
            above_chance=i.get("above_chance"),
        )
        for i, one, other in read("MinedImplication", sides)
    ]
    return Properties(important, frequent, groups, implications)


def _ranked(rows: Iterator[dict[str, Any]]) -> Iterator[dict[str, Any]]:
    return (row | {"rank": rank} for rank, row in enumerate(rows, 1))
