"""The checks that every registered miner must pass, on each kind of data set that it takes."""

import csv
import json
import os
import random
import signal
import time
from dataclasses import fields
from itertools import count

import pytest

from brute_force import Graph
from conftest import ROOT
from graphlode import GraphlodeError
from graphlode.api.run import results_of
from graphlode.limits.clock import CLOCK
from graphlode.limits.stop import Stop
from graphlode.mining.properties import stored_space
from graphlode.mining.registry import MINERS
from random_graphs import load, load_collection, random_collection

CASES = [(miner, kind) for miner in MINERS.values() for kind in miner.searches]
# For each kind of data, options that make a small answer. A miner gets those that it has.
SMALL = {
    "graph": {"min_support": 8, "max_edges": 2, "depth": 2, "attributes": "town"},
    "collection": {"min_support": 2, "max_edges": 5, "jump": 0, "method": "cluster"},
    "sequences": {"min_support": "60%", "max_changes": 3, "label": "role"},
}
DIFFERS_BY_RUN = ("run", "started", "seconds", "options", "notes")


def towns():
    """Made up: friends are mostly from one town, and colleagues are always friends."""
    dice, size = random.Random(0), 60
    pairs = {(v, (v + 3 * dice.randrange(1, 9)) % size) for v in range(size) for _ in range(2)}
    edges = [(*pair, "KNOWS") for pair in sorted(pairs)]
    edges += [(*pair, "WORKS_WITH") for pair in sorted(pairs)[::2]]
    attributes = {"town": [f"t{v % 3}" for v in range(size)]}
    return Graph([dice.choice("AB") for _ in range(size)], edges, False, attributes)


@pytest.fixture(scope="module")
def datasets(db):
    made = {
        "graph": load(db, "every graph", towns()),
        "collection": load_collection(db, "every collection", random_collection(1)),
        "sequences": db.load(ROOT / "examples" / "ward", name="every ward", step="1h", window="1d"),
    }
    yield made
    for data in made.values():
        db.drop(data)


class Case:
    def __init__(self, miner, data):
        self.miner, self.data = miner, data
        wanted = SMALL[data.kind] | {"matcher": "memory"}
        self.options = {f.name: wanted[f.name] for f in fields(miner.options) if f.name in wanted}
        self.run = self.mine()
        self.tables = [table.name for table in results_of(self.run).own_tables]

    def mine(self, **more):
        return getattr(self.data, self.miner.method)(**self.options | more)

    def command(self, *more):
        flags = [f"--{key.replace('_', '-')}={value}" for key, value in self.options.items()]
        return "mine", self.miner.name, self.data.name, *flags, *more


@pytest.fixture(scope="module", params=CASES, ids=[f"{m.name}-{kind}" for m, kind in CASES])
def case(request, datasets):
    miner, kind = request.param
    return Case(miner, datasets[kind])


def answer(run):
    """The JSON of a run, less what differs from one run to the next."""
    whole = run if isinstance(run, dict) else json.loads(json.dumps(run.to_dict()))
    return {key: value for key, value in whole.items() if key not in DIFFERS_BY_RUN}


def test_it_finds_something_and_reads_back_equal(db, case):
    stored = db.run(case.run.id)
    assert case.run.complete
    assert len(getattr(case.run, case.tables[0])) > 1
    assert stored.to_dict() == case.run.to_dict()
    for table in case.tables:
        assert list(getattr(stored, table)) == list(getattr(case.run, table))
        assert getattr(stored, table).to_pandas().equals(getattr(case.run, table).to_pandas())


def test_no_save_gives_the_same_and_writes_nothing(case, census):
    before = census()
    unsaved = case.mine(save=False)
    assert unsaved.id is None
    assert answer(unsaved) == answer(case.run)
    assert census() == before


def test_the_command_gives_the_same_and_show_repeats_it(cli, case):
    printed = cli(*case.command("--no-save", "--json")).json
    assert answer(printed) == answer(cli("show", case.run.id, "--json").json) == answer(case.run)
    first = getattr(case.run, case.tables[0])[0]
    told = getattr(first, "sentence", None) or first.text
    assert getattr(first, "under", None) or told in cli("show", case.run.id).out
    assert first.text in cli("show", case.run.id, first.id).out


def test_every_table_is_exported(db, case, tmp_path):
    stored = db.run(case.run.id)
    for table in case.tables:
        rows = getattr(case.run, table)
        for format in "csv", "json":
            stored.export(tmp_path / f"out.{format}", what=table)
        with (tmp_path / "out.csv").open(newline="") as file:
            heading, *lines = csv.reader(file)
        assert (heading, len(lines)) == (rows.columns, len(rows))
        assert json.loads((tmp_path / "out.json").read_text())[table] == answer(case.run)[table]


def test_the_report_draws_every_tab(db, case, page, show):
    show(db.run(case.run.id))
    results = results_of(case.run)
    drawn = [t.cards(results, 1, True).title for t in results.own_tables if t.drawn and results[t]]
    tabs = page.locator("nav button")
    assert [text.rsplit(" ", 1)[0] for text in tabs.all_inner_texts()] == drawn
    for tab in tabs.all():
        tab.click()
        page.locator(".card .open").first.click()
        page.locator("dialog[open]").wait_for()
        text = page.locator("body").inner_text()
        assert "undefined" not in text
        assert "NaN" not in text
        page.keyboard.press("Escape")


def test_a_stop_before_any_result_gives_an_empty_run(cli, case, census, tmp_path):
    before = census()
    run = case.mine(time_limit=1e-6)
    assert (run.complete, run.id) == (False, None)
    assert run.notes == ["Stopped by the time limit, before there was a result."]
    assert not any(getattr(run, table) for table in case.tables)
    run.export(tmp_path / "empty.csv")
    run.report(tmp_path / "empty.html")
    assert cli(*case.command("--time-limit=1e-6"), status=3).out.startswith("PARTIAL")
    assert answer(cli(*case.command("--time-limit=1e-6", "--json"), status=3).json) == answer(run)
    assert census() == before


def test_a_memory_limit_that_is_too_small_is_named(case, census):
    before = census()
    with pytest.raises(GraphlodeError, match="memory limit"):
        case.mine(memory_limit="2MB", **fresh(case))
    assert census() == before


def press_ctrl_c(stop, patch):
    os.kill(os.getpid(), signal.SIGINT)
    while not stop.reason:  # the handler runs in the main thread
        time.sleep(0.001)


def let_a_day_pass(stop, patch):
    patch.setattr(CLOCK, "now", lambda: time.monotonic() + 86_400)


def mine_until(case, last_check, cause, **options):
    """The run in which `cause` comes at this call of `Stop.check`, and the number of calls."""
    calls, check = count(), Stop.check

    def checking(stop, *more, **named):
        if next(calls) == last_check:
            cause(stop, patch)
        check(stop, *more, **named)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Stop, "check", checking)
        patch.setattr(stored_space, "_latest", {})
        return case.mine(time_limit=3_600, workers=1, **fresh(case), **options), next(calls)


def facts(run, tables):
    """Each result's text, with its id and with each count that it has."""
    return {
        (row.text, key, value)
        for table in tables
        for row in getattr(run, table)
        for key in ("id", "support", "holds", "applies")
        if hasattr(row, "id") and (value := getattr(row, key, None)) is not None
    }


@pytest.mark.parametrize(
    ("cause", "reason"), [(press_ctrl_c, "interrupt"), (let_a_day_pass, "time limit")]
)
def test_a_stop_midway_keeps_what_was_found_and_only_what_is_right(db, case, cause, reason):
    whole, checks = mine_until(case, None, None, save=False)
    keeps_nothing = case.miner.name == "top-k"  # it chooses only once it has all the candidates
    for last_check in checks // 2, checks * 3 // 4, checks - 1:
        run, _ = mine_until(case, last_check, cause)
        assert not run.complete
        assert any(f"Stopped by the {reason}" in note for note in run.notes)
        if (kept := facts(run, case.tables)) or keeps_nothing:
            break
    assert bool(kept) != keeps_nothing
    if run.id:
        assert db.run(run.id).to_dict() == run.to_dict()
        db.drop(run)
    # Formulas that stop at a lower depth are ranked as in `case.run`. And the whole run may have
    # left a rule out for a better one.
    others = kept - facts(whole, case.tables) - facts(case.run, case.tables)
    if texts := sorted({text for text, _, _ in others}):
        checked = facts(case.data.check(texts), ["rules"])
        assert {fact for fact in others if fact[1] != "support"} <= checked


def fresh(case):
    """Options with which a miner cannot answer from what an earlier run prepared."""
    return {"depth": 3} if "depth" in case.options else {}
