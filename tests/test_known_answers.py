"""The quick ones among the benchmark's cases, where the public data is at hand."""

import os
from pathlib import Path

import pytest

from cases import read_cases

DATA = Path(os.environ.get("GRAPHLODE_DATA", ""))
QUICK_IN_CYPHER = {
    "citeseer-265",
    "citeseer-100-4e",
    "citeseer_directed-100",
    "hprd-150",
    "Chemical_340-102-jump2",
    "yeast-50-3e",
    "lazega_friends-status-28-3e",
    "Caltech36-year-100-2e",
}
QUICK_IN_MEMORY = ("citeseer", "hprd", "yeast", "lazega", "Caltech36", "MUTAG")
QUICK_IN_MEMORY += ("Chemical_340-34", "Chemical_340-12", "Compound_422-85", "Compound_422-22-jump")

CASES = read_cases(DATA) if (DATA / "answers.json").exists() else []
QUICK = [(case, "cypher") for case in CASES if case.name in QUICK_IN_CYPHER]
QUICK += [(case, "memory") for case in CASES if case.name.startswith(QUICK_IN_MEMORY)]


@pytest.mark.skipif(not CASES, reason="no public data; GRAPHLODE_DATA names its folder")
@pytest.mark.parametrize(("case", "matcher"), QUICK, ids=[f"{c.name}-{m}" for c, m in QUICK])
def test_known_answer(cli, case, matcher):
    arguments = case.arguments("rules" if "rules" in case.row else None)
    run = cli("mine", *arguments, "--matcher", matcher, "--no-save", "--json").json
    assert case.measured(run) == case.answer
    if "rules" in case.row:
        assert case.measured_rules(run) == case.row["rules"]
