"""Reading snapshots and logs of events, with no database."""

from datetime import datetime

import pytest

from graphlode import InputError
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.any_format import read_graph
from graphlode.patterns.changes import KINDS

WEEKS = {"step": "1d", "window": "7d"}


def read(path, **options):
    """The changes as `sequence step kind ends label`, each sequence's times, and the findings."""
    findings = Findings()
    [graph] = read_graph(path, ReadOptions(**options), None, findings)
    ids, own = graph.nodes["id"], graph.edge_attributes
    changes = {
        f"{graph.nodes['sequence'][s]} {step} {list(KINDS)[kind]} {ids[s]}{ids[t]} {label}"
        for (s, t, kind), step, label in zip(graph.edges, own["step"], own["label"], strict=True)
    }
    times = dict(zip(graph.graphs["id"], graph.graphs["times"], strict=True))
    return changes, times, {finding.kind: finding.count for finding in findings.listed()}


def log(*times):
    return "source;target;time\n" + "".join(f"a;b;{time}\n" for time in times)


@pytest.mark.parametrize(
    "times",
    [
        ("9", "10", "100"),
        ("week 9", "week 10", "week 100"),
        ("9 Feb 2024", "10 Mar 2024", "1 Apr 2024"),
        ("20/01/2024", "02/02/2024", "01/03/2024"),
    ],
)
def test_snapshots_give_all_six_kinds_of_change(folder, times):
    nodes = "sequence,time,id,label\ns,{2},a,Z\ns,{0},a,X\ns,{0},b,Y\ns,{1},a,Z\ns,{1},b,Y\n"
    edges = "sequence,time,source,target,label\ns,{1},b,a,y\ns,{0},a,b,x\n"
    changes, _, findings = read(folder(nodes=nodes.format(*times), edges=edges.format(*times)))
    assert not findings
    assert changes == {
        *("s 0 vi aa X", "s 0 vi bb Y", "s 0 ei ab x", "s 1 vr aa Z", "s 1 er ab y"),
        *("s 2 ed ab None", "s 2 vd bb None"),
    }


@pytest.mark.parametrize(
    ("times", "form"),
    [
        (("2024-01-09", "2024-01-13T23:30:00"), None),
        (("2024-01-09T00:10:00+02:00", "2024-01-13T23:30:00+02:00"), None),
        (("1704794400", "1705188600"), None),
        (("1704794400000", "1705188600000"), None),
        (("20240109", "20240113"), None),
        (("09.01.2024", "13.01.2024 23:30"), None),
        (("1/9/24 3:00 AM", "1/13/24 11:30 PM"), None),
        (("Tue, 9 Jan 2024 10:00:00 -0700 (MST)", "Sat, 13 Jan 2024 23:30:00 -0700 (MST)"), None),
        (("45300", "45304,97"), "excel"),
        (("09 01 2024", "13 01 2024"), "%d %m %Y"),
    ],
)
def test_dates_as_people_write_them(folder, times, form):
    changes, found, _ = read(folder(edges=log(*times)), time_format=form, **WEEKS)
    assert found == {"2024-01-09": [datetime(2024, 1, day) for day in range(9, 16)]}
    assert {change[11:15] for change in changes if " ab " in change} == {
        *("0 ei", "1 ed", "4 ei", "5 ed")
    }


def test_levels_lasting_attributes_and_no_header(folder):
    path = folder(nodes="a,X\nb,Y\nc,Y\n", edges="a b 1\na b 2\nb a 2\na a 2\nb c 3\n")
    changes, times, findings = read(path, step=1, window=3, levels="1,2,5")
    assert times == {"1": [1, 2, 3]}
    assert {"1 0 ei ab 1", "1 1 er ab 2-4", "1 2 vd aa None", "1 2 vi cc Y"} < changes
    assert findings == {"loops_in_sequences": 1, "guessed_columns": 2}


def test_far_off_dates_are_pointed_out_and_can_be_cut(folder):
    days = ["2001-05-01", "2001-05-02", "2001-05-31T12:00", "2001-06-01"]
    path = folder(edges=log("1979-12-31", *days))
    _, times, findings = read(path, **WEEKS)
    assert (list(times)[1:], findings) == (["2001-05-01", "2001-05-29"], {"far_off_times": 1})
    _, times, findings = read(path, from_time="2001", to_time="2001-05", **WEEKS)
    assert (times["2001-05-28"][-1], findings) == (datetime(2001, 5, 31), {"events_cut_off": 2})


def test_years_are_not_seconds(folder):
    times = read(folder(edges=log(2019, 2020)), step="1y", window="2y")[1]
    assert times == {"2019-01-01": [datetime(2019, 1, 1), datetime(2020, 1, 1)]}


@pytest.mark.parametrize(
    ("times", "options", "message"),
    [
        (["01/02/2024"], WEEKS, "line 2: is the day of .*--time-format day-first"),
        (["13/02/2024", "02/13/2024"], WEEKS, "line 3: .* the day in different places"),
        (["45300", "45301"], WEEKS, "line 2: .*--time-format excel or epoch"),
        (["2024-01-09", "soon"], WEEKS, "line 3: cannot read 'soon'"),
        (["2024-01-09"], {"step": "1d"}, "--step needs --window"),
        (["2024-01-09"], {"step": "2d", "window": "7d"}, "whole number of steps"),
        (["2024-01-09"], {"step": 1, "window": 7}, "give --step and --window a unit"),
    ],
)
def test_unclear_times_are_asked_about(folder, times, options, message):
    with pytest.raises(InputError, match=message):
        read(folder(edges=log(*times)), **options)
