"""The page. Users' text is in it only as packed data, so it is never read as markup."""

import base64
import hashlib
import json
import zlib
from collections.abc import Mapping
from functools import cache
from html import escape
from importlib.resources import files
from typing import Any

from graphlode.results.report.content import Tab, content

MOST_IN_A_NOTEBOOK = 200

# They share one scope, and the last one starts the page.
_SCRIPTS = """dom numbers data colours layout graphs molecules changes trees boxes typed grid schema
    pictures charts plots kinds chance cards cases findings suspects legend statements search
    listing details addresses printing overview main
    """.split()

_PAGE = """\
<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>graphlode report</title>
<style>{style}</style>
</head>
<body class="{view}">
<main><p class="empty">Opening. This needs JavaScript, and a browser of 2023 or later.</p></main>
{data}
<script>{script}</script>
</body>
</html>
"""


def page(summary: Mapping[str, Any], lists: Mapping[str, Tab], view: str = "report") -> str:
    """`view` is `report`, or `single` for one result with nothing around it."""
    style, script = _assets()
    policy = (
        f"default-src 'none'; script-src {_digest(script)}; style-src {_digest(style)}; "
        "base-uri 'none'; form-action 'none'"
    )
    data = "\n".join(
        f'<script type="text/plain" id="{name}">{_packed(part)}</script>'
        for name, part in content(summary, lists)
    )
    return _PAGE.format(policy=policy, style=style, view=view, data=data, script=script)


@cache
def _assets() -> tuple[str, str]:
    folder = files("graphlode.results.report") / "assets"
    scripts = [(folder / f"{name}.js").read_text("utf-8") for name in _SCRIPTS]
    return (folder / "style.css").read_text("utf-8"), "\n".join(['"use strict";', *scripts])


def _digest(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"


def _packed(value: Any) -> str:
    try:
        text = json.dumps(value, separators=(",", ":"), default=str, allow_nan=False)
    except ValueError:  # a browser's JSON has no NaN or Infinity
        text = json.dumps(json.loads(json.dumps(value, default=str), parse_constant=str))
    return base64.b64encode(zlib.compress(text.encode(), 4)).decode()


def framed(summary: Mapping[str, Any], lists: Mapping[str, Tab]) -> str:
    """For a notebook. The frame keeps the page's scripts and styles apart from the notebook's."""
    return _frame(page(summary, lists), 640)


def framed_result(tab: Tab, directed: bool, kind: str = "graph") -> str:
    """One result, for a notebook."""
    summary = {"kind": kind, "options": {"directed": directed}}
    return _frame(page(summary, {"result": tab}, "single"), 320)


def _frame(html: str, height: int) -> str:
    return (
        f'<iframe title="graphlode" sandbox="allow-scripts" width="100%" height="{height}" '
        f'style="border: 0" srcdoc="{escape(html)}"></iframe>'
    )
