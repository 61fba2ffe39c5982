"""A run on one graph."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from graphlode.datasets import columns, labelling
from graphlode.matching.graph.node_types import NodeTypes
from graphlode.mining.found import Bounds, Found
from graphlode.mining.graph.frequent import Plain, mine_condensed, mine_frequent
from graphlode.mining.graph.growth import Context
from graphlode.mining.graph.parameterized import Parameterized, mine_parameterized
from graphlode.mining.options import (
    DEFAULT_MAX_EDGES,
    FrequentOptions,
    ParameterizedOptions,
    RuleOptions,
)
from graphlode.mining.pattern_search import Mining
from graphlode.mining.presenting import present_rules
from graphlode.mining.rules.assessment import MOST_VERTICES, Assessment
from graphlode.mining.rules.gargen import RuleMiner
from graphlode.options import exact
from graphlode.patterns.pattern import pattern_id
from graphlode.results.patterns import MinedPattern, MinedRule
from graphlode.runs import advice
from graphlode.store.datasets.type_codes import read_type_codes
from graphlode.store.datasets.vertices import Vertices, read_vertices

_HINT = "This is taking a while. --matcher memory gives the same answer, usually much sooner."
_ATTRIBUTE_RULE_EDGES = 2


class GraphMining(Mining):
    default_matcher = "cypher"
    _rule_miner: RuleMiner | None = None
    _attribute_patterns: Sequence[Found] = ()
    """The antecedents of the general attribute rules."""

    def _load_kernels(self) -> None:
        if self._in_memory:
            from graphlode.matching.graph.memory.matcher import (
                load_kernels,  # numba is slow to import
            )

            load_kernels(self._progress)

    def _read_vertices(self) -> Vertices:
        options, used = self._options, self._record.options
        labels = labelling.checked_label_keys(self._connection, self._dataset, options.label)
        if isinstance(options, ParameterizedOptions) and not getattr(options, "plain", False):
            vertices = self._read_with_ties(labels, options)
            used["attributes"] = list(vertices.attributes) or None
        else:
            vertices = read_vertices(self._connection, self._selection, labels, ())
        for text in advice.about_labels(self._dataset, vertices, chosen=options.label is not None):
            self._note(text)
        for text in labelling.mining_notes(self._connection, self._dataset, vertices):
            self._note(text)
        if options.max_edges is None and options.max_vertices is None:
            used["max_edges"] = DEFAULT_MAX_EDGES
            self._note(
                f"Patterns have at most {DEFAULT_MAX_EDGES} edges. "
                "Change that with --max-edges or --max-vertices."
            )
        used.update(label=labels, min_support=options.threshold(len(vertices.node_ids)))
        self._record.molecules = self._dataset.molecules and labels == ["label"]
        if too_small := advice.small_labels(vertices, used["min_support"]):
            self._note(too_small)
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
            if not isinstance(options, RuleOptions):
                raise columns.no_ties(self._dataset)
            self._record.options["plain"] = True
            self._note("There is no attribute to tie vertices by, so these are plain rules.")
        return vertices

    def _search(self) -> Iterator[Found]:
        used = self._record.options
        bounds = Bounds(used["min_support"], used["max_edges"], used["max_vertices"])
        decide_only = self._options.decide_only
        matcher, samples = self._data.matcher, self._sampler.to_keep
        context = Context(matcher, bounds, self._stop, self._progress, samples, decide_only)
        last = None
        with self._hinting(None if self._in_memory else _HINT):
            for last in self._miner(context):
                yield last
            if self._rule_miner:
                self._count_rules(self._rule_miner)
        if last is None:
            self._note(advice.no_patterns(context, self._vertices, self._options.miner))
        elif self._rule_miner and not self._rule_miner.rules:
            self._note(advice.no_rules(bounds, self._rule_miner.best_rejected))

    def _count_rules(self, miner: RuleMiner) -> None:
        about_pairs = self._record.options["pair_measures"]
        if about_pairs and len(self._vertices.node_ids) > MOST_VERTICES:
            self._note(f"Rules about pairs are not counted above {MOST_VERTICES:,} vertices.")
            about_pairs = False
        self._assessment.find_general_rules(about_pairs)
        wanted = list(self._assessment.wanted_places())
        short = [p for p in miner.patterns if len(p.edges) <= _ATTRIBUTE_RULE_EDGES]
        if not about_pairs or not (wanted or (short and self._vertices.attributes)):
            return
        # scipy is slow to import
        from graphlode.mining.rules.listed_attribute_rules import listed_attribute_rules
        from graphlode.mining.rules.pairs import Network
        from graphlode.mining.rules.places import count_places

        data, images = self._data, miner.images
        network = Network(data.matcher, data.vertices, data.edges, data.stop, images.types, 1)
        self._assessment.places.update(count_places(network, wanted, self._progress))
        if data.vertices.attributes:
            listed, general = listed_attribute_rules(network, short, images, self._progress)
            self._record.statistics |= {
                "attribute_rules": listed,
                "general_attribute_rules": general,
            }
            ids = {rule["antecedent"] for rule in general}
            self._attribute_patterns = [miner.found(p) for p in images if pattern_id(p) in ids]

    def _miner(self, context: Context) -> Iterator[Found]:
        ties = list(self._vertices.attributes)
        match self._options:
            case RuleOptions(min_confidence=confidence, min_holds=min_holds):
                self._record.statistics |= {"attribute_rules": [], "general_attribute_rules": []}
                language = Parameterized(ties) if ties else Plain()
                codes = read_type_codes(self._connection, self._dataset, self._vertices.node_ids)
                types = NodeTypes(self._vertices.spans, codes)
                self._rule_miner = RuleMiner(context, language, exact(confidence) or 0, types)
                self._assessment = Assessment(self._rule_miner, exact(min_holds) or 0, self._stop)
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
        rules, general = self._assessment.conclude()
        parts = [part for rule in general for part in (rule.whole, rule.antecedent)]
        outside = [one for one in (*parts, *self._attribute_patterns) if one not in mined]
        self._general_patterns = self._present(list(dict.fromkeys(outside)))
        present = partial(
            present_rules,
            self._assessment,
            mined=mined | self._general_patterns,
            vertices=len(self._vertices.node_ids),
            discount=exact(self._record.options["gain_discount"]) or 0,
        )
        self._general_rules = present(general)
        counted = [self._assessment.claims.get(rule) for rule in self._rule_miner.rules]
        shares = [claim.frequency.share if claim else None for claim in counted]
        for note in advice.about_rules(self._record.options, shares, len(rules)):
            self._note(note)
        return present(rules)
