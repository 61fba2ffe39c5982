"""The ready queries: one a file in cypher/, each opening with what it answers and what it takes."""

import re
from dataclasses import dataclass

from graphlode.resources import shipped_folder

_PARAMETER = re.compile(r"^// \$(\w+)( \(optional\))?: (.*)$", re.MULTILINE)
_HEADING = re.compile(r"^// The column (\w+) is the (.*)\.$", re.MULTILINE)
_NEWEST_RUN = "ORDER BY run.started DESC LIMIT 1"


@dataclass(frozen=True)
class ReadyQuery:
    name: str
    summary: str
    parameters: dict[str, str]
    required: tuple[str, ...]
    cypher: str
    headings: dict[str, str]
    """What to call a column in the terminal, where its name would mislead."""

    @property
    def run_query(self) -> str | None:
        """The query for the id of the run that it reads, if it chooses one."""
        start, newest, _ = self.cypher.partition(_NEWEST_RUN)
        return f"{start}{newest} RETURN run.id" if newest else None


def ready_name(typed: str) -> str:
    return typed.removesuffix(".cypher").replace("_", "-")


def ready_queries() -> dict[str, ReadyQuery]:
    queries = {}
    for path in sorted(shipped_folder("cypher").glob("*.cypher")):
        text = path.read_text(encoding="utf-8")
        parameters = _PARAMETER.findall(text)
        queries[path.stem] = ReadyQuery(
            name=path.stem,
            summary=text.splitlines()[0].removeprefix("// "),
            parameters={name: meaning for name, _, meaning in parameters},
            required=tuple(name for name, optional, _ in parameters if not optional),
            cypher=text,
            headings=dict(_HEADING.findall(text)),
        )
    return queries
