"""A new miner takes its folder and one line: add `toy_miner` to a copy of the package."""

import json
import os
import shutil
import subprocess
import sys

import pytest

from conftest import ROOT

HUBS = [{"id": "h-a", "text": "Node a", "degree": 4}, {"id": "h-b", "text": "Node b", "degree": 3}]


@pytest.fixture
def python(server, tmp_path):
    """Run Python with the copy."""
    package = tmp_path / "engine" / "graphlode"
    shutil.copytree(ROOT / "engine" / "graphlode", package, ignore=shutil.ignore_patterns("*.nb?"))
    shutil.copytree(ROOT / "tests" / "support" / "toy_miner", package / "mining" / "toy_miner")
    registry = package / "mining" / "registry.py"
    registry.write_text(registry.read_text().replace("FAMILIES = (", 'FAMILIES = ("toy_miner", '))

    def run(*arguments):
        environment = os.environ | {"PYTHONPATH": str(package.parent)}
        command = [sys.executable, *map(str, arguments)]
        return subprocess.check_output(command, env=environment, cwd=tmp_path, text=True)

    return run


def test_a_toy_miner_works_everywhere(db, folder, name, python, page, tmp_path):
    db.load(folder(edges="source,target\na,b\na,c\na,d\na,e\nb,c\nb,d\nb,a\n"))

    def command(*arguments):
        return python("-m", "graphlode", *arguments)

    run = json.loads(command("mine", "hubs", name, "--min-degree", 3, "--json"))
    assert (run["miner"], run["hubs"]) == ("hubs", HUBS)

    stored = db.query(
        "MATCH (:MiningRun {id: $run})-[:FOUND]->(hub:MinedHub) RETURN hub.id AS id, "
        "hub.text AS text, hub.degree AS degree ORDER BY hub.rank",
        run=run["run"],
    )
    assert list(stored) == HUBS
    assert command("show", run["run"]).splitlines()[2:5] == [
        "Hubs (2):",
        "id   text    degree",
        "h-a  Node a       4",
    ]

    script = f"""
import sys, graphlode
with graphlode.connect(progress=False) as db:
    print([hub.degree for hub in db.dataset({name!r}).hubs(min_degree=2, save=False).hubs])
    db.run({run["run"]!r}).export(sys.stdout)
    db.run({run["run"]!r}).report("report.html")
"""
    assert python("-c", script).splitlines()[:3] == [
        "[4, 3, 2, 2]",
        "id,text,degree",
        "h-a,Node a,4",
    ]

    page.goto((tmp_path / "report.html").as_uri())
    assert page.locator("h1").inner_text() == f"Hubs in {name}"
    assert page.locator(".card").first.inner_text().split() == ["degree", "4", "#1", "Node", "a"]

    # Without the miner, the run is still listed, and can be dropped.
    assert db.run(run["run"]).miner == "hubs"
    db.drop(run["run"])
    assert not db.query("MATCH (hub:MinedHub) RETURN hub")
