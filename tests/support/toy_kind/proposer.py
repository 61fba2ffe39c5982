"""The proposer of the toy kind: nearly all of a property's texts start with one prefix."""

from collections import Counter

from graphlode.mining.discovery.candidates import Proposal
from graphlode.mining.discovery.proposers import Proposer
from graphlode.mining.discovery.rule_writer import RuleWriter
from graphlode.patterns.rules.tree import Comparison, Constant


class PrefixProposer(Proposer):
    def propose(self, subject, is_wanted):
        for target in self.targets(subject, is_wanted):
            self.tried += 1
            values = [self.schema.graph.values[code] for code in target.codes if code]
            prefixes = Counter(value[:2] for value in values if isinstance(value, str))
            for prefix, holds in prefixes.most_common(1) if target.form == "property" else ():
                if bits := float(self.demands.gain(holds, len(values), 1 / 26**2)):
                    writer = RuleWriter(self.schema, subject)
                    test = Comparison(writer.term(target), "STARTS WITH", Constant(prefix))
                    yield Proposal(writer.rule(test), bits)


PROPOSER = PrefixProposer
