"""A database that a release wrote still opens, answers, exports and draws."""

import json
import re
import shutil
from collections import Counter

import pytest
from playwright.sync_api import sync_playwright
from released_commands import printed, stored_answer
from released_dump import replayed
from released_records import RELEASES, differences, recorded

# Results about rules may be ranked anew. Instances and a data set's rows follow the node ids.
ROWS_IN_ANY_ORDER = re.compile(
    r"query (\S*rules\S*|what-follows|broken-implications) |--what instances|export released_"
)
FINDS_MORE_RULES = re.compile("query (strongest-rules|surprising-rules|what-follows)")
KEYS_IN_ANY_ORDER = ["instances", "edge_labels"]  # labels with equal counts have no set order
QUIET_BROWSER = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


@pytest.fixture(scope="module", params=RELEASES)
def release(request, db):
    with replayed(recorded(request.param, "database.json.xz")):
        yield request.param


@pytest.fixture(scope="module")
def reports(db, release, tmp_path_factory):
    """The report of every run."""
    database, folder = recorded(release, "database.json.xz"), tmp_path_factory.mktemp("reports")
    for name in database["runs"]:
        db.run(database["ids"][name]).report(folder / f"{name}.html")
    return [folder / f"{name}.html" for name in database["runs"]]


def promised(answer):
    """Without advice, which may be reworded, and `stale`, which a replay's new node ids set."""
    if isinstance(answer, list):
        return list(map(promised, answer))
    if not isinstance(answer, dict):
        return answer
    kept = {
        key: promised(value) for key, value in answer.items() if key not in ("stale", "command")
    }
    return kept | {key: type(answer[key]) for key in ("notes",) if key in answer}


def sort_alike(then, now, keys):
    """Sort the tables under these keys, at any depth, by the columns that the release had."""
    if not (isinstance(then, dict) and isinstance(now, dict)):
        return
    for key in then.keys() & now.keys():
        if key in keys and isinstance(then[key], list):
            columns = sorted({column for row in then[key] for column in row})
            for rows in then[key], now[key]:
                rows.sort(key=lambda row: json.dumps([row.get(column) for column in columns]))
        else:
            sort_alike(then[key], now[key], keys)


@pytest.mark.parametrize("group", ["opening", "queries", "exports"])
def test_it_reads_back_as_in_the_release(release, group, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    found = []
    for line, answer in recorded(release, "answers.json.xz")[group].items():
        if re.search(r"--output rules\.(xlsx|parquet)", line):  # the default has more rules now
            line += " --what rules"
        then, now = promised(answer), promised(stored_answer(line))
        if FINDS_MORE_RULES.match(line):
            now["rows"] = [row for row in now["rows"] if row["id"] in str(then["rows"])]
        sort_alike(then, now, ["rows"] if ROWS_IN_ANY_ORDER.search(line) else KEYS_IN_ANY_ORDER)
        found += differences(then, now, line)
    assert found == []


def test_the_ready_queries_find_every_stored_rule(db, release):
    database = recorded(release, "database.json.xz")
    labels = {"MinedRule", "MinedGeneralRule", "MinedAttributeRule", "MinedImplication"}
    stored = Counter(node["text"] for own, node in database["nodes"] if labels & {*own})
    runs = [run.id for run in db.runs() if run.dataset.startswith("released_")]
    rows = [row for run in runs for row in db.query("strongest-rules", run=run, limit=10_000)]
    assert Counter(row["rule"] for row in rows) == stored


def test_it_is_shown_in_the_terminal(release):
    for line in recorded(release, "answers.json.xz")["opening"]:
        assert printed(line.removesuffix(" --json")).strip(), line


def test_every_run_is_written_as_a_report(reports):
    for report in reports:
        assert "<html" in report.read_text("utf-8")


def test_every_run_is_drawn_in_a_browser(reports):
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("There is no `chromium` on PATH to open the report in.")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=program, args=QUIET_BROWSER)
        page, errors = browser.new_page(), []
        page.on("pageerror", lambda error: errors.append(error))
        for report in reports:
            page.goto(report.as_uri())
            page.locator("main.ready").wait_for()
            if report.stem == "evaluation":  # its bars are not SVG
                assert "precision" in page.inner_text("main").lower()
            else:
                page.locator("main svg:visible").first.wait_for()
            assert errors == [], report.name
            # This is how a page would show a measure that the release did not store.
            assert not re.search(r"\b(undefined|NaN)\b", page.inner_text("body")), report.name
