"""The wheel, built from the sdist and installed outside the checkout."""

import json
import os
import site
import subprocess
import sys
import venv
import zipfile
from pathlib import Path

import pytest

from conftest import ROOT

PLACES_IN_THE_WHEEL = {
    "engine/graphlode": "graphlode",
    "cypher": "graphlode/shipped/cypher",
    "examples": "graphlode/shipped/examples",
}


def output_of(*command, cwd):
    kept = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(command, cwd=cwd, env=kept, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def wheel(tmp_path_factory):
    folder = tmp_path_factory.mktemp("dist")
    output_of(sys.executable, "-m", "build", "--no-isolation", "--outdir", folder, ROOT, cwd=folder)
    [built] = folder.glob("*.whl")
    return built


def test_the_wheel_holds_every_file_and_no_other(wheel):
    expected = {
        f"{place}/{path.relative_to(ROOT / source).as_posix()}"
        for source, place in PLACES_IN_THE_WHEEL.items()
        for path in (ROOT / source).rglob("*")
        if path.is_file() and "__pycache__" not in path.parts
    }
    with zipfile.ZipFile(wheel) as archive:
        assert {name for name in archive.namelist() if ".dist-info/" not in name} == expected


def test_the_installed_wheel_runs_the_demo_and_a_ready_query(server, wheel, tmp_path):
    programs = tmp_path / "venv" / "bin"

    def run(program, *arguments):
        return output_of(programs / program, *arguments, cwd=tmp_path)

    venv.create(programs.parent, symlinks=True)
    pip = (sys.executable, "-m", "pip", "--python", programs / "python")
    output_of(*pip, "install", "--no-deps", "--no-index", "--no-compile", wheel, cwd=tmp_path)
    # Borrow the dependencies. Python reads no .pth file in a folder added this way, so the
    # editable install of the checkout does not come along.
    [packages] = programs.parent.glob("lib/*/site-packages")
    (packages / "borrowed.pth").write_text("\n".join(site.getsitepackages()))
    imported = run("python", "-c", "import graphlode; print(graphlode.__file__)")
    assert Path(imported.strip()) == packages / "graphlode" / "__init__.py"

    demo = json.loads(run("graphlode", "demo", "--json"))
    rows = json.loads(run("graphlode", "query", "strongest-rules", "--json"))["rows"]
    assert rows[0]["share"] == max(rule["holds"] / rule["applies"] for rule in demo["rules"])
    assert "function drawGraph" in (tmp_path / Path(demo["report"]).name).read_text()
