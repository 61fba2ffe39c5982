"""Top-K patterns as features for scikit-learn. It needs the `sklearn` extra, and no database."""

import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from graphlode.arrays import unpack
from graphlode.datasets.networkx_graphs import as_collection
from graphlode.errors import InputError, missing_extra
from graphlode.limits.stop import Stop, Stopped
from graphlode.matching.collection.memory.matcher import MemoryCollectionMatcher, load_kernels
from graphlode.matching.pools import LocalPool, cores
from graphlode.mining.collection.gspan import CollectionContext, holders
from graphlode.mining.collection.miners import TopKOptions
from graphlode.mining.collection.thresholds import class_thresholds, per_class, small_classes
from graphlode.mining.collection.top_k import TopK
from graphlode.mining.found_patterns import Bounds
from graphlode.options import from_keywords
from graphlode.patterns.graph_sets import GraphList
from graphlode.patterns.printer import pattern_text
from graphlode.progress import Progress

try:
    from sklearn.base import BaseEstimator, TransformerMixin
    from sklearn.utils.multiclass import check_classification_targets
    from sklearn.utils.validation import check_is_fitted
except ImportError:
    raise ImportError(str(missing_extra("Transformers", "sklearn", "scikit-learn"))) from None

__all__ = ["TopKPatterns"]


class TopKPatterns(TransformerMixin, BaseEstimator):  # type: ignore[misc]
    """`fit` picks up to `k` patterns; `transform` gives a 0/1 column for each.

    X is a list of NetworkX graphs, RDKit molecules or SMILES. `label` and `edge_label` name the
    attributes of NetworkX graphs to use. `measure` defaults to gain if there is a `y`, and else to
    entropy. The other parameters are those of `Dataset.top_k`.
    """

    def __init__(
        self,
        k: int = 10,
        *,
        min_support: int | float | str = "10%",
        measure: str | Callable[[list[list[str]]], float] | None = None,
        method: str = "greedy",
        max_edges: int | None = None,
        delta: int | float | str = 0.1,
        epsilon: float = 0.01,
        distance: str = "graphs",
        per_class: bool = False,
        label: str | None = "label",
        edge_label: str | None = "label",
    ) -> None:
        self.k = k
        self.min_support = min_support
        self.measure = measure
        self.method = method
        self.max_edges = max_edges
        self.delta = delta
        self.epsilon = epsilon
        self.distance = distance
        self.per_class = per_class
        self.label = label
        self.edge_label = edge_label

    def fit(self, X: Iterable[Any], y: Any = None) -> Self:  # noqa: N803
        graphs = _listed(X)
        if self.per_class and y is None:
            raise InputError("per_class=True needs the classes: pass y to fit.")
        has_classes = y is not None and (self.per_class or self.measure in (None, "gain"))
        if has_classes:
            check_classification_targets(y)
        classes = [""] * len(graphs) if y is None else [str(name) for name in np.asarray(y).ravel()]
        if len(classes) != len(graphs):
            raise InputError(f"X has {len(graphs)} graphs, but y has {len(classes)} classes.")
        chosen = {k: v for k, v in self.get_params().items() if k not in ("label", "edge_label")}
        chosen["measure"] = self.measure or ("entropy" if y is None else "gain")
        options = from_keywords(TopKOptions, chosen)
        listed = GraphList([str(number) for number in range(len(graphs))], classes)
        top = TopK(options, listed)
        stop = Stop()
        matcher, self._directed = self._matcher(graphs, stop)
        by_class = per_class(listed, class_thresholds(listed, options)) if self.per_class else None
        threshold = by_class.least if by_class else options.threshold(len(graphs))
        if has_classes and not by_class and (warning := small_classes(listed, threshold)):
            advice = "Try per_class=True, with a share as the min_support."
            warnings.warn(f"{warning} {advice}", stacklevel=2)
        bounds, quiet = Bounds(threshold, options.max_edges), Progress(visible=False)
        context = CollectionContext(matcher, bounds, stop, quiet, threshold=by_class)
        with _within_memory():
            found = list(top.mine(context))
        if not found:
            raise InputError(
                f"No pattern with a support of {bounds.threshold} tells the graphs apart. Check "
                f"min_support, and that vertices have the attribute {self.label!r} (or pass "
                "label=None)."
            )
        self._patterns = [one.pattern for one in found]
        self.patterns_ = list(map(pattern_text, self._patterns))
        self.score_ = top.summary(complete=True)["score"]
        return self

    def transform(self, X: Iterable[Any]) -> NDArray[np.int64]:  # noqa: N803
        check_is_fitted(self)
        graphs = _listed(X)
        matcher, directed = self._matcher(graphs, Stop())
        if directed != self._directed:
            raise InputError("The graphs must be directed exactly if those given to fit were.")
        with _within_memory():
            held = holders(matcher, self._patterns)
        columns = [unpack(held[pattern], len(graphs)) for pattern in self._patterns]
        return np.column_stack(columns).astype(np.int64)

    def get_feature_names_out(self, input_features: object = None) -> NDArray[np.object_]:
        check_is_fitted(self)
        return np.array(self.patterns_, object)

    def _matcher(self, graphs: list[Any], stop: Stop) -> tuple[MemoryCollectionMatcher, bool]:
        vertices, graph_of, edges, directions = as_collection(graphs, self.label, self.edge_label)
        if len(directions) != 1:
            raise InputError("X must hold some graphs, either all directed or all undirected.")
        [directed] = directions
        load_kernels(Progress(), grow=False)
        return MemoryCollectionMatcher(
            vertices, graph_of, edges, directed, LocalPool(cores()), stop
        ), directed


def _listed(graphs: Any) -> list[Any]:
    """A table of one column, as a ColumnTransformer passes, is that column."""
    if isinstance(graphs, str) or hasattr(graphs, "is_directed"):
        raise InputError("X must be a list of graphs or SMILES, not a single one.")
    if getattr(graphs, "ndim", 1) == 2 and graphs.shape[1] == 1:
        return list(np.asarray(graphs)[:, 0])
    return list(graphs)


@contextmanager
def _within_memory() -> Iterator[None]:
    try:
        yield
    except Stopped:
        raise MemoryError(
            "The embeddings do not fit. Raise min_support or set max_edges."
        ) from None
