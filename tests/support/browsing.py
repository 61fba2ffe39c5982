"""Fixtures that open a report in Chromium."""

import shutil
from itertools import count

import pytest
from playwright.sync_api import sync_playwright

QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking"]


@pytest.fixture(scope="module")
def browser():
    if not (program := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("There is no `chromium` on PATH to open the report in.")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture
def page(browser):
    """Any error, breach of the page's policy, alert or request fails the test."""
    page, problems = browser.new_page(), []
    page.on("pageerror", lambda error: problems.append(error))
    page.on("console", lambda line: line.type == "error" and problems.append(line.text))
    page.on("dialog", lambda alert: (problems.append(alert.message), alert.dismiss()))
    page.on("request", lambda one: one.is_navigation_request() or problems.append(one.url))
    yield page
    page.close()
    assert not problems


@pytest.fixture
def show(page, tmp_path):
    numbers = count()

    def show(run, address="", **options):
        run.report(path := tmp_path / f"report{next(numbers)}.html", **options)
        page.goto(path.as_uri() + address)
        page.locator("main.ready").wait_for()
        return path

    return show
