"""Making the next item in another thread, while this one is used."""

from collections.abc import Generator, Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

Item = TypeVar("Item")


def one_ahead(items: Iterator[Item]) -> Generator[Item, None, None]:
    """The first is made in this thread, where Ctrl-C can stop it. No item may be None."""
    item = next(items, None)
    with ThreadPoolExecutor(1) as maker:
        while item is not None:
            following = maker.submit(next, items, None)
            yield item
            item = following.result()
