"""`check` for a job: count the rules that were typed, in a file, or in a stored run."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any, cast

from graphlode.datasets.subsets import KEPT_BY_A_RUN
from graphlode.errors import InputError
from graphlode.matching.rules.profile import Profile
from graphlode.matching.rules.verdicts import EVERY, Verdict, rows_of
from graphlode.mining.check.miners import GivenRules, allowed_exceptions
from graphlode.patterns.cypher_values import kind_of
from graphlode.patterns.rules.tree import Constant, Edge, Match, Node, RuleTree, Variable, parts
from graphlode.results.tables import RunResults
from graphlode.rules.counts import Counted, count, each_in_order, exceptions_to_read, only_verdict
from graphlode.rules.known_exceptions import Baseline
from graphlode.rules.presenter import FindingSearch, Presenter, Shown
from graphlode.rules.rule_files import GivenText, read_rule_file
from graphlode.rules.stored import label_of, rules_of
from graphlode.rules.targets_and_sources import is_ordering
from graphlode.rules.text_reader import RuleReader, check_arrows, profile_of
from graphlode.runs.search import ResultsByTable

_LONGEST_FILE_NAME = 255


def given_rules(
    texts: Sequence[str],
    run: RunResults | None,
    options: dict[str, Any],
    note: Callable[[str], None],
) -> dict[str, Any]:
    """The options of `check` with all its rules, and with what their run or their file sets."""
    for text in texts:
        if "(" not in text and len(text) < _LONGEST_FILE_NAME and Path(text).is_file():
            raise InputError(f"{text} is a file, not a rule. Pass it with --rules.")
    given, settings = list(map(GivenText.of, texts)), {}
    if run is not None:
        name = run.id or "the run"
        given += [
            GivenText(one.text, None, f"{name}, {one.id}", one.id, one.notation)
            for one in rules_of(run)
        ]
        settings = {key: run.record.options.get(key) for key in (*KEPT_BY_A_RUN, "directed")}
        settings |= {"label": label_of(run), "run": name}
    if options["rules"] is not None:
        in_file, set_by_file = read_rule_file(options["rules"], note)
        given, settings = given + in_file, settings | set_by_file
    if not given:
        raise InputError("Give a rule to check, or --rules FILE, or --run RUN.")
    settings = {key: options.get(key) or value for key, value in settings.items()}
    return options | settings | {"texts": given}


class CheckSearch(FindingSearch[GivenRules]):
    def find(self) -> ResultsByTable:
        job, options, record = self.job, self.options, self.record
        texts = cast(list[GivenText], options.texts)
        directed = options.directed or job.selection.directed or None
        record.options |= {"texts": None, "directed": directed}
        self._profile = profile_of(job, options.label)
        self._reader = RuleReader(job, self._profile, options.directed)
        self._baseline = (
            Baseline(job, options.baseline, options.update_baseline) if options.baseline else None
        )
        done = job.collect(each_in_order(self._checked, enumerate(texts, 1), job.threads))

        if len(done) < len(texts):
            record.statistics["unchecked"] = len(texts) - len(done)
        errors = [one for one, _ in done if isinstance(one, dict)]
        if errors:
            message = "\n".join(one["error"] for one in errors)
            if len(errors) == len(texts):
                raise InputError(message)
            if options.save:
                job.note("Nothing is stored, as not every rule could be read.")
                record.options["save"] = False
            record.statistics |= {"error": message, "errors": errors}
        job.note(*(note for _, notes in done for note in notes))
        shown = [one for one, _ in done if isinstance(one, Shown)]
        presenter = Presenter(job, self._profile, shown, record.options["save"])
        if self._baseline and options.update_baseline:
            self._baseline.write([(one.counted.read, presenter.described(one)) for one in shown])
        return self._results(presenter)

    def _checked(self, numbered: tuple[int, GivenText]) -> tuple[Shown | dict[str, Any], list[str]]:
        """The rule as counted, with notes on it; or what is wrong with it."""
        number, given = numbered
        try:
            shown = self._counted(number, given)
            notes = _notes(self._profile, shown.counted, is_stored=bool(given.id))
            return shown, [f"Rule {number} {note}." for note in notes]
        except InputError as error:
            message = f"{given.where}: {error}" if given.where else str(error)
            return {"number": number, "text": given.text, "error": message}, []

    def _counted(self, number: int, given: GivenText) -> Shown:
        options, profile = self.options, self._profile
        if given.allow is not None and allowed_exceptions(given.allow, 0) is None:
            raise InputError(
                f"ALLOW takes a whole number, or a share such as 1%, not {given.allow!r}."
            )
        read = self._reader.read(given.text, given.notation)
        most = EVERY if self._baseline else exceptions_to_read(len(options.texts))
        counted = count(profile, read, most, among_others=len(options.texts) > 1)
        verdict = counted.verdict
        if verdict.is_vacuous and not verdict.undecided:
            check_arrows(profile, read)
        allowed = allowed_exceptions(given.allow or options.allow, verdict.applies) or 0
        known = {}
        if self._baseline:
            known = self._baseline.compared(counted, partial(self._as_spelled, read.id))
        exceptions = known.get("new_count", verdict.applies - verdict.holds)
        fails_strict = options.strict and (verdict.undecided or verdict.is_vacuous)
        passes = (options.update_baseline or exceptions <= allowed) and not fails_strict
        measures = {"allowed": allowed, "passes": passes, "vacuous": verdict.is_vacuous}
        return Shown(counted, given.id or read.id, number, measures | known)

    def _as_spelled(self, id: str, text: str) -> Verdict | None:
        """None if the text, which people may edit, is no longer the rule with this id."""
        try:
            read = self._reader.read(text)
        except InputError:
            return None
        return only_verdict(self._profile, read.rule, EVERY) if read.id == id else None


def _notes(profile: Profile, counted: Counted, is_stored: bool) -> Iterator[str]:
    """What a rule leaves out, or cannot mean."""
    read, verdict = counted.read, counted.verdict
    if read.other_reading and not is_stored:
        other = only_verdict(profile, read.other_reading[0])
        if (other.holds, other.applies) != (verdict.holds, verdict.applies):
            yield read.other_reading[1].format(f"{other.holds:,} of {other.applies:,}")
    if verdict.alone:
        yield f"does not count the places that are alone in their group: {verdict.alone:,}"
    if read.rule.is_about_a_pattern and _leaves_out_a_loop(profile, read.rule):
        yield "leaves out a relationship from a node to itself, as all its nodes must differ"
    if verdict.holds < verdict.applies and _orders_durations(counted):
        yield (
            "orders durations, which Neo4j cannot do, so each is an exception. "
            "Compare a part, such as .days, or add them to a date"
        )


def _leaves_out_a_loop(profile: Profile, rule: RuleTree) -> bool:
    types = {node.name: node.types for node in rule.match.nodes}
    for edge in (edge for edge in rule.match.edges if edge.left != edge.right and not edge.length):
        node = Node("a", tuple(dict.fromkeys([*types[edge.left], *types[edge.right]])))
        loop = Match((node,), (Edge("a", "a", edge.type, "out", or_types=edge.or_types),))
        if list(rows_of(profile, loop, [Variable("a")], 1)):
            return True
    return False


def _orders_durations(counted: Counted) -> bool:
    orders = filter(is_ordering, parts(counted.verdict.rule))
    sides = [side for order in orders for side in (order.left, order.right)]
    values = [side.value for side in sides if isinstance(side, Constant)]
    values += [one.values.get(side) for one in counted.verdict.exceptions[:20] for side in sides]
    return any(value is not None and kind_of(value) == "duration" for value in values)
