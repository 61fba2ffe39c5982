"""Small helpers for text that people read."""

from collections.abc import Sequence


def counted(number: int, singular: str, plural: str | None = None) -> str:
    """`counted(1200, "edge")` is "1,200 edges"."""
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def listed(words: Sequence[str], most: int = 5) -> str:
    """`listed("abcd", 2)` is "a, b and 2 more"."""
    shown = [*words[:most], f"{len(words) - most:,} more"] if len(words) > most else list(words)
    return " and ".join(filter(None, [", ".join(shown[:-1]), *shown[-1:]]))


def a_or_an(noun: str) -> str:
    has_vowel = noun[:1].lower() in "aeiou" and not noun.lower().startswith(("us", "uni", "eu"))
    return f"{'an' if has_vowel else 'a'} {noun}"


def first_stand_out(number: int) -> str:
    return "The first stands out" if number == 1 else f"The first {number:,} stand out"


def partial_mark(complete: bool) -> str:
    """How the first line about a run starts."""
    return "" if complete else "PARTIAL: "


def printable(text: str) -> str:
    """Spell out control characters, so that users' text cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
