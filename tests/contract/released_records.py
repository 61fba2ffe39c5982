"""What was recorded of each release, and how today's behaviour is compared with it."""

import json
import lzma
import re
from collections import defaultdict
from functools import cache
from pathlib import Path

FOLDER = Path(__file__).parent / "releases"
RELEASES = sorted(path.name for path in FOLDER.glob("*/"))
JSON_TYPES = {
    dict: "object",
    list: "array",
    str: "string",
    bool: "boolean",
    int: "integer",
    float: "number",
    type(None): "null",
}

NO_VALUE = {"null", "absent"}


WITHDRAWN = ["patterns-of-node", "rules-of-node", "busiest-nodes", "$.options.stored", "$.command"]
"""What was taken away on purpose. CHANGELOG.md must name each."""


OLD_RULE_CLASSES = ["MinedRule", "AttributeRule", "LinkRule", "DiscoveredRule", "Implication"]
_TWIN_KEYS = re.compile(r"attribute_rules\[\]\.pairs|implications\[\]\.support")


@cache
def recorded(release, filename):
    """As a program that has taken the changelog's steps expects it."""
    content = (FOLDER / release / filename).read_bytes()
    text = lzma.decompress(content) if filename.endswith(".xz") else content
    if filename.startswith("database"):
        return json.loads(text)
    return json.loads(text, object_hook=_after_the_upgrade)


def _after_the_upgrade(entries):
    gone = {key for key in entries if {*key.split()} & {*WITHDRAWN} or _TWIN_KEYS.search(key)}
    if "positions" in entries:  # an attribute rule
        gone |= {"pairs"}
    if "lift" in entries and "whole" not in entries:  # an implication
        gone |= {"support"}
    if "miner" in entries and not isinstance(entries.get("rules"), list):  # a run's summary
        gone |= {"attribute_rules", "general_attribute_rules"}
    kept = {key: value for key, value in entries.items() if key not in gone}
    for path in kept.keys() & {"$.suspects[].found", "$.discover.suspects[].found"}:
        kept[path] += " null"  # a blank may now be a suspect
    if entries.get("types") == ["Implication"]:
        kept["keys"] = [key for key in kept["keys"] if key != "support"]
    if "importance" not in (columns := kept.get("columns", ())) and "lift" in columns:
        kept["columns"] = columns if "whole" in columns else [c for c in columns if c != "support"]
    for key in {"types", "names"} & kept.keys():
        if isinstance(kept[key], list):
            kept[key] = ["Rule" if name in OLD_RULE_CLASSES else name for name in kept[key]]
    return kept


def differences(released, now, place=""):
    """Say where `now` departs from `released`. Only an object may grow: by new keys."""
    if isinstance(released, dict) and isinstance(now, dict):
        found = [f"{place}/{key} is gone" for key in released if key not in now]
        for key in (key for key in released if key in now):
            found += differences(released[key], now[key], f"{place}/{key}")
        return found
    if isinstance(released, list) and isinstance(now, list) and len(released) == len(now):
        return [
            difference
            for index, pair in enumerate(zip(released, now, strict=True))
            for difference in differences(*pair, f"{place}/{index}")
        ]
    if type(released) is type(now) and released == now:
        return []
    return [f"{place} was {released!r:.200}, and is {now!r:.200}"]


def json_shape(value):
    """The types at each path, such as {"$.patterns[].parent": "null string"}.

    A key that only some of the objects at its path have is also `absent`.
    """
    found = defaultdict(list)

    def visit(part, path):
        found[path].append(part)
        if isinstance(part, dict):
            for key, child in part.items():
                visit(child, f"{path}.{key}")
        elif isinstance(part, list) and not path.endswith(".notes"):  # notes come and go
            for child in part:
                visit(child, f"{path}[]")

    visit(value, "$")
    types = {path: {JSON_TYPES[type(part)] for part in parts} for path, parts in found.items()}
    for path, parts in found.items():
        keys = [set(part) for part in parts if isinstance(part, dict)]
        for key in set.union(*keys) - set.intersection(*keys) if keys else ():
            types[f"{path}.{key}"].add("absent")
    return {path: " ".join(sorted(names)) for path, names in types.items()}


def shape_differences(released, now, place=""):
    """Every path must remain, with no new type. What was only ever null may take any."""
    found = []
    for path, types in released.items():
        before, after = set(types.split()), set(now.get(path, "").split())
        had_value, has_value = bool(before - NO_VALUE), bool(after - NO_VALUE)
        allowed = before if had_value else before | set(JSON_TYPES.values())
        if "number" in allowed:
            allowed = allowed | {"integer"}
        if not after:
            found.append(f"{place}: {path} is gone")
        elif not after <= allowed or (had_value and not has_value):
            found.append(f"{place}: {path} was {types}, and is {now[path]}")
    return found
