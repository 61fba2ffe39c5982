"""`--target`: the places in motifs that go with a value, as ordinary rules.

A rule is kept if its share is clearly above that of all nodes with its label. It goes *under* a
better one if it tells nothing of the nodes that the better ones leave.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from graphlode.arrays import Array, numbered
from graphlode.datasets.columns import checked_label_keys
from graphlode.errors import InputError
from graphlode.mining.motifs.data import MotifData
from graphlode.mining.motifs.node_counts import counts_by_node
from graphlode.mining.motifs.protocol import Orbit
from graphlode.mining.motifs.results import TARGET_RULES
from graphlode.patterns.cypher_values import is_blank
from graphlode.patterns.label_values import label_text
from graphlode.patterns.motifs import motif_name, motif_sentence
from graphlode.patterns.pattern import Pattern
from graphlode.patterns.printer import vertex_name
from graphlode.patterns.rules.frequency import Frequency
from graphlode.patterns.rules.ids import rule_id
from graphlode.patterns.rules.parser import parse_rule
from graphlode.rules.rule import Rule
from graphlode.rules.significance import Claim, Judge
from graphlode.store.datasets.reader import Reader
from graphlode.store.datasets.selection import TypeKey
from graphlode.wording import a_or_an

_MOST_VALUES = 50
_CASES_KEPT = 30
_DEGREES_A_DOUBLING = 3


def target_key(reader: Reader, target: str) -> str:
    """An attribute, or a `TypeKey` for the property of one type."""
    keys = checked_label_keys(reader, target)
    typed = [key for key in keys if isinstance(key, TypeKey)]
    if len(typed or keys) != 1 or property_of((typed or keys)[0]) not in reader.dataset.attributes:
        raise InputError(f"--target takes one property, or TYPE.PROPERTY, and not {target!r}.")
    return (typed or keys)[0]


def property_of(key: str) -> str | None:
    return key.property if isinstance(key, TypeKey) else key


class Target:
    def __init__(self, data: MotifData, key: str) -> None:
        self._data, self._key = data, key
        cells = data.view.vertices.attributes[key]
        texts = [None if is_blank(cell) else label_text([cell]) for cell in cells]
        spelled = {text: cell for text, cell in zip(texts, cells, strict=True) if text is not None}
        if not 1 < len(spelled) <= _MOST_VALUES:
            advice = f" For numbers, add --bins {property_of(key)}=3." if len(spelled) > 1 else ""
            raise InputError(
                f"--target needs 2 to {_MOST_VALUES} values, "
                f"and {key} has {len(spelled):,}.{advice}"
            )
        code = {text: index for index, text in enumerate(sorted(spelled))}
        self._values = [spelled[text] for text in code]
        self._codes = np.array([code.get(text or "", -1) for text in texts])
        self.without_value = int((self._codes < 0).sum())

        labels = data.view.vertices.label_ranks() + 1
        degrees = np.zeros(len(labels), np.int64)
        degrees[data.in_view] = np.log2(data.degrees + 1) * _DEGREES_A_DOUBLING
        self._by_label, self._by_degree = self._shares([labels]), self._shares([labels, degrees])

    def rules(self, orbits: Sequence[Orbit], ids: Mapping[Pattern, str]) -> list[Rule]:
        """The best first, and after them those that are under another."""
        counts = counts_by_node(self._data, orbits)
        members = np.split(counts.indices, counts.indptr[1:-1])
        self._judge = Judge(len(orbits) * len(self._values))
        places = [
            place
            for orbit, own in zip(orbits, members, strict=False)
            for place in self._places(orbit, own[self._codes[own] >= 0])
        ]
        places.sort(key=lambda one: (-one.evidence, len(one.orbit[0].edges), ids[one.orbit[0]]))
        self._fold(places)
        rules: dict[_Place, Rule] = {}
        for place in sorted(places, key=lambda one: one.under is not None):
            under = rules[place.under].id if place.under else None
            rules[place] = self._rule(place, ids[place.orbit[0]], under)
        return list(rules.values())

    def _shares(self, keys: list[Array]) -> "_Shares":
        examples, groups = numbered(keys, len(self._codes))
        counts = np.zeros((len(examples), len(self._values)))
        np.add.at(counts, (groups[self._codes >= 0], self._codes[self._codes >= 0]), 1)
        return _Shares(groups, counts / counts.sum(axis=1, keepdims=True).clip(min=1))

    def _claim(self, members: Array, value: int) -> Claim:
        holds = int((self._codes[members] == value).sum())
        return Claim("", Frequency(holds, len(members), self._by_label.of(members, value)), holds)

    def _places(self, orbit: Orbit, members: Array) -> Iterator["_Place"]:
        for value in np.unique(self._codes[members]).tolist():
            claim = self._claim(members, value)
            if self._judge.clearly_above(claim, claim.frequency.base_rate):
                like_degree = self._by_degree.of(members, value)
                evidence = claim.evidence(max(like_degree, claim.frequency.base_rate))
                yield _Place(orbit, value, members, claim.frequency, like_degree, evidence)

    def _fold(self, best_first: list["_Place"]) -> None:
        leader_of = np.full((len(self._values), len(self._codes)), -1)
        for number, place in enumerate(best_first):
            leaders = leader_of[place.value, place.members]
            rest = place.members[leaders < 0]
            if len(rest) < len(leaders) and not self._tells_more(rest, place.value):
                place.under = best_first[int(np.bincount(leaders[leaders >= 0]).argmax())]
            else:
                leader_of[place.value, rest] = number

    def _tells_more(self, members: Array, value: int) -> bool:
        if not len(members):
            return False
        claim = self._claim(members, value)
        rate = max(claim.frequency.base_rate, self._by_degree.of(members, value))
        return self._judge.clearly_above(claim, rate)

    def _rule(self, place: "_Place", motif_id: str, under: str | None) -> Rule:
        (motif, at), value, data = place.orbit, self._values[place.value], self._data
        type, key = getattr(self._key, "type", None), property_of(self._key) or ""
        text = data.query.rule(motif, at, type, key, value)
        in_time, has_value = bool(data.options["within"]), self._codes[place.members] == place.value
        name, where = motif_name(motif, in_time), motif_sentence(motif, in_time)
        where = f"In {a_or_an(name)} ({where})" if name else f"Where {where}"
        subject = (
            f"{type} {vertex_name(at)}" if type and not motif.vertices[at] else vertex_name(at)
        )
        examples, exceptions = (
            sorted(data.view.ids[vertex] for vertex in place.members[chosen].tolist())[:_CASES_KEPT]
            for chosen in (has_value, ~has_value)
        )
        values = {
            "id": rule_id(parse_rule(text)[0]),
            "kind": "value",
            "notation": "cypher",
            "text": text,
            "sentence": f"{where}, {subject} has {key} = {label_text([value])}.",
            **place.frequency._asdict(),
            "above_chance": True,
            "like_degree_rate": place.like_degree,
            "motif": motif_id,
            "at": vertex_name(at),
            "under": under,
            "examples": tuple(examples),
            "first_exceptions": tuple({"id": id} for id in exceptions),
        }
        return TARGET_RULES.about(motif, values)


class _Shares(NamedTuple):
    """How common each value is in some groups of vertices."""

    groups: Array
    shares: Array

    def of(self, members: Array, value: int) -> float:
        return float(self.shares[self.groups[members], value].mean())


@dataclass(eq=False)
class _Place:
    """An orbit of a motif, and a value that goes with it."""

    orbit: Orbit
    value: int
    members: Array
    frequency: Frequency
    like_degree: float
    evidence: float
    under: Any = None
