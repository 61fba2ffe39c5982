"""Whether a text that is given to `match` is read as Cypher, or as a pattern of the miners."""

import re

from graphlode.errors import InputError
from graphlode.matching.rules.profile import Profile
from graphlode.mining.graph.miners import MatchOptions
from graphlode.patterns.parser import parse_pattern
from graphlode.patterns.rules.pattern_parser import LIKE_A_VARIABLE, MOST_EDGES
from graphlode.patterns.smarts.parser import is_smarts, read_smarts
from graphlode.runs.job import Job
from graphlode.store.datasets.selection import type_names
from graphlode.wording import listed

# An id needs an a, d, e or f, or it may be a SMARTS such as c1ccccc1.
PATTERN_ID = re.compile(r"(?=.*[adef])[0-9a-f]{16}")
_A_PATH = re.compile(r"\s*(\w+\s*=\s*[\w\s]*\(|(?i:shortest))")


def needs_cypher(job: Job, text: str, options: MatchOptions) -> bool:
    """The miners' matchers are faster, so they get any text that they would read alike."""
    if _says_more_than_mining(text, job):
        return True
    names_types = options.label is None and job.dataset.type_key and not job.dataset.molecules
    if not (names_types and text.lstrip().startswith("(")):
        return False
    wanted = [set(type_names(label)) for label in parse_pattern(text)[0].vertices if label]
    present = Profile(job.connection, job.selection).population(()) if wanted else ()
    wider = sorted("+".join(types) for types in present if any(w < {*types} for w in wanted))
    if wider:
        job.note(
            f"As in Cypher, the pattern's types take in {listed(wider)}. "
            f"To leave those out, as mining does, pass --label {job.dataset.type_key}."
        )
    return bool(wider)


def is_a_smarts(text: str) -> bool:
    """`p = (a)-->(b)` and `SHORTEST …` start with the letters of atoms too."""
    is_a_path = _A_PATH.match(text) and re.search(r"\)\s*<?-[-\[]", text)
    return is_smarts(text) and not is_a_path


def _says_more_than_mining(text: str, job: Job) -> bool:
    """Whether it says more than an id can, or a pattern as the miners print it.

    A faulty text does, so that its error speaks of the richer syntax; unless it is long.
    """
    dataset, selection = job.dataset, job.dataset.selection
    if is_a_smarts(text) and dataset.molecules and not PATTERN_ID.fullmatch(text):
        read = read_smarts(text)
        has_any_bond = any(edge.label is None for edge in read.pattern.edges)
        is_exact = read.exact and not job.reader.has_stray_bonds()
        return not is_exact or (has_any_bond and not selection.unlabelled_type)
    if re.fullmatch(r"\w+", text) or is_a_smarts(text):
        return False
    try:
        edges = parse_pattern(text)[0].edges
    except InputError:
        return text.count("(") <= MOST_EDGES or bool(re.search(r"\{|\b(?i:WHERE)\b", text))
    labels = [edge.label for edge in edges]
    if None in labels and not selection.unlabelled_type:
        return True
    # In a miner's text, `[x]` is a label even if this data has none such.
    is_mined = ":*" in text or any(edge.tie for edge in edges)
    unknown = [label for label in labels if label and label not in selection.relationship_types]
    is_repeated = len(set(unknown)) < len(unknown)
    return not (is_mined or is_repeated) and any(map(LIKE_A_VARIABLE.fullmatch, unknown))
