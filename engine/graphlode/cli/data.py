"""The commands that load, attach, describe and drop."""

import shlex
import sys
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Annotated, Any

import typer

import graphlode
from graphlode.cli.common import Data, Output
from graphlode.datasets.options import AttachOptions
from graphlode.errors import InputError
from graphlode.formats.options import ReadOptions
from graphlode.results.terminal import table_lines
from graphlode.wording import counted

_COLUMNS = ("name", "kind", "graphs", "vertices", "edges", "directed", "attributes")
_SHOWN = 6
_MOST_TYPES = 30
_MOST_RELATIONSHIPS = 40
_VALUES_WIDTH = 60
_LONGEST_VALUE = 30

Facts = Mapping[str, Any]


def load(
    db: "graphlode.Database",
    path: Annotated[
        Path, typer.Argument(help="A file, folder or archive, in a format of docs/formats.md.")
    ],
    options: ReadOptions,
    name: Annotated[str | None, typer.Option(help="By default, the file's or folder's.")] = None,
    directed: Annotated[
        bool | None,
        typer.Option(
            "--directed/--undirected",
            help="By default undirected, unless the format says otherwise.",
        ),
    ] = None,
    replace: Annotated[
        bool, typer.Option("--replace", help="Replace a data set of the same name.")
    ] = False,
    append: Annotated[
        bool, typer.Option("--append", help="Add the nodes and edges to the data set --name.")
    ] = False,
) -> Output:
    """Load a graph, a collection of graphs or sequences of snapshots into Neo4j as a data set.

    Example: graphlode load examples/company --name staff
    """
    from graphlode.datasets.lookup import NAME_PREFIX  # it imports numpy

    dataset = db.load(
        path, name=name, directed=directed, replace=replace, append=append, **asdict(options)
    )

    def as_text() -> Iterator[str]:
        yield from _list([dataset])
        yield ""
        is_ambiguous = append and Path(dataset.name).exists()
        typed = shlex.quote(NAME_PREFIX * is_ambiguous + dataset.name)
        if dataset.kind == "graph":
            yield f"For what holds in it:       graphlode discover {typed}"
            yield f"For its schema and values:  graphlode info {typed}"
        else:
            yield f"For what it holds, and how to start: graphlode info {typed}"

    met = {"findings": dataset.findings, "rejected_lines": dataset.rejected_lines}
    met |= {"table_links": dataset.table_links, "unsure_links": dataset.unsure_links}
    return Output(lambda: dataset.to_dict() | met, as_text)


def attach(
    db: "graphlode.Database",
    name: Annotated[str, typer.Argument(help="What to call the data set.")],
    options: AttachOptions,
) -> Output:
    """Make a data set of a graph that is in Neo4j already. None of its nodes is changed.

    Example: graphlode attach films --nodes Person,Movie --relationships ACTED_IN --directed
    """
    return _described(db.attach(name, **vars(options)))


def info(db: "graphlode.Database", data: Data) -> Output:
    """Print a data set's sizes, schema and values, and a first command worth running.

    Example: graphlode info examples/company
    """
    return _described(db.dataset(data))


def _described(dataset: "graphlode.Dataset") -> Output:
    facts = dataset.info()

    def listed(values: list[dict[str, Any]], total: int) -> str:
        words = [
            f"{entry['value'] or '(none)':.30} {entry['count']:,}" for entry in values[:_SHOWN]
        ]
        return ", ".join([*words, "..."] if total > _SHOWN else words)

    def as_text() -> Iterator[str]:
        yield from table_lines(_COLUMNS[:-1], [facts])
        yield ""
        rows = [
            summary
            | {"attribute": key, "commonest": listed(summary["commonest"], summary["distinct"])}
            for key, summary in facts["values"].items()
        ]
        if typed := _is_typed(facts):
            yield from _schema_lines(facts)
        elif rows:
            yield from table_lines(["attribute", "distinct", "missing", "commonest"], rows)
            yield ""
        what = "Changes" if dataset.kind == "sequences" else "Edge labels"
        if not typed:
            labels = facts["edge_labels"]
            yield f"{what}: {listed(labels, len(labels)) or 'no edges'}"
        if unmined := _unmined_edge_columns(facts):
            yield (
                f"Edge columns that are not mined: {', '.join(unmined)}. "
                "To make one the edge label, load again with --edge-label-column."
            )
        if classes := [{"value": name, "count": n} for name, n in facts["classes"].items()]:
            yield f"Classes: {listed(classes, len(classes))}"
        yield ""
        commands = facts["commands"]
        if not facts["edges"]:
            yield "There is no edge to mine."
            commands = {name: line for name, line in commands.items() if name == "discover"}
        for index, command in enumerate(commands.values()):
            yield f"{'Or: ' if index else 'Try:'} {command}"

    return Output(lambda: facts, as_text)


def _unmined_edge_columns(facts: Facts) -> list[str]:
    """The properties of loaded edges, if none of those has a label."""
    relationships = facts["schema"]["relationships"]
    if facts["attached"] or any(one["type"] for one in relationships):
        return []
    return sorted({key for one in relationships for key in one["properties"]})


def datasets(db: "graphlode.Database") -> Output:
    """List the data sets.

    Example: graphlode datasets --json
    """
    found = list(db.datasets())
    return Output(lambda: {"datasets": [one.to_dict() for one in found]}, lambda: _list(found))


def _list(found: list["graphlode.Dataset"]) -> Iterator[str]:
    if not found:
        yield "There are no data sets yet. Make one with `graphlode load` or `attach`."
        return
    yield from table_lines(_COLUMNS, (dataset.to_dict() for dataset in found))


def drop(
    db: "graphlode.Database",
    target: Annotated[str, typer.Argument(metavar="RUN|DATA", help="A run's id, or a data set.")],
    yes: Annotated[bool, typer.Option("--yes", "-y", help="Don't ask first.")] = False,
) -> Output:
    """Delete a run, or a data set with all its runs.

    Example: graphlode drop company --yes
    """
    from graphlode.api.database import run_or_dataset
    from graphlode.api.dataset import own_work_in

    doomed, what = run_or_dataset(db, target), f"the run {target}"
    if isinstance(doomed, graphlode.Dataset):
        runs = sum(run.dataset == doomed.name for run in db.runs())
        nodes = counted(doomed.vertices, "node")
        nodes = "none of your nodes" if doomed.to_dict()["attached"] else nodes
        held = ", ".join([nodes, counted(runs, "run"), *own_work_in(doomed)])
        what = f"the data set {doomed.name} ({held})"
    if not yes:
        if not sys.stdin.isatty():
            raise InputError(f"This would delete {what}. Pass --yes to do so.")
        typer.confirm(f"Delete {what}?", abort=True, err=True)
    db.drop(doomed)
    return Output(lambda: {"dropped": target}, lambda: [f"Deleted {what}."])


def _is_typed(facts: Facts) -> bool:
    """Whether labels are kinds of thing, with their own properties or relationships.

    Atoms, or the topics of papers, are not: one table of attributes says more about those.
    """
    types, relationships = facts["schema"]["types"], facts["schema"]["relationships"]
    if facts["attached"]:
        return True
    if facts["kind"] != "graph" or len(types) > _MOST_TYPES:
        return False
    traits = {one["type"]: {("property", key) for key in one["properties"]} for one in types}
    for one in relationships:
        for end in "source", "target":
            traits[one[end]["type"]].add((end if facts["directed"] else "end", one["type"]))
    return len(set(map(frozenset, traits.values()))) > 1


def _schema_lines(facts: Facts) -> Iterator[str]:
    types, relationships = facts["schema"]["types"], facts["schema"]["relationships"]
    columns = ["type", "nodes", "property", "distinct", "missing", "commonest"]
    has_properties = any(one["properties"] for one in types)
    rows = [row for one in types[:_MOST_TYPES] for row in _type_rows(one)]
    yield from table_lines(columns if has_properties else columns[:2], rows)
    yield from _more(len(types) - _MOST_TYPES, "smaller type")
    if relationships:
        yield ""
        shown = relationships[:_MOST_RELATIONSHIPS]
        rows = [_relationship_row(one, facts["directed"]) for one in shown]
        yield from table_lines([key for key in rows[0] if any(row[key] for row in rows)], rows)
        yield from _more(len(relationships) - len(shown), "rarer relationship type")


def _more(number: int, what: str) -> Iterator[str]:
    if number > 0:
        yield f"... and {counted(number, what)}; --json has all."


def _type_rows(node_type: Facts) -> list[dict[str, Any]]:
    rows = [
        {"property": key, "distinct": summary["distinct"], "missing": summary["missing"] or None}
        | {"commonest": _commonest(summary["commonest"], summary["distinct"])}
        for key, summary in node_type["properties"].items()
    ] or [{}]
    rows[0] |= {"type": node_type["type"] or "(none)", "nodes": node_type["count"]}
    return rows


def _commonest(values: Sequence[Facts], distinct: int) -> str:
    """As many as fit, each with its count if that is more than one."""
    words: list[str] = []
    for entry in values:
        text = entry["value"]
        text = text if len(text) <= _LONGEST_VALUE else text[: _LONGEST_VALUE - 3] + "..."
        word = f"{text} ({entry['count']:,})" if entry["count"] > 1 else text
        if len(", ".join([*words, word])) > _VALUES_WIDTH:
            break
        words.append(word)
    return ", ".join(words if len(words) == distinct else [*words, "..."])


def _relationship_row(relationship: Facts, directed: bool) -> dict[str, Any]:
    source, target = relationship["source"], relationship["target"]
    one, other = (end["type"] or "node" for end in (source, target))
    edge = f"-[{relationship['type']}]-" if relationship["type"] else "--"
    same = one == other
    to_one = [_to_one(source, f"one {'target' if same and directed else other} per {one}")]
    if directed or not same:
        to_one.append(_to_one(target, f"one {'source' if same else one} per {other}"))
    return {
        "relationship": f"({one}){edge}{'>' if directed else ''}({other})",
        "count": relationship["count"],
        "to-one": "; ".join(filter(None, to_one)) or "no",
        "properties": relationship["properties"],
    }


def _to_one(end: Facts, text: str) -> str:
    if not end["to_one"]:
        return ""
    if end["with_one"] == end["nodes"]:
        return text
    return f"{text} (for {end['with_one']:,} of {end['nodes']:,})"
