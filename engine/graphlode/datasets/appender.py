"""`load --append`: telling new nodes and edges from those that a data set has, and adding them."""

import json
from collections import defaultdict
from dataclasses import replace
from pathlib import Path
from typing import Any

from graphlode.datasets.loader import Loaded
from graphlode.errors import DatabaseError, InputError, unknown
from graphlode.formats.graphs.graph_data import GraphData
from graphlode.formats.load_findings import Findings
from graphlode.formats.options import ReadOptions
from graphlode.formats.read.new_rows import NewRows, Source, new_rows, with_stored_types
from graphlode.formats.read.relational.schema import Schema
from graphlode.progress import Progress
from graphlode.store.connection import Connection
from graphlode.store.datasets.additions import Addition, store_addition
from graphlode.store.datasets.by_id import GraphById, index_ids
from graphlode.store.datasets.records import DatasetRecord, list_datasets
from graphlode.store.datasets.written_values import with_values_read
from graphlode.store.housekeeping import require_migrated
from graphlode.store.results.runs import list_runs
from graphlode.wording import counted

_ATTEMPTS = 3
_SET_BY_THE_FIRST_LOAD = ("link", "no_link", "bins", "cuts", "step", "time_column")


def append(
    connection: Connection,
    progress: Progress,
    source: Source,
    name: str,
    directed: bool | None,
    options: ReadOptions,
) -> Loaded:
    require_migrated(connection)
    for _ in range(_ATTEMPTS):  # another append may be quicker
        old, findings = _target(connection, name, directed), Findings()
        index_ids(connection, old)
        stored, chosen = GraphById(connection, old), _with_first_options(old, options)
        with new_rows(source, stored, chosen, old.selection.directed, findings) as rows:
            nodes = with_values_read(connection, rows.part.nodes)
            edges = with_values_read(connection, rows.part.edge_attributes)
            rows.part = replace(rows.part, nodes=nodes, edge_attributes=edges)
            comparison = _Comparison(with_stored_types(rows, stored), stored, old, findings)
            addition = comparison.addition()
        if record := store_addition(connection, old, addition) if addition else old:
            break
    else:
        raise DatabaseError(f"{name} keeps changing, so nothing was appended. Try again.")
    findings.discard("numeric_attributes", "numeric_edge_labels")  # an append takes no --bins
    for key in record.attributes[len(old.attributes) :]:
        findings.add_once("new_properties", key)
    added = counted(record.vertices - old.vertices, "vertex", "vertices")
    added += f" and {counted(record.edges - old.edges, 'edge')}"
    progress.note(f"Appended {added} to {name}. It now has {record.sizes}.")
    for line in findings.as_lines():
        progress.note(f"  {line}")
    if addition and any(run.dataset == name for run in list_runs(connection)):
        progress.note("Its earlier runs stay, and are stale.")
    return record, findings.listed()


def _target(connection: Connection, name: str, directed: bool | None) -> DatasetRecord:
    datasets = list_datasets(connection)
    if not (dataset := datasets.get(name)):
        raise InputError(f"{unknown('data set', name, datasets)} Give --name the one to append to.")
    if dataset.selection.attached or dataset.source:
        raise InputError(f"{name} is attached, and your own nodes are never changed. Use Cypher.")
    if dataset.kind != "graph":
        what = "a collection" if dataset.kind == "collection" else "made of sequences"
        raise InputError(f"--append adds to one graph, and {name} is {what}. Use --replace.")
    if directed not in (None, dataset.selection.directed):
        raise InputError(f"{name} is {'un' * directed}directed, and so are its new edges.")
    return dataset


def _with_first_options(dataset: DatasetRecord, options: ReadOptions) -> ReadOptions:
    """Those of the first load hold, unless others are given."""
    given, first = json.loads(options.as_json()), dataset.read_options
    if fixed := [name for name in _SET_BY_THE_FIRST_LOAD if name in given]:
        flag = f"--{fixed[0].replace('_', '-')}"
        raise InputError(f"--append takes no {flag}: the new rows are read as the first were.")
    if first.bins and not dataset.cuts:
        raise InputError(f"{dataset.name} has no record of its bins. Load it with --replace first.")
    cuts = json.loads(dataset.cuts) if dataset.cuts else first.cuts
    first = replace(first, nodes_file=None, link=None, no_link=None, bins=None, cuts=cuts)
    if options.nodes_file:
        given["nodes_file"] = str(Path(options.nodes_file).expanduser())
    return replace(first, **given)


class _Comparison:
    def __init__(
        self, rows: NewRows, stored: GraphById, dataset: DatasetRecord, findings: Findings
    ) -> None:
        self._rows, self._part, self._ids = rows, rows.part, rows.part.nodes["id"]
        self._stored = stored
        self._dataset = dataset
        self._findings = findings
        self._again = [row for row in range(rows.listed) if self._ids[row] in stored.node_ids]
        self._settled = {(late.source, key) for late in rows.late_links for key in late.properties}

    def addition(self) -> Addition | None:
        """None if there is nothing new."""
        changes = self._check_nodes()
        for id, key in self._settled:
            changes.setdefault(id, {})[key] = None
        if self._part.schema:
            self._check_links(Schema.of(self._part.schema))
        part = self._without_known_edges()
        if not (changes or len(part.edges)) and self._stored.node_ids.keys() >= set(self._ids):
            return None
        return Addition(part, self._stored.node_ids, changes)

    def _check_nodes(self) -> dict[str, dict[str, Any]]:
        """Refuse a known node with other values. Returns the values for those that had none."""
        completed, same = {}, {}
        for row, values in zip(self._again, self._stated_values(), strict=True):
            has_values = sum(value is not None for value in values.values()) > 1
            if values["id"] in self._stored.bare and has_values:
                completed[values["id"]] = values
            else:
                same[row] = values
        for id, key, stored in self._stored.differences(list(same.values())):
            if (id, key) not in self._settled:
                row = self._ids.index(id)
                raise self._refusal(row, key, stored, same[row][key])
        if same:
            self._findings.add("known_nodes", self._rows.place(min(same)), len(same))
        if completed:
            self._findings.add("completed_nodes", repr(next(iter(completed))), len(completed))
        return completed

    def _stated_values(self) -> list[dict[str, Any]]:
        """In a table, an empty cell says that there is no value. A graph file may just omit one."""
        columns, table = self._part.nodes, self._rows.tables.nodes
        if table and not table.has_own_ids:
            return [{key: cells[row] for key, cells in columns.items()} for row in self._again]
        stated = defaultdict(set)
        types = columns["label"] if self._part.schema else range(len(self._ids))
        for key, cells in columns.items() if self._again else ():
            for type, cell in zip(types, cells, strict=True):
                if cell is not None:
                    stated[type].add(key)
        return [{key: columns[key][row] for key in stated[types[row]]} for row in self._again]

    def _check_links(self, schema: Schema) -> None:
        """A row's keys to other tables are among its values, though they are stored as edges."""
        labels = {link.edge_label for link in schema.links} - set(schema.junctions)
        again, ids = set(self._again), self._ids
        given = {
            (ids[source], label, ids[target])
            for source, target, code in self._part.edges.tolist()
            if source in again and (label := self._part.edge_labels[code]) in labels
        }
        sources = {ids[row] for row in again}
        stored = self._stored.edges_from(list(sources), labels)
        stored |= {late[:3] for late in self._rows.late_links if late.source in sources}
        for id, label, _ in sorted(given ^ stored)[:1]:
            old, new = ({edge[:2]: edge[2] for edge in edges} for edges in (stored, given))
            raise self._refusal(ids.index(id), label, old.get((id, label)), new.get((id, label)))

    def _refusal(self, row: int, key: str, stored: Any, given: Any) -> InputError:
        old, new = ("empty" if one is None else f"{one!r:.60}" for one in (stored, given))
        return InputError(
            f"{self._rows.place(row)}: {self._dataset.name} has the node {self._ids[row]!r} "
            f"already, with other values: its {key} is {old} there, and {new} here. Nothing was "
            "appended. To change a node, load everything with --replace, or use Cypher."
        )

    def _without_known_edges(self) -> GraphData:
        part, ids, known = self._part, self._ids, self._stored.node_ids
        alike: dict[str, list[int]] = {}
        edges = []
        for row, (source, target, code) in enumerate(part.edges.tolist()):
            if ids[source] in known and ids[target] in known:
                values = {k: c[row] for k, c in part.edge_attributes.items() if c[row] is not None}
                type = self._dataset.selection.type_of(part.edge_labels[code])
                edge = ids[source], type, ids[target], values
                alike.setdefault(text := repr(edge), []).append(row)
                if len(alike[text]) == 1:
                    edges.append(edge)
        counts = zip(alike.values(), self._stored.edge_counts(edges), strict=True)
        old = {row for rows, count in counts for row in rows[:count]}
        if not old:
            return part
        source, target, _ = part.edges[min(old)]
        self._findings.add("known_edges", f"{ids[source]!r} to {ids[target]!r}", len(old))
        new = [row for row in range(len(part.edges)) if row not in old]
        values = {key: [cells[row] for row in new] for key, cells in part.edge_attributes.items()}
        return replace(part, edges=part.edges[new], edge_attributes=values)
