"""The oddities that loading meets, counted by kind."""

from dataclasses import dataclass

# Each kind: what it is, and what loading does about it.
_KINDS = {
    "repeated_nodes": ("Repeated nodes", "Each is loaded once."),
    "repeated_edges": ("Repeated edges", "Each counts once."),
    "edges_both_ways": ("Edges listed both ways", "Each counts once, unless you mine --directed."),
    "self_loops": ("Self-loops", "They are stored, and take no part in mining."),
    "edges_to_unknown_vertices": (
        "Edges to unknown vertices",
        "Those vertices are added, with no attributes.",
    ),
    "missing_labels": ("Vertices with a missing label", "They match only variables."),
    "missing_edge_labels": ("Edges with a missing label", "They are mined as unlabelled edges."),
    "short_rows": ("Rows with too few cells", "The rest are read as missing."),
    "missing_numbers": ("Cells such as NA among numbers", "They are read as missing."),
    "rare_edge_labels": (
        "Distinct edge labels",
        "Nearly every edge has its own, so little can recur: see --ignore-edge-labels.",
    ),
    "guessed_encodings": ("Files not in Unicode", "If names look wrong, set --encoding."),
}


@dataclass(frozen=True)
class Finding:
    kind: str
    count: int
    first: str
    """Where the first one is."""

    def __str__(self) -> str:
        what, outcome = _KINDS[self.kind]
        return f"{what}: {self.count:,} (first: {self.first}). {outcome}"


class Findings:
    def __init__(self) -> None:
        self._by_kind: dict[str, Finding] = {}

    def add(self, kind: str, place: str, count: int = 1) -> None:
        earlier = self._by_kind.get(kind, Finding(kind, 0, place))
        self._by_kind[kind] = Finding(kind, earlier.count + count, earlier.first)

    def listed(self) -> tuple[Finding, ...]:
        return tuple(self._by_kind[kind] for kind in _KINDS if kind in self._by_kind)
