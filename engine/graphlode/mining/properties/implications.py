"""Implications between formulas: `f => h`, and `f, g => h` where neither f nor g is enough."""

from collections.abc import Iterator
from fractions import Fraction
from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from graphlode.arrays import Array
from graphlode.mining.found_patterns import varied_first
from graphlode.mining.properties.space import CONJUNCTION, Space
from graphlode.patterns.rules.frequency import Frequency
from graphlode.rules.significance import Claim, Judge

_MOST_FORMULAS = 3_000
_MOST_PAIRS = 10_000
_MOST_RANKED = 5_000
_PLACE_FOR_SEVERAL_ATOMS = 10
_MERIT_DIVISOR_PER_DEPTH = 4.0
_MERIT_DIVISOR_PER_FREE_VARIABLE = 16.0


class PredicateImplication(NamedTuple):
    antecedent: tuple[int, ...]
    """Predicates that all hold."""
    consequent: int
    frequency: Frequency
    above_chance: bool


class _Candidates(NamedTuple):
    """Implications that meet the thresholds. Each array has an entry for each."""

    antecedents: Array
    """A row of predicates. Where there are fewer than in other rows, the last is repeated."""
    consequents: Array
    holds: Array
    applies: Array
    base_rates: Array
    merits: Array


def implications(
    space: Space, threshold: int, confidence: Fraction | int, types: Array | None
) -> Iterator[PredicateImplication]:
    """The best first. `types` numbers the type of each node, if there are several."""
    predicates = space.important(threshold)
    predicates = predicates[np.argsort(space.depth[predicates], kind="stable")]
    is_joined = space.relation[predicates] == CONJUNCTION
    singles = predicates[~is_joined][:_MOST_FORMULAS]
    edges = singles[space.depth[singles] == 1]
    joined = [tuple(space.atoms_of(one)) for one in predicates[is_joined][:_MOST_FORMULAS].tolist()]
    known = set(map(frozenset, joined))
    pairs = [pair for pair in _frequent_pairs(space, edges, threshold) if set(pair) not in known]
    alone: list[tuple[int, ...]] = [(one,) for one in singles.tolist()]
    tried = [(alone, singles), (joined, singles), (pairs, edges)]
    if not len(singles):
        return
    width = max([2, *map(len, joined)])
    batches = [
        _candidates(space, _padded(antecedents, width), consequents, threshold, confidence, types)
        for antecedents, consequents in tried
        if antecedents
    ]
    found = _Candidates(*map(np.concatenate, zip(*batches, strict=True)))
    judge = Judge(sum(len(antecedents) * len(consequents) for antecedents, consequents in tried))
    yield from _ranked(space, found, judge)


def _frequent_pairs(space: Space, edges: Array, threshold: int) -> list[tuple[int, ...]]:
    """Pairs that hold together often. If there are too many, the least redundant of them."""
    rows, sizes = space.rows(edges), space.extent_sizes(edges)
    both = sparse.triu(rows @ rows.T, 1).tocoo()
    # The share of the rarer formula's objects that the other rules out.
    narrowing = 1 - both.data / np.minimum(sizes[both.row], sizes[both.col])
    kept = (both.data >= threshold) & (narrowing > 0)
    first, second, worth = both.row[kept], both.col[kept], (both.data * narrowing**2)[kept]
    order = np.lexsort((second, first, -worth))[:_MOST_PAIRS]
    return list(zip(edges[first[order]].tolist(), edges[second[order]].tolist(), strict=True))


def _padded(antecedents: list[tuple[int, ...]], width: int) -> Array:
    return np.array([atoms + atoms[-1:] * (width - len(atoms)) for atoms in antecedents])


def _candidates(
    space: Space,
    antecedents: Array,
    consequents: Array,
    threshold: int,
    confidence: Fraction | int,
    types: Array | None,
) -> _Candidates:
    """The implications from these antecedents, which have all one atom or all several.

    Left out are those whose sides can start with the same edge, which may be tautologies; and
    those from a free variable to a longer formula, which mostly restate the graph's schema.
    """

    def needed(sizes: Array) -> Array:
        """For each size, the fewest objects that give the confidence."""
        distinct, index = np.unique(sizes, return_inverse=True)
        return np.array([-(-size * confidence // 1) for size in distinct.tolist()], np.int64)[index]

    concluded, rows = space.rows(consequents), space.rows(antecedents[:, 0])
    for column in antecedents.T[1:]:
        rows = rows.multiply(space.rows(column))
    sizes, both = np.diff(rows.indptr), (rows @ concluded.T).tocoo()
    kept = both.data >= np.maximum(needed(sizes), threshold)[both.row]
    left, right, holds = both.row[kept], both.col[kept], both.data[kept].astype(np.int64)

    # The atoms of the antecedents, each alone, against the consequents.
    atoms, atom_numbers = np.unique(antecedents, return_inverse=True)
    own = atom_numbers.reshape(antecedents.shape)[left], right[:, None]
    arguments = space.matrix[space.argument[atoms]], space.matrix[space.argument[consequents]]
    same_edge = (arguments[0] @ arguments[1].T).astype(bool).toarray()
    same_edge &= space.relation[atoms][:, None] == space.relation[consequents]
    kept = ~same_edge[own].any(axis=1)
    names_nothing = space.has_free_variable[antecedents[left]].all(axis=1)
    kept &= ~names_nothing | (space.depth[consequents[right]] == 1)
    if types is None:
        rates = _rates_by_first_edge(space, atoms, concluded)[own].max(axis=1)
    else:
        rates = _rates_by_type(rows, concluded, types, left, right)
    expected = rates
    has_several_atoms = antecedents[0, 0] != antecedents[0, 1]
    if has_several_atoms:
        alone = (space.rows(atoms) @ concluded.T).toarray()
        applies_alone = space.extent_sizes(atoms)
        kept &= (alone[own] < needed(applies_alone)[own[0]]).all(axis=1)
        expected = np.maximum(rates, (alone[own] / applies_alone[own[0]]).max(axis=1))

    divisors = _MERIT_DIVISOR_PER_DEPTH**space.depth
    divisors[space.has_free_variable] *= _MERIT_DIVISOR_PER_FREE_VARIABLE
    merits = holds * np.log(holds / sizes[left] / expected)
    merits /= divisors[antecedents[left]].max(axis=1) * divisors[consequents[right]]
    every = antecedents[left], consequents[right], holds, sizes[left], rates, merits
    return _Candidates(*(array[kept] for array in every))


def _rates_by_type(rows: Any, concluded: Any, types: Array, left: Array, right: Array) -> Array:
    """For each implication, the chance of its consequent among nodes of its antecedent's types."""
    members = sparse.csr_array((np.ones(len(types)), (types, np.arange(len(types)))))
    mix = (rows @ members.T).toarray() / rows.sum(axis=1)[:, None]
    rates: Array = (mix @ _shares(members, concluded))[left, right]
    return rates.clip(max=1)


def _rates_by_first_edge(space: Space, atoms: Array, concluded: Any) -> Array:
    """For each atom and consequent, the chance of that among the nodes that have the atom's edge.

    Where the atom says no more than that A has the edge, it is the chance among all nodes.
    """
    has_edge = space.edge_counts().astype(bool).astype(float)
    rates = _shares(has_edge, concluded)[space.relation[atoms]]
    rates[np.isin(atoms, space.has_any)] = concluded.sum(axis=1) / space.nodes
    return np.asarray(rates)


def _shares(members: Any, concluded: Any) -> Array:
    """For each row of nodes, the share of them that satisfy each consequent."""
    return np.asarray((members @ concluded.T).toarray() / members.sum(axis=1).clip(1)[:, None])


def _ranked(space: Space, found: _Candidates, judge: Judge) -> Iterator[PredicateImplication]:
    """Those that are clearly above their base rate come first; and then by merit, but varied."""
    order = np.lexsort((found.consequents, *found.antecedents.T[::-1], -found.merits)).tolist()

    def implication(at: int) -> PredicateImplication:
        counts = found.holds[at].item(), found.applies[at].item()
        frequency = Frequency(*counts, found.base_rates[at].item())
        clear = judge.clearly_above(Claim("", frequency, frequency.holds), frequency.base_rate)
        antecedent = tuple(dict.fromkeys(found.antecedents[at].tolist()))
        return PredicateImplication(antecedent, found.consequents[at].item(), frequency, clear)

    def traits(at: int) -> list[Any]:
        predicates = [*dict.fromkeys(found.antecedents[at].tolist()), found.consequents[at].item()]
        return [*predicates, tuple(space.relation[predicates].tolist())]

    clear = {at for at in order[:_MOST_RANKED] if implication(at).above_chance}
    for wanted in True, False:
        some = [at for at in order[:_MOST_RANKED] if (at in clear) == wanted]
        yield from _mixed(list(map(implication, varied_first(some, found.merits.item, traits))))
    yield from map(implication, order[_MOST_RANKED:])


def _mixed(ranked: list[PredicateImplication]) -> Iterator[PredicateImplication]:
    """Every tenth place goes to an antecedent of several atoms, or simpler ones could fill all."""
    waiting = dict.fromkeys(ranked)
    every, joined = iter(ranked), (one for one in ranked if len(one.antecedent) > 1)
    for place in range(1, len(ranked) + 1):
        choices = every if place % _PLACE_FOR_SEVERAL_ATOMS else chain(joined, every)
        del waiting[chosen := next(one for one in choices if one in waiting)]
        yield chosen
