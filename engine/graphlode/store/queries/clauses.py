"""The query that goes with a link rule. It needs no parameters, so it can be pasted as it is."""

from graphlode.patterns.rules.clauses import Argument, Atom, Clause, node_names
from graphlode.store import quoting
from graphlode.store.datasets.selection import ID, Selection


def clause_query(clause: Clause, selection: Selection) -> str:
    """It returns a row for each pair that has the body, with a boolean column `holds`."""
    names, matched, lines = node_names(clause), list[Argument](), []

    def edge(atom: Atom, subject: str, object: str) -> str:
        arrow = "->" if selection.directed else "-"
        return f"({subject})-[:{quoting.name(atom.relation)}]{arrow}({object})"

    def node(one: Argument, tests: list[str]) -> str:
        """At its first mention, a node must be in the data set and differ from the others."""
        if one in matched:
            return names[one]
        tests += [f"{names[one]} <> {names[other]}" for other in matched]
        if not isinstance(one, str):
            tests.append(f"{selection.value(names[one], ID)} = {quoting.literal(one.value)}")
        matched.append(one)
        tests += filter(None, [selection.further_test(names[one])])
        return f"{names[one]}:{selection.labels}"

    def add_match(pattern: str, tests: list[str]) -> None:
        lines.append(
            f"MATCH {pattern} WHERE {' AND '.join(tests)}" if tests else f"MATCH {pattern}"
        )

    for given in (one for one in clause.arguments if not isinstance(one, str)):
        add_match(f"({node(given, tests := list[str]())})", tests)
    for atom in clause.body:
        add_match(edge(atom, node(atom.subject, tests := []), node(atom.object, tests)), tests)
    subject, object = (names[one] for one in clause.head.arguments)
    holds = f"EXISTS {{ {edge(clause.head, subject, object)} }}"
    lines += [f"WITH DISTINCT {subject}, {object}", f"RETURN {subject}, {object}, {holds} AS holds"]
    return "\n".join(lines)
