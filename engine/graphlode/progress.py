"""Notes and progress bars, on standard error."""

import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich import progress as bars
from rich.console import Console

from graphlode.wording import printable

Advance = Callable[[int], None]

_SECONDS_BETWEEN_LINES = 10


class Progress:
    def __init__(self, visible: bool = True) -> None:
        self._console = Console(
            stderr=True, quiet=not visible, markup=False, highlight=False, emoji=False
        )

    def note(self, text: str) -> None:
        self._console.print(printable(text), soft_wrap=True)

    @contextmanager
    def task(self, title: str, total: int | None) -> Iterator[Advance]:
        """A bar in a terminal; in a log, a line now and then. Yields the way to advance it."""
        if not self._console.is_terminal or self._console.quiet:
            yield self._lines(title, total)
            return
        with bars.Progress(
            bars.TextColumn("{task.description}", markup=False),
            bars.BarColumn(),
            bars.MofNCompleteColumn(),
            bars.TimeElapsedColumn(),
            console=self._console,
            transient=True,
            refresh_per_second=4,
            redirect_stdout=False,
        ) as bar:
            task = bar.add_task(printable(title), total=total)
            yield lambda amount: bar.advance(task, amount)

    def _lines(self, title: str, total: int | None) -> Advance:
        done, last_line = 0, time.monotonic()

        def advance(amount: int) -> None:
            nonlocal done, last_line
            done += amount
            if time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
                last_line = time.monotonic()
                self.note(f"{title}: {done:,}" + (f" of {total:,}" if total else ""))

        return advance
