"""What `explain`, `similar` and `evaluate` return."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from graphlode.mining.properties.results import Formula, SimilarObject
from graphlode.results.rows import Rows

if TYPE_CHECKING:
    from graphlode.api.run import Run


def formula_rows(formulas: Iterable[Formula]) -> Rows[Formula]:
    return Rows(
        formulas, ("id", "support", "depth", "importance", "text", "cypher"), Formula.to_dict
    )


class Evaluation(Rows[dict[str, Any]]):
    """Rows of `method`, `metric` and `value`."""

    run: "Run"
    """The run that holds them, for `report`."""

    def _repr_html_(self) -> str | None:
        return self.run._repr_html_()


@dataclass(frozen=True)
class Similar:
    examples: tuple[str, ...]
    score: float
    """The mean score of the examples themselves, for comparison."""
    objects: Rows[SimilarObject]
    formulas: Rows[Formula]
    """The first of those that all the examples satisfy."""

    @classmethod
    def of(
        cls,
        examples: tuple[str, ...],
        score: float,
        objects: list[SimilarObject],
        formulas: Rows[Formula],
    ) -> "Similar":
        def row(one: SimilarObject) -> dict[str, Any]:
            return vars(one) | {"because": "; ".join(formula.text for formula in one.because)}

        return cls(
            examples, score, Rows(objects, ("id", "name", "score", "because"), row), formulas
        )

    def to_pandas(self) -> Any:
        return self.objects.to_pandas()

    def to_dict(self) -> dict[str, Any]:
        return {
            "examples": list(self.examples),
            "score": self.score,
            "objects": [one.to_dict() for one in self.objects],
            "formulas": [formula.to_dict() for formula in self.formulas],
        }

    def _repr_html_(self) -> str:
        from graphlode.results.reporting import similar_in_notebook

        return similar_in_notebook(self)
