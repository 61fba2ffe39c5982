"""Describing the Python API, from an object of every kind that a program can reach."""

import inspect
import re
from collections.abc import Mapping, Sequence
from datetime import datetime
from functools import partial
from pathlib import Path

from released_data import MOLECULES
from sklearn.base import BaseEstimator, TransformerMixin

import graphlode
from graphlode.sklearn import TopKPatterns

PLAIN_TYPES = (bool, int, float, str, datetime, tuple, list, dict, Mapping, Sequence)
SKLEARN_MEMBERS = {*dir(BaseEstimator), *dir(TransformerMixin)}
ROOT = Path(__file__).parents[2]
PAGES = [ROOT / "README.md", *ROOT.glob("docs/*.md")]
IN_THE_MANUAL = {
    word for page in PAGES for word in re.findall(r"\b[a-z]\w*", page.read_text("utf-8"))
}
"""Only what a page shows is promised."""


def option_calls(db, ids):
    """For each command whose method takes **options: a call of it, with the least it needs."""
    staff, run = db.dataset("released_staff"), db.run(ids["rules"])
    evaluation = {"label": "role", "min_support": 4, "attributes": "office"}
    return {
        "load": partial(db.load, "staff", name="released_by_python"),
        "attach": partial(db.attach, "released_readers", nodes="ReleasedReader,ReleasedBook"),
        "mine properties": partial(staff.properties, attributes="role", depth=1),
        "explain": partial(staff.explain, "m0", "m1", attributes="role", depth=1),
        "similar": partial(staff.similar, "m0", "m1", attributes="role", depth=1),
        "match": partial(staff.match, "(a:Designer)-[REPORTS_TO]-(b:Manager)", label="role"),
        "evaluate rules": partial(staff.evaluate, "rules", **evaluation),
        "evaluate links": partial(staff.evaluate, "links", **evaluation),
        "evaluate attributes": partial(staff.evaluate, "attributes", **evaluation),
        "evaluate similar": partial(staff.evaluate, "similar", hide="role", min_members=5, depth=1),
        "predict links": partial(run.predict_links),
        "predict attributes": partial(run.predict_attributes),
        "exceptions": partial(run.exceptions, ids["rule"]),
    }


def reachable_objects(db, ids, keywords):
    """Objects by name. `keywords` has, for each of `option_calls`, all its options to pass."""
    returned = {
        command: call(**keywords[command] | call.keywords)
        for command, call in option_calls(db, ids).items()
    }
    rules, top_k, sequences, properties = (
        db.run(ids[miner]) for miner in ("rules", "top-k", "sequences", "properties")
    )
    rule = rules.result(ids["rule"])
    tables = {
        "Database.datasets": db.datasets(),
        "Database.runs": db.runs(),
        "Database.query": db.query("top-patterns", run=rules.id),
        "Run.patterns": rules.patterns,
        "Run.patterns of top-K": top_k.patterns,
        "Run.patterns of jump": db.run(ids["jump"]).patterns,
        "Run.patterns of change": sequences.patterns,
        "Run.representatives": top_k.representatives,
        "Run.rules": rules.rules,
        "Run.instances": rules.instances(),
        "Run.instances of change": sequences.instances(),
        "Run.occurrences": top_k.occurrences(),
        "Run.matrix": top_k.matrix(),
        "Run.formulas": properties.formulas,
        "Run.frequent_properties": properties.frequent_properties,
        "Run.groups": properties.groups,
        "Run.implications": properties.implications,
        "Match.instances": returned["match"].instances,
    }
    return {
        **{f"result of {command}": result for command, result in returned.items()},
        **tables,
        "Database": db,
        "Run of top-K": top_k,
        "MinedRule": rule,
        "MinedPattern": rule.whole,
        "MinedPattern of top-K": top_k.patterns[0],
        "MinedPattern of change": sequences.patterns[0],
        "Edge": rule.whole.edges[0],
        "Change": sequences.patterns[0].steps[0][0],
        "PredictedLink": returned["predict links"][0],
        "PredictedValue": returned["predict attributes"][0],
        "Reason": returned["predict links"][0].because[0],
        "Formula": properties.formulas[0],
        "Group": properties.groups[0],
        "Implication": properties.implications[0],
        "SimilarObject": returned["similar"].objects[0],
        "TopKPatterns": TopKPatterns(2, max_edges=2).fit(MOLECULES["active"]),
    }


def types_of(value):
    """The names of the public and the plain types that a value has."""
    public = (getattr(graphlode, name) for name in graphlode.__all__)
    kinds = [*filter(inspect.isclass, public), *PLAIN_TYPES]
    names = [kind.__name__ for kind in kinds if isinstance(value, kind)]
    return [name for name in names if name != "int" or not isinstance(value, bool)]


def public_members(thing):
    inherited = SKLEARN_MEMBERS if isinstance(thing, BaseEstimator) else ()
    return [name for name in dir(thing) if name in IN_THE_MANUAL and name not in inherited]


def parameters(function):
    """Positional parameters in their order and keywords by name, as `name` or `name=default`."""
    described = {"positional": [], "keywords": {}, "variadic": []}
    for one in inspect.signature(function).parameters.values():
        default = "" if one.default is one.empty else f"={one.default!r}"
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            described["variadic"].append("*" if one.kind == one.VAR_POSITIONAL else "**")
        elif one.kind == one.POSITIONAL_ONLY:
            described["positional"].append(f"(unnamed){default}")
        elif not one.name.startswith("_"):
            described["keywords"][one.name] = one.name + default
            if one.kind == one.POSITIONAL_OR_KEYWORD:
                described["positional"].append(one.name + default)
    return described


def describe_object(thing):
    described = {"types": types_of(thing), "attributes": {}, "methods": {}}
    for name in public_members(thing):
        member = getattr(thing, name)
        if inspect.ismethod(member):
            described["methods"][name] = parameters(member)
        elif not callable(member):
            described["attributes"][name] = types_of(member)
    if hasattr(thing, "to_pandas"):
        described["columns"] = list(thing.to_pandas().columns)
    if hasattr(thing, "to_dict"):
        described["keys"] = list(thing.to_dict())
    return described
