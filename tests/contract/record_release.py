"""Record what the checked-out release promises, in releases/VERSION.

    python tests/contract/record_release.py VERSION

NEO4J_URI and NEO4J_PASSWORD must name an empty database, which is left empty.
"""

import json
import lzma
import os
import re
import sys
import tempfile
from contextlib import chdir
from pathlib import Path

from released_commands import (
    commands,
    describe_command,
    printed,
    printed_json,
    stored_answer,
)
from released_data import DEPOTS, LIBRARY, write_files
from released_dump import dump, plain_cypher, replayed
from released_python import describe_object, option_calls, parameters, reachable_objects
from released_records import FOLDER, json_shape

import graphlode

LOADS = [
    "load staff --name released_staff",
    "load molecules.csv --name released_molecules --class-column activity",
    "load visits --name released_visits --step 1h --window 1d",
    "attach released_library --nodes ReleasedReader,ReleasedBook --directed",
    "load shop --name released_shop --directed",
    "attach released_depots --nodes ReleasedDepot,ReleasedVan --directed --id-property code",
]
STAFF = "released_staff --label role --min-support 10"
MOLECULES = "released_molecules --min-support 3 --instances 1"
RUNS = {
    "frequent": f"mine frequent {STAFF} --max-edges 2 --instances 2",
    "parameterized": f"mine parameterized {STAFF} --attributes office --max-edges 1",
    "rules": f"mine rules {STAFF} --attributes office --instances 1 --matcher memory",
    "collection": f"mine frequent {MOLECULES}",
    "jump": f"mine jump {MOLECULES} --jump 1",
    "top-k": f"mine top-k {MOLECULES} -k 3 --method cluster",
    "sequences": "mine sequences released_visits --label role --min-support 3 --max-changes 2",
    "properties": "mine properties released_staff --attributes role,office --depth 2 --limit 25",
    "evaluation": f"evaluate links {STAFF} --attributes office --min-support 6",
    "attached": "mine rules released_library --min-support 4 --attributes town --max-edges 2",
    "discover": "discover released_shop",
    "check": "check released_shop '(o:Order) => o.ordered <= o.shipped' --allow 1 --save",
    "links": "mine links released_shop",
    "attached discover": "discover released_depots",
}
DATASETS = [f"released_{name}" for name in "staff molecules visits library shop depots".split()]
TABLES = {
    "rules": "patterns rules instances predictions",
    "jump": "patterns instances occurrences matrix",
    "top-k": "patterns representatives",
    "sequences": "patterns instances",
    "properties": "formulas frequent_properties groups implications",
    "evaluation": "rows",
    "attached": "instances",
    "discover": "rules suspects predictions",
    "check": "rules",
    "links": "rules predictions",
}
# In what follows, {rules} is the id of that run, and so on: see `write_database`.
OPENING = [
    "datasets",
    "runs",
    *(f"info {name}" for name in DATASETS),
    *(f"show {{{run}}}" for run in RUNS),
    *(f"show {{rules}} {{{result}}}" for result in ("rule", "pattern", "link", "value")),
    "show {jump} {molecule pattern}",
    "show {sequences} {change pattern}",
    "show {properties} {formula}",
    "export {rules} --what predictions",
    "show {rules} --node {node}",
    "show {discover} {found rule}",
    "show {links} {link rule}",
    *(f"export {{{run}}} --what predictions" for run in ("discover", "links", "attached discover")),
    *(f"suspects {{{run}}}" for run in ("discover", "check", "attached discover")),
]
QUERIES = [
    "best-predictions run={rules}",
    "broken-implications run={properties}",
    "chosen-patterns run={top-k}",
    "class-markers run={jump} class=active",
    "exceptions-to-rule run={discover} id={found rule}",
    "exceptions-to-rule run={attached discover} id={attached rule}",
    "formulas-of-node run={properties} node=m0",
    "graphs-with-pattern run={jump} pattern={molecule pattern}",
    "history-of-node dataset=released_visits node=nurse",
    "important-formulas run={properties}",
    "instances run={rules} id={rule}",
    "instances run={attached} id={attached pattern}",
    "lineage run={rules} pattern={pattern}",
    "pattern-timeline run={sequences} pattern={change pattern}",
    "patterns-in-graph run={jump} graph={graph}",
    "patterns-in-sequence run={sequences} sequence={sequence}",
    "patterns-with-label run={frequent} label=Manager",
    "refinements run={rules} pattern={antecedent}",
    "rules-about-type run={discover} type=Order",
    "rules-broken-by-node run={discover} node=o3.2",
    "rules-broken-by-node run={attached discover} node=V1.1",
    "rules-under run={rules} id={leading rule}",
    "run-difference run={frequent} other={parameterized}",
    "strongest-rules run={rules} limit=10000",
    "support-changes run={collection} other={jump}",
    "surprising-rules run={rules} limit=10000",
    "top-patterns run={rules}",
    "what-follows run={rules} pattern={antecedent}",
    "why-predicted run={rules} node=x2",
    "why-predicted run={links} node=o7.1",
    "why-predicted run={attached discover} node=V12.8",
]
EXPORTS = [
    *(
        f"export {{{run}}} --what {table} --output {run}-{table}.csv"
        for run, tables in TABLES.items()
        for table in tables.split()
    ),
    *(f"export {{rules}} --output rules.{ending}" for ending in ("json", "xlsx", "parquet")),
    *(f"export {{jump}} --output jump.{ending}" for ending in ("graphml", "gspan", "smarts")),
    *(f"export {name} --format csv --output {name}-tables" for name in DATASETS),
    "export {discover} --format rules --output shop.rules",
    "export released_staff --format parquet --output staff-parquet",
    "export released_staff --output staff.xlsx",
    "export released_staff --output staff.graphml",
]
NEW_WORK = [
    *(re.sub(r"released_\w+", r"\g<0>_again", line, count=1) for line in LOADS),
    *RUNS.values(),
    f"mine frequent {STAFF} --max-edges 1 --no-save",
    f"evaluate rules {STAFF} --attributes office --min-support 4",
    f"evaluate attributes {STAFF} --attributes office --min-support 4",
    "evaluate similar released_staff --hide role --min-members 5 --depth 1 --queries 2",
    "predict links {rules}",
    "predict attributes {rules}",
    "predict attributes {discover}",
    "predict links {links}",
    "exceptions {rule} --run {rules}",
    "exceptions {found rule} --run {discover}",
    "match released_staff {pattern} --label role",
    "similar released_staff m0 m1 --attributes role,office --depth 2",
    "explain released_staff m0 m1 --attributes role,office --depth 2",
    "report {rules} --output report.html",
    "export {rules} --output rules.csv",
    "query",
    "query 'MATCH path = (node:ReleasedReader)-[link]->() RETURN node, link, path'",
    "drop released_staff_again --yes",
    "demo",
]
# Not `browse`, which would restart the server that all tests share.
SERVER_COMMANDS = [f"server {word} --json" for word in ("start", "status", "env")]
ONLY_ON_THE_COMMAND_LINE = {
    "load": {"path"},
    "attach": {"name"},
    "mine properties": {"top"},
    "predict links": {"run", "top"},
    "predict attributes": {"run", "top"},
    "exceptions": {"run", "top"},
}


def write_database(cypher):
    """Load, mine and predict. Return the ids of the runs, and of some of their results."""
    cypher(LIBRARY)
    cypher(DEPOTS)
    for line in LOADS:
        printed(line)
    runs = {name: printed_json(f"{line} --json") for name, line in RUNS.items()}
    ids = {name: run["run"] for name, run in runs.items()}
    for result, what in ("link", "links"), ("value", "attributes"):
        predicted = printed_json(f"predict {what} {ids['rules']} --limit 8 --reasons 2 --json")
        ids[result] = predicted["predictions"][0]["id"]
    for run in "discover", "attached discover":
        assert printed_json(f"predict attributes {ids[run]} --json")["predictions"]
    for run in "discover", "links":
        assert printed_json(f"predict links {ids[run]} --limit 8 --json")["predictions"]
    for name, run in ("found", "discover"), ("attached", "attached discover"), ("link", "links"):
        broken = (rule for rule in runs[run]["rules"] if rule["holds"] < rule["applies"])
        ids[f"{name} rule"] = next(broken)["id"]
    ids["leading rule"] = next(rule["under"] for rule in runs["rules"]["rules"] if rule["under"])
    rule = next(rule for rule in runs["rules"]["rules"] if 0 < (rule["pair_confidence"] or 0) < 1)
    ids |= {"rule": rule["id"], "pattern": rule["whole"], "antecedent": rule["antecedent"]}
    ids["formula"] = runs["properties"]["formulas"][0]["id"]
    weakest = min(runs["rules"]["attribute_rules"], key=lambda rule: rule["pair_confidence"])
    ids["attribute rule"] = weakest["id"]
    for name, run in ("molecule", "jump"), ("change", "sequences"), ("attached", "attached"):
        ids[f"{name} pattern"] = runs[run]["patterns"][0]["id"]
    with graphlode.connect(progress=False) as db:
        ids["node"] = db.run(ids["rules"]).instances(ids["rule"])[0]["a"]
        ids["graph"] = db.run(ids["jump"]).patterns[0].graphs[0]
        ids["sequence"] = db.run(ids["sequences"]).patterns[0].graphs[0]
    return ids


def read_back(ids):
    queries = [re.sub(r" (\w+=)", r" --param \1", query) for query in QUERIES]
    groups = {
        "opening": [f"{line} --json" for line in OPENING],
        "queries": [f"query {query} --json" for query in queries],
        "exports": EXPORTS,
    }
    answers = {
        group: {line: stored_answer(line) for line in (one.format_map(ids) for one in lines)}
        for group, lines in groups.items()
    }
    for line, answer in answers["queries"].items():
        assert answer["rows"], f"With no row, this would pin no column: {line}"
    return answers


def work_with_known_answers(ids):
    """New work whose answers follow from the data alone."""
    lines = [
        f"exceptions {ids['rule']} --run {ids['rules']} --json",
        f"exceptions {ids['attribute rule']} --run {ids['rules']} --json",
        f"match released_staff {ids['pattern']} --label role --instances 0 --json",
    ]
    answers = {line: printed_json(line) for line in lines}
    assert all(answers[line]["exceptions"] for line in lines[:2]), "Choose rules that can fail."
    return answers


def python_surface(ids):
    with graphlode.connect(progress=False) as db:
        keywords = {
            command: {
                option.name: option.default
                for option in commands()[f"graphlode {command}"].params
                if option.param_type_name == "option"
                and option.name not in {"as_json", *ONLY_ON_THE_COMMAND_LINE.get(command, ())}
            }
            for command in option_calls(db, ids)
        }
        objects = reachable_objects(db, ids, keywords)
        return {
            "names": graphlode.__all__,
            "connect": parameters(graphlode.connect),
            "option keywords": keywords,
            "objects": {name: describe_object(thing) for name, thing in objects.items()},
        }


def server_shapes(folder):
    os.environ["GRAPHLODE_HOME"] = str(folder / "home")
    try:
        return {line: json_shape(printed_json(line)) for line in SERVER_COMMANDS}
    finally:
        printed("server stop")


def record(folder):
    """The content of each file of the release."""
    write_files(folder)
    with replayed({"nodes": [], "relationships": []}) as cypher:
        ids = write_database(cypher)
        database = dump(cypher) | {"ids": ids, "runs": RUNS}
        answers = read_back(ids) | {"work": work_with_known_answers(ids)}
        similar = "similar released_staff m0 m1 --attributes role,office --depth 2 --top 0 --json"
        answers["similar"] = {
            similar: {o["id"]: o["score"] for o in printed_json(similar)["objects"]}
        }
    with replayed(database):
        python = python_surface(ids)
    with replayed(database):
        lines = [f"{line.format_map(ids)} --json" for line in NEW_WORK]
        shapes = {line: json_shape(printed_json(line)) for line in lines}
    ready = {one["name"]: one["parameters"] for one in printed_json("query --json")["queries"]}
    assert ready.keys() == {query.split()[0] for query in QUERIES}, "Ask every ready query."
    return {
        "database.json.xz": database,
        "answers.json.xz": answers,
        "python.json": python,
        "commands.json": {
            "commands": {name: describe_command(one) for name, one in commands().items()},
            "ready queries": ready,
        },
        "shapes.json": {"work": shapes, "server": server_shapes(folder)},
    }


def readable_json(value, indent=""):
    """Objects of objects are spread over lines, and whatever is short stays on one."""
    text = json.dumps(value, ensure_ascii=False)
    if not isinstance(value, dict) or len(text) < 200:
        return text
    inner = indent + " "
    lines = (f"{inner}{json.dumps(key)}: {readable_json(v, inner)}" for key, v in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


def main(version):
    target = FOLDER.resolve() / version
    if target.exists():
        sys.exit(f"{version} is recorded already, and what a release promised does not change.")
    with plain_cypher() as cypher:
        if cypher("MATCH (node) RETURN 1 LIMIT 1"):
            sys.exit("NEO4J_URI must name an empty database. Nothing was changed.")
    with tempfile.TemporaryDirectory() as temporary, chdir(temporary):
        folder = Path(temporary).resolve()
        files = record(folder)
    target.mkdir(parents=True)
    for filename, content in files.items():
        # A data set remembers its path, which should not be one of this machine.
        text = readable_json(content).replace(str(folder), "/made-up") + "\n"
        packed = lzma.compress(text.encode()) if filename.endswith(".xz") else text.encode()
        (target / filename).write_bytes(packed)


if __name__ == "__main__":
    main(*sys.argv[1:])
