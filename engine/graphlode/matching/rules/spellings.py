"""How numbers and dates are written in texts, as expressions that Python and Neo4j read alike."""

NUMBER = "[-+]?([0-9]+[.]?[0-9]*|[.][0-9]+)([eE][-+]?[0-9]+)?"
DAY = "[0-9]{4}-(0[1-9]|1[0-2])-(0[1-9]|[12][0-9]|3[01])"
"""Such texts are in the order of their days."""
# Neo4j fails on a day that the calendar lacks, so none may pass.
_REAL_DAY = (
    "[0-9]{4}-((0[1-9]|1[0-2])-(0[1-9]|1[0-9]|2[0-8])|(0[13-9]|1[0-2])-(29|30)|(0[13578]|1[02])-31)"
    "|([0-9]{2}(0[48]|[2468][048]|[13579][26])|([02468][048]|[13579][26])00)-02-29"
)
CLOCK = "([01][0-9]|2[0-3]):[0-5][0-9](:[0-5][0-9]([.][0-9]{1,9})?)?"
OFFSET = "(Z|[-+](0[0-9]|1[0-7])(:?[0-5][0-9])?)?"
MOMENT = f"({_REAL_DAY})([T ]{CLOCK}{OFFSET})?"
_MONTH = "(?i:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*[.]?"

SPELLINGS = {
    "number": NUMBER,
    "day": DAY,
    "moment": MOMENT,
    "unclear number": "[-+]?[0-9]{1,3}([., ][0-9]{3})*,[0-9]+([.][0-9]+)?|[-+]?[0-9]+,[0-9]+",
    "unclear date": (
        "([0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{4}|[0-9]{1,2}/[0-9]{1,2}/[0-9]{2}"
        f"|[0-9]{{1,2}}[- ]{_MONTH}[- ][0-9]{{2,4}}|{_MONTH} [0-9]{{1,2}},? [0-9]{{4}})([ T].*)?"
    ),
}
"""A text has the first that fits."""
