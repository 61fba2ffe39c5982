"""A job's graph as facts, and the way between their numbers and the user's names."""

from collections.abc import Collection, Mapping, Sequence, Sized
from fractions import Fraction
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np

from graphlode.arrays import Array
from graphlode.errors import InputError, unknown
from graphlode.matching.links.counts import ConstantRules, PathRule
from graphlode.matching.links.facts import Body, Facts
from graphlode.matching.links.traits import ANY
from graphlode.mining.links.rule_miner import LinkWishes, RuleSet
from graphlode.options import exact, names
from graphlode.patterns.rules.clauses import Argument, Atom, Clause, inner_variables, parse_clause
from graphlode.patterns.rules.tree import Constant
from graphlode.rules.rule import Rule
from graphlode.runs.job import Job
from graphlode.runs.view import ViewWithIds


class KnowledgeGraph:
    """Nodes and relations are numbered in the order of their names, whatever the database does."""

    def __init__(self, job: Job) -> None:
        with job.timed("load"):
            view = ViewWithIds(job, (), (), "memory")
            edges = {job.selection.type_of(label): ends for label, ends in view.edges.items()}
            self.ids = [view.ids[vertex] for vertex in view.by_id]
            self.node_ids = view.vertices.node_ids[view.by_id]
            """Neo4j's id for each node."""
            relations, node_of = sorted(edges), np.argsort(view.by_id)
            triples = [
                np.insert(node_of[edges[name]], 1, number, axis=0)
                for number, name in enumerate(relations)
            ]
            self.triples = np.hstack([np.zeros((3, 0), np.int64), *triples])
            """With the loops and repeats that `facts` leaves out."""
            self.facts = Facts(len(self.ids), relations, self.triples, job.selection.directed)
        if not len(self.facts.sources):
            raise InputError(f"{job.dataset.name} has no edge between two different nodes.")

    @cached_property
    def node_of(self) -> dict[str, int]:
        return {id: node for node, id in enumerate(self.ids)}

    @cached_property
    def relation_of(self) -> dict[str, int]:
        return {name: number for number, name in enumerate(self.facts.relations)}

    def relations_called(self, typed: Any) -> list[int]:
        """All of them, if none is given."""
        return sorted(self.relation_of[name] for name in relations_named(typed, self.relation_of))

    def wishes(self, options: Mapping[str, Any]) -> LinkWishes:
        """From the options of `mine links`, as a run keeps them."""
        return LinkWishes(
            self.relations_called(options["head"]),
            options["min_support"],
            exact(options["min_confidence"]) or Fraction(0),
            options["max_edges"],
            options["constants"],
            options["per_head"],
        )

    def path_clause(self, rule: PathRule) -> Clause:
        variables = path_variables(rule.body)
        body = (
            self._atom(step, *variables[at : at + 2])
            for at, hop in enumerate(rule.body)
            for step in hop
        )
        return Clause(tuple(body), self._atom(rule.head, "x", "y"))

    def constant_clause(self, head: int, head_end: int, body: int, body_end: int) -> Clause:
        """The variable is x if it is the head's subject, and else y."""
        variable = "y" if self.facts.is_backward(head) else "x"
        other = "z" if body_end == ANY else Constant(self.ids[body_end])
        conclusion = self._atom(head, variable, Constant(self.ids[head_end]))
        return Clause((self._atom(body, variable, other),), conclusion)

    def _atom(self, step: int, start: Argument, end: Argument) -> Atom:
        ends = (end, start) if self.facts.is_backward(step) else (start, end)
        return Atom(self.facts.relation_of(step), *ends)

    def rule_set(self, listed: Sequence[Rule]) -> tuple[RuleSet, Array]:
        """The rules whose names the data still has, and the index of each in the list."""
        paths, constants = {}, {}
        for rank, rule in enumerate(listed):
            counts = rule.holds, rule.applies, round(rule.holds / rule.pca_confidence)
            sides = self.numbered(parse_clause(rule.text)[0])
            if sides and len(sides) == 2:
                paths[rank] = PathRule(*sides, *counts)
            elif sides:
                constants[rank] = (*sides, *counts)
        table = np.array(list(constants.values()), np.int32).reshape(-1, len(ConstantRules._fields))
        rules = RuleSet(list(paths.values()), ConstantRules(*table.T.copy()))
        return rules, np.array([*paths, *constants], np.int64)

    def numbered(self, clause: Clause) -> tuple[int, Body] | tuple[int, int, int, int] | None:
        """The way back from `path_clause` or `constant_clause`. None if the data lacks a name."""
        try:
            if set(clause.head.arguments) != {"x", "y"}:
                [variable] = {"x", "y"}.intersection(clause.head.arguments)
                return *self._trait(clause.head, variable), *self._trait(clause.body[0], variable)
            hops, variables = [], path_variables(range(len(clause.arguments) - 1))
            for ends in pairwise(variables):
                atoms = (atom for atom in clause.body if set(atom.arguments) == set(ends))
                hops.append(tuple(self._step(atom, ends[0]) for atom in atoms))
            return self._step(clause.head, "x"), tuple(hops)
        except KeyError:
            return None

    def _step(self, atom: Atom, start: Argument) -> int:
        forward = int(self.facts.forward(self.relation_of[atom.relation]))
        return forward if atom.subject == start else int(self.facts.inverse[forward])

    def _trait(self, atom: Atom, variable: Argument) -> tuple[int, int]:
        end = atom.object if atom.subject == variable else atom.subject
        return self._step(atom, variable), ANY if isinstance(end, str) else self.node_of[end.value]


def relations_named(typed: str | Sequence[str] | None, known: Collection[str]) -> list[str]:
    """All of them, if none is given. One name alone may hold a comma."""
    wanted = [typed] if isinstance(typed, str) and typed in known else names(typed or list(known))
    for name in wanted:
        if name not in known:
            raise unknown("relationship type", name, known)
    return wanted


def path_variables(hops: Sized) -> list[str]:
    """From x to y."""
    return ["x", *inner_variables(len(hops) - 1), "y"]
