"""`check` for a job: count the rules that were typed, in a file, or in a stored run."""

from collections.abc import Iterator, Sequence
from pathlib import Path

from graphlode.errors import InputError
from graphlode.matching.typed.chance import base_rate_of
from graphlode.matching.typed.outcomes import outcome_of
from graphlode.mining.discovery.miners import GivenRules, allowed_exceptions
from graphlode.mining.discovery.opening import OpenGraph, open_for
from graphlode.mining.discovery.presenting import Presenter, Shown
from graphlode.mining.discovery.rule_files import TypedText, read_rule_file
from graphlode.mining.discovery.search import TypedSearch
from graphlode.mining.discovery.suspects import Counted
from graphlode.patterns.typed.rule import TypedRule
from graphlode.patterns.typed.text import rule_id
from graphlode.runs.search import ResultsByTable

_LONGEST_FILE_NAME = 255


class CheckSearch(TypedSearch[GivenRules]):
    def find(self) -> ResultsByTable:
        job, options = self.job, self.options
        for text in options.texts:
            if "(" not in text and len(text) < _LONGEST_FILE_NAME and Path(text).is_file():
                raise InputError(f"{text} is a file, not a rule. Pass it with --rules.")
        texts = [TypedText.of(text) for text in options.texts]
        texts += [TypedText(text, None, f"{options.run}, {id}", id) for id, text in options.stored]
        label = options.label
        if options.rules is not None:
            in_file, label_in_file = read_rule_file(options.rules)
            texts, label = texts + in_file, label or label_in_file
        if not texts:
            raise InputError("Give a rule to check, or --rules FILE, or --run RUN.")
        for one in texts:
            if one.allow is not None and allowed_exceptions(one.allow, 0) is None:
                problem = f"ALLOW takes a whole number, or a share such as 1%, not {one.allow!r}."
                raise InputError(f"{one.where}: {problem}" if one.where else problem)
        self.record.options |= {"label": label, "texts": None, "stored": None}

        graph, rules = open_for(job, texts, label)
        shown = job.collect(self._counted(graph, texts, rules))
        if not job.complete:
            graph.matcher.check = lambda: None
        return self._results(Presenter(graph, shown, options.save))

    def _counted(
        self, graph: OpenGraph, texts: Sequence[TypedText], rules: Sequence[TypedRule]
    ) -> Iterator[Shown]:
        for number, (one, rule) in enumerate(zip(texts, rules, strict=True), 1):
            outcome = outcome_of(graph.matcher, rule)
            counted = Counted(
                one.id or rule_id(rule), outcome, base_rate_of(graph.matcher, outcome)
            )
            allowed = allowed_exceptions(one.allow or self.options.allow, len(outcome.holds))
            keeps_its_text = rule.is_about_a_pattern or not one.text.startswith("(")
            if not len(outcome.holds):
                self.job.note(
                    f"Rule {number} applies nowhere. Are its arrows and its values right?"
                )
            yield Shown(counted, number, None, one.text if keeps_its_text else None, allowed)
