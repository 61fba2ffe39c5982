"""The Python names, members, parameters and options of each release are still there."""

from contextlib import chdir

import pytest
from released_data import write_files
from released_dump import replayed
from released_python import describe_object, parameters, reachable_objects
from released_records import RELEASES, recorded
from sklearn.base import BaseEstimator, TransformerMixin

import graphlode
import graphlode.sklearn


@pytest.fixture(scope="module", params=RELEASES)
def release(request):
    return request.param


@pytest.fixture(scope="module")
def objects(db, release, tmp_path_factory):
    """Each kind of object by name, as it was described then and as it is now.

    On the way, every method that takes **options is called with every keyword that it took.
    """
    released, database = recorded(release, "python.json"), recorded(release, "database.json.xz")
    write_files(folder := tmp_path_factory.mktemp("released"))
    with replayed(database), chdir(folder):
        now = reachable_objects(db, database["ids"], released["option keywords"])
        return {
            name: (then, describe_object(now[name])) for name, then in released["objects"].items()
        }


def assert_takes_the_same_calls(then, now, name):
    assert now["positional"][: len(then["positional"])] == then["positional"], name
    assert then["keywords"].items() <= now["keywords"].items(), name
    assert set(then["variadic"]) <= set(now["variadic"]), name


def newly_required(then, now):
    added = [*now["positional"][len(then["positional"]) :]]
    added += [text for name, text in now["keywords"].items() if name not in then["keywords"]]
    return [text for text in added if "=" not in text]


def test_the_public_names(release):
    released = recorded(release, "python.json")
    for name in released["names"]:
        assert name in graphlode.__all__
        assert callable(getattr(graphlode, name))
    assert "TopKPatterns" in graphlode.sklearn.__all__
    assert issubclass(graphlode.sklearn.TopKPatterns, BaseEstimator)
    assert issubclass(graphlode.sklearn.TopKPatterns, TransformerMixin)


def test_the_exceptions():
    assert issubclass(graphlode.GraphlodeError, Exception)
    assert issubclass(graphlode.InputError, graphlode.GraphlodeError)
    assert issubclass(graphlode.InputError, ValueError)
    assert issubclass(graphlode.DatabaseError, graphlode.GraphlodeError)
    assert not issubclass(graphlode.DatabaseError, graphlode.InputError)
    assert not issubclass(graphlode.InputError, graphlode.DatabaseError)


def test_connect(release, server):
    then, now = recorded(release, "python.json")["connect"], parameters(graphlode.connect)
    assert_takes_the_same_calls(then, now, "connect")
    assert newly_required(then, now) == []
    with graphlode.connect(progress=False) as db:
        assert isinstance(db, graphlode.Database)
        with pytest.raises(graphlode.InputError):
            db.dataset("released_nothing")


def test_objects_and_their_attributes_keep_their_types(objects):
    for name, (then, now) in objects.items():
        assert set(then["types"]) <= set(now["types"]), name
        for attribute, types in then["attributes"].items():
            assert attribute in now["attributes"], name
            assert set(types) <= set(now["attributes"][attribute]), f"{name}: {attribute}"


def test_methods_take_the_same_calls(objects):
    for name, (then, now) in objects.items():
        for method, before in then["methods"].items():
            assert method in now["methods"], name
            assert_takes_the_same_calls(before, now["methods"][method], f"{name}: {method}")
            assert newly_required(before, now["methods"][method]) == [], f"{name}: {method}"


@pytest.mark.parametrize("part", ["columns", "keys"])
def test_to_pandas_keeps_its_columns_and_to_dict_its_keys(objects, part):
    for name, (then, now) in objects.items():
        assert set(then.get(part, ())) <= set(now.get(part, ())), name
