"""Bounds on input, far above real use, so that a wrong file fails at once."""

from pathlib import Path

from graphlode.errors import InputError

LONGEST_CELL = 16_000_000
LONGEST_LINE = 32_000_000
MOST_COLUMNS = 20_000
# Neo4j has room for 65,535 relationship types, and never frees one.
MOST_EDGE_LABELS = 10_000

_ALWAYS_UNPACKED = 250_000_000
_MOST_EXPANSION = 200


def check_expansion(path: Path, unpacked: int) -> None:
    if unpacked > _ALWAYS_UNPACKED and unpacked > _MOST_EXPANSION * path.stat().st_size:
        raise InputError(
            f"{path}: it expands to over {_ALWAYS_UNPACKED // 10**6:,} MB and over "
            f"{_MOST_EXPANSION} times its size, which is the limit. If that is right, "
            "load it as uncompressed text."
        )


def too_many_edge_labels(place: str) -> InputError:
    return InputError(
        f"{place}: more than {MOST_EDGE_LABELS:,} distinct edge labels, which is the limit. If "
        "they are weights, load with --bins edge-label=4 or --ignore-edge-labels."
    )
