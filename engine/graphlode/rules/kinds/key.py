"""No two subjects agree on some terms: `(r:Race) => (r.year, r.round) IS UNIQUE`."""

import math
from typing import Any, cast

import numpy as np

from graphlode.matching.rules.places import Places
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import Place, Verdict
from graphlode.patterns.rules.tree import (
    Call,
    Constant,
    Known,
    Property,
    RuleTree,
    Unique,
    Variable,
    terms_of,
)
from graphlode.rules.base_rates import chance_of_agreeing, chance_of_being_unique, sample_codes
from graphlode.rules.kinds import Kind
from graphlode.rules.sentences import NoWordsError, Wording, plural
from graphlode.rules.targets_and_sources import node_for_id
from graphlode.wording import a_or_an, listed


class Uniqueness(Kind):
    blames_relationship = is_schema = True
    clears_fields = fills_gaps = False

    def covers(self, rule: RuleTree) -> bool:
        return isinstance(rule.conclusion, Unique)

    def can_explain(self, rule: RuleTree) -> bool:
        return all(RuleTree(rule.match, Known(_as_stored(one))).is_basic for one in _parts(rule))

    def terms(self, rule: RuleTree, places: Places) -> list[Any]:
        return [_key(rule), _as_stored(_key(rule)), *_parts(rule)]

    def base_rate(self, profile: Profile, verdict: Verdict) -> float:
        """As if the values of each part were dealt out to the subjects at random."""
        if len(parts := _parts(verdict.rule)) > 1:
            agreeing = math.prod(map(chance_of_agreeing, sample_codes(verdict, parts)))
        else:
            distinct = verdict.applies * np.mean([1 / at.group_size for at in verdict.sample])
            agreeing = 1 / max(float(distinct), 1)
        return chance_of_being_unique(agreeing, verdict.applies)

    def sentence(self, rule: RuleTree, words: Wording) -> str:
        parts, edges, conditions = _parts(rule), rule.match.edges, words.conditions()
        if len(edges) == 1 and {*parts} == {Variable(edges[0].left), Variable(edges[0].right)}:
            one, other = (words.type_of(end) for end in (edges[0].left, edges[0].right))
            by = f" by {edges[0].type}" if edges[0].type else ""
            return f"{conditions}{a_or_an(one)} is never joined to the same {other} twice{by}"
        owners = {getattr(_as_stored(one), "name", "") for one in parts}
        if len(parts) == 1 and not words.is_subject(owners.pop()):
            raise NoWordsError
        same = listed([words.attribute(_as_stored(one)) for one in parts])
        is_loose = any(isinstance(one, Call) for one in parts)
        is_stripped = any(getattr(one, "function", "") == "replace" for one in parts)
        however = f", whatever its case{', spaces and punctuation' * is_stripped}" * is_loose
        return f"{conditions}no two {plural(words.subject_noun)} have the same {same}{however}"

    def exception(self, rule: RuleTree, places: Places, at: Place) -> tuple[Any, Any]:
        return at.values[node_for_id(_as_stored(_key(rule)))], "a value of its own"

    def cause(self, rule: RuleTree, at: Place) -> Any:
        return at.values[node_for_id(_key(rule))]


def _key(rule: RuleTree) -> Any:
    return cast(Unique, rule.conclusion).term


def _parts(rule: RuleTree) -> list[Any]:
    return list(terms_of(_key(rule)))


def _as_stored(term: Any) -> Any:
    """The property within `replace(toLower(f.name), ' ', '')`. Any other term is itself."""
    match term:
        case Call("toLower", (Property() as inner,)):
            return inner
        case Call("replace", (Call() as inner, Constant(str(sign)), Constant(""))):
            return term if sign.isalnum() else _as_stored(inner)
    return term


KIND = Uniqueness()
