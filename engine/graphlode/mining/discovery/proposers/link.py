"""The search for `link` rules: a to-many relationship follows from a path of one or two steps.

They are counted in pairs of nodes. A path is tried from a seeded sample of the subject's nodes.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.paths import matching_pairs, walks_from
from graphlode.mining.discovery.candidates import Proposal
from graphlode.mining.discovery.proposers import IsWanted, Proposer
from graphlode.mining.discovery.rule_writer import RuleWriter
from graphlode.mining.discovery.schema import Types
from graphlode.mining.discovery.steps import Step
from graphlode.mining.discovery.subjects import Field, Path, Subject, step_field
from graphlode.patterns.rules.tree import ID_KEY, Comparison, Edge, Match, Node, Property

_MOST_PATHS = 2_000
_WALKS_A_PATH = 20_000
_LEAST_SOURCES = 20


@dataclass(frozen=True, eq=False, kw_only=True)
class _Link(Proposal):
    head: Field
    fields: frozenset[Field]
    steps: int


class LinkProposer(Proposer):
    def chosen(
        self, proposals: Sequence[Any], cost: float, related_fields: set[frozenset[Field]]
    ) -> Iterator[Proposal]:
        """Take the one-step rules first. Then keep at most one longer rule for each head.

        A rule that repeats a chosen finding is left out.
        """
        with_a_path, with_one_step = set[Field](), set[Field]()
        for link in sorted(proposals, key=lambda link: (link.steps, -link.bits)):
            within = (fields for fields in related_fields if fields <= link.fields)
            repeats = any(len(fields) > 1 or fields == link.fields for fields in within)
            # A path that takes the head's own step only extends the shorter rule for that head.
            takes_the_head = link.head in with_one_step and link.steps == len(link.fields) == 2
            if (
                link.bits > cost
                and not takes_the_head
                and not repeats
                and link.head not in with_a_path
            ):
                related_fields.add(link.fields)
                (with_a_path if link.steps > 1 else with_one_step).add(link.head)
                # One finding has all the kinds of a relationship, or all that one path leads to.
                finding = link.head if link.steps == 1 and len(link.fields) > 1 else link.rule.match
                yield Proposal(link.rule, link.bits, finding)

    def propose(self, subject: Subject, is_wanted: IsWanted) -> Iterator[Proposal]:
        if subject.relationship:
            return
        schema, types = self.schema, subject.types
        heads: dict[Types, list[Step]] = defaultdict(list)
        for step in schema.steps_of[types]:
            if step.direction == "in" or not is_wanted(step.type):
                continue
            ways = (types, step), (step.end_types, step.back_to(types))
            if not any(schema.steps.is_to_one(*way) for way in ways):
                heads[step.end_types].append(step)
            if schema.graph.directed and step.end_types == types:
                out = Step(step.type, "out", types)
                yield from self._along(subject, (out,), [out.back_to(types)])
        paths: list[Path] = [(first,) for first in schema.steps_of[types]]
        paths += [
            (first, second) for [first] in paths for second in schema.steps_of[first.end_types]
        ]
        for path in islice((path for path in paths if path[-1].end_types in heads), _MOST_PATHS):
            taken = [step.type for step in path]
            others = [head for head in heads[path[-1].end_types] if [head.type] != taken]
            yield from self._along(subject, path, others)

    def _along(self, subject: Subject, path: Path, heads: list[Step]) -> Iterator[Proposal]:
        if not heads:
            return
        writer = RuleWriter(self.schema, subject)
        start, end = writer.name_at(()), writer.name_at(path)
        hops = [self.schema.steps.neighbours(step).hop for step in path]
        sources, scale = _sample(subject, walks_from(hops))
        if not len(sources):
            return
        self.check()
        rows, targets, _ = matching_pairs(hops, sources)
        crossed = list(zip([subject.types, *(step.end_types for step in path)], path, strict=False))
        way_back = tuple(step.back_to(types) for types, step in reversed(crossed))
        along = frozenset(step_field(self.schema, types, step) for types, step in crossed)
        for head in heads:
            self.tried += 1
            neighbours = self.schema.steps.neighbours(head)
            holds = int(neighbours.joins(sources[rows], targets).sum())
            if not self.demands.met(holds, len(rows)):
                continue
            # Chance is taken among the nodes that have such a relationship at all.
            degrees = neighbours.degrees[subject.members]
            rate = degrees.sum() / np.count_nonzero(degrees) / len(np.unique(neighbours.ends))
            gain = float(self.demands.gain(holds, len(rows), rate))
            if head.end_types == subject.types and head.direction != "out":
                gain /= 2  # each pair is met from both ends
            if gain > self.demands.least_bits:
                edge = Edge(start, end, head.type, head.direction)
                if head.direction == "in":
                    edge = Edge(end, start, head.type, "out")
                consequent = Match((Node(edge.left), Node(edge.right)), (edge,))
                # A rule that reads the same from either end counts each pair once.
                is_symmetric = head.direction == "both" and path == way_back
                once = (Comparison(Property(start, ID_KEY), "<", Property(end, ID_KEY)),)
                rule = writer.rule(consequent, once if is_symmetric else ())
                field = step_field(self.schema, subject.types, head)
                yield _Link(rule, gain * scale, head=field, fields=along | {field}, steps=len(path))


def _sample(subject: Subject, walks: Array) -> tuple[Array, float]:
    """Sample start nodes until their walks reach the budget.

    Returns the sample, and the factor that scales its counts to all nodes.
    """
    sources = subject.rows[walks[subject.rows] > 0]
    enough = max(int(np.searchsorted(walks[sources].cumsum(), _WALKS_A_PATH)), _LEAST_SOURCES)
    return sources[:enough], walks[subject.members].sum() / max(walks[sources[:enough]].sum(), 1)


PROPOSER = LinkProposer
