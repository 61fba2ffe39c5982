"""The examples of the manual and of `--help` run as they stand, and the manual's links lead on."""

import re
import shlex
from pathlib import Path

import pytest
import typer

from conftest import ROOT
from graphlode.cli import make_app

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
EXAMPLE = re.compile(r"^```(sh|python|rules)\n(.*?)^```$", re.MULTILINE | re.DOTALL)
NOT_OURS = ("make ", "source ", "export ", "docker ", "dask ")


def commands(group=None, words=()):
    group = group or typer.main.get_command(make_app())
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*words, name))
        else:
            yield pytest.param((*words, name), command, id=" ".join((*words, name)))


@pytest.fixture
def checkout(db, company, tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    datasets = {dataset.name for dataset in db.datasets()}
    yield
    for dataset in db.datasets():
        if dataset.name not in datasets:
            db.drop(dataset)
    db.query("MATCH (node:Person|Movie) WHERE node.id IS NULL DETACH DELETE node")


@pytest.mark.parametrize(
    "page", [page for page in PAGES if EXAMPLE.search(page.read_text())], ids=lambda page: page.name
)
def test_examples_run(cli, checkout, page):
    for language, text in EXAMPLE.findall(page.read_text()):
        if language == "python":
            exec(text, {})
            continue
        if language == "rules":  # its first line is a comment with its name
            Path(text.split()[1]).write_text(text)
            continue
        for line in text.splitlines():
            if not line.startswith(NOT_OURS):
                program, *arguments = shlex.split(line, comments=True)
                assert program == "graphlode"
                ran = cli(*arguments, status=4 if line.endswith("# exits with 4") else 0)
                assert ran.out not in ("", "No rows.\n"), line


@pytest.mark.parametrize(("words", "command"), list(commands()))
def test_each_command_has_an_example_with_its_own_flags(words, command):
    [example] = re.findall(r"Example: (.*)", command.help)
    arguments = shlex.split(example)
    assert arguments[: len(words) + 1] == ["graphlode", *words]
    command.make_context(words[-1], arguments[len(words) + 1 :])


@pytest.mark.parametrize(
    "page",
    [*PAGES, ROOT / "CONTRIBUTING.md", ROOT / "CHANGELOG.md", ROOT / "benchmarks" / "README.md"],
    ids=lambda page: str(page.relative_to(ROOT)),
)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w-]", "", h.lower().replace(" ", "-")) for h in headings]


def test_the_paths_of_modules_exist():
    path = re.compile(r"`((?:\w+/)+\w+\.py)`")
    for page in PAGES:
        for name in path.findall(page.read_text()):
            assert (ROOT / name).exists() or (ROOT / "engine/graphlode" / name).exists(), page
