"""What was recorded of each release, and how today's behaviour is compared with it."""

import json
import lzma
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


@cache
def recorded(release, filename):
    """Without the entries whose keys name something withdrawn."""

    def kept(pairs):
        return {key: value for key, value in pairs if not {*key.split()} & {*WITHDRAWN}}

    content = (FOLDER / release / filename).read_bytes()
    text = lzma.decompress(content) if filename.endswith(".xz") else content
    return json.loads(text, object_pairs_hook=kept)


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
