"""From counted rules to what people read: sentences, exceptions by name, and suspects."""

from bisect import bisect_right
from collections import Counter
from collections.abc import Hashable, Mapping, Sequence
from typing import Any, NamedTuple, TypeVar

from graphlode.matching.rules.places import Places, places_of
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import NodeValue, Place, Verdict
from graphlode.patterns.cypher_values import is_date
from graphlode.patterns.cypher_values import shown as as_text
from graphlode.patterns.rules.tree import ID_KEY, Comparison, Constant, parts
from graphlode.rules.counts import MOST_EXCEPTIONS_READ, Counted
from graphlode.rules.finding_tables import CUT_NOTE, RULES, SCHEMA_RULES, SUSPECTS, Suspect
from graphlode.rules.kinds import rule_kind
from graphlode.rules.known_exceptions import is_same_place
from graphlode.rules.namer import Namer, ends_text, place_id, values_at
from graphlode.rules.rule import Rule
from graphlode.rules.sentences import NoWordsError, Wording
from graphlode.rules.suspects import LEAST_SCORE, Fault, find_suspects, score_of
from graphlode.rules.targets_and_sources import GivenNode
from graphlode.rules.terminal import BY_A_RULE
from graphlode.rules.text_reader import ReadRule
from graphlode.runs.job import Job
from graphlode.runs.options import RunOptions
from graphlode.runs.search import ResultsByTable, Search
from graphlode.store.results.writer import RunWriter

Options = TypeVar("Options", bound=RunOptions)

MOST_SUSPECTS = 1_000
_MOST_LISTED = 100
_MOST_DESCRIBED = 20
_EXAMPLES = 3


class Shown(NamedTuple):
    """A rule in its place among the results."""

    counted: Counted
    id: str
    family: int
    measures: Mapping[str, Any]
    """The keys that `discover` or `check` adds. With a baseline, they include `known` and `new`."""
    is_constraint: bool = True


class Presenter:
    def __init__(
        self,
        job: Job,
        profile: Profile,
        shown: Sequence[Shown],
        saving: bool,
        seen: Sequence[Fault] = (),
        most_suspects: int = MOST_SUSPECTS,
    ) -> None:
        """`seen` has the faults that were seen in the values, without any rule."""
        self._job, self._profile, self._shown = job, profile, shown
        verdicts = [one.counted.verdict for one in shown]
        read = [len(one.exceptions) for one in verdicts]
        self._most_stored = _limit_for_each(read) if saving else 0
        stored = sum(min(count, self._most_stored) for count in read)
        if saving and stored < sum(one.applies - one.holds for one in verdicts):
            job.note("Only the first exceptions to some rules are stored. `exceptions` lists all.")
        rules = [one.counted for one in shown if one.is_constraint and most_suspects]
        self._suspects, self.is_cut = find_suspects(profile, rules, seen, most_suspects)
        surprising = (one.verdict for one in rules if one.surprise >= LEAST_SCORE)
        if self.is_cut:
            job.note(f"Only the {most_suspects:,} {CUT_NOTE}")
        if any(len(one.exceptions) < one.applies - one.holds for one in surprising):
            job.note(
                "Of the rules with very many exceptions, only the first were searched for suspects."
            )
        faults = (fault for faults in self._suspects for fault in faults)
        values = [
            v for one in faults for v in (*one.subject.nodes, one.found, one.expected, *one.why)
        ]
        for one, verdict in zip(shown, verdicts, strict=True):
            named = verdict.exceptions[: None if "known" in one.measures else self._most_stored]
            values += values_at(verdict, [*named, *self._listed(one)])
            values += [node for at in _examples(verdict) if saving for node in at.nodes]
            values += _given_nodes(verdict)
        self._namer = Namer(job, values)

    def _listed(self, shown: Shown) -> list[Place]:
        """With a baseline, the new ones come first."""
        verdict = shown.counted.verdict
        if "known" not in shown.measures:
            return verdict.exceptions[:_MOST_LISTED]
        new = set(shown.measures["new"])
        parts_of_new = {part for id in new for part in id.split(", ")}

        def is_known(at: Place) -> tuple[bool, bool]:
            """The ids are as the baseline spells the rule, which may give other places."""
            id = place_id(verdict.places, at.nodes)
            is_near = not parts_of_new.isdisjoint(id.split(", "))
            return id not in new, not (is_near and any(is_same_place(id, one) for one in new))

        return sorted(verdict.exceptions, key=is_known)[:_MOST_LISTED]

    def described(self, shown: Shown) -> list[dict[str, str]]:
        """The `id` and the `name` of each exception that was read."""
        verdict = shown.counted.verdict
        return [self._namer.described(verdict.places, at.nodes) for at in verdict.exceptions]

    def rules(self) -> list[Rule]:
        return list(map(self._rule, self._shown))

    def _rule(self, shown: Shown) -> Rule:
        counted, read, verdict = shown.counted, shown.counted.read, shown.counted.verdict
        exceptions = [self._namer.exception(verdict, at) for at in self._listed(shown)]
        first_exceptions = exceptions if "known" in shown.measures else _varied(exceptions)
        test, first = verdict.rule.conclusion, verdict.sample[:1]
        lefts = [at.values.get(test.left) for at in first] if isinstance(test, Comparison) else []
        about_dates = any(value is not None and is_date(value) for value in lefts)
        values = self._told(read, verdict.places, about_dates) | {
            "id": shown.id,
            "family": shown.family,
            "role": "constraint" if shown.is_constraint else "tendency",
            "holds": verdict.holds,
            "applies": verdict.applies,
            "undecided": verdict.undecided,
            "base_rate": counted.base_rate,
            "cypher": verdict.cypher,
            "exceptions": tuple(one["id"] for one in exceptions),
            "first_exceptions": tuple(first_exceptions[:_MOST_DESCRIBED]),
        }
        return RULES.rule(values | dict(shown.measures), {"plot": counted.plot})

    def schema_rule(self, read: ReadRule, measures: Mapping[str, Any]) -> Rule:
        places = places_of(read.rule, lambda *_: False)
        values = self._told(read, places, False) | {"id": read.id, "role": "constraint"}
        values["holds"] = measures["applies"]
        return SCHEMA_RULES.rule(values | dict(measures), {})

    def _told(self, read: ReadRule, places: Places, about_dates: bool) -> dict[str, Any]:
        """The keys of a rule that need no count."""
        rule, kind = read.rule, rule_kind(read.rule)
        words = Wording(
            rule,
            self._profile.is_joined_in_several_ways,
            about_dates,
            self._namer.names,
            one_relationship_type=len(self._job.dataset.selection.relationship_types) == 1,
        )
        try:
            text = kind.sentence(rule, words) if kind.can_explain(rule) else ""
        except NoWordsError:
            text = ""
        edge, types = places.relationship, places.types.get(places.subject)
        if kind.blames_relationship and len(rule.match.edges) == 1 and not types:
            edge = rule.match.edges[0]
        return {
            "kind": kind.name,
            "notation": read.notation,
            "subject": edge.type if edge else "+".join(types or ()) or None,
            "text": read.text,
            "sentence": f"{text[0].upper()}{text[1:]}." if text else read.text,
            "uses": tuple(rule.uses),
        }

    def suspects(self, rules: Sequence[Rule]) -> list[Suspect]:
        """`rules` are the results of `self.rules`."""
        rule_of = {one.counted: rule for one, rule in zip(self._shown, rules, strict=True)}
        value, causes = self._namer.value, dict[Hashable, int]()

        def told(fault: Fault) -> dict[str, Any]:
            broken = [rule_of[one] for one in fault.rules]
            why = "".join(as_text(value(piece)) for piece in fault.why)
            return {
                "field": fault.field,
                "found": value(fault.found),
                "expected": value(fault.expected),
                "score": round(fault.score, 2),
                "rules": list(dict.fromkeys(rule.id for rule in broken)),
                "why": why or f"{BY_A_RULE}the rule: {broken[0].sentence.removesuffix('.')}",
            }

        def suspect(faults: Sequence[Fault]) -> Suspect:
            fields, (nodes, relationship) = tuple(map(told, faults)), faults[0].subject
            cause = tuple(one.cause or object() for one in faults)
            return Suspect(
                id=ends_text([node.id for node in nodes], relationship),
                name=ends_text(list(map(value, nodes)), relationship),
                type="+".join(nodes[0].types) if relationship is None else relationship,
                score=round(score_of(faults), 2),
                rules=tuple(dict.fromkeys(id for one in fields for id in one["rules"])),
                **{key: fields[0][key] for key in ("field", "found", "expected")},
                fields=fields,
                cause=causes.setdefault(cause, len(causes) + 1),
            )

        return list(map(suspect, self._suspects))

    def save(self, writer: RunWriter, suspect_nodes: Sequence[int]) -> None:
        """Store the rules' examples and exceptions, and the nodes of the stored suspects."""
        examples: list[Any] = []
        exceptions = []
        for one in self._shown:
            verdict = one.counted.verdict
            examples += [(one.id, *self._bound(at.nodes), {}) for at in _examples(verdict)]
            for at in verdict.exceptions[: self._most_stored]:
                row = self._namer.exception(verdict, at)
                values = {key: row[key] for key in ("field", "found", "expected")}
                exceptions.append((one.id, *self._bound(at.nodes), values))
        writer.places("INSTANCE_OF", examples)
        writer.places("EXCEPTION_TO", exceptions)
        pairs = zip(self._suspects, suspect_nodes, strict=True)
        writer.subjects(
            [(*self._bound(one[0].subject.nodes), node) for one, node in pairs], "Saving suspects"
        )

    def _bound(self, nodes: Sequence[NodeValue]) -> tuple[list[int], list[str | None]]:
        return [one.node for one in nodes], [self._namer.names.get(one.id) for one in nodes]


class FindingSearch(Search[Options]):
    """What the searches of `discover` and `check` share."""

    _presenter: Presenter

    def _results(self, presenter: Presenter) -> ResultsByTable:
        self._presenter, rules = presenter, presenter.rules()
        self.record.rules = len(rules)
        self.record.statistics["suspects_cut"] = presenter.is_cut
        return {RULES: rules, SUSPECTS: presenter.suspects(rules)}

    def save_more(self, writer: RunWriter) -> None:
        self._presenter.save(writer, writer.nodes_in[SUSPECTS.name])


def _examples(verdict: Verdict) -> list[Place]:
    return [at for at in verdict.sample if at.holds][:_EXAMPLES]


def _given_nodes(verdict: Verdict) -> list[GivenNode]:
    return [
        GivenNode(str(part.right.value))
        for part in parts(verdict.rule)
        if isinstance(part, Comparison) and isinstance(part.right, Constant)
        if getattr(part.left, "key", None) == ID_KEY
    ]


def _varied(exceptions: Sequence[dict[str, Any]]) -> list[dict[str, Any]]:
    """One with each pair of values comes before those that repeat it."""
    seen: Counter[str] = Counter()

    def repeats(one: dict[str, Any]) -> int:
        seen[values := repr((one["found"], one["expected"]))] += 1
        return seen[values]

    return sorted(exceptions, key=repeats)


def _limit_for_each(counts: Sequence[int]) -> int:
    """The highest limit for each rule's exceptions at which they all fit in what may be stored."""

    def stored(limit: int) -> int:
        return sum(min(count, limit) for count in counts)

    return bisect_right(range(MOST_EXCEPTIONS_READ + 1), MOST_EXCEPTIONS_READ, key=stored) - 1
