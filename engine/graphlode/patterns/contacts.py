"""A pattern of change in a log of events, told as contacts between people.

Cutting a log into snapshots makes changes that nobody did: a person *joins* with a contact, its
edge is *unlinked* one step later, and the person *leaves*. A join only tells a person's label.

>>> visit = ChangePattern(3, (
...     (Change("vi", (0,), "Nurse"), Change("vi", (1,), "Patient"), Change("ei", (0, 1), None)),
...     (Change("vi", (2,), "Doctor"), Change("ei", (0, 2), None)),
... ))
>>> "; then ".join(told_steps(visit))
'a Nurse meets a Patient; then the Nurse meets a Doctor'
"""

from collections import defaultdict
from collections.abc import Mapping

from graphlode.patterns.changes import Change, ChangePattern
from graphlode.patterns.printer import quoted
from graphlode.wording import a_or_an

_ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()


def contacts(pattern: ChangePattern) -> list[tuple[int, Change]]:
    """Each change that an event made, after the number of its step."""
    steps = enumerate(pattern.steps)
    return [(at, one) for at, step in steps for one in step if one.kind in ("ei", "er")]


def has_only_contacts(pattern: ChangePattern) -> bool:
    """Whether all its other changes give a person's label, at the time of their first contact."""
    return len(contacts(pattern)) + len(_introductions(pattern)) == len(pattern.changes)


def _introductions(pattern: ChangePattern) -> set[tuple[int, Change]]:
    """The joins that give a label, and are in the step of their vertex's first contact."""
    first = {end: at for at, one in reversed(contacts(pattern)) for end in one.vertices}
    return {
        (at, one)
        for at, step in enumerate(pattern.steps)
        for one in step
        if one.kind == "vi" and one.label is not None and first.get(one.vertices[0]) == at
    }


def told_steps(pattern: ChangePattern) -> list[str]:
    """Each step in words. No join is told if it only gives a label."""
    labels = {one.vertices[0]: one.label for one in pattern.changes if one.kind == "vi"}
    people, silent = _People(labels), _introductions(pattern)

    def told(change: Change) -> str:
        ends = change.vertices
        if not pattern.directed:  # one who is known already, or else has a label, does the meeting
            ends = tuple(sorted(ends, key=lambda end: (end not in people.met, not labels.get(end))))
        are_first = not (people.met or pattern.directed or any(map(labels.get, ends)))
        one, *other = map(people.called, ends)
        if are_first and change.kind == "ei" and change.label is None:
            return "two people meet"
        if change.kind == "ed":
            return f"{one} and {other[0]} part"
        if not other:
            return f"{one} {'falls silent' if change.kind == 'vd' else 'turns up'}"
        label = "" if change.label is None else f" ({quoted(change.label)})"
        still = "still " if change.kind == "er" else ""
        return f"{one} {still}{'contacts' if pattern.directed else 'meets'} {other[0]}{label}"

    return [
        ", and ".join(told(one) for one in step if (at, one) not in silent)
        for at, step in enumerate(pattern.steps)
    ]


class _People:
    """What to call each vertex, as a story goes: `a Nurse`, `a second Nurse`, `the first Nurse`."""

    def __init__(self, labels: Mapping[int, str | None]) -> None:
        self._labels = labels
        self._with_label: dict[str | None, list[int]] = defaultdict(list)
        self.met: set[int] = set()

    def called(self, vertex: int) -> str:
        label = self._labels.get(vertex)
        noun, alike = "person" if label is None else quoted(label), self._with_label[label]
        if is_new := vertex not in self.met:
            self.met.add(vertex)
            alike.append(vertex)
        if len(alike) > 1:
            at = alike.index(vertex)
            if at >= len(_ORDINALS):
                return f"{noun} number {at + 1}"
            noun = f"{_ORDINALS[at]} {noun}"
        elif label is None:
            return "someone" if is_new else "that person"
        return a_or_an(noun) if is_new else f"the {noun}"
