"""The search for `acyclic` rules: a step within one type makes no cycle, or else no self-loop."""

from collections.abc import Iterator

from graphlode.mining.discovery import cycles
from graphlode.mining.discovery.candidates import Proposal
from graphlode.mining.discovery.proposers import IsWanted, SchemaProposer
from graphlode.mining.discovery.rule_writer import RuleWriter
from graphlode.mining.discovery.steps import Step
from graphlode.mining.discovery.subjects import Subject
from graphlode.patterns.rules.tree import Edge, Exists, Match, Node, Not
from graphlode.rules.base_rates import EVEN_ODDS

_MOST_ARCS = 50_000
"""Neo4j searches from each node, so it is asked for the cycles only of a small step."""


class AcyclicProposer(SchemaProposer):
    def propose(self, subject: Subject, is_wanted: IsWanted) -> Iterator[Proposal]:
        for step in [] if subject.relationship else cycles.steps_within(self.schema, subject.types):
            if is_wanted(step.type):
                yield from self._of_a_step(subject, step)

    def _of_a_step(self, subject: Subject, step: Step) -> Iterator[Proposal]:
        schema, size = self.schema, len(subject.members)
        loops = schema.graph.loops.get(step.type, 0)
        cyclic = len(cycles.nodes_on_cycles(schema, step)[0])
        arcs = len(schema.steps.neighbours(step).ends)
        is_acyclic = not (cyclic or loops) or (
            arcs <= _MOST_ARCS
            and (
                cycles.is_called_a_hierarchy(step) or cycles.is_shaped_as_a_hierarchy(schema, step)
            )
        )
        if arcs < size / 2:  # few arcs seldom make a cycle
            return
        # Ends that are chosen at random give about as many loops as a node has ends.
        if is_acyclic or not loops or (not cyclic and loops <= arcs / 20):
            writer = RuleWriter(schema, subject)
            node = writer.name_at(())
            edge = Edge(node, node, step.type, "out", length=(1, None) if is_acyclic else None)
            rule = writer.rule(Not(Exists(Match((Node(node),), (edge,)))))
            yield from self.proposal(rule, size - loops - cyclic * is_acyclic, size, EVEN_ODDS)


PROPOSER = AcyclicProposer
