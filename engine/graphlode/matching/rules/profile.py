"""What the parser and the query writer know of a data set. Each fact is asked of Neo4j once.

Facts about values and steps come from the first few thousand, so that they cost little. They only
choose how a rule is read. The query that counts it assumes nothing of the rest.
"""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import cache, cached_property
from typing import Any, NamedTuple

from graphlode.matching.rules.places import Types
from graphlode.matching.rules.spellings import SPELLINGS
from graphlode.patterns.cypher_values import BLANKS, kind_of_type
from graphlode.patterns.rules.pattern_parser import Owner, Vocabulary
from graphlode.patterns.rules.tree import Direction, Edge, Node
from graphlode.store import quoting
from graphlode.store.connection import Connection
from graphlode.store.datasets.graph import number_vertices
from graphlode.store.datasets.selection import LABELS, Selection, type_names
from graphlode.store.queries.patterns import PatternQuery

SAMPLE = 5_000
ARROWS = {"out": ("-", "->"), "in": ("<-", "-"), "both": ("-", "-")}
_TO_ONE_PERCENT = 95


class Column(NamedTuple):
    """The values of one property, on the nodes or the relationships of some type."""

    kinds: frozenset[str]
    """Such as `text`, `number` and `date`. Blanks have none."""
    spelling: str | None
    """The one of `SPELLINGS` that most of its texts have."""
    example: Any
    exists: bool


class Profile:
    def __init__(
        self,
        connection: Connection,
        selection: Selection,
        label_keys: Sequence[str] = (),
        link_columns: Collection[tuple[str, str]] = (),
    ) -> None:
        """With `label_keys`, a rule's types are the labels that those give.

        `link_columns`: of plain tables, each with its table. They are properties where they dangle.
        """
        self.link_columns = link_columns
        self.connection = connection
        self.selection = selection
        self.label_keys = label_keys
        self.has_type = cache(self._has_type)
        self.has_relationship = cache(self._has_relationship)
        self.is_to_one = cache(self._is_to_one)
        self.is_joined_in_several_ways = cache(self._is_joined_in_several_ways)
        self.population = cache(self._population)
        self._column = cache(self._sampled_column)

    # Writing patterns

    def node(self, variable: str, types: Types) -> tuple[str, list[str]]:
        """The node for a pattern, and the tests of its types that cannot stand there."""
        selection = self.selection
        labels = [type for type in types if selection.is_a_label(type) and not self.label_keys]
        chosen = tuple(type for type in labels if type in selection.node_labels)
        if chosen and not selection.barred_loads:
            # Neo4j plans for very long if every node has a choice of many labels.
            selection = replace(selection, node_labels=chosen)
        tests = [self.type_test(variable, type) for type in types if type not in labels]
        return selection.node(variable, labels), tests

    def type_test(self, variable: str, type: str) -> str:
        if self.label_keys:
            return self._labels.label_test(variable, type)
        return self.selection.has_type(variable, type)

    def relationships(self, types: Types) -> str:
        """The type expression for these types; or, with none, for all of the data set's."""
        chosen = types or (() if self.selection.all_types else self.selection.relationship_types)
        return ":" + "|".join(map(quoting.name, chosen)) if chosen else ""

    def _matching(self, owner: Owner) -> str:
        """The clause that calls each node, or each relationship, of the owner's types `item`."""
        if isinstance(owner, Edge):
            source, target = map(self.selection.node, ("source", "target"))
            return f"MATCH {source}-[item{self.relationships(owner.types)}]->{target}"
        node, tests = self.node("item", owner.types if owner else ())
        return where(f"MATCH {node}", tests)

    def _step(
        self, start: Types, types: Types, direction: Direction, end: Types
    ) -> tuple[str, str]:
        """The clauses that find a node, and then its `end`."""
        (before, after), (node, tests) = ARROWS[direction], self.node("end", end)
        step = where(f"MATCH (item){before}[{self.relationships(types)}]{after}{node}", tests)
        return self._matching(Node("", start)), step

    # Names

    @cached_property
    def vocabulary(self) -> Vocabulary:
        [[types, keys]] = self.connection.read(
            """CALL () { CALL db.relationshipTypes() YIELD relationshipType AS type
                RETURN collect(type) AS types }
            CALL () { CALL db.propertyKeys() YIELD propertyKey AS key RETURN collect(key) AS keys }
            RETURN types, keys"""
        )
        own = self.selection.relationship_types
        return Vocabulary({*types} if self.selection.all_types else {*own}, {*keys})

    @cached_property
    def functions(self) -> dict[str, str]:
        """Those that are built in, by their names in lower case."""
        records = self.connection.read("SHOW BUILT IN FUNCTIONS YIELD name RETURN collect(name)")
        return {name.lower(): name for name in records[0][0]}

    @cached_property
    def _labels(self) -> PatternQuery:
        return PatternQuery(self.selection, self._one_vertex_of_each_label)

    @cached_property
    def _one_vertex_of_each_label(self) -> Any:
        values = ", ".join(self.selection.value("item", key) for key in self.label_keys)
        rows = [row for [row] in self._read(None, f"RETURN DISTINCT [{values}]")]
        columns = {
            key: [sorted(row[at]) if key == LABELS else row[at] for row in rows]
            for at, key in enumerate(self.label_keys)
        }
        return number_vertices(list(range(len(rows))), columns, {})

    def _has_type(self, type: str) -> bool:
        if self.label_keys:
            return type in self.types()
        return bool(self._read(Node("", (type,)), "RETURN true LIMIT 1"))

    def types(self) -> list[str]:
        if self.label_keys:
            return list(self._one_vertex_of_each_label.labels)
        cell = self.selection.value("item", self.selection.type_key)
        cells = self._read(None, f"RETURN DISTINCT {cell} LIMIT {SAMPLE}")
        return sorted({type for [cell] in cells for type in type_names(cell)})

    def _has_relationship(
        self, type: str, start: Types = (), direction: Direction = "out", end: Types = ()
    ) -> bool:
        if type not in self.vocabulary.relationship_types:
            return False
        clauses = " ".join(self._step(start, (type,), direction, end))
        return bool(self.connection.read(f"{clauses} RETURN true LIMIT 1"))

    def relationship_types(self) -> list[str]:
        any_edge = Edge("", "", None, "out")
        return sorted(type for [type] in self._read(any_edge, "RETURN DISTINCT type(item)"))

    def keys(self, owner: Owner) -> list[str]:
        query = "WITH DISTINCT keys(item) AS keys UNWIND keys AS key RETURN DISTINCT key"
        return [key for [key] in self._read(owner, query)]

    # Values and steps

    def column(self, owner: Owner, key: str, most: int = SAMPLE) -> Column:
        is_edge = isinstance(owner, Edge)
        return self._column(is_edge, owner.types if owner else (), key, most)

    def _sampled_column(self, of_relationships: bool, types: Types, key: str, most: int) -> Column:
        edge = Edge("", "", next(iter(types), None), "out", or_types=types[1:])
        value = self.selection.value_under("item", "$key")
        spelled = " ".join(
            f"WHEN value =~ {quoting.literal(form)} THEN '{name}'"
            for name, form in SPELLINGS.items()
        )
        records = self._read(
            edge if of_relationships else Node("", types),
            f"""WITH {value} AS value WHERE value IS NOT NULL WITH value LIMIT $most
            RETURN CASE WHEN NOT value IN $blanks THEN valueType(value) END AS type,
                   CASE {spelled} END AS spelling, count(*) AS count, min(value)
            ORDER BY count DESC, type, spelling""",
            key=key,
            most=most,
            blanks=BLANKS,
        )
        filled = [(kind_of_type(type), *rest) for type, *rest in records if type]
        texts = Counter({form: count for kind, form, count, _ in filled if kind == "text"})
        if texts["moment"]:  # a day is a moment too
            texts["moment"] += texts.pop("day", 0)
        usual = next((form for form, count in texts.items() if 2 * count > texts.total()), None)
        kinds = frozenset(kind for kind, *_ in filled)
        return Column(kinds, usual, filled[0][3] if filled else None, bool(records))

    def _is_to_one(self, start: Types, types: Types, direction: Direction, end: Types) -> bool:
        """Whether nearly all the nodes of `start` that have such a step have just one end."""
        nodes, step = self._step(start, types, direction, end)
        [[with_one, with_any]] = self.connection.read(
            f"""{nodes} WITH COUNT {{ {step} RETURN DISTINCT end LIMIT 2 }} AS ends WHERE ends > 0
            WITH ends LIMIT {SAMPLE} RETURN count(CASE ends WHEN 1 THEN 1 END), count(*)"""
        )
        return bool(100 * with_one >= _TO_ONE_PERCENT * with_any)

    def _is_joined_in_several_ways(self, one: str, other: str) -> bool:
        """Whether two node types have several relationship types, or directions, between them."""
        start, end = ((type,) if type != "node" else () for type in (one, other))
        node, tests = self.node("end", end)
        step = where(f"MATCH (item)-[edge{self.relationships(())}]-{node}", tests)
        rest = f"""WITH item LIMIT {SAMPLE} CALL (item) {{ {step} RETURN edge LIMIT 100 }}
            RETURN DISTINCT type(edge), startNode(edge) = item LIMIT 2"""
        return len(self._read(Node("", start), rest)) > 1

    def _population(self, types: Types, most: int = 2**62) -> Counter[Types]:
        """Of the nodes that have these types, how many have each set of types."""
        query = f"WITH item LIMIT $most RETURN {self.selection.types_of('item')}, count(*)"
        counts: Counter[Types] = Counter()
        for own, count in self._read(Node("", types), query, most=most):
            counts[tuple(sorted(own))] += count
        return counts

    def _read(self, owner: Owner, rest: str, **parameters: Any) -> list[Any]:
        return self.connection.read(f"{self._matching(owner)} {rest}", **parameters)


def where(clause: str, tests: Sequence[str]) -> str:
    return f"{clause} WHERE {' AND '.join(filter(None, tests))}" if any(tests) else clause
