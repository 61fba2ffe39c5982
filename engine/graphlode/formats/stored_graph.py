"""What reading new rows must know of the data set that they are appended to."""

from collections.abc import Collection, Sequence
from typing import Any, Protocol


class StoredGraph(Protocol):
    name: str
    schema: str | None
    """For plain tables, their keys and links, as JSON."""

    def known(self, ids: Collection[str]) -> set[str]:
        """Those of the ids that its nodes have."""

    def rows(
        self, type: str, keys: Sequence[str], wanted: Collection[str] | None = None
    ) -> dict[str, list[Any]]:
        """By id, the values of that type's nodes that have all the keys.

        `wanted`: the texts that the first value may have.
        """

    def node_value(self, type: Any, key: str) -> Any:
        """One value that nodes of the type have under the key, or None."""

    def edge_value(self, label: Any, key: str) -> Any:
        """The same for the edges with a label."""
