"""Small helpers for text that people read."""


def counted(number: int, singular: str, plural: str | None = None) -> str:
    """`counted(1200, "edge")` is "1,200 edges"."""
    return f"{number:,} {singular if number == 1 else plural or singular + 's'}"


def printable(text: str) -> str:
    """Spell out control characters, so that users' text cannot drive a terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else c.encode("unicode_escape").decode() for c in text)
