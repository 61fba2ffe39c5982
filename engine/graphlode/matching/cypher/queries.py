"""The text of the matching queries. Pure functions; no user's value is ever part of it.

Planning a new text costs as much as thousands of searches, so a pattern's shape, labels and domains
are parameters, and one text serves every pattern of about one size. In the text, a `job` is one
task: a plan, its domains and its roots. For `$jobs.all`, see `Runner.read`.
"""

from dataclasses import dataclass
from functools import lru_cache

from graphlode.matching.cypher.slots import is_in_mask, slot_of
from graphlode.patterns.pattern import Pattern
from graphlode.store.datasets.selection import Selection
from graphlode.store.queries.patterns import same_value

_MORE_THAN_ANY_ID = 2**48
_ROOTS = "UNWIND job.roots AS root MATCH (v0) WHERE id(v0) = root"


@dataclass(frozen=True)
class Dialect:
    """What the queries of one run must allow for."""

    selection: Selection
    ties: bool = False
    list_ties: bool = False
    by_label: bool = False
    """Whether a step's domain is the rank of a label in `$labels`, and not a mask of its own."""
    scattered: bool = False
    """Whether node ids lie so far apart that their slots need shifts."""
    in_range: bool = False
    """Whether `$lowest` and `$highest` tell, with a domain, that a node is in the data set.

    The text then lacks the data set's label, so data sets share its plan.
    """


def shape(pattern: Pattern) -> tuple[int, bool]:
    """What a query's text depends on: the number of vertices, and whether there are cycles."""
    return len(pattern.vertices), len(pattern.edges) >= len(pattern.vertices)


def neighbours(dialect: Dialect) -> str:
    selection = dialect.selection
    outgoing = "startNode(edge) = here" if selection.directed else "true"
    tests = [
        "there <> here",
        selection.together("here", "there"),
        *([_tied(dialect, "here", "there", "group.tie")] if dialect.ties else []),
    ]
    return f"""
UNWIND $jobs.all AS group
UNWIND group.members AS member
MATCH (here) WHERE id(here) = member
MATCH (here)-[edge{selection.relationships}]-{selection.node("there")}
WHERE {_all(tests)}
RETURN group.index, type(edge) AS type, {outgoing} AS outgoing, collect(DISTINCT id(there))"""


def degrees(selection: Selection) -> str:
    return f"""
UNWIND $members.all AS member
MATCH (node) WHERE id(node) = member
RETURN collect(COUNT {{ (node)-[{selection.relationships}]-() }})"""


def padded(steps: int) -> int:
    """The size of the witness query that serves a plan of `steps` steps: 4, 9, 19 and so on."""
    size = 4
    while size < steps:
        size = 2 * size + 1
    return size


@lru_cache(maxsize=256)
def witnesses(dialect: Dialect, size: int, cycles: bool) -> str:
    """For each task, one embedding through each of its roots that has one, in one flat list.

    A task may have fewer steps than `size`. The spare ones take any edge at the root. Without
    `cycles`, planning takes half as long, and a step closes a cycle by revisiting a vertex.

    With `cycles`, the search keeps away from hubs, by `$degrees`. A step has several forms, one for
    each of its joins, and takes the one that expands the fewest edges. And its vertex may have to
    come `after` an earlier one by degree, so that symmetric searches are not repeated.
    """
    return f"""
UNWIND $jobs.all AS job
CALL (job) {{
  {_ROOTS}
  CALL (job, v0) {{
    {_search(dialect, size, cycles, padded=True)}
    RETURN {_path(size)} AS witness LIMIT 1
  }}
  UNWIND witness[..size(job.steps)] AS node
  RETURN collect(id(node)) AS witnesses
}}
RETURN witnesses"""


@lru_cache(maxsize=256)
def embeddings(dialect: Dialect, size: int, cycles: bool, distinct: int) -> str:
    """One embedding for each mapping of a task's first `distinct` steps, in one flat list."""
    rest = f"WITH {_path(size)} AS embedding"
    if distinct < size:
        rest = f"""CALL (*) {{
    {_search(dialect, size, cycles, start=distinct)}
    RETURN {_path(size)} AS embedding LIMIT 1
}}"""
    return f"""
WITH $job AS job
CALL (job) {{
{_ROOTS}
{_search(dialect, distinct, cycles)}
{rest}
RETURN embedding LIMIT $limit
}}
UNWIND embedding AS node
RETURN collect(id(node))"""


@lru_cache(maxsize=256)
def extensions(
    dialect: Dialect, size: int, cycles: bool, all_extensions: bool, counts_embeddings: bool
) -> str:
    """For each task: the images of its root, some embeddings, and the edges around them all.

    An edge is [tail, head or -1, type, inward, the head's label], with the number of graphs where
    some embedding has it. `all_extensions` adds those where every one has it, and as a bridge.
    `counts_embeddings` adds the number of embeddings with that edge.
    """
    selection = dialect.selection
    inward = "startNode(edge) <> here" if selection.directed else "false"
    here, there = slot_of("here", dialect.scattered), slot_of("there", dialect.scattered)
    everywhere = bridged = "false"
    # The count groups the rows by extension. It is exact only if repeated edges count once.
    ways = "count(DISTINCT [index, id(there)])" if counts_embeddings else "count(*)"
    if all_extensions:
        bridge = f"$systems[{here}] <> $systems[{there}]"
        everywhere = "count(DISTINCT index) = min(size(embeddings))"
        bridged = f"count(DISTINCT CASE WHEN {bridge} THEN index END) = min(size(embeddings))"
    return f"""
UNWIND $jobs.all AS job
CALL (job) {{
  UNWIND job.graphs AS roots
  CALL (job, roots) {{
    UNWIND roots AS root
    MATCH (v0) WHERE id(v0) = root
    {_search(dialect, size, cycles)}
    WITH {_path(size)} AS embedding
    RETURN collect(embedding) AS embeddings, collect(DISTINCT id(embedding[0])) AS images
  }}
  WITH job, embeddings, images WHERE size(embeddings) > 0
  CALL (job, embeddings) {{
    UNWIND range(0, size(embeddings) - 1) AS index
    UNWIND job.tails AS tail
    WITH index, tail, embeddings[index] AS placed, embeddings[index][tail] AS here
    MATCH (here)-[edge{selection.relationships}]-{selection.node("there")}
    WHERE there <> here AND {selection.together("here", "there")}
    WITH [tail,
          CASE WHEN there IN placed
               THEN [i IN range(0, {size - 1}) WHERE placed[i] = there][0] ELSE -1 END,
          type(edge), {inward}, $labels[{there}]] AS extension,
         {everywhere} AS everywhere, {bridged} AS bridged, {ways} AS ways
    RETURN collect([extension, toInteger(everywhere), toInteger(bridged), ways]) AS around
  }}
  RETURN collect(images) AS images, collect(embeddings[..$samples]) AS firsts,
         collect(around) AS around
}}
RETURN
  COLLECT {{ UNWIND images AS own UNWIND own AS image RETURN image }} AS roots,
  COLLECT {{
    UNWIND range(0, $samples - 1) AS turn UNWIND firsts AS own
    WITH own[turn] AS sample WHERE sample IS NOT NULL
    WITH sample LIMIT $samples UNWIND sample AS node RETURN id(node)
  }} AS samples,
  COLLECT {{
    UNWIND around AS own UNWIND own AS row
    WITH row[0] AS extension, count(*) AS graphs, sum(row[1]) AS everywhere, sum(row[2]) AS bridged,
         sum(row[3]) AS ways
    RETURN [extension, graphs, everywhere, bridged, ways]
  }} AS extensions"""


def _path(size: int) -> str:
    """The first `size` nodes. Step i has its own in `v<i>`, and the earlier ones in `p<i>`."""
    return f"p{size - 1} + v{size - 1}" if size > 1 else "[v0]"


def _search(dialect: Dialect, size: int, cycles: bool, start: int = 1, padded: bool = False) -> str:
    return "\n    ".join(_step(dialect, i, cycles, padded) for i in range(start, size))


def _step(dialect: Dialect, i: int, cycles: bool, padded: bool) -> str:
    selection = dialect.selection
    here, edge, there, step = f"f{i}", f"r{i}", f"v{i}", f"s{i}"
    fresh = f"NOT {there} IN p{i}"  # MATCH keeps relationships distinct, not nodes
    tests = [
        f"coalesce({there} = p{i}[{step}.revisits], {fresh})" if padded and not cycles else fresh,
        *_edge_tests(dialect, here, edge, there, step),
        f"$lowest <= id({there}) <= $highest" if dialect.in_range else selection.includes(there),
        selection.together(here, there),
    ]
    by_degree = padded and cycles and i > 1
    if by_degree:
        tests.append(f"{_order(dialect, there)} >= after{i}")
    if cycles and (i > 1 or len(selection.relationship_types) > 1 or selection.directed):
        fits = _all(_edge_tests(dialect, "back", "edge", there, "also"))
        tests.append(
            f"all(also IN {step}.also WHERE EXISTS {{ WITH p{i}[also.step] AS back "
            f"MATCH (back)-[edge{selection.relationships}]-({there}) WHERE {fits} }})"
        )
    slot = slot_of(there, dialect.scattered)
    in_domain, domain = f"$labels[{slot}] = d{i}", f"job.domains[{i}] AS d{i}"
    if not dialect.by_label:
        in_domain = is_in_mask(slot, f"d{i}", f"o{i}")
        domain += f", job.offsets[{i}] AS o{i}"
    # CASE keeps the planner from putting a slow test before the domain's, which most rows fail.
    spare = f"WHEN {step} IS NULL THEN true " if padded and i > 1 else ""
    match = (
        f"MATCH ({here})-[{edge}{selection.relationships}]-({there})\n"
        f"    WHERE CASE {spare}WHEN {in_domain} THEN {_all(tests)} END"
    )
    if selection.has_repeats:  # each would double the rows of every later step
        match = f"CALL (*) {{ {match} RETURN DISTINCT {there} }}"
    # The planner's time grows with the variables in scope, so each step drops the last one's.
    if by_degree:
        return f"{_with_cheapest_form(dialect, i, domain)}\n    {match}"
    return (
        f"WITH {_path(i)} AS p{i}, job.steps[{i}] AS {step}, {domain}, "
        f"({_path(i)})[coalesce(job.steps[{i}].step, 0)] AS {here}\n    {match}"
    )


def _with_cheapest_form(dialect: Dialect, i: int, domain: str) -> str:
    best, form = (_degree(dialect, f"p{i}[{name}.step]") for name in ("best", "form"))
    return f"""WITH {_path(i)} AS p{i}
    WITH p{i}, reduce(best = job.steps[{i}], form IN job.steps[{i}].forms |
        CASE WHEN {form} < {best} THEN form ELSE best END) AS s{i}
    WITH p{i}, s{i}, {domain}, p{i}[coalesce(s{i}.step, 0)] AS f{i},
        coalesce({_order(dialect, f"p{i}[job.steps[{i}].after]")}, 0) AS after{i}"""


def _degree(dialect: Dialect, node: str) -> str:
    return f"$degrees[{slot_of(node, dialect.scattered)}]"


def _order(dialect: Dialect, node: str) -> str:
    """By degree, and then by id."""
    return f"{_degree(dialect, node)} * {_MORE_THAN_ANY_ID} + id({node})"


def _all(tests: list[str]) -> str:
    return " AND ".join(test for test in tests if test != "true") or "true"


def _edge_tests(dialect: Dialect, here: str, edge: str, there: str, join: str) -> list[str]:
    tests = []
    if len(dialect.selection.relationship_types) > 1:
        tests.append(f"type({edge}) = {join}.type")
    if dialect.selection.directed:
        tests.append(f"(startNode({edge}) = {here}) = {join}.outgoing")
    if dialect.ties:
        tests.append(_tied(dialect, here, there, f"{join}.tie"))
    return tests


def _tied(dialect: Dialect, one: str, other: str, key: str) -> str:
    value = dialect.selection.value_under
    same = same_value(value(one, key), value(other, key), dialect.list_ties)
    return f"CASE WHEN {key} IS NULL THEN true ELSE {same} END"
