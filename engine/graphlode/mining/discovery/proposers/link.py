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
_PAIRS_KEPT = 200
_MOST = 0.9


@dataclass(frozen=True, eq=False, kw_only=True)
class _Link(Proposal):
    head: Field
    fields: frozenset[Field]
    path: Path
    pairs: Array
    """Some for which it holds: a row of starts, and one of ends."""


class LinkProposer(Proposer):
    def chosen(
        self, proposals: Sequence[Any], cost: float, related_fields: set[frozenset[Field]]
    ) -> Iterator[Proposal]:
        """Take the one-step rules first. Then keep at most one longer rule for each head.

        A rule that repeats a chosen finding is left out.
        """
        taken: dict[Field, list[_Link]] = defaultdict(list)
        for link in sorted(proposals, key=lambda link: (len(link.path), -link.bits)):
            within = (fields for fields in related_fields if fields <= link.fields)
            repeats = any(len(fields) > 1 or fields == link.fields for fields in within)
            is_one_step = len(link.path) == 1
            is_told = not is_one_step and any(self._tells(one, link) for one in taken[link.head])
            if link.bits > cost and not repeats and not is_told:
                related_fields.add(link.fields)
                taken[link.head].append(link)
                # One finding has all the kinds of a relationship, or all that one path leads to.
                finding = link.head if is_one_step and len(link.fields) > 1 else link.rule.match
                yield Proposal(link.rule, link.bits, finding)

    def _tells(self, taken: _Link, longer: _Link) -> bool:
        """A path that takes the head's own step, or joins the same pairs, is only a detour."""
        if len(taken.path) > 1 or len(longer.fields) == 2:
            return True
        return bool(self.schema.steps.neighbours(taken.path[0]).joins(*longer.pairs).mean() > _MOST)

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
            is_joined = neighbours.joins(sources[rows], targets)
            holds = int(is_joined.sum())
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
                some = np.flatnonzero(is_joined)[:: holds // _PAIRS_KEPT + 1]
                pairs, fields = np.array([sources[rows[some]], targets[some]]), along | {field}
                yield _Link(rule, gain * scale, head=field, fields=fields, path=path, pairs=pairs)


def _sample(subject: Subject, walks: Array) -> tuple[Array, float]:
    """Sample start nodes until their walks reach the budget.

    Returns the sample, and the factor that scales its counts to all nodes.
    """
    sources = subject.rows[walks[subject.rows] > 0]
    enough = max(int(np.searchsorted(walks[sources].cumsum(), _WALKS_A_PATH)), _LEAST_SOURCES)
    return sources[:enough], walks[subject.members].sum() / max(walks[sources[:enough]].sum(), 1)


PROPOSER = LinkProposer
