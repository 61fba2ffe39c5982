"""The search for `formula` rules: a number is worked out from two others, from a step or a date."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import combinations, permutations
from typing import Any, NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.mining.discovery.bits import gain_over
from graphlode.mining.discovery.candidates import Proposal
from graphlode.mining.discovery.proposers import IsWanted, Proposer
from graphlode.mining.discovery.rule_writer import RuleWriter
from graphlode.mining.discovery.steps import Step
from graphlode.mining.discovery.subjects import Field, Subject, TermColumn, step_field
from graphlode.patterns.cypher_values import shown
from graphlode.patterns.name_properties import words_of
from graphlode.patterns.rules.tree import Call, Comparison, Constant, Form, Property, Subquery
from graphlode.rules.base_rates import chance_of

_MOST_TERMS = 14
_MOST_SUMMED = 5
_ROWS_TRIED_FIRST = 50
_MOST_DECIMALS = 6
_MOST_AS_A_PLAIN_COPY = 0.8
_OPERATIONS = {"+": np.add, "*": np.multiply, "-": np.subtract}


class _Formula(NamedTuple):
    numbers: Callable[[slice], Array]
    """For some of the subject's rows. They are NaN where it is not known."""
    write: Callable[[RuleWriter], Any]
    fields: frozenset[Field]
    inputs: tuple[TermColumn, ...] = ()


@dataclass(frozen=True, eq=False, kw_only=True)
class _Found(Proposal):
    fields: frozenset[Field]


class FormulaProposer(Proposer):
    def chosen(
        self, proposals: Sequence[Any], cost: float, related_fields: set[frozenset[Field]]
    ) -> Iterator[Proposal]:
        """A sum is not told again as a difference."""
        for one in proposals:
            if one.bits > cost and one.fields not in related_fields:
                related_fields.add(one.fields)
                yield one

    def propose(self, subject: Subject, is_wanted: IsWanted) -> Iterator[Proposal]:
        plain = [t for t in subject.terms if t.form == "property" and not t.is_commonest]
        plain = [term for term in plain if len(term.path) <= 1 and self._is_an_amount(term.codes)]
        amounts = [term for term in plain if not term.profile.is_code][:_MOST_TERMS]
        targets = [term for term in self.targets(subject, is_wanted) if term in amounts]
        if not targets:
            return
        best: dict[TermColumn, tuple[int, Proposal]] = {}
        for formula in [*self._of_terms(subject, amounts), *self._over_steps(subject)]:
            first = formula.numbers(slice(_ROWS_TRIED_FIRST))
            for target in (one for one in targets if one not in formula.inputs):
                self.tried += 1
                gaps = np.abs(self._numbers[target.codes[:_ROWS_TRIED_FIRST]] - first)
                if (gaps < 1).sum() >= (gaps >= 1).sum():
                    for holds, found in self._tested(subject, target, formula):
                        if holds > best.get(target, (0,))[0]:
                            best[target] = holds, found
        found_ones = (found for _, found in best.values())
        yield from sorted(found_ones, key=lambda one: " - " in repr(one.rule.conclusion))

    @cached_property
    def _numbers(self) -> Array:
        """For each code."""
        values = self.schema.graph.values
        numbers, span = np.full(len(values.values), np.nan), values.span("number")
        numbers[span.start : span.stop] = values.values[span.start : span.stop]
        return np.where(np.abs(numbers) < 1e15, numbers, np.nan)

    def _is_an_amount(self, codes: Array) -> bool:
        return bool(codes.any() and not np.isnan(self._numbers[codes[codes > 0]]).any())

    def _of_terms(self, subject: Subject, amounts: Sequence[TermColumn]) -> Iterator[_Formula]:
        def numbers(sign: str, pair: Sequence[TermColumn], rows: slice) -> Array:
            return np.asarray(_OPERATIONS[sign](*(self._numbers[t.codes[rows]] for t in pair)))

        def write(sign: str, pair: Sequence[TermColumn], writer: RuleWriter) -> Form:
            return Form(("(", writer.term(pair[0]), f" {sign} ", writer.term(pair[1]), ")"))

        for sign in _OPERATIONS:
            for pair in (permutations if sign == "-" else combinations)(amounts, 2):
                fields = frozenset(field for term in pair for field in term.fields)
                yield _Formula(
                    partial(numbers, sign, pair), partial(write, sign, pair), fields, pair
                )
        for date in (t for t in subject.terms if t.profile.is_date and not t.path):
            texts = (shown(self.schema.graph.values[code])[:4] for code in date.distinct[1:])
            years = np.array(
                [np.nan, *(text if text.isdigit() else "nan" for text in texts)], float
            )
            year = partial(lambda date, writer: Form((writer.term(date), ".year")), date)
            yield _Formula(years[date.ranks].__getitem__, year, frozenset(date.fields))

    def _over_steps(self, subject: Subject) -> Iterator[_Formula]:
        """A count; and sums of one property, or of a product, of the ends or the relationships."""
        schema, graph = self.schema, self.schema.graph
        for step in [] if subject.relationship else schema.steps_of[subject.types]:
            if step.direction == "both" or schema.steps.is_to_one(subject.types, step):
                continue
            self.check()
            every = schema.steps.relationships_of(step.type)
            owners, ends = graph.ends[:: 1 if step.direction == "out" else -1, every]
            row_of = np.full(graph.size, -1)
            row_of[subject.rows] = np.arange(len(subject.rows))
            kept = (row_of[owners] >= 0) & schema.steps.has_types(step.end_types)[ends]
            rows, along = row_of[owners[kept]], step_field(schema, subject.types, step)
            profiles = schema.profiles(step.end_types)
            columns = {(True, k): c[every[kept]] for k, c in graph.relationship_properties.items()}
            columns |= {
                (False, k): graph.properties[k][ends[kept]]
                for k, p in profiles.items()
                if not p.is_code
            }
            keys = [key for key in columns if self._is_an_amount(columns[key])][:_MOST_SUMMED]
            # Where each quantity is 1, the product still says best what is meant.
            products = sorted(combinations(keys, 2), key=lambda pair: not _has_a_quantity(pair))
            with_quantity = [pair for pair in products if _has_a_quantity(pair)]
            for factors in [(), *with_quantity, *zip(keys), *products[len(with_quantity) :]]:
                each = np.prod(
                    [np.ones(len(rows)), *(self._numbers[columns[f]] for f in factors)], 0
                )
                totals = np.bincount(rows, np.nan_to_num(each), len(subject.rows))
                owner = step.type, schema.family[step.end_types]
                fields = frozenset([along, *((owner[not is_own], key) for is_own, key in factors)])
                yield _Formula(totals.__getitem__, partial(_total, step, factors), fields)

    def _tested(
        self, subject: Subject, target: TermColumn, formula: _Formula
    ) -> Iterator[tuple[int, Proposal]]:
        """To the decimals that the target has."""
        found, worked_out = self._numbers[target.codes], formula.numbers(slice(None))
        rows = np.flatnonzero(~np.isnan(found + worked_out))
        found, worked_out = found[rows], worked_out[rows]
        if len(rows) < self.demands.support:
            return
        fitting = (
            n
            for n in range(_MOST_DECIMALS)
            if (np.abs(found.round(n) - found) < 1e-9).mean() > 0.98
        )
        decimals = next(fitting, _MOST_DECIMALS)
        gaps, unit = np.abs(found - worked_out), 10.0**-decimals
        holds, exactly = int((gaps < unit * 0.999).sum()), int((gaps < unit / 1000).sum())
        copies = (found == self._numbers[term.codes[rows]] for term in formula.inputs)
        if any(same.sum() > _MOST_AS_A_PLAIN_COPY * holds for same in copies):
            return
        if not decimals and exactly < 0.2 * holds:  # what is small is not thereby rounded
            holds = holds if np.median(np.abs(found)) >= 20 else 0
        rate = float(chance_of(found, "=", worked_out.round(decimals)).mean())
        if len(np.unique(found)) > 0.9 * len(found):  # then chance must hit the very number
            rate = min(rate, unit / (float(np.subtract(*np.quantile(found, [0.75, 0.25]))) + unit))
        if not self.demands.gain(holds, len(rows), rate):
            return
        writer = RuleWriter(self.schema, subject)
        own, term = writer.term(target), formula.write(writer)
        if exactly < holds:
            gap = Call("abs", (Form((own, " - ", term)),))
            test = Comparison(gap, "<", Constant(round(unit, decimals)))
        else:
            is_whole = (worked_out == worked_out.round()).all()
            test = Comparison(
                own, "=", term if is_whole else Call("round", (term, Constant(decimals)))
            )
        bits = float(gain_over(holds, len(rows), rate)) * len(subject.members) / len(subject.rows)
        yield holds, _Found(writer.rule(test), bits, fields=formula.fields | {*target.fields})


def _has_a_quantity(factors: Sequence[tuple[bool, str]]) -> bool:
    return any(word in ("quantity", "qty") for _, key in factors for word in words_of(key))


def _total(step: Step, factors: Sequence[tuple[bool, str]], writer: RuleWriter) -> Subquery:
    """Each factor is a key, after whether it is the relationship's."""
    if not factors:
        return Subquery("COUNT", (writer.step_in_braces(step),))
    match = writer.named_path_in_braces((step,), any(is_own for is_own, _ in factors))
    names = match.names[-1], match.edges[0].name or ""
    first, *second = (Property(names[is_own], key) for is_own, key in factors)
    summed = Form((first, " * ", *second)) if second else first
    return Subquery("SUM", (match, Form(("RETURN ", summed))))


PROPOSER = FormulaProposer
