"""Every kind of value reaches Neo4j as it was, judged by what the server itself makes of it."""

import datetime as dt
import subprocess
import sys
from decimal import Decimal
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pytest
import pytz
from dateutil import tz
from hypothesis import given, settings
from hypothesis import strategies as st
from neo4j.spatial import CartesianPoint
from neo4j.time import DateTime, Duration

from graphlode import InputError

NAMES = ["Europe/Berlin", "America/St_Johns", "Australia/Lord_Howe", "Asia/Kathmandu", "UTC"]
EPOCH = dt.datetime(1970, 1, 1)
SECOND = dt.timedelta(seconds=1)
CLOCKS = st.datetimes(dt.datetime(1700, 1, 1), dt.datetime(2250, 1, 1))
OFFSETS = st.integers(-17 * 60, 17 * 60).map(lambda n: dt.timezone(dt.timedelta(minutes=n)))
ODD_OFFSET = dt.timezone(dt.timedelta(seconds=3_208))
ZONES = st.sampled_from([*map(ZoneInfo, NAMES), tz.gettz(NAMES[0]), ODD_OFFSET]) | OFFSETS
INSTANTS = st.builds(lambda clock, zone: clock.replace(tzinfo=zone), CLOCKS, ZONES) | st.builds(
    lambda clock, name: pytz.timezone(name).localize(clock), CLOCKS, st.sampled_from(NAMES)
)
NANOSECONDS = st.integers(-(2**62), 2**62)
SCALARS = st.one_of(
    st.none(),
    st.booleans(),
    st.integers(-(2**63), 2**63 - 1),
    st.floats(allow_nan=False),
    st.text(),
    st.binary(),
    st.dates(),
    st.times(timezones=st.none() | OFFSETS),
    st.datetimes(),
    INSTANTS,
)


def asked(db, expression, values):
    query = f"UNWIND $values AS v RETURN {expression}"
    return [answer for [answer] in db._connection.read(query, values=values)]


def seconds_of(time):
    """Before 1970, `epochSeconds` would round up."""
    return f"({time}.epochMillis - {time}.millisecond) / 1000"


def since_epoch(instant):
    return instant.replace(tzinfo=None) - instant.utcoffset() - EPOCH


def comparable(value):
    """Python never takes a time in a repeated hour for equal to one in another zone."""
    value = value.to_native() if hasattr(value, "to_native") else value
    if isinstance(value, list):
        return list(map(comparable, value))
    if isinstance(value, dict):
        return {key: comparable(item) for key, item in value.items()}
    is_instant = isinstance(value, dt.datetime) and value.tzinfo
    return type(value), since_epoch(value) if is_instant else value


@settings(max_examples=25)
@given(st.lists(SCALARS | st.lists(SCALARS) | st.dictionaries(st.text(), SCALARS), min_size=8))
def test_every_type_comes_back(db, values):
    assert comparable(asked(db, "v", values)) == comparable(values)


@settings(max_examples=15)
@given(st.lists(INSTANTS, min_size=20))
def test_a_time_in_any_zone_is_the_same_instant(db, instants):
    assert asked(db, f"[{seconds_of('v')}, v.nanosecond]", instants) == [
        [since_epoch(one) // SECOND, one.microsecond * 1000] for one in instants
    ]


@settings(max_examples=10)
@given(st.lists(NANOSECONDS, min_size=10))
def test_the_times_of_numpy_and_pandas_keep_their_nanoseconds(db, counts):
    utc = "datetime({datetime: v, timezone: 'UTC'})"
    for make in (
        lambda n: np.datetime64(n, "ns"),
        pd.Timestamp,
        lambda n: pd.Timestamp(n, tz=ZoneInfo("Europe/Berlin")),
    ):
        sent = list(map(make, counts))
        assert asked(db, f"{seconds_of(utc)} * 1000000000 + v.nanosecond", sent) == counts
    for make in pd.Timedelta, lambda n: np.timedelta64(n, "ns"):
        assert asked(db, "v.nanoseconds", list(map(make, counts))) == counts


def test_values_as_neo4j_spells_them(db):
    berlin = ZoneInfo("Europe/Berlin")
    twice = dt.datetime(2021, 10, 31, 2, 30, tzinfo=berlin)
    cases = [
        (twice, "2021-10-31T02:30:00+02:00[Europe/Berlin]"),
        (twice.replace(fold=1), "2021-10-31T02:30:00+01:00[Europe/Berlin]"),
        (
            DateTime(2021, 7, 1, 12, 0, 0, 5, berlin),
            "2021-07-01T12:00:00.000000005+02:00[Europe/Berlin]",
        ),
        (dt.datetime(2021, 7, 1, tzinfo=dt.UTC), "2021-07-01T00:00:00Z"),
        (dt.datetime(1, 1, 1, tzinfo=dt.timezone(3_600 * SECOND)), "0001-01-01T00:00:00+01:00"),
        (dt.datetime(1969, 7, 1, 1, tzinfo=ODD_OFFSET), "1969-07-01T00:06:32Z"),
        (np.datetime64("2021-07"), "2021-07-01T00:00:00"),
        (dt.timedelta(days=2, microseconds=5), "P2DT0.000005S"),
        (np.timedelta64(3, "M"), "P3M"),
        (Duration(months=1, seconds=2), "P1MT2S"),
        (CartesianPoint((1, 2)), "point({x: 1.0, y: 2.0, crs: 'cartesian'})"),
        (np.float32(0.5), "0.5"),
        (np.uint8(200), "200"),
        (np.bool_(True), "true"),
        *((missing, None) for missing in (pd.NA, pd.NaT, np.datetime64("NaT", "ns"))),
    ]
    values, texts = zip(*cases, strict=True)
    assert asked(db, "toString(v)", values) == list(texts)
    for column in np.array([1], "datetime64[s]"), pd.Series([pd.Timestamp(1, unit="s")]):
        assert db.query("RETURN toString($v[0]) AS v", v=column)[0]["v"] == "1970-01-01T00:00:01"


@pytest.mark.parametrize(
    ("value", "message"),
    [
        (2**63, "64 bits"),
        (Decimal(1), "cannot take a Decimal"),
        (dt.time(1, tzinfo=ZoneInfo("Europe/Berlin")), "fixed offset"),
        (np.datetime64("20000-01-01"), "outside the years"),
        (["fine", "a\ud800"], r"'a\\ud800' under 'v' is not valid Unicode"),
    ],
)
def test_what_cannot_be_sent_is_named(db, value, message):
    with pytest.raises(InputError, match=message):
        db.query("RETURN $v", v=value)
    assert db.query("RETURN 1 AS one")[0]["one"] == 1


def test_a_lone_surrogate_in_a_cell(db, census, name):
    before, note = census(), pd.Series(["a\udc80"], dtype=object)
    with pytest.raises(InputError, match="under 'note' is not valid Unicode"):
        db.load(edges=pd.DataFrame({"source": ["a"], "target": ["b"], "note": note}), name=name)
    assert census() == before


def test_the_command_line_loads_the_times_of_parquet(db, name, tmp_path):
    """In a process of its own, where the driver does not know of pandas."""
    at = pd.Timestamp("2021-07-01 12:00:00.000000005", tz="Europe/Berlin")
    edges = {"source": ["a"], "target": ["b"], "seen": [at], "took": [pd.Timedelta("90s")]}
    pd.DataFrame(edges).to_parquet(path := tmp_path / f"{name}.parquet")
    subprocess.run([sys.executable, "-m", "graphlode", "load", path], check=True)
    [row] = db.query(f"MATCH (:{name})-[e]->() RETURN toString(e.seen) AS at, e.took.seconds AS s")
    assert row == {"at": "2021-07-01T12:00:00.000000005+02:00[Europe/Berlin]", "s": 90}


def test_the_driver_does_not_write_out_parameters_for_a_log_that_is_off(db):
    class Loud(str):
        def __repr__(self):
            raise AssertionError("That takes as long as sending it.")

    rows = db.query("RETURN $list AS list, $map AS map", list=[Loud("a")], map={"b": Loud("c")})
    assert list(rows) == [{"list": ["a"], "map": {"b": "c"}}]
