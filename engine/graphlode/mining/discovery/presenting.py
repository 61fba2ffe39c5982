"""From counted rules to what people read: sentences, exceptions by name, suspects, and Cypher."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from graphlode.arrays import Array
from graphlode.matching.typed.cypher import RuleQuery
from graphlode.matching.typed.memory import TypedMatcher
from graphlode.matching.typed.outcomes import Outcome
from graphlode.mining.discovery.opening import OpenGraph
from graphlode.mining.discovery.plots import plot_of
from graphlode.mining.discovery.results import DiscoveredRule, Suspect
from graphlode.mining.discovery.roles import (
    NodeValue,
    found_and_expected,
    nodes_at,
    target_field,
    values_of,
)
from graphlode.mining.discovery.suspects import Blamed, Counted, find_suspects
from graphlode.patterns.typed.rule import Comparison, Constant, Determines, parts
from graphlode.patterns.typed.sentences import Wording
from graphlode.patterns.typed.text import rule_text
from graphlode.patterns.typed.values import is_date
from graphlode.store.datasets.names import read_names
from graphlode.store.results.saving import Place, RunWriter

MOST_STORED_EXCEPTIONS = 50_000
_MOST_SUSPECTS = 1_000
_MOST_LISTED = 100
_MOST_DESCRIBED = 20
_EXAMPLES = 3
_MOST_PLOTS = 300


class Shown(NamedTuple):
    """A rule in its place among the results."""

    counted: Counted
    family: int
    bits: float | None = None
    text: str | None = None
    """As it was typed, if it is in another miner's notation."""
    allowed: int | None = None


class Break(NamedTuple):
    """An exception to a rule."""

    nodes: list[int]
    found: Any
    expected: Any
    group: Any = None
    """In a `determines` rule: its value on the left side."""


class Namer:
    """Ids and names for some nodes of a graph in memory."""

    def __init__(self, graph: OpenGraph, nodes: set[int]) -> None:
        self._graph, job = graph.matcher.graph, graph.job
        only = self._graph.node_ids[sorted(nodes)].tolist()
        self.names = read_names(job.connection, job.dataset, only) if nodes else {}

    def name(self, node: int) -> str:
        id = self._graph.id_of(node)
        return self.names.get(id, id)

    def value(self, value: Any) -> Any:
        return self.name(value.node) if isinstance(value, NodeValue) else value

    def described(self, nodes: Sequence[int], outcome: Outcome) -> dict[str, str]:
        """A node; a relationship, as `A -[TYPE]-> B`; or the nodes of a place, with commas."""
        edge = outcome.plan.relationship
        joint = f" -[{edge.type or ''}]-> " if edge else ", "
        return {
            "id": joint.join(map(self._graph.id_of, nodes)),
            "name": joint.join(map(self.name, nodes)),
        }

    def exception(self, one: Break, outcome: Outcome) -> dict[str, Any]:
        values = {"found": self.value(one.found), "expected": self.value(one.expected)}
        field = {"field": target_field(outcome.rule, outcome.plan)}
        group = {} if one.group is None else {"group": self.value(one.group)}
        return self.described(one.nodes, outcome) | field | values | group


def breaks_of(matcher: TypedMatcher, outcome: Outcome, most: int | None) -> list[Break]:
    rows = np.flatnonzero(~outcome.holds)[:most]
    nodes, values = nodes_at(matcher, outcome, rows), found_and_expected(matcher, outcome, rows)
    if isinstance(conclusion := outcome.rule.conclusion, Determines):
        codes = matcher.codes(conclusion.left, outcome.part(rows).places, outcome.plan.types)
        return list(map(Break, nodes, *values, values_of(matcher, conclusion.left, codes)))
    return list(map(Break, nodes, *values))


def _varied(exceptions: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """One with each pair of values comes before those that repeat it."""
    seen: Counter[str] = Counter()
    repeats = []
    for one in exceptions:
        repeats.append(seen[values := repr((one["found"], one["expected"]))])
        seen[values] += 1
    return [exceptions[index] for index in np.argsort(repeats, kind="stable")]


def nodes_in(breaks: Sequence[Break]) -> set[int]:
    values = (value for one in breaks for value in (one.found, one.expected, one.group))
    return {node for one in breaks for node in one.nodes} | {
        value.node for value in values if isinstance(value, NodeValue)
    }


class Presenter:
    def __init__(
        self,
        graph: OpenGraph,
        shown: Sequence[Shown],
        saving: bool,
        with_suspects: bool = True,
    ) -> None:
        self._job = job = graph.job
        self._matcher = matcher = graph.matcher
        self._shown = shown
        self._query = RuleQuery(job.selection, matcher.steps, graph.has_label)
        outcomes = [one.counted.outcome for one in shown]
        counts = np.array([np.count_nonzero(~outcome.holds) for outcome in outcomes])
        most = _share_of_each(counts, MOST_STORED_EXCEPTIONS) if saving else _MOST_LISTED
        if saving and counts.max(initial=0) > most:
            job.note(
                f"Only the first {most:,} exceptions to a rule are stored. `exceptions` lists all."
            )
        self._most_stored = most
        self._breaks = [breaks_of(matcher, one, max(most, _MOST_LISTED)) for one in outcomes]
        self._examples = [
            nodes_at(matcher, o, np.flatnonzero(o.holds)[:_EXAMPLES]) for o in outcomes
        ]
        rules = [one.counted for one in shown] if with_suspects else []
        self._blamed = find_suspects(matcher, rules, _MOST_SUSPECTS)
        if len(self._blamed) == _MOST_SUSPECTS:
            job.note(f"Only the {_MOST_SUSPECTS:,} likeliest suspects are kept.")
        suspects = [Break(self._nodes_of(one), one.found, one.expected) for one in self._blamed]
        nodes = nodes_in([one for some in (*self._breaks, suspects) for one in some])
        nodes |= {node for some in self._examples for place in some for node in place}
        self._namer = Namer(graph, nodes | set(self._named_nodes(outcomes)))

    def _nodes_of(self, one: Blamed) -> list[int]:
        ends: list[int] = (
            self._matcher.graph.ends[:, one.subject].tolist()
            if one.is_relationship
            else [one.subject]
        )
        return ends

    def _named_nodes(self, outcomes: Sequence[Outcome]) -> Iterator[int]:
        graph = self._matcher.graph
        for part in parts(*(outcome.rule for outcome in outcomes)):
            if isinstance(part, Constant) and isinstance(part.value, str):
                yield from filter(None, graph.node_with_id[graph.values.codes_of(part.value)])

    def rules(self) -> list[DiscoveredRule]:
        return [self._rule(index) for index in range(len(self._shown))]

    def _rule(self, index: int) -> DiscoveredRule:
        counted, family, bits, text, allowed = self._shown[index]
        outcome, rule, plan = counted.outcome, counted.outcome.rule, counted.outcome.plan
        exceptions = [
            self._namer.exception(one, outcome) for one in self._breaks[index][:_MOST_LISTED]
        ]
        wording = Wording(
            rule,
            self._is_ambiguous,
            self._is_about_dates(outcome),
            self._namer.names,
            one_relationship_type=len(self._matcher.graph.relationship_types) == 1,
        )
        return DiscoveredRule(
            id=counted.id,
            family=family,
            kind=rule.kind,
            subject=plan.relationship.type
            if plan.relationship
            else "+".join(plan.types[plan.start]) or None,
            text=text or rule_text(rule),
            sentence=wording.sentence(),
            holds=int(np.count_nonzero(outcome.holds)),
            applies=len(outcome.holds),
            base_rate=counted.base_rate,
            bits=None if bits is None else round(bits, 1),
            uses=tuple(rule.uses),
            cypher=self._query(rule, plan),
            exceptions=tuple(one["id"] for one in exceptions),
            first_exceptions=tuple(_varied(exceptions)[:_MOST_DESCRIBED]),
            allowed=allowed,
            _plot=plot_of(self._matcher, outcome) if index < _MOST_PLOTS else None,
        )

    def _is_ambiguous(self, one: str, other: str) -> bool:
        """Whether several relationship types, or directions, join the two node types."""
        steps = self._matcher.steps
        here, there = (
            steps.has_types((type,) if type in steps.graph.types else ()) for type in (one, other)
        )
        joining = 0
        for span in steps.graph.relationship_types.values():
            sources, targets = steps.graph.ends[:, span.start : span.stop]
            joining += bool((here[sources] & there[targets]).any()) + bool(
                (there[sources] & here[targets]).any()
            )
        return joining > 1

    def _is_about_dates(self, outcome: Outcome) -> bool:
        test, first = outcome.rule.conclusion, outcome.part(slice(1))
        if not (isinstance(test, Comparison) and len(first.holds)):
            return False
        [code] = self._matcher.codes(test.left, first.places, outcome.plan.types)
        return bool(code) and is_date(self._matcher.graph.values[code])

    def suspects(self) -> list[Suspect]:
        found = []
        for one in self._blamed:
            nodes, outcome = self._nodes_of(one), one.rules[0].outcome
            described = self._namer.described(nodes, outcome)
            found.append(
                Suspect(
                    **described,
                    score=round(one.score, 2),
                    rules=tuple(dict.fromkeys(rule.id for rule in one.rules)),
                    field=one.field,
                    found=self._namer.value(one.found),
                    expected=self._namer.value(one.expected),
                )
            )
        return found

    def save(self, writer: RunWriter, suspect_nodes: Sequence[int]) -> None:
        """Link the stored rules and suspects to the data."""
        examples: list[Place] = []
        exceptions: list[Place] = []
        for shown, breaks, places in zip(self._shown, self._breaks, self._examples, strict=True):
            rule, plan = shown.counted.outcome.rule, shown.counted.outcome.plan
            id, field = shown.counted.id, target_field(rule, plan)
            examples += [self._place(id, nodes, {}) for nodes in places]
            for nodes, found, expected, _ in breaks[: self._most_stored]:
                values = {
                    "found": self._namer.value(found),
                    "expected": self._namer.value(expected),
                }
                exceptions.append(self._place(id, nodes, values | {"field": field}))
        writer.places("INSTANCE_OF", examples)
        writer.places("EXCEPTION_TO", exceptions)
        pairs = zip(suspect_nodes, map(self._nodes_of, self._blamed), strict=True)
        subjects = [(*self._place("", list(nodes), {})[1:3], stored) for stored, nodes in pairs]
        writer.subjects(subjects, "Saving suspects")

    def _place(self, rule: str, nodes: list[int], properties: Mapping[str, Any]) -> Place:
        graph = self._matcher.graph
        names = [self._namer.names.get(graph.id_of(node)) for node in nodes]
        return rule, graph.node_ids[nodes].tolist(), names, dict(properties)


def _share_of_each(counts: Array, total: int) -> int:
    """The highest limit for each at which the counts add up to no more than the total."""
    low, high = 0, total
    while low < high:
        middle = (low + high + 1) // 2
        low, high = (
            (middle, high) if np.minimum(counts, middle).sum() <= total else (low, middle - 1)
        )
    return low
