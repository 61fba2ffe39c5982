"""`discover` and `check`."""

from collections.abc import Sequence
from dataclasses import dataclass

from graphlode.options import exact, invalid, option, share, whole
from graphlode.runs.miner import Miner
from graphlode.runs.options import BinOptions, DirectionOptions, NarrowingOptions, RunOptions

Names = str | Sequence[str] | None


@dataclass(frozen=True, kw_only=True)
class DiscoverOptions(BinOptions, DirectionOptions):
    subject: Names = option(None, "Only rules about these node or relationship types.", "TYPE,...")
    target: Names = option(
        None,
        "Only what goes with these, each a TYPE.PROPERTY or a relationship type. "
        "Any rule that is clearly above chance is then shown, however seldom it holds.",
        "NAME,...",
    )
    ignore: Names = option(
        None, "Relationship types to leave out, and properties not to read at all.", "NAME,..."
    )
    min_confidence: float | str | None = share(
        None, "The least share of its subjects for which a rule holds. By default 80%.", "C"
    )
    min_support: int = whole(5, "The fewest subjects for which a rule holds.", 1)
    all: bool = option(False, "List every candidate that passes the two thresholds, unchosen.")


@dataclass(frozen=True, kw_only=True)
class CheckOptions(BinOptions, NarrowingOptions, RunOptions):
    rules: str | None = option(None, "A file of rules, one to a line, with # comments.", "FILE")
    run: str | None = option(None, "A stored run, whose rules are to be checked.", "RUN")
    allow: int | str = option(
        0, "How many exceptions a rule may have: a count, or a share such as 1%.", "N|P%"
    )
    label: Names = option(
        None, "For the rules of `mine`: the attributes that label the nodes, if not types.", "A,..."
    )
    save: bool = option(False, "Whether to store the results in Neo4j.", flag="--save/--no-save")

    def __post_init__(self) -> None:
        super().__post_init__()
        if allowed_exceptions(self.allow, 0) is None:
            raise invalid("allow", "a whole number, or a share such as 1%", self.allow)


@dataclass(frozen=True, kw_only=True)
class GivenRules(CheckOptions):
    """With the rules themselves, which are no flags."""

    texts: Sequence[str] = option((), "The rules that were typed.")
    stored: Sequence[tuple[str, str]] = option((), "The id and the text of each rule of the run.")
    directed: bool | None = option(None, "Whether direction counted in the run.")
    ignore: Names = option(None, "The properties that the run did not read.")


def allowed_exceptions(typed: object, applies: int) -> int | None:
    """None if it is neither a count nor a percentage. A share is rounded down."""
    text, number = str(typed).strip(), exact(typed)
    if text.isdecimal():
        return int(text)
    is_share = text.endswith("%") and number is not None and 0 <= number <= 1
    return int(number * applies) if is_share and number is not None else None


MINERS = (
    Miner(
        "discover",
        "What holds in a graph, and where it doesn't. It needs no option.",
        "examples/bikeshop",
        DiscoverOptions,
        {"graph": "discovery.search:DiscoverySearch"},
        "discovery.results:LAYOUT",
        top=12,
    ),
)
CHECK = Miner(
    "check",
    "Count your own rules. It exits with 4 if one has more exceptions than allowed.",
    "examples/bikeshop '(o:Order) => o.orderDate <= o.shipDate'",
    GivenRules,
    {"graph": "discovery.checking:CheckSearch"},
    "discovery.results:CHECK_LAYOUT",
    top=5,
)
