"""Findings: things in the input that loading handles, but that the user should know about."""

from dataclasses import dataclass, field
from typing import Any

# Each kind: what it is, and what loading does about it.
_KINDS = {
    "links": ("Links", "At a first load, --link adds one and --no-link takes one away."),
    "unsure_links": ("Links that are not made, as they are unsure", "To make one, pass --link."),
    "no_links": ("Tables that no link joins", "If a key does, pass --link."),
    "broken_links": ("Declared links to a key that is not there", "They are not made."),
    "repeated_keys": ("Rows that repeat a key", "Each is a node, and links lead to the first."),
    "half_joined_rows": (
        "Rows that should join two others, but lack an end",
        "They are nodes, and not edges.",
    ),
    "keyless_rows": (
        "Rows with no key",
        "They are all added, as they cannot be told from old ones.",
    ),
    "known_nodes": ("Nodes that are there already", "They stay as they are."),
    "known_edges": (
        "Edges that are there already, with the same values",
        "They are not added again. To keep two apart, give them a column that differs.",
    ),
    "completed_nodes": ("Nodes that only edges had named", "They get their values."),
    "late_ends": ("Earlier rows that now find their end", "They get their edges."),
    "missing_keys": ("Links with cells such as NA", "Those rows refer to nothing."),
    "empty_keys": ("Rows whose key is empty", "Each is a node, with a number for its id."),
    "new_properties": ("Properties that are new", "Earlier nodes do not have them."),
    "null_marks": ("Cells with NULL or \\N", "They are read as missing."),
    "empty_tables": ("Tables with no rows", "They give no nodes."),
    "headless_tables": (
        "Tables with no header",
        "They are left out. Give them a first row of names.",
    ),
    "unread_views": ("Views and virtual tables", "They are left out."),
    "unread_blobs": ("Columns of binary data", "Those values are left out."),
    "unread_files": ("Files that are not read", "They are no part of the data set."),
    "unread_sections": ("Sections that are not read", "Only the first network is loaded."),
    "types_from_names": (
        "Types taken from the names of files",
        "For others, add a :LABEL or :TYPE column.",
    ),
    "type_columns": (
        "Columns that seem to hold the nodes' types",
        "Rules and patterns go by type. To use one, load with --type-column and its name.",
    ),
    "unread_values": ("JSON values with no node or relationship", "They are left out."),
    "wrong_counts": (
        "Counts that are not as the file states",
        "Is it cut short, or are some vertices without edges?",
    ),
    "rows_of_counts": (
        "First rows taken for the counts of vertices and edges",
        "If one is an edge, pass --edge-columns.",
    ),
    "degree_columns": ("Vertices whose last field is their degree", "It is no part of the label."),
    "swallowed_rows": (
        "Quoted cells that seem to have swallowed rows",
        'Each is one cell. Is there a stray quote (")?',
    ),
    "unmatched_rows": (
        "Relationships with an end that is no node",
        "They are left out, as in the Data Importer.",
    ),
    "graph_properties": (
        "Properties called `graph`",
        "In this format they make no collection, and are kept as `graph_`.",
    ),
    "mistyped_cells": ("Cells that do not fit the model's type", "They are kept as text."),
    "removed_edges": (
        "Rows that remove an edge, with a weight of -1",
        "The graph is loaded as it stands after the last row.",
    ),
    "named_graphs": (
        "Triples in named graphs",
        "All are read as one graph. An edge keeps the name as `named_graph`.",
    ),
    "triples_about_triples": (
        "Statements about a triple that no edge can hold",
        "They are left out, as the triple is their object, or is not stated as an edge.",
    ),
    "translations": (
        "Properties in several languages",
        "A node keeps the most used one; the rest are in NAME_translations, which is not mined.",
    ),
    "times_left_out": ("Files whose graph changes over time", "All of it is read as one graph."),
    "unmined_edge_columns": (
        "Edge columns that are not mined",
        "They are stored as properties. To make one the edge label, pass --edge-label-column.",
    ),
    "uncalculated_formulas": (
        "Formulas that were saved without a value",
        "They are read as missing. To calculate them, open the workbook and save it.",
    ),
    "guarded_texts": (
        "Texts with an apostrophe before =, +, - or @",
        "It only keeps spreadsheets from running them, and is taken off.",
    ),
    "repeated_nodes": ("Repeated nodes", "Each is loaded once."),
    "repeated_edges": ("Repeated edges", "Each counts once, except in time."),
    "edges_both_ways": ("Edges listed both ways", "Each counts once, unless you mine --directed."),
    "self_loops": ("Self-loops", "They are stored, and take no part in mining."),
    "edges_to_unknown_vertices": (
        "Edges to unknown vertices",
        "Those vertices are added, with no attributes.",
    ),
    "missing_labels": ("Vertices with a missing label", "They match only variables."),
    "missing_edge_labels": ("Edges with a missing label", "They are mined as unlabelled edges."),
    "skipped_rows": ("Rows that look like a title, a comment or a header", "They are left out."),
    "similar_labels": ("Labels that look alike", "They are mined as different labels."),
    "similar_ids": ("Ids that look alike", "They are different vertices."),
    "total_rows": ("Last rows that look like a total", "They are loaded as data."),
    "repeated_graph_ids": ("Graph ids used before", "They get a suffix: 7~2."),
    "rejected_molecules": ("Molecules that RDKit rejects", "They are left out."),
    "stray_aromatic_bonds": (
        "Molecules with an aromatic bond outside any aromatic ring",
        "It counts as AROMATIC, so this data's SMARTS have [C,c]:[O,o] in the place of c:o.",
    ),
    "short_rows": ("Rows with too few cells", "The rest are read as missing."),
    "long_rows": (
        "Rows with too many cells",
        "The last are left out, as in the Data Importer, so values may be in the wrong column.",
    ),
    "missing_numbers": ("Cells such as NA among numbers", "They are read as missing."),
    "text_among_numbers": ("Cells of text among numbers", "Their whole column stays text."),
    "ambiguous_numbers": (
        "Numbers whose comma may part thousands or decimals",
        "Their column stays text, unless you pass --decimal-mark point or comma.",
    ),
    "ambiguous_points": (
        "Numbers whose point may part thousands",
        "It is read as a decimal point, unless you pass --decimal-mark comma.",
    ),
    "rare_edge_labels": (
        "Distinct edge labels",
        "Nearly every edge has its own, so little can recur: see --ignore-edge-labels.",
    ),
    "numeric_edge_labels": (
        "Distinct numbers as edge labels",
        "Each is a label of its own. To group them, pass --bins edge-label=4 or --cuts; to do "
        "without them, --ignore-edge-labels.",
    ),
    "numeric_attributes": (
        "Attributes with many distinct numbers",
        "`mine` matches only equal values. To group amounts for it, pass --bins NAME=4 or --cuts.",
    ),
    "bins": ("Binned columns", "A bin includes its lower end."),
    "mixed_directions": (
        "Files with both directed and undirected edges",
        "All are read as undirected, unless you pass --directed.",
    ),
    "guessed_columns": (
        "Tables with no header",
        "If that is wrong, pass --edge-columns or --node-columns.",
    ),
    "guessed_headers": (
        "First rows taken for a header",
        "If one is data, add a header or pass --node-columns.",
    ),
    "loops_in_sequences": ("Edges from a vertex to itself", "They are left out."),
    "lists_as_ids": (
        "Targets that look like lists",
        "Each is one vertex. Give each a row instead.",
    ),
    "repeated_events": ("Events that repeat an earlier row", "Each counts towards --levels."),
    "events_cut_off": ("Events outside --from and --to", "They are left out."),
    "far_off_times": (
        "Events at far-off times",
        "They make sequences of their own; cut them with --from and --to.",
    ),
    "single_snapshots": ("Events that all fall in one snapshot", "Check --step and the times."),
    "guessed_encodings": ("Files not in Unicode", "If that code page is wrong, pass --encoding."),
}


_MOST_LINES_SHOWN = 100
_MOST_NAMES_SHOWN = 10


@dataclass
class Finding:
    kind: str
    first: str
    """Where the first one is."""
    count: int = 0
    lines: list[int] = field(default_factory=list)
    """The line of each one, for kinds where data is left out."""
    names: list[str] = field(default_factory=list)
    """The name of each one, for kinds that concern whole columns."""
    details: list[dict[str, Any]] = field(default_factory=list)
    """The facts of each one, for kinds where each of `names` is a line of its own."""

    def as_lines(self) -> list[str]:
        what, outcome = _KINDS[self.kind]
        if self.details:
            return [f"{what}: {self.count:,}. {outcome}", *(f"  {line}" for line in self.names)]
        return [str(self)]

    def __str__(self) -> str:
        what, outcome = _KINDS[self.kind]
        where = "; ".join(self.names[:_MOST_NAMES_SHOWN]) or f"first: {self.first}"
        if self.lines:
            more = ["... (--json lists all)"] if len(self.lines) > _MOST_LINES_SHOWN else []
            where = ", ".join([self.first, *map(str, self.lines[1:_MOST_LINES_SHOWN]), *more])
        return f"{what}: {self.count:,} ({where}). {outcome}"


class Findings:
    """Collects the findings of one load, counted by kind."""

    def __init__(self) -> None:
        self._by_kind: dict[str, Finding] = {}

    def add(self, kind: str, place: str, count: int = 1) -> Finding:
        finding = self._by_kind.get(kind) or self._by_kind.setdefault(kind, Finding(kind, place))
        finding.count += count
        return finding

    def add_once(self, kind: str, name: str) -> None:
        """Count a column once, though every part of a collection reports it."""
        finding = self.add(kind, name, 0)
        if name not in finding.names:
            finding.names.append(name)
            finding.count += 1

    def add_detail(self, kind: str, line: str, **facts: Any) -> None:
        finding = self.add(kind, line)
        finding.names.append(line)
        finding.details.append(facts)

    def compare_count(self, place: str, what: str, stated: int | None, found: int) -> None:
        if stated is not None and stated != found:
            self.add_once("wrong_counts", f"{place} says {stated:,} {what}, and has {found:,}")

    def absorb(self, other: "Findings") -> None:
        """Take over the findings of a trial reading, once that reading is accepted."""
        for finding in other.listed():
            self.add(finding.kind, finding.first, finding.count).names += finding.names

    def discard(self, *kinds: str) -> None:
        for kind in kinds:
            self._by_kind.pop(kind, None)

    def listed(self) -> tuple[Finding, ...]:
        return tuple(self._by_kind[kind] for kind in _KINDS if kind in self._by_kind)

    def as_lines(self) -> list[str]:
        return [line for finding in self.listed() for line in finding.as_lines()]
