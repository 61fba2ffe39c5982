"""Findings, checked rules and suspects as lines for the terminal. Each comes in its JSON form."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from shlex import quote
from typing import Any

from graphlode.patterns.cypher_values import shown
from graphlode.patterns.rules.frequency import percent
from graphlode.patterns.rules.parser import parse_rule
from graphlode.patterns.rules.printer import name_text, text_of
from graphlode.patterns.rules.tree import Constant, Determines, Junction, Match
from graphlode.results.tables import RunResults
from graphlode.results.terminal import table_lines, top_of
from graphlode.rules.kinds import all_kinds
from graphlode.rules.rule import counts_text
from graphlode.wording import counted, listed, partial_mark

RuleJson = Mapping[str, Any]

BY_A_RULE = "it breaks "
"""How the reason starts of a field against which there is nothing but its rules."""
_SUSPECT_COLUMNS = ("score", "suspect", "field", "found", "expected", "breaks")
_OTHERS_NAMED = 3
_LONGEST_NAME = 90
_LONGEST_REASON = 200
_INDENT = "    "
_EXCEPTIONS_SHOWN = 3
_MOST_SHOWN = 20
_OF_A_FAMILY_SHOWN = 5
_LONGEST_VALUE = 45
_LONGEST_ACCOUNT = 120
_NUMBER = r"-?\d+(\.\d+)?(e[-+]?\d+)?"
_NUMBER_AS_A_BOUND = re.compile(
    rf"(at least|at most|over|under) {_NUMBER}|an integer|a float|a number"
)


def discovered(
    run: RunResults,
    findings: Sequence[Sequence[RuleJson]],
    schema_rules: int,
    has_suspects: bool,
    top: int,
) -> Iterator[str]:
    record = run.record
    partial = partial_mark(record.complete)
    if not findings:
        apart = ", apart from its schema" if schema_rules else ""
        yield f"{partial}No rule in {record.dataset} stands out from chance{apart}."
        if not record.options.get("target"):
            yield "For weaker rules about one property or relationship type, pass --target."
            yield f"For the commands that find what recurs: graphlode info {quote(record.dataset)}"
    else:
        rules = counted(sum(map(len, findings)), "rule")
        yield f"{partial}{counted(len(findings), 'finding')} in {record.dataset}, from {rules}."
    shown = findings[: top or None]
    for number, (lead, *others) in enumerate(shown, 1):
        role = f"[{lead['role']}] " if lead["role"] else ""
        yield from ("", f"{number:>2}. {role}{lead['sentence']}")
        yield from (_INDENT + line for line in _finding(lead, others, top))
    if findings:
        yield ""
        yield from top_of(top, len(findings), " findings")
        yield "base rate: how often the rule would hold by chance."
        if any(lead["undecided"] for lead, *_ in shown):
            yield "undecided: a value is missing or cannot be compared, so it does not count."
        if findings[0][0]["role"]:
            yield "An exception to a constraint is likely an error. A tendency only mostly holds."
    if schema_rules:
        listing = f": graphlode export {run.id} --format rules" if run.id else "."
        yield f"Schema:   {counted(schema_rules, 'more rule')} with no exception{listing}"
    yield from _stored_as(run)
    if run.id and findings:
        yield f"Drawn:    graphlode report {run.id} --output report.html"
    if run.id and has_suspects:
        yield f"To mend:  graphlode suspects {run.id}"


def checked(run: RunResults, rules: Sequence[RuleJson], top: int) -> Iterator[str]:
    record, errors = run.record, run.record.statistics.get("errors", [])
    if not (rules or errors or record.complete):
        yield f"PARTIAL: stopped before any rule was checked on {record.dataset}."
        yield from _stored_as(run)
        return
    entries = [(rule["family"], _checked_rule(rule, top)) for rule in rules]
    entries += [(one["number"], iter([f"ERROR {one['text']}"])) for one in errors]
    for _, lines in sorted(entries, key=lambda entry: entry[0]):
        yield from lines
    failed, nowhere = sum(not r["passes"] for r in rules), sum(r["vacuous"] for r in rules)
    verdicts = [f"{failed:,} failed" if failed else "none broken"] if rules else []
    verdicts += [f"{nowhere:,} applying nowhere"] if nowhere else []
    verdicts += [f"{len(errors):,} more could not be read"] if errors else []
    partial = partial_mark(record.complete)
    yield ""
    unchecked = record.statistics.get("unchecked", 0)
    some = f"{len(rules):,} of " if unchecked else ""
    checked = f"{some}{counted(len(rules) + unchecked, 'rule')} checked on {record.dataset}"
    yield f"{partial}{checked}: {'; '.join(verdicts)}."
    yield from _stored_as(run)


def _stored_as(run: RunResults) -> list[str]:
    return [f"Stored as {run.id}."] if run.id else []


def _checked_rule(rule: RuleJson, top: int) -> Iterator[str]:
    verdict = "FAIL" if not rule["passes"] else "none" if rule["vacuous"] else "ok"
    yield f"{verdict:4}  {rule['text']}"
    no_counts = "It applies nowhere" if rule["vacuous"] else "No exception"
    facts = [counts_text(rule) if rule["applies"] or rule["undecided"] else no_counts]
    facts += [f"{counted(rule['allowed'], 'exception')} allowed"] if rule["allowed"] else []
    if "known" in rule:
        facts += [
            f"{rule['new_count']:,} new, {rule['known']:,} known, {rule['mended_count']:,} mended"
        ]
        rule = {**rule, "holds": rule["applies"] - rule["new_count"]}
        rule["first_exceptions"] = rule["first_exceptions"][: rule["new_count"]]
    yield f"  {_INDENT}{'; '.join(facts)}"
    if not rule["passes"]:
        yield from (f"  {_INDENT}{line}" for line in _exceptions(rule, top or _MOST_SHOWN))


def _finding(lead: RuleJson, others: Sequence[RuleJson], top: int) -> Iterator[str]:
    yield f"{counts_text(lead)}  {lead['id']}"
    if lead["text"] != lead["sentence"]:
        yield lead["text"]
    yield from _exceptions(lead, _EXCEPTIONS_SHOWN)
    yield from _family(others, _OF_A_FAMILY_SHOWN if top else len(others))


def _exceptions(rule: RuleJson, most: int) -> Iterator[str]:
    some, kind = rule["first_exceptions"][:most], all_kinds().get(rule["kind"])
    for index, one in enumerate(some):
        group = f" ({_value(one['group'])})" if "group" in one else ""
        field = f"{one['field']} " if kind and kind.names_field and one["field"] else ""
        found, expected = _found_and_expected(one)
        field += "is " if field and found.startswith("the text ") else ""
        told = _name(one, rule["subject"]) + group
        if (one["found"], one["expected"]) != ("false", "true"):  # which any exception could say
            told += f": {field}{found}" + (f", expected {expected}" if expected else "")
        yield f"{'      ' if index else 'except'} {told}"
    if (more := rule["applies"] - rule["holds"] - len(some)) and some:
        yield f"       and {more:,} more"


def exception_table(rows: Sequence[Mapping[str, Any]]) -> Iterator[str]:
    if rows:
        cells = (
            dict(row) | dict(zip(("found", "expected"), _found_and_expected(row), strict=True))
            for row in rows
        )
        yield from ("", *table_lines(["name", "field", "found", "expected"], cells))


def _name(exception: Mapping[str, Any], type: str | None) -> str:
    """It is never blank."""
    name: str = exception["name"]
    if name.strip() in ("", type):
        return f"{name.strip()} {_value(exception['id'])}".lstrip()
    return name


def _found_and_expected(row: Mapping[str, Any]) -> tuple[str, str]:
    """A text that was compared with a number is called a text. The second may be empty."""
    found, expected = row["found"], row["expected"]
    if expected is None:  # then `found` may tell of several values
        return _value(found, _LONGEST_ACCOUNT), ""
    wants_a_number = type(expected) in (int, float) or _NUMBER_AS_A_BOUND.fullmatch(str(expected))
    if isinstance(found, str) and wants_a_number:
        return _value(f"the text {found!r}"), _value(expected)
    wants_digits = isinstance(expected, str) and re.fullmatch(_NUMBER, expected)
    if type(found) in (int, float) and wants_digits:
        return _value(found), _value(f"the text {expected!r}")
    return _value(found), _value(expected)


def _value(value: Any, longest: int = _LONGEST_VALUE) -> str:
    """In quotes if it is empty, or has spaces that could be overlooked."""
    text = "missing" if value is None else shown(value)
    text = text if text and text == " ".join(text.split()) else repr(text)
    return text if len(text) <= longest else text[: longest - 3] + "..."


def match_row(row: Mapping[str, Any]) -> dict[str, Any]:
    """With each relationship as in Cypher: `PAID {amount: 500, day: 1}`."""

    def text(cell: Any) -> Any:
        if isinstance(cell, list):
            return list(map(text, cell))
        if not isinstance(cell, dict):
            return cell
        values = ", ".join(
            f"{name_text(key)}: {text_of(Constant(tuple(v) if isinstance(v, list) else v))}"
            for key, v in sorted(cell["properties"].items())
        )
        return cell["type"] + (f" {{{values}}}" if values else "")

    return {key: text(cell) for key, cell in row.items()}


def _family(rules: Sequence[RuleJson], most: int) -> Iterator[str]:
    rows = [
        {"holds": f"{rule['holds']:,} of {rule['applies']:,}", "rule": _in_short(rule["text"])}
        | {"rate": f"(base rate {percent(rule['base_rate'])})"}
        for rule in rules[:most]
    ]
    _, *table = table_lines(["holds", "rate", "rule"], rows, right=["holds"])
    for index, line in enumerate(table):
        yield f"{'      ' if index else 'also  '} {line}"
    if len(rules) > most:
        yield f"       and {len(rules) - most:,} more"


def _in_short(text: str) -> str:
    """A rule of a family, without the pattern that they have in common."""
    rule = parse_rule(text)[0]
    needs_its_edges = isinstance(rule.conclusion, Determines) and rule.match.edges
    if needs_its_edges or isinstance(rule.conclusion, Match):
        return text
    conclusion = text_of(rule.conclusion)
    conditions = text_of(Junction("AND", rule.match.conditions))
    return f"{conditions} => {conclusion}" if conditions else conclusion


def evidence(rule: RuleJson, family: Sequence[RuleJson], top: int) -> Iterator[str]:
    """What `show` adds to a rule's counts: exceptions, and the rest of its finding."""
    yield from _exceptions(rule, top or len(rule["first_exceptions"]))
    if family:
        yield from ("", *_family(family, top or len(family)))


def suspects(
    found: Sequence[Mapping[str, Any]], sentences: Mapping[str, str], top: int
) -> Iterator[str]:
    """Those with one cause are one row. Under each wrong field stands the reason."""
    if not found:
        yield "No node is suspect."
        return
    by_cause: dict[int, list[Mapping[str, Any]]] = defaultdict(list)
    for one in found:
        by_cause[one["cause"]].append(one)
    causes, numbers = list(by_cause.values())[: top or None], dict[str, int]()
    rows, reasons = [], []
    for first, *others in causes:
        for index, one in enumerate(first["fields"]):
            breaks = [str(numbers.setdefault(id, len(numbers) + 1)) for id in one["rules"]]
            more = f" and {len(others):,} more" if others else ""
            name = _value(first["name"], _LONGEST_NAME) + more
            row = dict(zip(("found", "expected"), _found_and_expected(one), strict=True))
            row |= {} if index else {"score": f"{first['score']:.1f}", "suspect": name}
            rows.append(row | {"field": one["field"], "breaks": ", ".join(breaks)})
            lines = [_value(one["why"], _LONGEST_REASON)] * (not one["why"].startswith(BY_A_RULE))
            if others and not index:
                lines += ["also " + listed([_value(one["name"]) for one in others], _OTHERS_NAMED)]
            reasons.append(lines)
    heading, *table = table_lines(_SUSPECT_COLUMNS, rows, right=["score"])
    yield heading
    for line, under in zip(table, reasons, strict=True):
        yield from (line, *(f"{'':{heading.index('suspect') + 2}}{one}" for one in under))
    if numbers:
        yield from ("", *(f"{number:>3}  {sentences[id]}" for id, number in numbers.items()))
    yield ""
    if len(causes) < len(by_cause):
        yield f"Showing {sum(map(len, causes)):,} of {len(found):,} suspects; --top 0 prints all."
    yield "score: the evidence against it, in bits."
