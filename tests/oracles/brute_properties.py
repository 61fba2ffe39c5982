"""F-Miner straight from docs/properties.md, on Python sets. Nothing here comes from the engine.

A fact is (label, from, to). A pseudopredicate is (relation, argument), where a relation is a label
and a direction, and an argument is a set of objects.
"""

import math
from collections import Counter, defaultdict
from itertools import combinations

import numpy as np

COUNT_WEIGHTS = {"log": lambda n: math.log2(2 + n), "sqrt": math.sqrt, "none": lambda n: 1}


class Space:
    def __init__(
        self,
        nodes,
        edges,
        values=(),
        *,
        directed=True,
        depth=3,
        max_sets=1000,
        intersections=False,
        base_importance=0.2,
        count_weight="log",
        min_ratio=0.01,
        free_variables=True,
    ):
        """`edges` and `values` are facts. An attribute's value is an object, but not a node."""
        self.nodes = list(nodes)
        self._weighing = base_importance, COUNT_WEIGHTS[count_weight], min_ratio
        joined = defaultdict(lambda: defaultdict(set))
        for facts, has_direction in (edges, directed), (values, True):
            for label, one, other in facts:
                joined[label, "out"][other].add(one)
                joined[label, "in" if has_direction else "out"][one].add(other)

        self.sets = {frozenset([one]) for one in [*nodes, *(value for *_, value in values)]}
        self.extents = {}
        self.depths = {}
        """The round in which each pseudopredicate was made."""
        self.joined = {}
        """The round in which each intersection was made, if it was no extent then."""
        self.all_objects = frozenset().union(*self.sets)
        self.sets |= {self.all_objects} if free_variables else set()
        seeds, arguments, used = set(self.sets), set(self.sets), set()
        for round_ in range(1, depth + 1):
            for relation, ends in joined.items():
                for argument in arguments:
                    if extent := frozenset().union(*(ends.get(one, ()) for one in argument)):
                        self.extents[relation, argument] = extent
                        self.depths[relation, argument] = round_
            self.sets |= set(self.extents.values())
            if intersections:
                assert len(self.sets - seeds) <= 100  # or only the most important would be
                both = {a & b for a, b in combinations(self.sets, 2) if a & b}
                self.joined |= dict.fromkeys(both - self.sets, round_)
                self.sets |= both
            self.importance = self._importance()
            used |= arguments
            waiting = sorted(self.sets - used, key=self.importance.get, reverse=True)
            arguments = set(waiting[:max_sets])

        self.grounded = self
        """What the same rounds reach from the single objects alone."""
        if free_variables:
            options = {"directed": directed, "depth": depth, "free_variables": False}
            self.grounded = Space(nodes, edges, values, **options)

    def of_nodes(self):
        """Each extent that is made of nodes, with the least depth of a formula for it."""
        least = dict(self.joined)
        for predicate, extent in self.extents.items():
            least.setdefault(extent, self.depths[predicate])
        return {extent: depth for extent, depth in least.items() if extent <= set(self.nodes)}

    def one_edge_extents(self):
        """With its relation, the extent of every edge to a constant that describes nodes."""
        return [
            (relation, extent)
            for (relation, argument), extent in self.extents.items()
            if len(argument) == 1 and extent <= set(self.nodes)
        ]

    def explaining(self, examples):
        """The extents of `explain`, in its order, each with its formula's depth."""

        def rank(predicate):
            rarity = math.log((len(self.nodes) + 1) / len(self.extents[predicate]))
            depth = self.depths[predicate]
            free = self.grounded.depths.get(predicate) != depth
            return -rarity / 2 ** (depth + free), depth, free, -self.importance[predicate[1]]

        shown, found = [], {}
        holding = [p for p, extent in self.extents.items() if extent >= set(examples)]
        for relation, argument in sorted(holding, key=rank):
            if not any(own == relation and narrower <= argument for own, narrower in shown):
                shown.append((relation, argument))
                found.setdefault(self.extents[relation, argument], self.depths[relation, argument])
        return found

    def unsubsumed(self, examples):
        """The extents of the pseudopredicates that the examples satisfy, and no narrower one."""
        holding = [p for p, extent in self.extents.items() if extent >= set(examples)]
        return {
            self.extents[relation, argument]
            for relation, argument in holding
            if not any(own == relation and narrower < argument for own, narrower in holding)
        }

    def closed_itemsets(self, least):
        """Each set of nodes with the number of extents that hold it, unless a larger has them."""
        extents = list(self.of_nodes())
        found = {}
        for size in range(least, len(self.nodes) + 1):
            for nodes in map(frozenset, combinations(self.nodes, size)):
                holding = [extent for extent in extents if extent >= nodes]
                if holding and frozenset.intersection(*holding) == nodes:
                    found[nodes] = len(holding)
        return found

    def paper_scores(self, examples):
        shared = [extent for extent in self.of_nodes() if extent >= set(examples)]
        return {
            node: sum(
                (len(examples) / len(extent)) ** 3 * self.importance[extent]
                for extent in shared
                if node in extent
            )
            for node in self.nodes
        }

    def jaccard_scores(self, examples):
        extents = [extent for _, extent in self.one_edge_extents()]
        has = {node: {n for n, own in enumerate(extents) if node in own} for node in self.nodes}
        return {
            node: sum(len(own & has[one]) / max(len(own | has[one]), 1) for one in examples)
            for node, own in has.items()
        }

    def ridge_scores(self, examples):
        """What a ridge regression predicts for each node, times its penalty."""

        def members(extent):
            return np.array([node in extent for node in self.nodes], float)

        def block(features, weight):
            lengths = np.linalg.norm(features, axis=0)
            return np.array(features) / np.where(lengths, lengths, 1) * math.sqrt(weight)

        edge_counts = defaultdict(int)
        for relation, extent in self.one_edge_extents():
            edge_counts[relation] += members(extent)
        blocks = [
            block([members(extent) for _, extent in self.one_edge_extents()], 1),
            block(np.log1p(list(edge_counts.values())), 0.3),
        ]
        grounded = self.grounded.of_nodes()
        for depth, weight in (2, 0.1), (3, 0.025):
            if extents := [extent for extent, own in grounded.items() if own == depth]:
                rarities = np.log((len(self.nodes) + 1) / np.array(list(map(len, extents))))
                features = np.sqrt(rarities)[:, None] * list(map(members, extents))
                blocks.append(block(features, weight))
        features, penalty = np.vstack(blocks), max(len(self.nodes) / 40, 10)
        wanted = members(examples) / len(examples)
        system = features @ features.T + penalty * np.eye(len(features))
        predicted = np.linalg.solve(system, features @ wanted) @ features
        return dict(zip(self.nodes, predicted * penalty, strict=True))

    def precisions(self, classes, queries, seed):
        """By method and number of examples, the share of the best ten who are in their class.

        The seed draws the order that breaks ties, and then each question's examples.
        """
        dice = np.random.default_rng(seed)
        order = dice.permutation(self.nodes).tolist()
        methods = {
            "graphlode": self.ridge_scores,
            "paper": self.paper_scores,
            "jaccard": self.jaccard_scores,
        }
        hits = Counter()
        for size in 1, 2, 3:
            for members in (members for members in classes for _ in range(queries)):
                examples = dice.choice(members, size, replace=False).tolist()
                others = [node for node in order if node not in examples]
                for method, scorer in methods.items():
                    scores = scorer(examples)
                    best = sorted(others, key=lambda node: -round(scores[node], 12))[:10]
                    hits[method, size] += len(set(best) & set(members))
        return {key: count / (10 * queries * len(classes)) for key, count in hits.items()}

    def _importance(self):
        base, count_weight, min_ratio = self._weighing
        shares = defaultdict(dict)
        for (relation, argument), extent in self.extents.items():
            narrower = [e for (r, a), e in self.extents.items() if r == relation and a < argument]
            weights = {
                own: len(own) ** 3
                for own in self.sets
                if own <= extent
                and len(own) >= min_ratio * len(extent)
                and not any(own <= other for other in narrower)
            }
            for own, weight in weights.items():
                shares[own][relation, argument] = weight / sum(weights.values())

        importance = dict.fromkeys(self.sets, 1 / len(self.sets))
        for _ in range(10):
            total, new = sum(importance[argument] for _, argument in self.extents), {}
            for own in self.sets:
                gain = sum(share * importance[p[1]] / total for p, share in shares[own].items())
                new[own] = (
                    base / len(self.sets) + (1 - base) * count_weight(len(shares[own])) * gain
                )
            total = sum(new.values())
            importance = {own: value / total for own, value in new.items()}
        return importance
