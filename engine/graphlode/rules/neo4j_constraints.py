"""A run's schema as the constraints that Neo4j can enforce. They are only written, never run."""

from collections import Counter
from collections.abc import Iterator

from graphlode.errors import InputError
from graphlode.patterns.rules.parser import parse_rule
from graphlode.patterns.rules.tree import Known, Property, RuleTree, Unique, terms_of
from graphlode.results.tables import RunResults
from graphlode.rules.finding_tables import SCHEMA_RULES
from graphlode.rules.kinds.type import value_type
from graphlode.store import quoting

_HEADING = [
    "// Each constraint has the id of its rule as its name.",
    "// It binds every node with its label in the database, in this data set or not.",
]


def constraint_file(run: RunResults) -> list[str]:
    """No comment has users' text, as Cypher expands an escaped line break even there."""
    if SCHEMA_RULES not in run.tables:
        raise InputError("Only a run of `discover` has constraints.")
    # A constraint cannot be kept to those relationships of a type that join two node types.
    outline = run.record.statistics.get("schema", {})
    uses = Counter(one["type"] for one in outline.get("relationships", ()))
    everywhere, enterprise = [], []
    for rule in run[SCHEMA_RULES]:
        tree = parse_rule(rule.text)[0]
        for owner, demand in _constraints(tree, uses):
            statement = f"CREATE CONSTRAINT {rule.id} IF NOT EXISTS FOR {owner} REQUIRE {demand};"
            if isinstance(tree.conclusion, Unique):
                everywhere.append(statement)
            else:
                enterprise.append(f"{statement} // Enterprise")
    if not (everywhere or enterprise):
        raise InputError("This run has no schema rule that Neo4j can enforce.")
    return [*_HEADING, *everywhere, *enterprise]


def _constraints(rule: RuleTree, uses: Counter[str]) -> Iterator[tuple[str, str]]:
    """If the rule can be a constraint: what follows FOR, and what follows REQUIRE."""
    match rule.match.nodes, rule.match.edges:
        case [node], [] if len(node.types) == 1:
            name, owner = node.name, f"(x:{quoting.name(node.types[0])})"
        case _, [edge] if edge.name and edge.type and uses[edge.type] == 1:
            name, owner = edge.name, f"()-[x:{quoting.name(edge.type)}]-()"
        case _:
            return
    match rule.conclusion, value_type(rule):
        case Unique(key), _:
            terms, demand = terms_of(key), "IS UNIQUE"
        case Known(term), _:
            terms, demand = (term,), "IS NOT NULL"
        case _, (term, cypher_type):
            terms, demand = (term,), f"IS :: {cypher_type}"
        case _:
            return
    if all(isinstance(term, Property) and term.name == name for term in terms):
        keys = ", ".join(f"x.{quoting.name(term.key)}" for term in terms)
        yield owner, f"({keys}) {demand}" if len(terms) > 1 else f"{keys} {demand}"
