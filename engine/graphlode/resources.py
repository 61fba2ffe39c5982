"""Where graphlode's own files are."""

import os
from pathlib import Path

import platformdirs


def home_folder() -> Path:
    chosen = os.environ.get("GRAPHLODE_HOME") or platformdirs.user_data_dir("graphlode", False)
    return Path(chosen).expanduser().resolve()


def shipped_folder(name: str) -> Path:
    """It stands at the top of a checkout, and inside the package in a wheel."""
    package = Path(__file__).resolve().parent
    in_wheel = package / "shipped" / name
    return in_wheel if in_wheel.is_dir() else package.parents[1] / name
