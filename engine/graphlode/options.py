"""Options as frozen dataclasses: defined once for the API, the command line and the stored run."""

import dataclasses
import math
import re
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeVar

from graphlode.errors import InputError, unknown

Value = TypeVar("Value")

Names = str | Sequence[str] | None


def option(
    default: Value,
    help: str,
    metavar: str | None = None,
    flag: str | None = None,
    check: Callable[[Any], str | None] = lambda _: None,
) -> Value:
    """`flag` is needed only where it does not follow from the field's name.

    Given a value that is wrong, `check` says what it must be.
    """
    metadata = {"help": help, "metavar": metavar, "flag": flag, "check": check}
    return dataclasses.field(default=default, metadata=metadata)


def whole(default: Value, help: str, least: int = 0, most: float = math.inf) -> Value:
    """An option that is a whole number."""

    def check(value: object) -> str | None:
        if not isinstance(value, int) or value < least:
            return f"a whole number, {least} or more"
        return f"at most {most:,}" if value > most else None

    return option(default, help, "N", check=check)


def share(default: Value, help: str, metavar: str = "SHARE") -> Value:
    """An option from 0 to 1, which may be typed as a percentage."""

    def check(value: object) -> str | None:
        number = exact(value)
        return None if number is not None and 0 <= number <= 1 else "between 0 and 1"

    return option(default, help, metavar, check=check)


def choice(default: Value, help: str, words: str) -> Value:
    """An option that is one of some words, which are given as `this|that`."""
    known = words.split("|")
    return option(default, help, words, check=lambda v: None if v in known else " or ".join(known))


def from_keywords(options: Callable[..., Value], keywords: dict[str, Any]) -> Value:
    known = [field.name for field in dataclasses.fields(options)]  # type: ignore[arg-type]
    for name in keywords:
        if name not in known:
            raise unknown("option", name, known)
    # Values from numpy and pandas become plain ones, which the stored run can hold.
    return options(**{k: v.tolist() if hasattr(v, "tolist") else v for k, v in keywords.items()})


def invalid(name: str, expected: str, value: object) -> InputError:
    return InputError(f"--{name.replace('_', '-')} must be {expected}, not {value!r}.")


def exact(value: object) -> Fraction | None:
    """A number as it was typed: 0.1 and "10%" are exactly a tenth."""
    text = str(value).strip()
    try:
        number = text.removesuffix("%")
        if not math.isfinite(float(number)):
            return None
        return Fraction(number) / (100 if text.endswith("%") else 1)
    except ValueError:
        return None


def byte_count(value: object) -> int | None:
    """The bytes in "1.5GB", "512 MiB", "2g" or a plain number."""
    size = re.fullmatch(r"([0-9]+(?:\.[0-9]+)?) *(?:([kmgt])(i)?)?b?", str(value).strip().lower())
    if size is None:
        return None
    return int(float(size[1]) * (1024 if size[3] else 1000) ** " kmgt".index(size[2] or " "))


def names(value: str | Sequence[str]) -> list[str]:
    """Names given as a list, or as text with commas between them."""
    parts = [part.strip() for part in value.split(",")] if isinstance(value, str) else value
    return list(dict.fromkeys(filter(None, parts)))
