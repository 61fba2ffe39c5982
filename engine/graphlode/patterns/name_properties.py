"""Choosing the properties that name a type's nodes, as a person would.

>>> def text(key, distinct):
...     return NameProperty(key, present=100, distinct=distinct, length=8, words=100, numbers=0)
>>> properties = [text("givenName", 60), text("surname", 70), text("title", 4)]
>>> choose_naming("Person", 100, properties, own_id=None).keys
('givenName', 'surname')
"""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

# Words that end the key of a property, the likeliest first.
_FAMILY_NAMES = ("surname", "lastname", "familyname")
_GIVEN_NAMES = ("firstname", "givenname", "forename", "name")
_NAME_WORDS = ("name", *_FAMILY_NAMES, *_GIVEN_NAMES, "username", "title", "label")
_DESCRIPTION_WORDS = ("description", "desc", "caption")
_LONGER_WORDS = (*_DESCRIPTION_WORDS, "address")
_KEY_WORDS = ("id", "code", "key", "no", "nr", "number", "ref", "uid", "uuid")
_PHONE_WORDS = {"phone", "telephone", "tel", "fax", "mobile", "extension"}

_NEARLY_ALL = 0.9
_SHORT_TEXT = 20  # characters, on average
_LONG_TEXT = 40
_ENOUGH_NODES = 20  # among fewer, any property may differ on all of them by accident


class NameProperty(NamedTuple):
    """A property whose values are short texts or whole numbers, among the nodes of one type."""

    key: str
    present: int
    distinct: int
    length: float
    """Of its values, on average."""
    words: int
    """How many values have small letters and no digit."""
    numbers: int
    """How many values have no letter."""


class Naming(NamedTuple):
    keys: tuple[str, ...]
    """The properties whose values make a name. With none, the node's id does."""
    tiebreak: str | None
    """The property that is added where names clash. With none, the node's id is."""


def choose_naming(
    type: str, nodes: int, properties: Sequence[NameProperty], own_id: NameProperty | None
) -> Naming:
    """`own_id` describes the ids, if the user gave the nodes any."""

    def preference(one: NameProperty) -> tuple[bool, int, float, str]:
        """`productName` before `supplierName` for a Product, and either before `title`."""
        is_own = type != "" and "".join(words_of(one.key)).startswith("".join(words_of(type)))
        ending = _ending(one.key)
        rank = _NAME_WORDS.index(ending) if ending in _NAME_WORDS else len(_NAME_WORDS)
        return not is_own, rank, 0 if ending in _NAME_WORDS else one.length, one.key

    common = sorted((c for c in properties if c.present >= _NEARLY_ALL * nodes), key=preference)
    phones = [one for one in common if _PHONE_WORDS.intersection(words_of(one.key))]
    common = [one for one in common if one not in phones]
    common = [c for c in common if c.length <= _LONG_TEXT or _ending(c.key) in _NAME_WORDS]
    nearly_unique = [one for one in common if one.distinct >= _NEARLY_ALL * one.present]
    unique = [one for one in common if one.distinct == one.present]
    keys = _ending_in(_KEY_WORDS, unique)
    short_keys = [one for one in keys if one.length <= _SHORT_TEXT]

    names = _ending_in(_NAME_WORDS, nearly_unique)
    given, family = _ending_in(_GIVEN_NAMES, common), _ending_in(_FAMILY_NAMES, common)
    full_names = [(one, other) for one in given for other in family]
    phrases = _ending_in(_DESCRIPTION_WORDS, nearly_unique)
    others = [one for one in nearly_unique if one.numbers < one.present and one not in keys]
    if nodes >= _ENOUGH_NODES:
        phrases += [one for one in unique if one not in keys]
    elif own_id:
        others = []
    phrases = [one for one in phrases if _is_wordy(one) and one.length <= _SHORT_TEXT]
    phones = [one for one in phones if one.distinct >= _NEARLY_ALL * one.present]

    choices: list[tuple[NameProperty, ...]] = [
        *((one,) for one in names if one.distinct == one.present and _is_whole_name(one, family)),
        *full_names,
        *((one,) for one in names),
        *([()] if own_id and _is_wordy(own_id) else []),
        *((one,) for one in (*phrases, *short_keys)),
        *([()] if own_id and own_id.numbers < own_id.present else []),
        *((one,) for one in (*_ending_in(_LONGER_WORDS, nearly_unique), *others, *phones)),
        *([()] if own_id else []),
        *((one,) for one in keys),
        (),
    ]
    chosen = tuple(one.key for one in choices[0])
    return Naming(chosen, next((one.key for one in short_keys if one.key not in chosen), None))


def is_called_a_code(key: str) -> bool:
    """Whether a key such as `orderID` or `zip` says that its numbers are no amounts."""
    return _ending(key) in (*_KEY_WORDS, *_PHONE_WORDS, "zip", "zipcode", "postcode")


def is_called_a_key(key: str) -> bool:
    """Whether a key such as `orderNo`, `objectid` or `email` says that it tells nodes apart."""
    return _ending(key) in (*_KEY_WORDS, "email", "isbn") or key.lower().endswith("id")


def is_called_a_name(key: str) -> bool:
    return _ending(key) in (*_NAME_WORDS, *_DESCRIPTION_WORDS)


def words_of(name: str) -> list[str]:
    """Of `customerID`, `customer_id` or `Customer Id`."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def told_apart(names: Sequence[str], additions: Sequence[str | None]) -> list[str]:
    """Names that clash get their addition, in brackets."""
    uses = Counter(names)
    return [
        f"{name} ({addition})" if uses[name] > 1 and addition else name
        for name, addition in zip(names, additions, strict=True)
    ]


def _is_whole_name(one: NameProperty, family_names: Sequence[NameProperty]) -> bool:
    """Beside a family name, a given name or a title is only a part of what someone is called."""
    return not family_names or one in family_names


def _is_wordy(one: NameProperty) -> bool:
    return one.words >= _NEARLY_ALL * one.present


def _ending_in(words: Sequence[str], properties: Sequence[NameProperty]) -> list[NameProperty]:
    return [one for one in properties if _ending(one.key) in words]


def _ending(key: str) -> str:
    """A key's last word, where `last_name` is one word."""
    words = words_of(key)
    last_two = "".join(words[-2:])
    return last_two if last_two in _NAME_WORDS else "".join(words[-1:])
