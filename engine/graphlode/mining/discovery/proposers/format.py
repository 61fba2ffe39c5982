"""The search for `format` rules: nearly all of a property's texts fit one regular expression."""

import re
from collections.abc import Iterator

from graphlode.mining.discovery.candidates import Proposal
from graphlode.mining.discovery.columns import MOST_TEXTS
from graphlode.mining.discovery.proposers import IsWanted, SchemaProposer
from graphlode.mining.discovery.rule_writer import RuleWriter
from graphlode.mining.discovery.shapes import usual_expression
from graphlode.mining.discovery.subjects import Subject
from graphlode.patterns.name_properties import is_called_a_key, is_called_a_name
from graphlode.patterns.rules.tree import Comparison, Constant
from graphlode.rules.base_rates import random_texts
from graphlode.rules.kinds.format import NAMED_FORMATS

_FEWEST_TEXTS = 10
_FEWEST_WITH_AN_EXCEPTION = 30


class FormatProposer(SchemaProposer):
    def propose(self, subject: Subject, is_wanted: IsWanted) -> Iterator[Proposal]:
        for column in self.columns(subject, is_wanted):
            if not column.is_text or len(column.distinct) < _FEWEST_TEXTS:
                continue
            some = slice(None, None, len(column.distinct) // (MOST_TEXTS // 10) + 1)
            counts = dict(zip(column.values[some], column.counts[some].tolist(), strict=True))
            if not (expression := usual_expression(counts)):
                continue
            if is_called_a_name(column.key) and expression in NAMED_FORMATS:
                continue
            if is_called_a_key(column.key) and re.fullmatch(r"\[0-9\]\{\d+\}", expression):
                is_padded = any(text.startswith("0") and text != "0" for text in counts)
                expression = expression if is_padded else "[0-9]+"  # a counter has no set length
            fits = re.compile(expression).fullmatch
            holds = int(column.counts[[bool(fits(text)) for text in column.values]].sum())
            if holds < column.known < _FEWEST_WITH_AN_EXCEPTION:
                continue
            texts = random_texts(list(map(len, counts)))
            rate = (sum(1 for text in texts if fits(text)) + 1) / (len(texts) + 2)
            writer = RuleWriter(self.schema, subject)
            rule = writer.rule(Comparison(writer.property(column.key), "=~", Constant(expression)))
            yield from self.proposal(rule, holds, column.known, rate, len(column.codes))


PROPOSER = FormatProposer
