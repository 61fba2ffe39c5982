"""Reading a rule's text against a data set: telling its notation, and checking its names."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from typing import Any, NamedTuple, TypeVar

from graphlode.datasets.columns import checked_label_keys
from graphlode.errors import unknown
from graphlode.formats.read.relational.schema import Schema
from graphlode.matching.rules.pattern_writer import scope_with
from graphlode.matching.rules.profile import ARROWS, Profile
from graphlode.matching.rules.verdicts import Verdict
from graphlode.patterns.formulas import implication_id, implication_sides, parse_implication
from graphlode.patterns.printer import vertex_name
from graphlode.patterns.rules.clauses import (
    Atom,
    as_mined,
    as_typed_rule,
    clause_id,
    clause_text,
    parse_clause,
)
from graphlode.patterns.rules.ids import rule_id
from graphlode.patterns.rules.parser import parse_rule
from graphlode.patterns.rules.pattern_parser import Mention
from graphlode.patterns.rules.printer import rule_text
from graphlode.patterns.rules.tree import (
    ID_KEY,
    Comparison,
    Constant,
    Edge,
    Exists,
    HasType,
    Junction,
    Match,
    Node,
    Property,
    RuleTree,
    Tie,
    parts,
    rewritten,
)
from graphlode.patterns.scanner import pointed_error
from graphlode.rules.formula_notation import ImplicationWriter, is_clause, starts_with_an_atom
from graphlode.rules.kinds.link import share_among_same_types
from graphlode.runs.job import Job
from graphlode.store.datasets.names import read_names
from graphlode.wording import a_or_an

Part = TypeVar("Part")


class ReadRule(NamedTuple):
    rule: RuleTree
    """As it is to be counted."""
    id: str
    text: str
    """As results show it."""
    notation: str = "cypher"
    """Or a miner's: `pattern` for `mine rules`, `clause` for links, `formula` for properties."""
    source_text: str = ""
    mentions: Sequence[Mention] = ()
    other_reading: tuple[RuleTree, str] | None = None
    """Another rule that the text may mean, and a note on that with `{}` for its counts."""
    base_rate: Callable[[Profile, Verdict], float] | None = None
    """How its miner reckons chance, if that is not as its kind does."""

    @classmethod
    def of(cls, rule: RuleTree) -> "ReadRule":
        """The id is that of its text, in which a threshold such as 12.0 is written 12."""
        parsed = parse_rule(text := rule_text(rule))[0]
        return cls(rule if rule.is_basic else parsed, rule_id(parsed), text)


def profile_of(job: Job, label: str | Sequence[str] | None = None) -> Profile:
    label_keys = checked_label_keys(job.reader, label) if label else ()
    links = Schema.of(job.dataset.schema).links if job.dataset.schema else []
    link_columns = {(link.table, column) for link in links for column in link.columns}
    return Profile(job.connection, job.selection, label_keys, link_columns)


class RuleReader:
    def __init__(self, job: Job, profile: Profile, directed: bool | None) -> None:
        """`directed`: as the rules were found, if that is known."""
        self._job = job
        self._profile = profile
        self._has_direction = job.selection.directed or (
            job.selection.attached and directed is None
        )
        self._names: Callable[[], Mapping[str, str]] = cache(
            partial(read_names, job.connection, job.dataset)
        )

    def read(self, text: str, notation: str | None = None) -> ReadRule:
        """`notation` matters only if it is `cypher`: then no text is taken as a miner's pattern."""
        if is_clause(text):
            clause, mentions = parse_clause(text)
            rule = as_typed_rule(clause, self._job.selection.directed)
            _check_names(self._profile, text, mentions)
            id = clause_id(clause_text(as_mined(clause, self._job.selection.directed)))
            rate = partial(_share_with_head, clause.head)
            return ReadRule(rule, id, text, "clause", text, mentions, base_rate=rate)
        if starts_with_an_atom(text):
            sides = parse_implication(text)
            writer = ImplicationWriter(self._profile, self._names)
            id = implication_id(" => ".join(implication_sides(*sides)))
            rate = partial(writer.base_rate, *sides)
            return ReadRule(writer.rule(*sides), id, text, "formula", text, base_rate=rate)
        parsed, mentions = parse_rule(text, self._profile.vocabulary)
        rule = resolve_names(self._profile, parsed, text, mentions)
        if notation != "cypher" and (mined := _as_mine_rules_means_it(rule, text)):
            other = (rule, _AS_CYPHER) if mined != rule else None
            variables = re.findall(r"\((\w+)\s*:\s*\*", text)
            # The id goes by the labels as they are written: `Actor+Person` is one label there.
            id = rule_id(_as_mine_rules_means_it(parsed, text) or mined, variables)
            exact = partial(share_among_same_types, exactly=True)
            mined = self._with_unlabelled_edges(mined)
            chance = exact if mined.concludes_a_pattern else None
            return ReadRule(mined, id, text, "pattern", text, mentions, other, chance)
        shown = rule_text(rule) if rule.is_basic and not rule.is_about_a_pattern else text
        read = ReadRule(self._undirected(rule), rule_id(rule), shown, "cypher", text, mentions)
        if isinstance(pattern := read.rule.conclusion, Match):
            read = read._replace(rule=self._with_unlabelled_edges(read.rule))
            if not set(pattern.names) <= set(rule.match.names):
                other = replace(read.rule, conclusion=Exists(pattern)), _AS_EXISTS
                read = read._replace(other_reading=other)
        return read

    def _with_unlabelled_edges(self, rule: RuleTree) -> RuleTree:
        """In a pattern of the miners, `--` is an edge with no label, if the data has such."""
        plain = self._job.selection.unlabelled_type
        return rewritten(rule, lambda e: replace(e, type=e.type or plain) if type(e) is Edge else e)

    def _undirected(self, rule: RuleTree) -> RuleTree:
        if self._has_direction:
            return rule
        without = rewritten(rule, lambda e: replace(e, direction="both") if type(e) is Edge else e)
        if without != rule:
            self._job.tell(
                f"{self._job.dataset.name} is undirected, so an arrow matches either way. "
                "For direction to count, load it with --directed."
            )
        return without


_AS_CYPHER = (
    "was read as `mine rules` prints it: its nodes all differ, each pair counts once, and lists "
    "are equal if they share an item. As Cypher it holds for {}; "
    "for that, put a colon before a type"
)
_AS_EXISTS = (
    "concludes a pattern, so all its nodes must differ. If two may be the same, it holds for {}; "
    "for that, write EXISTS {{ }} around the pattern"
)


def _as_mine_rules_means_it(rule: RuleTree, text: str) -> RuleTree | None:
    """Its rules have letters from `a`, no WHERE, and no colon before an edge's label."""
    names = {name for part in parts(rule) if isinstance(part, Match) for name in part.names}
    is_lettered = names == set(map(vertex_name, range(len(names))))
    is_cypher = rule.match.conditions or re.search(r"\[\s*\w*\s*:", text)
    if is_cypher or not (is_lettered and rule.is_basic and rule.match.edges):
        return None
    match rule.conclusion:
        case Comparison(Property() as left, "=", Property() as right) if left.key == right.key:
            return replace(rule, conclusion=Tie(left, right))
    return rule if isinstance(rule.conclusion, Match) else None


def _share_with_head(head: Atom, profile: Profile, _: Verdict) -> float:
    """As in `mine links`: how often the head joins a node that has its relation to any such end."""
    selection = profile.selection
    given = [one.value for one in head.arguments if isinstance(one, Constant)]
    direction = "both" if not selection.directed else "out" if type(head.subject) is str else "in"
    before, after = ARROWS[direction]
    edge = f"{before}[{profile.relationships((head.relation,))}]{after}"
    [[facts, starts, ends, at_given_end]] = profile.connection.read(
        f"""MATCH {selection.node("start")}{edge}{selection.node("end")}
        WHERE start <> end WITH DISTINCT start, end
        RETURN count(*), count(DISTINCT start), count(DISTINCT end),
               count(CASE WHEN {selection.value("end", ID_KEY)} IN $given THEN 1 END)""",
        given=given,
    )
    return float((at_given_end if given else facts / max(ends, 1)) / max(starts, 1))


def resolve_names(
    profile: Profile, whole: Part, text: str, mentions: Sequence[Mention], what: str = "rule"
) -> Part:
    """Check that each name exists, and read `Actor+Person` as two types unless it is one."""

    def with_single_types(part: Any) -> Any:
        if isinstance(part, Node):
            return replace(
                part, types=tuple(t for one in part.types for t in _types_in(profile, one))
            )
        if isinstance(part, HasType) and part.type not in profile.vocabulary.relationship_types:
            tests = tuple(replace(part, type=type) for type in _types_in(profile, part.type))
            return Junction("AND", tests) if len(tests) > 1 else part
        return part

    mentions = [one._replace(owner=with_single_types(one.owner)) for one in mentions]
    _check_names(profile, text, mentions, what)
    return rewritten(whole, with_single_types)


def _types_in(profile: Profile, name: str) -> list[str]:
    several = re.split("[+&]", name)
    return [name] if len(several) == 1 or not all(several) or profile.has_type(name) else several


def _check_names(
    profile: Profile, text: str, mentions: Sequence[Mention], what: str = "rule"
) -> None:
    for mention in mentions:
        if problem := _problem(profile, mention):
            raise pointed_error(text, mention.place, what, re.sub("^There", "there", problem))


def _problem(profile: Profile, mention: Mention) -> str | None:
    what, name, _, owner = mention
    if what == "type" and not all(map(profile.has_type, _types_in(profile, name))):
        error = str(unknown("label" if profile.label_keys else "node type", name, profile.types()))
        hint = " If it is the value of an attribute, name that with --label."
        return error if "Did you mean" in error else error + hint
    if what == "relationship" and not profile.has_relationship(name):
        return str(unknown("relationship type", name, profile.relationship_types()))
    may_dangle = owner and any((type, name) in profile.link_columns for type in owner.types)
    if what == "property" and not (may_dangle or profile.column(owner, name).exists):
        owner = None if profile.label_keys and isinstance(owner, Node) else owner
        if name not in (known := profile.keys(owner)):
            whose = ":".join(owner.types if owner else ())
            return str(unknown(f"property of {whose} called" if whose else "property", name, known))
    if what == "function" and name.lower() not in profile.functions:
        error = str(unknown("built-in function", name, profile.functions.values()))
        refusal = f"{name} is not built into Neo4j, so it is not allowed"
        return error if "Did you mean" in error else refusal
    return None


def check_arrows(profile: Profile, read: ReadRule) -> None:
    """For a rule that applies nowhere: is a relationship only ever between other ends?"""
    scope = scope_with(read.rule.match, {})
    for edge in read.rule.match.edges:
        if edge.length or edge.or_types or not edge.type:
            continue
        start, end = (getattr(scope[name], "types", ()) for name in (edge.left, edge.right))
        if profile.has_relationship(edge.type, start, edge.direction, end):
            continue
        one, other = (":".join(types) or "node" for types in (start, end))
        problem = f"no {edge.type} relationship joins {a_or_an(one)} and {a_or_an(other)}"
        if profile.has_relationship(edge.type, end, edge.direction, start):
            problem = (
                f"the arrow is the wrong way round: {edge.type} goes only the other way "
                f"between {one} and {other}"
            )
        of_its_type = (one for one in read.mentions if one.name == edge.type)
        places = (one.place for one in of_its_type if getattr(one.owner, "left", None) == edge.left)
        raise pointed_error(read.source_text, next(places, 0), "rule", problem)
