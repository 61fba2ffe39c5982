"""The search for `key` rules: of one property, of up to three terms, or of a relationship's ends.

Terms that are independent agree in some pairs of subjects by chance. A key of several terms saves
the bits by which its few agreeing pairs, or none, are a surprise.
"""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from graphlode.arrays import Array, grouped
from graphlode.mining.discovery.candidates import Proposal
from graphlode.mining.discovery.columns import MOST_TEXTS, PropertyColumn
from graphlode.mining.discovery.proposers import IsWanted, SchemaProposer
from graphlode.mining.discovery.rule_writer import RuleWriter
from graphlode.mining.discovery.steps import Step
from graphlode.mining.discovery.subjects import Subject, TermColumn
from graphlode.patterns.name_properties import is_called_a_key, is_called_a_name
from graphlode.patterns.rules.tree import Call, Constant, Key, Unique, Variable
from graphlode.rules.base_rates import chance_of_agreeing, chance_of_being_unique

_FEW_REPEATS = 0.01
_FEW_VARIANTS = 0.1
_FEW_COPIES = 6
_MANY_REPEATS = 40
_MOST_PARTS_TRIED = 10
_MOST_KEYS = 2
_MOST_SIGNS = 6
_FAR_FEWER = 10
_SIGN = re.compile(r"[\W_]")


class _Repeats(NamedTuple):
    """How the rows agree on some columns, among those that have them all."""

    known: int
    repeated: Array
    """The rows that agree with another."""
    pairs: int
    agreeing: float
    """How often two rows would agree, if the columns were independent."""

    @classmethod
    def of(cls, columns: Sequence[Array]) -> "_Repeats":
        rows = np.flatnonzero(np.all(columns, axis=0))
        groups = grouped(np.array(columns)[:, rows])[1]
        sizes = np.bincount(groups)
        agreeing = math.prod(chance_of_agreeing(column[rows]) for column in columns)
        return cls(
            len(rows), rows[sizes[groups] > 1], int((sizes * (sizes - 1)).sum()) // 2, agreeing
        )

    @property
    def are_few(self) -> bool:
        return len(self.repeated) <= max(_FEW_REPEATS * self.known, 2)

    def are_copies(self, others: Sequence[Array]) -> bool:
        """Whether each repeated row shares its value of these other columns too."""
        counts = (np.unique(codes[self.repeated], return_counts=True)[1] for codes in others)
        return all((some > 1).all() for some in counts)

    @property
    def bits(self) -> float:
        expected, pairs = self.agreeing * math.comb(self.known, 2), self.pairs
        if expected <= _FAR_FEWER * pairs:
            return 0
        return (expected - pairs + (pairs and pairs * math.log(pairs / expected))) / math.log(2)


class KeyProposer(SchemaProposer):
    def propose(self, subject: Subject, is_wanted: IsWanted) -> Iterator[Proposal]:
        for column in self.columns(subject, is_wanted):
            yield from self._of_a_property(subject, column)
        if subject.relationship or not self.is_widest(subject):
            return
        yield from self._of_several_terms(subject, list(self.targets(subject, is_wanted)))
        for step in self.schema.steps_of[subject.types]:
            if step.direction == "out" and is_wanted(step.type):
                yield from self._of_a_relationship(subject, step)

    def _of_a_property(self, subject: Subject, column: PropertyColumn) -> Iterator[Proposal]:
        """Two people may share a name, so only what is called a key may have exceptions."""
        key, known, is_text = column.key, column.known, column.is_text
        if not (is_text or (column.is_number and column.profile.is_code)) or column.profile.is_date:
            return
        writer, holds = RuleWriter(self.schema, subject), int((column.counts == 1).sum())
        term: Any = writer.property(key)
        distinct = len(column.distinct)
        if holds < known:
            is_few = known - holds <= max(_FEW_REPEATS * known, 2)
            if not (is_few and is_called_a_key(key)) or _may_repeat_by_chance(column):
                return
        elif not (column.profile.is_code or is_called_a_name(key)):
            return
        rate = chance_of_being_unique(1 / distinct, known)
        yield from self.proposal(writer.rule(Unique(term)), holds, known, rate, len(column.codes))
        if is_text and is_called_a_name(key) and holds == known <= MOST_TEXTS:
            variants = _variants(column.values)
            signs = sorted({*_SIGN.findall("".join(variants))})
            if 0 < len(variants) <= _FEW_VARIANTS * known and len(signs) <= _MOST_SIGNS:
                term = Call("toLower", (term,))
                for sign in signs * (len({*map(str.lower, variants)}) > len(variants) / 2):
                    term = Call("replace", (term, Constant(sign), Constant("")))
                yield from self.proposal(
                    writer.rule(Unique(term)), known - len(variants), known, rate
                )

    def _of_several_terms(self, subject: Subject, own: Sequence[TermColumn]) -> Iterator[Proposal]:
        """The least keys: none has another within it."""
        parts = sorted(filter(_may_be_a_part, own), key=lambda t: (not t.path, not t.codes.all()))
        parts = parts[:_MOST_PARTS_TRIED]
        ends = tuple(term for term in parts if term.path and term.path[0].direction == "out")
        tried = [*combinations(parts, 2), *combinations(parts, 3)]
        keys: dict[tuple[TermColumn, ...], float] = {}
        for terms in tried:
            self.check()
            room = math.prod(len(term.distinct) - 1 for term in terms)
            if room < 0.9 * len(subject.rows) or any({*key} <= {*terms} for key in keys):
                continue
            if (repeats := _Repeats.of([term.codes for term in terms])).are_few:
                keys[terms] = repeats.bits
        worthy = [key for key in keys if keys[key] > math.log2(len(tried)) or key == ends]
        worthy.sort(key=lambda key: (key != ends, len(key), -keys[key]))
        for terms in worthy[:_MOST_KEYS]:
            yield from self._on_all_members(subject, terms, terms == ends and len(ends) == 2, parts)

    def _on_all_members(
        self,
        subject: Subject,
        terms: Sequence[TermColumn],
        are_its_ends: bool,
        parts: Sequence[TermColumn],
    ) -> Iterator[Proposal]:
        steps, members = self.schema.steps, subject.members

        def codes_of(term: TermColumn) -> Array:
            whole = (
                steps.neighbours(term.path[0]).only_end
                if term.path
                else subject.columns(self.schema)[term.key]
            )
            return np.asarray(whole[members])

        writer = RuleWriter(self.schema, subject)
        rule = writer.rule(Unique(Key(tuple(map(writer.term, terms)))))
        repeats = _Repeats.of(list(map(codes_of, terms)))
        degrees = [steps.neighbours(t.path[0], True).degrees[members] for t in terms if t.path]
        places = int(np.all([members, *degrees], axis=0).sum())
        others = [codes_of(term) for term in parts if term not in terms]
        for one in self._of_repeats(rule, repeats, others if are_its_ends else None, places):
            counts = one.counts if all(some.max() == 1 for some in degrees) else None
            # Many repeats that are not simply stored twice have a cause of their own.
            is_tendency = len(repeats.repeated) > _MANY_REPEATS and not repeats.are_copies(others)
            yield replace(one, counts=counts, is_tendency=is_tendency)

    def _of_a_relationship(self, subject: Subject, step: Step) -> Iterator[Proposal]:
        """Of a to-one step, a `count` rule says the same."""
        steps, graph = self.schema.steps, self.schema.graph
        ways = (subject.types, step), (step.end_types, step.back_to(subject.types))
        if not any(steps.is_to_one(*way) for way in ways):
            every = steps.relationships_along(subject.types, step, either_way=False)
            writer = RuleWriter(self.schema, subject)
            ends = Key((Variable(writer.name_at(())), Variable(writer.name_at((step,)))))
            others = [codes[every] for codes in graph.relationship_properties.values()]
            repeats = _Repeats.of(list(graph.ends[:, every]))
            yield from self._of_repeats(writer.rule(Unique(ends)), repeats, others, len(every))

    def _of_repeats(
        self, rule: Any, repeats: _Repeats, others: Sequence[Array] | None, places: int
    ) -> Iterator[Proposal]:
        """Two ends, given with the `others`, are a key even where chance would make them one.

        Then a few repeats are allowed only if they are copies: they agree on all the `others` too.
        """
        holds, bits = repeats.known - len(repeats.repeated), repeats.bits
        rate = chance_of_being_unique(repeats.agreeing, repeats.known)
        if others is not None and len(repeats.repeated) <= _FEW_COPIES:
            bits = max(bits, holds * repeats.are_copies(others))
        if repeats.are_few:
            yield from self.proposal(rule, holds, repeats.known, rate, places, bits)


def _may_be_a_part(term: TermColumn) -> bool:
    is_plain = term.form in ("property", "node") and term.profile.makes_groups
    known = np.count_nonzero(term.codes)
    return bool(
        is_plain and 2 < len(term.distinct) < 0.9 * known and known >= 0.9 * len(term.codes)
    )


def _may_repeat_by_chance(column: PropertyColumn) -> bool:
    """If its values were drawn at random from their range, or from the letters at each position."""
    some = column.values[:: len(column.distinct) // 2_000 + 1]
    if column.is_number:
        room = some[-1] - some[0] + 1
    else:
        room = math.prod(
            len({text[at : at + 1] for text in some}) for at in range(max(map(len, some)))
        )
    pairs = int((column.counts * (column.counts - 1)).sum()) // 2
    return bool(pairs / _FAR_FEWER / 2 < math.comb(column.known, 2) / room < pairs * _FAR_FEWER / 2)


def _variants(names: Sequence[str]) -> list[str]:
    """The names that differ from another only in case, spaces or punctuation."""
    by_letters: dict[str, list[str]] = {}
    for name in names:
        by_letters.setdefault(_SIGN.sub("", name.lower()), []).append(name)
    alike = (some for letters, some in by_letters.items() if len(some) > 1 and letters.isalpha())
    return [name for some in alike for name in some]


PROPOSER = KeyProposer
