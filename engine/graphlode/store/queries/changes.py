"""The query stored with each pattern of change: it lists the embeddings, with their times."""

from itertools import combinations, pairwise

from graphlode.patterns.changes import KINDS, Change, ChangePattern, ChangeType
from graphlode.patterns.text import vertex_name
from graphlode.store import quoting
from graphlode.store.datasets.changes import Alphabet
from graphlode.store.datasets.selection import Selection


class ChangeQuery:
    def __init__(self, selection: Selection, alphabet: Alphabet) -> None:
        self._selection = selection
        self._alphabet = alphabet

    def __call__(self, pattern: ChangePattern) -> str:
        vertices = list(map(vertex_name, range(pattern.vertices)))
        paths, tests, firsts = [f"(a{self._selection.nodes})"], [], []
        for step in pattern.steps:
            firsts.append(f"c{len(paths)}")
            for change in step:
                name, ends = f"c{len(paths)}", [vertices[end] for end in change.vertices]
                arrow = ">" * (len(ends) == 1)
                paths.append(f"({ends[0]})-[{name}:{KINDS[change.kind]}]-{arrow}({ends[-1]})")
                tests += self._label_tests(name, ends[0], change)
                if name != firsts[-1]:
                    tests.append(f"{name}.step = {firsts[-1]}.step")
        tests.append(f"{firsts[0]}.step >= {self._alphabet.first_step}")
        tests += [f"{one}.step < {other}.step" for one, other in pairwise(firsts)]
        tests += [f"{one} <> {other}" for one, other in combinations(vertices, 2)]
        times = ", ".join(f"{first}.time" for first in firsts)
        return "\n".join(
            [
                "MATCH " + ",\n      ".join(paths),
                "WHERE " + " AND ".join(tests),
                f"RETURN a.sequence AS sequence, {', '.join(vertices)}, [{times}] AS times",
            ]
        )

    def _label_tests(self, name: str, vertex: str, change: Change) -> list[str]:
        if change.kind in ("vd", "ed"):
            return []
        keys = self._alphabet.keys if change.kind[0] == "v" else ["label"]
        cells = [f"{vertex if key == 'id' else name}.{quoting.name(key)}" for key in keys]
        ways = [
            " AND ".join(
                f"{cell} IS NULL" if value is None else f"{cell} = {quoting.literal(value)}"
                for cell, value in zip(cells, spelled[1:], strict=True)
            )
            for spelled in self._alphabet.spellings[ChangeType(change.kind, change.label)]
        ]
        tests = [ways[0] if len(ways) == 1 else f"({' OR '.join(ways)})"] if keys else []
        if change.kind == "vr":
            tests.append(f"any(key IN {name}.changed WHERE key IN {quoting.literal(keys)})")
        return tests
