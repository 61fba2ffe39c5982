"""`check`; and `match`, for the runs that it saves."""

from collections.abc import Sequence
from dataclasses import dataclass

from graphlode.errors import InputError
from graphlode.options import Names, exact, invalid, option
from graphlode.runs.miner import Miner
from graphlode.runs.options import BinOptions, NarrowingOptions, RunOptions


@dataclass(frozen=True, kw_only=True)
class CheckOptions(BinOptions, NarrowingOptions, RunOptions):
    rules: str | None = option(
        None, "A file of rules, one to a line; or one that AMIE or AnyBURL wrote.", "FILE"
    )
    run: str | None = option(None, "A stored run, whose rules are to be checked.", "RUN")
    allow: int | str = option(
        0, "How many exceptions a rule may have: a count, or a share such as 1%.", "N|P%"
    )
    strict: bool = option(False, "Also fail a rule that applies nowhere, or is undecided anywhere.")
    baseline: str | None = option(None, "A table of known exceptions, which fail no rule.", "FILE")
    update_baseline: bool = option(False, "Accept all exceptions, and write them to --baseline.")
    label: Names = option(
        None, "For the rules of `mine`: the attributes that label the nodes, if not types.", "A,..."
    )
    save: bool = option(False, "Whether to store the results in Neo4j.", flag="--save/--no-save")

    def __post_init__(self) -> None:
        super().__post_init__()
        if allowed_exceptions(self.allow, 0) is None:
            raise invalid("allow", "a whole number, or a share such as 1%", self.allow)
        if self.update_baseline and not self.baseline:
            raise InputError("--update-baseline needs --baseline, and the file to write.")

    @property
    def needs_survey(self) -> bool:
        """Each rule is one query, which takes less time than a survey and sees one state."""
        return any([self.save, self.nodes, self.relationships, self.bins, self.cuts, self.label])


@dataclass(frozen=True, kw_only=True)
class GivenRules(CheckOptions):
    """With the rules themselves, which are no flags."""

    texts: Sequence[object] = option((), "Each is a `rule_files.GivenText`.")
    directed: bool | None = option(None, "Whether direction counted where they were found.")
    ignore: Names = option(None, "The properties that their run did not read.")


def allowed_exceptions(typed: object, applies: int) -> int | None:
    """None if it is neither a count nor a percentage. A share is rounded down."""
    text, number = str(typed).strip(), exact(typed)
    if text.isdecimal():
        return int(text)
    is_share = text.endswith("%") and number is not None and 0 <= number <= 1
    return int(number * applies) if is_share and number is not None else None


CHECK = Miner(
    "check",
    "Count your own rules. It exits with 4 if one has more exceptions than allowed.",
    "examples/bikeshop '(o:Order) => o.orderDate <= o.shipDate'",
    GivenRules,
    {"graph": "mining.check.search:CheckSearch"},
    "rules.finding_tables:CHECK_LAYOUT",
    top=5,
)
MATCH = Miner("match", "The rows of one pattern.", "", RunOptions, {}, "mining.match.saved:LAYOUT")
