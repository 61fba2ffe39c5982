"""Every error that graphlode raises on purpose."""

from collections.abc import Iterable
from difflib import get_close_matches


class GraphlodeError(Exception):
    """The base of all graphlode errors. The message is fit to show to a user."""


class InputError(GraphlodeError, ValueError):
    """A file, an option, a name or a query is wrong. The command line exits with 2."""


class DatabaseError(GraphlodeError):
    """Neo4j could not be fetched, started or reached, or it refused the work."""


def missing_extra(what: str, extra: str, package: str) -> InputError:
    return InputError(
        f"{what} need graphlode's `{extra}` extra. Install it with: pip install {package}"
    )


def unknown(kind: str, name: str, known: Iterable[str]) -> InputError:
    """The error for a name that does not exist, with the names that do."""
    names = sorted(known)
    problem = f"There is no {kind} {name!r}."
    if close := get_close_matches(name, names, n=1):
        return InputError(f"{problem} Did you mean {close[0]!r}?")
    if not names:
        return InputError(problem)
    more = ", ..." if len(names) > 20 else ""
    return InputError(f"{problem} Choose from: {', '.join(names[:20])}{more}.")


class UnreadRulesError(InputError):
    """Some rules could not be read. `run` has the counts of the others."""

    def __init__(self, message: str, run: object) -> None:
        super().__init__(message)
        self.run = run
