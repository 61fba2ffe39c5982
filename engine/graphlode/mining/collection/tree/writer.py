"""The ids, texts and structures of many patterns at once. Each equals what `patterns` gives."""

import json
from collections.abc import Callable, Iterator, Sequence
from functools import cached_property
from hashlib import sha256
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.collection.protocol import Addition
from graphlode.mining.collection.tree import kernels
from graphlode.mining.collection.tree.kernels import Pieces
from graphlode.patterns.pattern import structure_entry
from graphlode.patterns.printer import link_text, vertex_text
from graphlode.prefetch import one_ahead

_BYTES_AT_ONCE = 2 << 20


class TreeWriter:
    def __init__(
        self,
        parents: Array,
        additions: Array,
        known: Sequence[Addition],
        most_edges: int,
        directed: bool,
    ) -> None:
        """Each node has a parent, or -1; and an index into `known`."""
        shapes = np.array(list(map(_shape, known)), np.int64).reshape(-1, 3)
        self._tree = kernels.Tree(parents, additions, shapes)
        self._known = known
        self._most_edges = most_edges
        self._directed = directed

    def ids(self, nodes: Array) -> Array:
        """As numbers. See `pattern_id`."""
        fixed = "[[", "], [", f"], {json.dumps(self._directed)}]"
        pieces, ids = self._lists(fixed, json.dumps), [np.zeros(0, np.uint64)]
        for part in self._in_parts(nodes, pieces):
            lines = self._written(kernels.write_lists, part, pieces).tobytes().split(b"\n")
            digests = b"".join([sha256(line).digest() for line in lines])
            ids.append(np.frombuffer(digests, ">u8")[::4].astype(np.uint64))
        return np.concatenate(ids)

    def json_parts(self, nodes: Array) -> Iterator[tuple[Array, list[str], list[str]]]:
        """Batches of the nodes, with the JSON of each one's text and of its structure.

        The first lacks its quotes, and the second its braces.
        """
        fixed = '"vertices": [', '], "edges": [', "]"
        lists = self._lists(fixed, lambda part: json.dumps(structure_entry(part)))

        def write(part: Array) -> tuple[Array, Array, Array]:
            texts = self._written(kernels.write_chains, part, self._chains)
            return part, texts, self._written(kernels.write_lists, part, lists)

        for part, texts, structures in one_ahead(map(write, self._in_parts(nodes, lists))):
            yield (
                part,
                str(texts.data, "ascii").split("\n"),
                str(structures.data, "ascii").split("\n"),
            )

    def texts(self, nodes: Array) -> Iterator[str]:
        for part in self._in_parts(nodes, self._chains):
            lines = str(self._written(kernels.write_chains, part, self._chains).data, "ascii")
            yield from json.loads('["' + lines.replace("\n", '","') + '"]')

    def _lists(self, fixed: Sequence[str], as_json: Callable[[Any], str]) -> Pieces:
        vertices, edges = [], []
        for addition in self._known:
            # A root has the first vertex, and the first edge leads to the second.
            comma = ", " if addition.edges else ""
            vertices.append("".join(comma + as_json(label) for label in addition.vertices))
            comma = "" if _shape(addition)[kernels.NEW_VERTEX] == 1 else ", "
            edges.append("".join(comma + as_json(edge) for edge in addition.edges))
        return kernels.pieces(fixed, vertices, edges)

    @cached_property
    def _chains(self) -> Pieces:
        kinds: list[list[str]] = [[], [], [], []]
        labelled, bare, forward, backward = kinds
        for addition in self._known:
            position = _shape(addition)[kernels.NEW_VERTEX]
            label = addition.edges[0].label if addition.edges else None
            labelled.append("".join(vertex_text(position, own) for own in addition.vertices))
            bare.append("".join(vertex_text(position, "") for _ in addition.vertices))
            forward.append(link_text(label, None, self._directed, True))
            backward.append(link_text(label, None, self._directed, False))
        return kernels.pieces(*([json.dumps(text)[1:-1] for text in kind] for kind in kinds))

    def _in_parts(self, nodes: Array, pieces: Pieces) -> Iterator[Array]:
        size = _BYTES_AT_ONCE // self._longest_line(pieces) + 1
        return (nodes[start : start + size] for start in range(0, len(nodes), size))

    def _longest_line(self, pieces: Pieces) -> int:
        """An edge brings at most three pieces and a comma."""
        return (self._most_edges + 2) * (3 * pieces.longest + 2)

    def _written(self, write: Callable[..., int], nodes: Array, pieces: Pieces) -> Array:
        """The lines, without the last one's end."""
        out = np.empty(len(nodes) * self._longest_line(pieces), np.uint8)
        size = write(self._tree, nodes, pieces, kernels.new_scratch(self._most_edges), out)
        return out[: size - 1]


def _shape(addition: Addition) -> tuple[int, int, int]:
    """Its row of `Tree.shapes`."""
    if not addition.edges:
        return -1, -1, 0
    source, target, _, _ = addition.edges[0]
    return source, target, max(source, target) if addition.vertices else -1
