"""Gathering a run's results for its report."""

from collections.abc import Callable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from graphlode.errors import InputError
from graphlode.mining.properties.results import Formula, Group, Implication
from graphlode.patterns.text import vertex_name
from graphlode.results.export import check_not_a_source, write_file
from graphlode.results.named import named_prediction
from graphlode.results.patterns import MinedPattern, MinedRule
from graphlode.results.querying import plain
from graphlode.results.report.content import Entry, Listing
from graphlode.results.report.notebook import framed
from graphlode.results.report.page import page
from graphlode.store.results.instances import read_instances

if TYPE_CHECKING:
    from graphlode.api.answers import Similar
    from graphlode.api.run import Run

MOST_RESULTS = 50_000
_MOST_IN_A_NOTEBOOK = 200
_MOST_INSTANCES = 10
_MOST_IDS = 30


def write_report(run: "Run", output: str | Path) -> None:
    path = Path(output).expanduser().resolve()
    check_not_a_source(run._connection, path, output)
    if path.is_dir():
        raise InputError(f"{output} is a folder. Name a file, such as report.html.")
    lists = _lists(run, MOST_RESULTS, _instances(run), run.names)
    lists["predictions"] = _listing(
        run._predictions(), MOST_RESULTS, lambda one: named_prediction(one, run.names)
    )
    write_file(path, page(_summary(run), lists).encode())


def run_in_notebook(run: "Run") -> str:
    """With no instances or predictions, so that a fresh run needs no connection."""
    return framed(_summary(run), _lists(run, _MOST_IN_A_NOTEBOOK, None, {}))


def similar_in_notebook(similar: "Similar") -> str:
    options = {"directed": any(formula._directed for formula in similar.formulas)}
    summary = {"miner": "similar", "dataset": ", ".join(similar.examples), "options": options}
    lists = {
        "objects": _listing(similar.objects, _MOST_IN_A_NOTEBOOK, lambda one: one.to_dict()),
        "formulas": _listing(similar.formulas, _MOST_IN_A_NOTEBOOK, _formula),
    }
    return framed(summary, lists)


def _summary(run: "Run") -> dict[str, Any]:
    sizes = run._graphs.class_counts(-1) if run._graphs else {}
    more = {"molecules": run._record.molecules, "outdated": run._record.outdated}
    return run._summary() | more | {"class_sizes": sizes}


def _listing(results: Sequence[Any], most: int, entry: Callable[[Any], Entry]) -> Listing:
    return Listing(map(entry, results[:most]), len(results))


def _lists(
    run: "Run", most: int, instances: dict[str, Entry] | None, names: Mapping[str, str]
) -> dict[str, Listing]:
    def details(one: MinedPattern) -> Entry:
        found: Entry = {"cypher": one.cypher}
        if graphs := run._graphs:
            found["graphs"] = [graphs.ids[at] for at in graphs.numbers(one._graphs)[:_MOST_IDS]]
        if instances is not None:
            found["instances"] = instances.get(one.id, {"total": 0})
        return found

    def pattern(one: MinedPattern) -> Entry:
        return one.to_dict() | details(one)

    def rule(one: MinedRule) -> Entry:
        return one.to_dict() | details(one.whole)

    def formula(one: Formula) -> Entry:
        entry = _formula(one)
        return entry | {"members": [names.get(id, id) for id in entry["members"]]}

    if run.miner == "evaluation":
        return {}
    if run.miner == "properties":
        return {
            "formulas": _listing(run.formulas, most, formula),
            "frequent_properties": _listing(run.frequent_properties, most, formula),
            "groups": _listing(run.groups, most, Group.to_dict),
            "implications": _listing(run.implications, most, Implication.to_dict),
        }
    lists = {}
    if run.miner == "rules":
        lists["rules"] = _listing(_with_general_rules(run), most, rule)
    lists["patterns"] = _listing(run.patterns, most, pattern)
    if run.options.get("method") == "cluster":
        lists["representatives"] = _listing(run.representatives, most, pattern)
    return lists


def _with_general_rules(run: "Run") -> list[MinedRule]:
    """The rules that stand on their own, general ones too; and then those under them."""
    by_id = {rule.id: rule for rule in (*run.rules, *run.general_rules)}
    leaders = dict.fromkeys(rule.under or rule.id for rule in run.rules)
    return [*map(by_id.__getitem__, leaders), *(rule for rule in run.rules if rule.under)]


def _formula(formula: Formula) -> Entry:
    entry = formula.to_dict()
    entry["members"] = entry.pop("objects")[:_MOST_IDS]
    return entry


def _instances(run: "Run") -> dict[str, Entry]:
    if run.id is None:
        return {}
    whole = "sequence" if run.kind == "sequences" else "graph"

    def row(graph: Any, times: Any, vertices: list[list[Any]]) -> Entry:
        cells = {whole: graph, "times": times and plain(times)}
        return {key: cell for key, cell in cells.items() if cell is not None} | {
            vertex_name(position): run.names.get(id)
            or (id if name in (None, id) else f"{name} ({id})")
            for position, (id, name) in enumerate(vertices)
        }

    rules = _with_general_rules(run)[:MOST_RESULTS]
    shown = [*run.patterns[:MOST_RESULTS], *(rule.whole for rule in rules)]
    ids = list({pattern.id for pattern in shown})
    return {
        id: {"total": total, "rows": [row(*instance) for instance in some]}
        for id, total, some in read_instances(run._connection, run.id, ids, _MOST_INSTANCES)
    }
