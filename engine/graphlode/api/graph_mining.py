"""A run on one graph."""

from collections.abc import Iterator
from dataclasses import replace

from graphlode.api import advice, columns
from graphlode.api.mining import Mining
from graphlode.api.presenting import present_rules
from graphlode.miners.found import Bounds, Found
from graphlode.miners.frequent import Plain, mine_condensed, mine_frequent
from graphlode.miners.growth import Context
from graphlode.miners.options import (
    DEFAULT_MAX_EDGES,
    FrequentOptions,
    ParameterizedOptions,
    RuleOptions,
)
from graphlode.miners.parameterized import Parameterized, mine_parameterized
from graphlode.miners.rules import Rule, RuleMiner
from graphlode.options import exact
from graphlode.patterns.mined import MinedPattern, MinedRule
from graphlode.patterns.pattern import Pattern
from graphlode.store.vertices import Vertices, read_vertices

_HINT = "This is taking a while. --matcher memory gives the same answer, usually much sooner."
_ATTRIBUTE_RULE_EDGES = 2


class GraphMining(Mining):
    default_matcher = "cypher"
    _rule_miner: RuleMiner | None = None

    def _load_kernels(self) -> None:
        if self._in_memory:
            from graphlode.matching.memory.matcher import load_kernels  # numba is slow to import

            load_kernels(self._progress)

    def _read_vertices(self) -> Vertices:
        options, used = self._options, self._record.options
        labels = columns.label_keys(self._dataset, options.label)
        if isinstance(options, ParameterizedOptions) and not getattr(options, "plain", False):
            vertices = self._read_with_ties(labels, options)
            used["attributes"] = list(vertices.attributes)
        else:
            vertices = read_vertices(self._connection, self._selection, labels, ())
        for text in advice.about_labels(self._dataset, vertices, chosen=options.label is not None):
            self._note(text)
        if options.max_edges is None and options.max_vertices is None:
            used["max_edges"] = DEFAULT_MAX_EDGES
            self._note(
                f"Patterns have at most {DEFAULT_MAX_EDGES} edges. "
                "Change that with --max-edges or --max-vertices."
            )
        used.update(label=labels, min_support=options.threshold(len(vertices.node_ids)))
        self._record.molecules = self._dataset.molecules and labels == ["label"]
        if options.decide_only:
            self._note("Counting stopped at the threshold, so each support is a lower bound.")
        return vertices

    def _read_with_ties(self, labels: list[str], options: ParameterizedOptions) -> Vertices:
        if options.attributes is None:
            ties = [key for key in self._dataset.attributes if key not in labels]
        else:
            ties = columns.attribute_keys(self._dataset, options.attributes)
        vertices = read_vertices(self._connection, self._selection, labels, ties)
        if options.attributes is None:
            kept = {k: v for k, v in vertices.attributes.items() if columns.is_categorical(v)}
            vertices = replace(vertices, attributes=kept)
            if kept:
                self._note(f"Ties may use {', '.join(kept)}. Choose others with --attributes.")
        if not vertices.attributes:
            raise columns.no_ties(self._dataset)
        return vertices

    def _search(self) -> Iterator[Found]:
        used = self._record.options
        bounds = Bounds(used["min_support"], used["max_edges"], used["max_vertices"])
        decide_only = self._options.decide_only
        matcher, samples = self._data.matcher, self._sampler.to_keep
        context = Context(matcher, bounds, self._stop, self._progress, samples, decide_only)
        last = None
        short: dict[Pattern, int] = {}
        with self._hinting(None if self._in_memory else _HINT):
            for last in self._miner(context):
                yield last
                if self._rule_miner and len(last.pattern.edges) <= _ATTRIBUTE_RULE_EDGES:
                    short[last.pattern] = last.support
            if self._rule_miner and self._record.options["pair_measures"]:
                self._measure_pairs(self._rule_miner.rules, short)
        if last is None:
            self._note(advice.no_patterns(context, self._vertices))
        elif self._rule_miner and not self._rule_miner.rules:
            self._note(advice.no_rules(bounds, self._rule_miner.best_rejected))

    def _measure_pairs(self, rules: list[Rule], supports: dict[Pattern, int]) -> None:
        links = [rule for rule in rules if rule.split.is_link]
        if not links and not (supports and self._vertices.attributes):
            return
        from graphlode.api.pair_measures import measure_pairs  # scipy is slow to import
        from graphlode.prediction.pairs import MOST_VERTICES

        if len(self._vertices.node_ids) > MOST_VERTICES:
            self._note(f"Pair confidences are left out above {MOST_VERTICES:,} vertices.")
        else:
            self._record.statistics["attribute_rules"] = measure_pairs(self._data, links, supports)

    def _miner(self, context: Context) -> Iterator[Found]:
        ties = list(self._vertices.attributes)
        match self._options:
            case RuleOptions(plain=plain, min_confidence=confidence):
                self._record.statistics["attribute_rules"] = []
                language = Plain() if plain else Parameterized(ties)
                self._rule_miner = RuleMiner(context, language, exact(confidence) or 0)
                return self._rule_miner.mine()
            case ParameterizedOptions():
                return mine_parameterized(context, ties)
            case FrequentOptions(closed=True):
                return mine_condensed(context, "closed")
            case FrequentOptions(maximal=True):
                return mine_condensed(context, "maximal")
        return mine_frequent(context)

    def _rules(self, mined: dict[Found, MinedPattern]) -> list[MinedRule]:
        if self._rule_miner is None:
            return []
        discount = exact(self._record.options["gain_discount"]) or 0
        return present_rules(self._rule_miner.rules, mined, len(self._vertices.node_ids), discount)
