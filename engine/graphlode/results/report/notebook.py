"""The page in a frame, which keeps its scripts and styles apart from a notebook's."""

from collections.abc import Mapping
from html import escape
from typing import Any

from graphlode.results.report.content import Entry, Listing
from graphlode.results.report.page import page


def framed(summary: Mapping[str, Any], lists: Mapping[str, Listing]) -> str:
    return _frame(page(summary, lists), 640)


def framed_result(name: str, entry: Entry, kind: str = "graph", directed: bool = False) -> str:
    """One result, of the list with that name."""
    summary = {"kind": kind, "options": {"directed": directed}}
    return _frame(page(summary, {name: Listing([entry], 1)}, "single"), 320)


def _frame(html: str, height: int) -> str:
    return (
        f'<iframe title="graphlode" sandbox="allow-scripts" width="100%" height="{height}" '
        f'style="border: 0" srcdoc="{escape(html)}"></iframe>'
    )
