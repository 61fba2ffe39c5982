"""Whether `--containing` can ask for just what a SMARTS means in RDKit."""

from dataclasses import replace

from graphlode.errors import InputError
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import rows_of
from graphlode.patterns.printer import pattern_text
from graphlode.patterns.rules.tree import Constant, HasType, Junction, Variable
from graphlode.patterns.smarts.meaning import typed_pattern
from graphlode.patterns.smarts.parser import Smarts
from graphlode.patterns.smarts.printer import smarts
from graphlode.runs.job import Job
from graphlode.store.datasets.reader import DatabaseReader


def check_as_in_rdkit(job: Job, read: Smarts) -> None:
    """A mined pattern has only elements and bond types. In this data, that must be enough."""
    if not job.dataset.molecules:
        return
    stray_bonds = job.reader.has_stray_bonds()
    is_exact = read.exact and not (stray_bonds and (any(read.aromatic) or "" in read.symbols))
    if is_exact:
        return
    if isinstance(job.reader, DatabaseReader):
        query = typed_pattern(read)
        edges = [replace(edge, name=f"bond{at}") for at, edge in enumerate(query.edges)]
        bonds = zip(edges, read.pattern.edges, strict=True)
        alike = [
            HasType(Variable(edge.name or ""), job.selection.type_of(own.label))
            for edge, own in bonds
        ]
        readings = (
            Junction("AND", (Constant(True), *tests)) for tests in (alike, query.conditions)
        )
        differing = Junction("XOR", tuple(readings))
        either = replace(query, edges=tuple(edges), conditions=(differing,))
        is_dative = any(edge.direction != "both" for edge in edges)
        profile = Profile(job.connection, job.selection)
        if not (is_dative or list(rows_of(profile, either, [Constant(1)], 1))):
            return
    nearest = smarts(read.pattern, stray_bonds) or pattern_text(read.pattern)
    raise InputError(
        "A mined pattern has only elements and bond types, so --containing cannot ask for just "
        f"what this SMARTS means. The nearest that it can is {nearest}"
    )
