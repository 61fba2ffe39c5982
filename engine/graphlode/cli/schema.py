"""A data set's schema as text for people."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from graphlode.results.terminal import table_lines
from graphlode.wording import counted

_MOST_TYPES = 30
_MOST_RELATIONSHIPS = 40
_VALUES_WIDTH = 60
_LONGEST_VALUE = 30

Facts = Mapping[str, Any]


def is_typed(facts: Facts) -> bool:
    """Whether labels are kinds of thing, with their own properties or relationships.

    Atoms, or the topics of papers, are not: one table of attributes says more about those.
    """
    types, relationships = facts["schema"]["types"], facts["schema"]["relationships"]
    if facts["attached"]:
        return True
    if facts["kind"] != "graph" or len(types) > _MOST_TYPES:
        return False
    traits = {one["type"]: {("property", key) for key in one["properties"]} for one in types}
    for one in relationships:
        for end in "source", "target":
            traits[one[end]["type"]].add((end if facts["directed"] else "end", one["type"]))
    return len(set(map(frozenset, traits.values()))) > 1


def lines(facts: Facts) -> Iterator[str]:
    types, relationships = facts["schema"]["types"], facts["schema"]["relationships"]
    columns = ["type", "nodes", "property", "distinct", "missing", "commonest"]
    has_properties = any(one["properties"] for one in types)
    rows = [row for one in types[:_MOST_TYPES] for row in _type_rows(one)]
    yield from table_lines(columns if has_properties else columns[:2], rows)
    yield from _more(len(types) - _MOST_TYPES, "smaller type")
    if relationships:
        yield ""
        shown = relationships[:_MOST_RELATIONSHIPS]
        rows = [_relationship_row(one, facts["directed"]) for one in shown]
        yield from table_lines([key for key in rows[0] if any(row[key] for row in rows)], rows)
        yield from _more(len(relationships) - len(shown), "rarer relationship type")


def _more(number: int, what: str) -> Iterator[str]:
    if number > 0:
        yield (f"... and {counted(number, what)}; --json has all.")


def _type_rows(node_type: Facts) -> list[dict[str, Any]]:
    rows = [
        {"property": key, "distinct": own["distinct"], "missing": own["missing"] or None}
        | {"commonest": _commonest(own["commonest"], own["distinct"])}
        for key, own in node_type["properties"].items()
    ] or [{}]
    rows[0] |= {"type": node_type["type"] or "(none)", "nodes": node_type["count"]}
    return rows


def _commonest(values: Sequence[Facts], distinct: int) -> str:
    """As many as fit, each with its count if that is more than one."""
    words: list[str] = []
    for own in values:
        text = own["value"]
        text = text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 3] + "..."
        word = f"{text} ({own['count']:,})" if own["count"] > 1 else text
        if len(", ".join([*words, word])) > _VALUES_WIDTH:
            break
        words.append(word)
    return ", ".join(words if len(words) == distinct else [*words, "..."])


def _relationship_row(relationship: Facts, directed: bool) -> dict[str, Any]:
    source, target = relationship["source"], relationship["target"]
    one, other = (end["type"] or "node" for end in (source, target))
    edge = f"-[{relationship['type']}]-" if relationship["type"] else "--"
    same = one == other
    to_one = [_to_one(source, f"one {'target' if same and directed else other} per {one}")]
    if directed or not same:
        to_one.append(_to_one(target, f"one {'source' if same else one} per {other}"))
    return {
        "relationship": f"({one}){edge}{'>' if directed else ''}({other})",
        "count": relationship["count"],
        "to-one": "; ".join(filter(None, to_one)) or "no",
        "properties": relationship["properties"],
    }


def _to_one(end: Facts, text: str) -> str:
    if not end["to_one"]:
        return ""
    if end["with_one"] == end["nodes"]:
        return text
    return f"{text} (for {end['with_one']:,} of {end['nodes']:,})"
