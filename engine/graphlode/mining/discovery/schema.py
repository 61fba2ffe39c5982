"""What a typed graph offers to rules: each type's steps, and what each property is good for."""

from collections.abc import Collection
from dataclasses import dataclass
from functools import cache

import numpy as np

from graphlode.arrays import Array
from graphlode.mining.discovery.steps import Step, Steps
from graphlode.patterns.cypher_values import KINDS, ValueTable, is_date
from graphlode.patterns.name_properties import is_called_a_code, is_called_a_name, words_of
from graphlode.patterns.rules.tree import ID_KEY, Direction

Types = tuple[str, ...]
"""One type; or none, in a graph that has no types."""

_NEARLY_ALL = 0.9
_FEW_VALUES = 30
_ENOUGH_NODES = 20
_VALUES_LOOKED_AT = 200
_MOST_STEPS = 60
_MUTUAL_WORDS = frozenset(
    """knows know friend friends friendship married spouse sibling siblings family partner colleague
    neighbor neighbour adjacent near similar same related connected linked interacts with""".split()
)


@dataclass(frozen=True)
class TermProfile:
    """What the values of a term are good for."""

    is_read: bool = True
    """If not, they are long texts or embeddings."""
    makes_groups: bool = True
    """Whether subjects share them. If not, a value only names its node."""
    is_category: bool = True
    """Whether a rule may name one of them."""
    is_ordered: bool = False
    """Whether a rule may have a threshold on them."""
    is_date: bool = False
    is_list: bool = False
    is_code: bool = False
    """Whether they look meant to identify something."""

    @classmethod
    def of(cls, key: str, codes: Array, values: ValueTable) -> "TermProfile":
        distinct, known = np.unique(codes[codes > 0]), int(np.count_nonzero(codes))
        kinds = {KINDS[kind] for kind in np.unique(values.kinds(distinct))}
        if "unread" in kinds:
            return cls(is_read=False, makes_groups=False, is_category=False)
        some = [values[code] for code in distinct[:: len(distinct) // _VALUES_LOOKED_AT + 1]]
        are_dates = len(kinds) == 1 and all(map(is_date, some))
        are_numbers = kinds == {"number"}
        are_whole = are_numbers and all(float(value).is_integer() for value in some)
        all_differ = len(distinct) >= _NEARLY_ALL * known
        is_serial = are_whole and all_differ and some[-1] - some[0] < 2 * known
        are_words = kinds == {"text"} and not are_dates and not any(" " in one for one in some)
        is_code = (is_called_a_code(key) and (are_whole or not are_numbers)) or is_serial
        is_amount = (are_dates or are_numbers) and not is_code
        is_few = len(distinct) <= _FEW_VALUES
        return cls(
            makes_groups=not all_differ and (is_few or are_whole or not are_numbers),
            is_category=not all_differ and (not is_amount or (is_few and not are_dates)),
            is_ordered=is_amount and len(distinct) > 2 and known >= _ENOUGH_NODES,
            is_date=are_dates,
            is_list="list" in kinds,
            is_code=is_code or are_words,
        )


class Schema:
    def __init__(self, steps: Steps, ignored: Collection[str]) -> None:
        self.steps = steps
        self.graph = graph = steps.graph
        self.ignored = ignored
        sizes: dict[Types, int] = {(type,): len(nodes) for type, nodes in graph.types.items()}
        sizes = sizes or {(): graph.size - 1}
        self.types: list[Types] = []
        """The largest first. Of two types with the same nodes, one is left out."""
        self.family: dict[Types, Types] = {}
        """For each type, the largest that has all its nodes, such as Person for Actor."""
        for types in sorted(sizes, key=lambda types: -sizes[types]):
            nodes = steps.nodes_of(types)
            wider = [other for other in self.types if steps.has_types(other)[nodes].all()]
            self.family[types] = wider[0] if wider else types
            if all(sizes[other] > sizes[types] for other in wider):
                self.types.append(types)
        self.mutual: set[tuple[str, Types]] = set()
        """The relationships within one type whose direction says nothing."""
        self.both_ways: set[tuple[str, Types]] = set()
        """Those of them that are nearly always stored in both directions."""
        self.steps_of = {types: self._find_steps(types) for types in self.types}
        self.profiles = cache(self._profiles)

    def _find_steps(self, types: Types) -> list[Step]:
        """The commonest first."""
        found: dict[Step, int] = {}
        is_here = self.steps.has_types(types)
        for type, span in self.graph.relationship_types.items():
            ends = self.graph.ends[:, span.start : span.stop]
            ways: dict[Direction, Array] = {"out": ends[1, is_here[ends[0]]]}
            ways["in"] = ends[0, is_here[ends[1]]]
            for direction, others in ways.items() if type not in self.ignored else ():
                for end_types, count in self._types_among(others):
                    same = self.family[end_types] == self.family[types]
                    either = not self.graph.directed or (same and self._is_mutual(type, types))
                    step = Step(type, "both" if either else direction, end_types)
                    found[step] = found.get(step, 0) + count
        return sorted(found, key=lambda step: -found[step])[:_MOST_STEPS]

    def _types_among(self, nodes: Array) -> list[tuple[Types, int]]:
        """The fewest and narrowest types that cover the nodes, each with how many it has."""
        if not len(nodes):
            return []
        groups = self.graph.type_groups[nodes]
        counts = np.bincount(groups)
        present = np.flatnonzero(counts)
        one_of_each = np.zeros(len(counts), np.int64)
        one_of_each[groups] = nodes
        has = {types: self.steps.has_types(types)[one_of_each[present]] for types in self.types}
        sizes = {types: int(counts[present][has[types]].sum()) for types in reversed(self.types)}
        covered, chosen = np.zeros(len(present), np.bool_), []
        for types in sorted(sizes, key=lambda types: -sizes[types]):
            if (has[types] & ~covered).any():
                covered |= has[types]
                chosen.append((types, sizes[types]))
        return chosen

    def _is_mutual(self, type: str, types: Types) -> bool:
        """By its name; or if it goes both ways; or if it only pairs nodes off, as partners."""
        out, back = (self.steps.neighbours(Step(type, way, types)) for way in ("out", "in"))
        is_here = self.steps.has_types(types)
        sources, ends = out.sources[is_here[out.sources]], out.ends[is_here[out.sources]]
        if len(sources) and out.joins(ends, sources).mean() >= _NEARLY_ALL:
            self.both_ways.add((type, types))
        pairs_off = (out.degrees + back.degrees)[is_here].max() == 1
        are_partners = pairs_off and len(sources) >= _ENOUGH_NODES
        by_name = not _MUTUAL_WORDS.isdisjoint(words_of(type))
        if (type, types) in self.both_ways or by_name or are_partners:
            self.mutual.add((type, types))
        return (type, types) in self.mutual

    def _profiles(self, types: Types) -> dict[str, TermProfile]:
        return self.profiles_among(self.graph.properties, self.steps.nodes_of(types))

    def profiles_among(self, columns: dict[str, Array], rows: Array) -> dict[str, TermProfile]:
        """Of the properties that some of these nodes, or relationships, have."""
        wanted = (key for key in columns if key != ID_KEY and key not in self.ignored)
        return {
            key: TermProfile.of(key, codes, self.graph.values)
            for key in wanted
            if (codes := columns[key][rows]).any()
        }

    def naming_key(self, types: Types) -> str:
        """A property by which a rule can name any one node of the type, or else its id."""
        nodes, texts = self.steps.nodes_of(types), self.graph.values.span("text")
        profiles = self.profiles(types)

        def is_a_name(key: str) -> bool:
            return is_called_a_name(key) or key.lower() == "".join(types).lower()

        for is_fit in is_a_name, is_called_a_code:
            for key in sorted(filter(is_fit, profiles), key=lambda key: "name" not in key.lower()):
                codes = np.unique(self.graph.properties[key][nodes])
                is_whole = len(codes) == len(nodes) and codes[0] > 0 and profiles[key].is_read
                if is_whole and (is_fit is is_called_a_code or codes[0] in texts):
                    return key
        return ID_KEY
