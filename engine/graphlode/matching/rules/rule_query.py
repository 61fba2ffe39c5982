"""The query that counts a rule.

A place is an exception if the conclusion is false in any of its rows. Otherwise it holds if that is
true in any, and else it is undecided. Cypher's `min` does just this: false comes before true, and
null is passed over.
"""

from collections.abc import Sequence
from typing import Any

from graphlode.matching.rules.expression_writer import Writer
from graphlode.matching.rules.pattern_writer import scope_with, variable
from graphlode.matching.rules.places import Places
from graphlode.matching.rules.profile import Profile
from graphlode.patterns.rules.tree import (
    ID_KEY,
    ORDERINGS,
    Commonest,
    Comparison,
    Constant,
    Determines,
    Match,
    Property,
    RuleTree,
    Unique,
    Variable,
    names_in,
    terms_of,
)

_DETERMINES = """WITH group, value, collect(row) AS rows ORDER BY size(rows) DESC, {order}
WITH group, collect(rows) AS ranked, collect(value)[0] AS usual, sum(size(rows)) AS times
WITH ranked, usual, CASE WHEN group IS NULL THEN 0 ELSE times END AS times
UNWIND range(0, size(ranked) - 1) AS item UNWIND ranked[item] AS row
WITH {unpacked}, usual, times, CASE WHEN times > 1 THEN item = 0 END AS holds"""
_UNIQUE = """WITH value, collect({row}) AS rows, count({owners}) AS times UNWIND rows AS row
WITH {unpacked}, null AS usual, times, CASE WHEN value IS NOT NULL THEN times = 1 END AS holds"""
_BY_DAYS = """WITH [{days}] AS group, collect({row}) AS rows
WITH rows, rows[0] AS row WITH rows, {unpacked} WITH rows, {verdict} AS holds
UNWIND rows AS row WITH {unpacked}, holds"""
# A node is sent as its ids and types. Its properties stay on the server.
_AS_SENT = """CASE WHEN value IS NULL THEN null
      WHEN value IS :: NODE THEN {{node: id(value), id: {id}, types: {types}}}
      WHEN value IS :: RELATIONSHIP THEN type(value) WHEN value IS :: PATH THEN length(value)
      ELSE value END"""


class RuleQuery:
    def __init__(self, profile: Profile, rule: RuleTree, places: Places) -> None:
        self.writer = Writer(profile, rule)
        self._profile, self._rule, self._places = profile, rule, places
        self._scope = scope_with(rule.match, {})
        self._bound = list(dict.fromkeys([*places.names, *self._scope]))
        self._place = ", ".join(map(variable, places.names))
        self._has_groups = isinstance(rule.conclusion, Determines | Unique)
        directions = [edge.direction for edge in rule.match.edges]
        is_one_arrow = bool(places.relationship) and directions in (["out"], ["in"])
        has_no_other_node = len(rule.match.nodes) == 1 + len(directions)
        self._has_one_row_a_place = has_no_other_node and (is_one_arrow or not directions)
        # As in `mine rules`, a place holds if the pattern that is concluded matches in any row.
        self._choose = "max" if isinstance(rule.conclusion, Match) else "min"
        self._rows = self._with_a_verdict_in_each_row()

    def listing(self) -> str:
        """It returns a row for each place where the rule applies, with a boolean `holds`."""
        each = f"WITH {self._place}, {self._choose}(holds) AS holds"
        gathering = "WITH *" if self._has_one_row_a_place else each
        last = f"{gathering} WHERE holds IS NOT NULL", f"RETURN {self._place}, holds"
        return "\n".join([*self._rows, *last])

    def summary(self, terms: Sequence[Any], of_holding: Sequence[str], narrowing: str = "") -> str:
        """The same places in one record. `narrowing` is a clause that keeps only some rows.

        It has the numbers that hold, that do not, that are alone in their group, and in all; the
        values of `terms` at up to `$most` exceptions and at about `$sample` places; and for each
        name in `of_holding`, Neo4j's id at every place that holds. It sorts nothing: Neo4j would
        charge each sorted row for the memory of all the lists.
        """
        extras = ["usual", "times"] if self._has_groups else []
        row = f"[{', '.join(['holds', *map(variable, self._bound), *extras])}]"
        size = "times" if isinstance(self._rule.conclusion, Determines) else "0"
        if self._choose == "max":
            row = f"CASE WHEN holds IS NOT NULL THEN {row} END"
        each = f"WITH {self._place}, {self._choose}({row}) AS row, min({size}) AS times"
        ids = ", ".join(
            f"[row IN holding | id(row[{self._bound.index(n) + 1}])]" for n in of_holding
        )
        values = ", ".join(self.writer.expression(term, self._scope) for term in terms)
        # Neo4j 5 takes a total in a subquery for one of the clause around it, unless in `WITH *`.
        return "\n".join(
            [
                *(self._rows if narrowing else self._with_a_verdict_in_each_row(by_days=True)),
                narrowing,
                f"WITH {row} AS row, {size} AS times" if self._has_one_row_a_place else each,
                f"""WITH count(*) AS places, collect(CASE WHEN row[0] THEN row END) AS holding,
     collect(CASE WHEN NOT row[0] THEN row END) AS breaking,
     count(CASE WHEN times = 1 AND row[0] IS NULL THEN 1 END) AS alone
WITH *, 1 + (size(holding) + size(breaking) - 1) / $sample AS times
WITH places, alone, size(holding) AS holds, size(breaking) AS top, [{ids}] AS own,
breaking[..CASE WHEN $most < size(breaking) THEN $most ELSE size(breaking) END]
+ reduce(rows = [], group IN [holding, breaking] |
  rows + [item IN range(0, size(group), CASE times WHEN 0 THEN 1 ELSE times END)
          WHERE item < size(group) | group[item]]
) AS rows
RETURN holds, top, alone, places, own, COLLECT {{
  UNWIND rows AS row WITH row, {self._unpacked(1)}
  WITH *, row[..1] + row[{len(self._bound) + 1}..] + [{values}] AS ranked
  RETURN {as_sent(self._profile, "ranked")}
}}""",
            ]
        )

    def _unpacked(self, first: int) -> str:
        return ", ".join(f"row[{at}] AS {variable(n)}" for at, n in enumerate(self._bound, first))

    def _with_a_verdict_in_each_row(self, by_days: bool = False) -> list[str]:
        """A row that WHERE would drop only for a value's type stays, and is undecided.

        With `by_days`, the rows that compare the same days share one verdict. A day's spelling is
        slow to test, as Neo4j compiles a regular expression anew for each row.
        """
        rule, scope, writer = self._rule, self._scope, self.writer
        tests, doubtful = [], []
        for condition in rule.match.conditions:
            if clash := writer.clash(condition, scope):
                doubtful.append(writer.expression(condition, scope))
                tests.append(f"coalesce({doubtful[-1]}, {clash})")
            else:
                tests.append(writer.condition(condition, scope))
        counts_rows = isinstance(rule.conclusion, Unique)
        lines = writer.matching(rule.match, {}, tests, rule.is_about_a_pattern, counts_rows)

        def if_sure(value: str) -> str:
            return f"CASE WHEN {' AND '.join(doubtful)} THEN {value} END" if doubtful else value

        row = f"[{', '.join(map(variable, self._bound))}]"
        match rule.conclusion:
            case Determines(left, right):
                group, value = (writer.unless_blank(side, scope) for side in (left, right))
                lines += [f"WITH *, {if_sure(value)} AS value"]
                lines += [f"WITH *, CASE WHEN value IS NOT NULL THEN {group} END AS group"]
                lines += [f"WITH {self._place}, group, value, min({row}) AS row"]
                term = right.term if isinstance(right, Commonest) else right
                relationships = scope.keys() - rule.match.names
                by_id = isinstance(term, Variable) and term.name not in relationships
                order = self._profile.selection.value("value", ID_KEY) if by_id else "value"
                return [*lines, _DETERMINES.format(order=order, unpacked=self._unpacked(0))]
            case Unique(term):
                lines += [f"WITH *, {if_sure(writer.unless_blank(term, scope))} AS value"]
                owners = self._owners_of(term)
                return [*lines, _UNIQUE.format(row=row, owners=owners, unpacked=self._unpacked(0))]
            case Match() as pattern:
                holds = f"EXISTS {{ {' '.join(writer.matching(pattern, scope, apart=True))} }}"
            case Comparison() as test if by_days and (days := self._days_ordered(test)):
                parts = {"row": row, "unpacked": self._unpacked(0), "days": ", ".join(days)}
                lines += [_BY_DAYS.format(verdict=writer.verdict(test, scope), **parts)]
                holds = "holds"
            case test:
                holds = writer.verdict(test, scope)
        return [*lines, f"WITH *, {if_sure(holds)} AS holds"]

    def _days_ordered(self, test: Comparison) -> list[str]:
        """The properties that it puts in order, if it reads no others and their texts are days."""
        sides = [side for side in (test.left, test.right) if not isinstance(side, Constant)]
        are_days = test.operator in ORDERINGS and all(
            isinstance(side, Property)
            and self._profile.column(self._scope.get(side.name), side.key).spelling == "day"
            for side in sides
        )
        return [self.writer.expression(side, self._scope) for side in sides] if are_days else []

    def _owners_of(self, key: Any) -> str:
        """What must not share a key: the owners of its properties; or rows, if it is of nodes."""
        ids = [Property(name, ID_KEY) for name in names_in(key)]
        if all(isinstance(one, Variable) or one in ids for one in terms_of(key)):
            return "*"
        owners = [variable(name) for name in names_in(key) if name in self._scope]
        return f"DISTINCT [{', '.join(owners)}]" if owners else "*"


def as_sent(profile: Profile, values: str) -> str:
    """A list of values of any type, in the form that `verdicts.received` reads."""
    id, types = profile.selection.value("value", ID_KEY), profile.selection.types_of("value")
    return f"[value IN {values} | {_AS_SENT.format(id=id, types=types)}]"
