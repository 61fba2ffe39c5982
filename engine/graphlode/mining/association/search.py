"""Searching one graph for rules: mine them, count where they hold, and put them in order."""

from collections.abc import Iterator
from typing import Any

from graphlode.mining.association import results
from graphlode.mining.association.assessment import MOST_VERTICES, Assessment
from graphlode.mining.association.gargen import PatternRule, RuleMiner
from graphlode.mining.association.miners import RuleOptions
from graphlode.mining.association.results import PatternRuleTable
from graphlode.mining.found_patterns import Found
from graphlode.mining.graph.growth import GraphContext
from graphlode.mining.graph.parameterized import Parameterized
from graphlode.mining.graph.plain_language import Plain
from graphlode.mining.graph.search import GraphSearch
from graphlode.options import exact
from graphlode.patterns.pattern import pattern_id
from graphlode.rules.rule import Rule
from graphlode.runs.job import Job
from graphlode.runs.search import ResultsByTable
from graphlode.store.datasets.graph import Vertices
from graphlode.store.results.runs import RunRecord

_ATTRIBUTE_RULE_EDGES = 2


class RuleSearch(GraphSearch[RuleOptions]):
    without_ties = "pass --plain"

    def __init__(self, job: Job, options: RuleOptions, record: RunRecord) -> None:
        super().__init__(job, options, record)
        self._assessment: Assessment | None = None
        """None until the search has begun."""
        self._attribute_rules: list[Rule] = []
        self._general_attribute_rules: list[Rule] = []

    @property
    def may_tie(self) -> bool:
        return not self.options.plain and bool(set(self.job.dataset.attributes) - {"label"})

    def read_graph(self) -> Vertices:
        if self.options.plain:
            return super().read_graph()
        vertices = self.read_with_ties(self.options.attributes)
        if not vertices.attributes:
            self.record.options["plain"] = True
            self.job.note("There is no attribute to tie vertices by, so these are plain rules.")
        return vertices

    def mine(self, context: GraphContext) -> Iterator[Found]:
        language = Parameterized(self.ties) if self.ties else Plain()
        confidence, least_share = exact(self.options.min_confidence), exact(self.options.min_holds)
        miner = RuleMiner(context, language, confidence or 0, self.view.types)
        self._assessment = Assessment(miner, least_share or 0, self.job.stop)
        yield from miner.mine()
        self._count_places(self._assessment)
        if miner.patterns and not miner.rules:
            self.job.note(self._why_no_rules(miner))

    def find(self) -> ResultsByTable:
        found = dict(super().find())
        if assessment := self._assessment:
            rules, general = assessment.conclude()
            general_patterns = self.present(self._outside_patterns(assessment.miner, general))
            self.mined |= general_patterns
            found[results.GENERAL_PATTERNS] = list(general_patterns.values())
            for table, some in (results.RULES, rules), (results.GENERAL_RULES, general):
                found[table] = [self._as_result(one, table, assessment) for one in some]
            self.record.rules = len(rules)
            self.job.note(*self._about_counts(assessment, len(rules)))
        found[results.ATTRIBUTE_RULES] = self._attribute_rules
        found[results.GENERAL_ATTRIBUTE_RULES] = self._general_attribute_rules
        return found

    def _count_places(self, assessment: Assessment) -> None:
        job, view, about_pairs = self.job, self.view, self.options.pair_measures
        if about_pairs and len(view.vertices.node_ids) > MOST_VERTICES:
            job.note(f"Rules about pairs are not counted above {MOST_VERTICES:,} vertices.")
            about_pairs = False
        assessment.find_general_rules(about_pairs)
        wanted = list(assessment.wanted_places())
        short = [p for p in assessment.miner.patterns if len(p.edges) <= _ATTRIBUTE_RULE_EDGES]
        if not about_pairs or not (wanted or (short and self.ties)):
            return
        # scipy is slow to import
        from graphlode.mining.association.attribute_rules import listed_attribute_rules
        from graphlode.mining.association.place_counts import count_places
        from graphlode.mining.association.sparse_graph import SparseGraph

        graph = SparseGraph(view, passes=1)
        assessment.places.update(count_places(graph, wanted))
        if self.ties:
            listed = listed_attribute_rules(graph, short, assessment.miner.images)
            self._attribute_rules, self._general_attribute_rules = listed

    def _outside_patterns(self, miner: RuleMiner, general: list[PatternRule]) -> list[Found]:
        """The patterns of general rules that are not patterns of the run."""
        needed = [side for rule in general for side in (rule.whole, rule.antecedent)]
        if ids := {rule.antecedent for rule in self._general_attribute_rules}:
            needed += [miner.found(one) for one in miner.images if pattern_id(one) in ids]
        return [found for found in dict.fromkeys(needed) if found not in self.mined]

    def _as_result(self, rule: PatternRule, table: PatternRuleTable, counts: Assessment) -> Rule:
        whole, antecedent = self.mined[rule.whole], self.mined[rule.antecedent]
        text = rule.split.text
        measures: dict[str, Any] = {
            "id": rule.id,
            "kind": "link",
            "notation": "pattern",
            "text": text,
            "sentence": text,
            "support": whole.support,
            "confidence": whole.support / antecedent.support,
            "gain": float(rule.gain(exact(self.options.gain_discount) or 0)),
            "interest": rule.interest(len(self.view.vertices.node_ids)),
        }
        if claim := counts.claims.get(rule):
            measures |= claim.frequency._asdict() | {
                "above_chance": claim.above_chance,
                "under": claim.under and claim.under.id,
                "pair_confidence": counts.pair_confidence(rule),
                "lift": claim.frequency.lift if rule.split.is_link else None,
            }
        return table.between(whole, antecedent, rule.split.consequent, measures)

    def _why_no_rules(self, miner: RuleMiner) -> str:
        bounds, best_confidence = self.bounds, miner.best_rejected
        if best_confidence:
            least = int(best_confidence * 100) / 100
            return (
                f"No rule has enough MNI confidence. To get the best, try --min-confidence {least}."
            )
        if bounds.max_edges == 1 or bounds.max_vertices == 2:
            return "A rule needs a pattern of two edges: raise --max-edges or --max-vertices."
        return (
            "A rule needs a pattern of two edges, and none is frequent: try a lower --min-support."
        )

    def _about_counts(self, assessment: Assessment, kept: int) -> Iterator[str]:
        rules, claims, options = assessment.miner.rules, assessment.claims, self.options
        shares = [claims[rule].frequency.share for rule in rules if rule in claims]
        filtered = bool(exact(options.min_holds))
        if uncounted := len(rules) - len(shares):
            fate = "are left out by --min-holds" if filtered else "come last"
            yield (
                f"{uncounted:,} of the rules share two or more vertices between their sides, and "
                f"their places were not counted. They {fate}."
            )
        if filtered and shares and not kept:
            least = int(max(shares) * 100) / 100
            yield f"No rule holds often enough. To get the best, try --min-holds {least}."
        if filtered and exact(options.min_confidence):
            yield (
                f"Rules also need an MNI confidence of {options.min_confidence}. "
                "To go by --min-holds alone, pass --min-confidence 0."
            )
