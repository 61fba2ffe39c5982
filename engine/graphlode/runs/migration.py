"""Bringing a store of format 1 up to format 2. `store/results/released_rules.py` knows its rules.

Each step works in batches, and finds what is left to do by looking. So a migration that is killed
goes on at the next connection. The store has its new number from the start, which keeps older
releases away, and is `migrating` until the end.
"""

import hashlib
import json
from functools import cache

from graphlode.datasets import columns
from graphlode.datasets.subsets import as_in_run
from graphlode.errors import DatabaseError
from graphlode.progress import Progress
from graphlode.store import quoting
from graphlode.store.connection import Connection
from graphlode.store.datasets.graph import read_vertices
from graphlode.store.datasets.labels import free_type_labels, tally_types, types_to_label
from graphlode.store.datasets.records import DatasetRecord, Fingerprint, list_datasets, local_folder
from graphlode.store.datasets.selection import GRAPH, ID, LOADED, types_in
from graphlode.store.datasets.survey import current_selection, surveyed
from graphlode.store.datasets.watch import take_fingerprint
from graphlode.store.housekeeping import FORMAT_VERSION, awaits_migration, check_writable
from graphlode.store.results import released_rules
from graphlode.store.results.runs import RunRecord, list_runs

_BATCH = 5_000
_STORE = "MATCH (store:Graphlode:MiningStore)"
_OF_THE_RUN = "MATCH (:Graphlode&MiningRun {id: $run})-[:FOUND]->"
_READ_EVERY_PROPERTY = ("discover", "check", "evaluate")
_OF_OTHER_DATA = Fingerprint(-1, -1, [], [])
_UNKNOWN_AGE = "An earlier release made this run. A change from before the upgrade is not noticed."


def migrate_if_allowed(connection: Connection, progress: Progress) -> None:
    """An account that cannot write leaves the store as it is, and can still mine and check."""
    _move_local_attachments(connection)
    if not awaits_migration(connection):
        return
    try:
        connection.write(
            f"{_STORE} WHERE store.format < $new SET store.format = $new, store.migrating = true",
            new=FORMAT_VERSION,
        )
        check_writable(connection)  # in case another began it
    except DatabaseError as error:
        progress.note(f"The stored results stay in an earlier release's layout. {error}")
        return
    progress.note("Bringing what an earlier release stored up to date. This is done once.")
    runs = list_runs(connection)
    for dataset in list_datasets(connection).values():
        own_runs = [run for run in runs if run.dataset == dataset.name and not dataset.local]
        _note_name_label(connection, dataset)
        if not dataset.selection.attached:
            _label_types(connection, dataset)
        for run in own_runs:
            _store_ids_and_names(connection, dataset, run)
            _give_rules_one_label(connection, run)
            if not dataset.selection.is_linked:
                _unlink(connection, run)
    _give_fingerprints(connection)
    _give_leases(connection)
    connection.write(f"{_STORE} REMOVE store.migrating")


def _give_leases(connection: Connection) -> None:
    """Release 0.1.0 took none. Its unfinished work may still be under way, so it gets a day."""
    connection.write(
        """MATCH (work:Graphlode:Unfinished) WHERE work.lease_ends IS NULL
        SET work.lease_ends = (work.since + duration('P1D')).epochMillis"""
    )


def _move_local_attachments(connection: Connection) -> None:
    """The local attachments to the managed server were filed under its port, which may change."""
    new = local_folder(connection.place)
    for database in {None, connection.database}:
        old = local_folder(f"{connection.address}/{database}")
        for file in old.glob("*.json") if connection.place == "managed" else ():
            new.mkdir(exist_ok=True)
            file.replace(new / file.name)


def _note_name_label(connection: Connection, dataset: DatasetRecord) -> None:
    connection.write(
        f"""MATCH (data:Graphlode:MiningDataset {{mark: $mark}})
        SET data.has_name_label = EXISTS {{ (:{dataset.mark}&{quoting.name(dataset.name)}) }}""",
        mark=dataset.mark,
    )


def _label_types(connection: Connection, dataset: DatasetRecord) -> None:
    """As loading does. The labels that `--nodes` used to write, such as `Loaded_type_Order`, go."""
    types = sorted(dataset.type_labels or _types_for_labels(connection, dataset))
    connection.write(  # first, so that they attach no node
        "MATCH (data:Graphlode:MiningDataset {mark: $mark}) SET data.type_labels = $types",
        mark=dataset.mark,
        types=types,
    )
    changes = f"""WITH node, labels(node) AS labels, {types_in("node.label")} AS types
        WITH node, [label IN labels WHERE label STARTS WITH '{LOADED}type_'] AS old,
             [type IN types WHERE type IN $types AND NOT type IN labels] AS new"""
    waiting = connection.stream(
        f"""MATCH (node:{dataset.mark}) {changes} WHERE old + new <> []
        WITH id(node) / $batch AS part, collect(id(node)) AS ids RETURN ids""",
        {"types": types, "batch": _BATCH},
    )
    for [ids] in list(waiting):
        connection.write(
            f"""UNWIND $ids AS id MATCH (node) WHERE id(node) = id AND node:{dataset.mark}
            {changes} REMOVE node:$(old) SET node:$(new)""",
            ids=ids,
            types=types,
        )


def _types_for_labels(connection: Connection, dataset: DatasetRecord) -> set[str]:
    """None where `attach` has taken in the nodes: more labels would make its runs stale."""
    attached = (one for one in list_datasets(connection).values() if one.selection.attached)
    loaded = (current_selection(connection, one).node("node", [dataset.mark]) for one in attached)
    if dataset.kind == "sequences" or any(
        connection.read(f"MATCH {node} RETURN 1 LIMIT 1") for node in loaded
    ):
        return set()
    cells = [cell for cell, *_ in tally_types(connection, dataset)]
    types = types_to_label(cells, dataset.vertices) or set()
    return free_type_labels(connection, dataset.name, types)


def _store_ids_and_names(connection: Connection, dataset: DatasetRecord, run: RunRecord) -> None:
    """Format 1 had them only through BINDS. A node that the user has deleted leaves a gap."""
    waiting = connection.stream(
        f"""CALL () {{
            {_OF_THE_RUN}(holder:MinedInstance|MinedPrediction|MinedSuspect)
            RETURN holder, 0 AS size
            UNION {_OF_THE_RUN}(pattern:MinedPattern|MinedGeneralPattern)<-[:INSTANCE_OF]-(holder)
            RETURN holder, CASE WHEN holder.sequence IS NULL THEN size(pattern.labels) END AS size
        }}
        WITH * WHERE holder.nodes IS NULL RETURN [id(holder), coalesce(size, 0)]""",
        {"run": run.id},
    )
    rows, selection = [row for [row] in waiting], dataset.selection
    graph = selection.value("node", GRAPH) if selection.graph_key else "null"
    own_id = selection.value("node", ID)
    query = f"""UNWIND $rows AS row
        MATCH (holder:Graphlode) WHERE id(holder) = row[0] AND holder.nodes IS NULL
        WITH holder, row[1] AS size, COLLECT {{
            MATCH (holder)-[binds:BINDS]->(node)
            RETURN binds {{.*, id: coalesce(binds.id, {own_id}), graph: {graph}}}
            ORDER BY binds.position
        }} AS bound
        WITH holder, bound, CASE WHEN holder:MinedSuspect THEN bound ELSE [
            at IN range(0, coalesce(CASE WHEN size > 0 THEN size - 1 END, bound[-1].position, -1))
            | coalesce([one IN bound WHERE one.position = at][0], {{id: '(deleted)'}})
        ] END AS nodes
        SET holder.nodes = [one IN nodes | toString(one.id)], holder.graph = bound[0].graph,
            holder.names = [one IN nodes | toString(coalesce(one.name, one.id))]"""
    for start in range(0, len(rows), _BATCH):
        connection.write(query, rows=rows[start : start + _BATCH])


def _give_rules_one_label(connection: Connection, run: RunRecord) -> None:
    query = f"""UNWIND $rows AS row MATCH (rule:Graphlode) WHERE id(rule) = row[0]
        SET rule = row[1], rule:MinedRule REMOVE rule:{":".join(released_rules.OLD_LABELS)}"""
    labelled = f"{_OF_THE_RUN}(rule:MinedRule) WHERE rule.listed_in IS NOT NULL RETURN id(rule)"
    done = {node for [node] in connection.read(labelled, run=run.id)}
    rules = released_rules.upgraded_rules(connection, run.id, run.statistics)
    rows = [[node, rule] for node, rule in rules if node not in done]
    for start in range(0, len(rows), _BATCH):
        connection.write(query, rows=rows[start : start + _BATCH])
    if copies := run.statistics.keys() & released_rules.LISTS_IN_STATISTICS:
        connection.write(
            """MATCH (run:Graphlode:MiningRun {id: $run}) SET run.statistics = $statistics
            WITH run MATCH (run)-[:FOUND]->(rule:MinedRule {listed_in: 'attribute_rules'}),
                           (run)-[:FOUND]->(leader:MinedRule {id: rule.under})
            CREATE (rule)-[:UNDER]->(leader)""",
            run=run.id,
            statistics=json.dumps({k: v for k, v in run.statistics.items() if k not in copies}),
        )


def _unlink(connection: Connection, run: RunRecord) -> None:
    """From the user's own nodes. Formulas and groups have their objects' ids already."""
    for holder in "(holder)", "(:MinedPattern|MinedGeneralPattern)<-[:INSTANCE_OF]-(holder)":
        query = f"""{_OF_THE_RUN}{holder}-[link:BINDS|HOLDS_FOR|HAS_MEMBER]->()
            WITH DISTINCT link LIMIT $batch DELETE link RETURN count(*)"""
        while connection.write(query, run=run.id, batch=_BATCH)[0][0]:
            pass
    connection.write(f"{_OF_THE_RUN}(formula:MinedFormula) SET formula.linked = false", run=run.id)


def _give_fingerprints(connection: Connection) -> None:
    """Only some runs had one, in an older form. All are found first, as a write costs a survey."""
    datasets, waiting = list_datasets(connection), []
    old_ones: dict[str, str | None] = dict(
        connection.read("MATCH (run:Graphlode:MiningRun) RETURN run.id, run.fingerprint")
    )
    now = cache(lambda name: surveyed(connection, datasets[name]))
    for run in list_runs(connection):
        if run.fingerprint is None:
            old, notes = old_ones.get(run.id), []
            if run.outdated or (old and old != _old_fingerprint(connection, now(run.dataset), run)):
                fingerprint = _OF_OTHER_DATA
            else:
                fingerprint = _fingerprint(connection, now(run.dataset), run)
                notes = [] if old else [_UNKNOWN_AGE]
            waiting.append({"run": run.id, "fingerprint": fingerprint.as_stored(), "notes": notes})
    for one in waiting:
        query = f"""{_OF_THE_RUN}(prediction:MinedPrediction)
            WHERE prediction.fingerprint IS NULL WITH prediction LIMIT $batch
            SET prediction.fingerprint = $fingerprint RETURN count(*)"""
        while connection.write(query, batch=_BATCH, **one)[0][0]:
            pass
        connection.write(
            """MATCH (run:Graphlode:MiningRun {id: $run})
            SET run.fingerprint = $fingerprint,
                run.notes = [note IN run.notes WHERE NOT note IN $notes] + $notes""",
            **one,
        )


def _fingerprint(connection: Connection, dataset: DatasetRecord, run: RunRecord) -> Fingerprint:
    keys = None if run.miner.startswith(_READ_EVERY_PROPERTY) else columns.keys_used(run.options)
    ignored = run.options.get("ignore") or ()
    return take_fingerprint(connection, dataset, columns.properties_behind(dataset, keys), ignored)


def _old_fingerprint(connection: Connection, dataset: DatasetRecord, run: RunRecord) -> str:
    """As format 1 took it."""
    dataset = as_in_run(connection, dataset, run.options)
    selection = dataset.selection
    source, target = map(selection.node, ("source", "target"))
    edges = connection.read(
        f"""MATCH {source}-[edge{selection.relationships}]->{target}
        WITH type(edge) AS type, id(source) % $prime AS one, id(target) % $prime AS other
        WHERE type IN $types
        RETURN type, count(*),
               sum(((one * 48271 + 1) % $prime) * ((other * 69621 + 2) % $prime) % $prime)
        ORDER BY type""",
        types=selection.relationship_types,
        prime=2_147_483_647,
    )
    keys = {ID, *columns.stored_label_keys(dataset, run.options.get("label", ()))}
    keys |= {*(run.options.get("attributes") or ()), *([GRAPH] if selection.graph_key else ())}
    vertices = read_vertices(connection, selection, (), sorted(keys))
    told = repr([list(map(tuple, edges)), vertices.attributes])
    return hashlib.sha256(vertices.node_ids.tobytes() + told.encode()).hexdigest()[:32]
