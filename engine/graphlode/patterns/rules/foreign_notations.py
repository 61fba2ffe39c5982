"""The rules that AMIE and AnyBURL write, as the clauses of `mine links`.

>>> amie_clause("?b  <tutors>  ?a   => ?a  <learnsFrom>  ?b\\t1.0\\t0.8")
'tutors(b, a) => learnsFrom(a, b)'
>>> anyburl_clause("20\\t15\\t0.75\\tworksIn(X,hall) <= tutors(X,A), sitsIn(A,hall)")
"tutors(x, a), sitsIn(a, 'hall') => worksIn(x, 'hall')"
"""

import re

from graphlode.patterns.rules.clauses import Argument, Atom, Clause, clause_text
from graphlode.patterns.rules.tree import Constant

_TERM = r"<[^>]*>|\S+"
_AMIE = re.compile(r"([^\t]*\?\w+\s[^\t]*)=>\s+([^\t]*)")
_ANYBURL = re.compile(r"\d+\t\d+\t[-\d.E]+\t(.+?\(.+\)) <=(.*)")
_ANYBURL_ATOM = re.compile(r"(.+?)\((?:([A-Z]),(.+)|(.+),([A-Z]))\)")


def without_brackets(name: str) -> str:
    return name.removeprefix("<").removesuffix(">") if name.startswith("<") else name


def is_foreign(line: str) -> bool:
    return bool(
        _ANYBURL.fullmatch(line.strip())
        or re.match(rf"\s*(\?\w+\s+({_TERM})|({_TERM})\s+({_TERM})\s+\?\w+)\s.*=>", line)
    )


def amie_clause(line: str) -> str | None:
    """None for any other line, such as those of its log."""
    if not (found := _AMIE.match(line.strip())):
        return None
    words = re.findall(_TERM, f"{found[1]} {found[2]}")
    if len(words) % 3 or len(words) < 6:
        return None

    def argument(word: str) -> Argument:
        return word[1:] if word.startswith("?") else Constant(without_brackets(word))

    triples = zip(words[::3], words[1::3], words[2::3], strict=True)
    *body, head = (Atom(without_brackets(r), argument(s), argument(o)) for s, r, o in triples)
    return clause_text(Clause(tuple(body), head))


def anyburl_clause(line: str) -> str | None:
    """None for any other line, and for a rule with no body."""
    if not (found := _ANYBURL.fullmatch(line.strip())):
        return None
    written = [*re.split(r"(?<=\)), ", found[2].strip()), found[1]]
    atoms = list(filter(None, map(_ANYBURL_ATOM.fullmatch, written)))
    if len(atoms) < len(written):
        return None

    def argument(word: str) -> Argument:
        return word.lower() if re.fullmatch("[A-Z]", word) else Constant(without_brackets(word))

    def atom(found: re.Match[str]) -> Atom:
        ends = found[2] or found[4], found[3] or found[5]
        return Atom(without_brackets(found[1]), *map(argument, ends))

    *body, head = map(atom, atoms)
    return clause_text(Clause(tuple(body), head))
