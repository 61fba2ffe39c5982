"""`report --no-data`: a page with no node's id, name or value, but for the results' own constants.

Only what is listed here goes in. So a new table, key or option stays out until it is added, and
it may be added only if it is a count, or is made from nothing but the text of a result.
"""

from collections.abc import Iterable, Mapping
from typing import Any

from graphlode.results.report.content import Entry, Tab

_TABLES = [
    *"patterns representatives matched formulas frequent_properties".split(),
    *"rules attribute_rules implications".split(),
]
"""Suspects, predictions and groups are about single nodes, so the page gets only their number."""

_FROM_ITS_TEXT = [
    *"id text sentence smarts sides step_texts vertices edges steps trees drawing".split(),
    *"kind role subject head parent whole antecedent under motif at shape".split(),
]
_MEASURES = [
    *"support occurrences holds applies undecided base_rate above_chance confidence".split(),
    *"pca_confidence head_coverage pair_confidence lift gain interest bits importance".split(),
    *"jump added expected z p_value general folded in_time stands_out like_degree_rate".split(),
    *"allowed passes vacuous known new_count mended_count".split(),
]
_OF_THE_RUN = [
    *"title kind miner started seconds complete stale exact_supports molecules log".split(),
    *"score bound tested corrected_level shuffles z_by_chance unchecked".split(),
    *"standing_out others_standing_out".split(),
]
_OPTIONS = [
    *"min_support min_confidence min_holds max_edges max_vertices max_changes depth".split(),
    *"directed closed maximal significant constants jump k measure shuffles".split(),
    *"within target what".split(),
]
_OF_A_FIGURE = "method metric value attribute examples".split()
_MOST_CLASSES = 8


def without_data(
    summary: Mapping[str, Any], lists: Mapping[str, Tab]
) -> tuple[dict[str, Any], dict[str, Tab]]:
    run = _only(summary, _OF_THE_RUN) | {"options": _only(summary["options"], _OPTIONS)}
    run["left_out"] = {tab.title: tab.total for name, tab in lists.items() if name not in _TABLES}
    if "rows" in summary:
        run["rows"] = [_only(row, _OF_A_FIGURE) for row in summary["rows"]]
    if "absent" in summary:
        run["absent"] = [_only(one, ["sentence", "expected"]) for one in summary["absent"]]
    if "schema" in summary:
        run["schema"] = _schema(**summary["schema"])
    # Many or tiny classes are a column of values, such as a measurement of each molecule.
    sizes, keys = summary["class_sizes"].values(), _FROM_ITS_TEXT
    if len(sizes) <= _MOST_CLASSES and 1 not in sizes:
        run |= _only(summary, ["class_sizes", "class_thresholds"])
        keys = [*keys, "class_counts", "goes_with"]
    tabs = {
        name: tab._replace(entries=(_result(one, keys) for one in tab.entries))
        for name, tab in lists.items()
        if name in _TABLES
    }
    return run, tabs


def _only(values: Mapping[str, Any], keys: Iterable[str]) -> dict[str, Any]:
    return {key: values[key] for key in keys if key in values}


def _result(entry: Entry, keys: list[str]) -> Entry:
    others = [_result(one, keys) for one in entry.get("others", ())]
    measures = {k: v for k, v in _only(entry, _MEASURES).items() if isinstance(v, int | float)}
    return _only(entry, keys) | measures | ({"others": others} if others else {})


def _schema(types: list[Entry], relationships: list[Entry]) -> Entry:
    """Without the types that have one node, as those may be its name."""
    kept = {one["type"]: one for one in types if one["count"] > 1}
    return {
        "types": [
            _only(one, ["type", "count", "properties"])
            | {"within": one["within"] if one["within"] in kept else None}
            for one in kept.values()
        ],
        "relationships": [
            _only(one, ["type", "source", "target", "count", "directed"])
            for one in relationships
            if one["source"] in kept and one["target"] in kept
        ],
    }
