"""Notes and progress bars, on standard error."""

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property
from typing import TYPE_CHECKING

from graphlode import optional_imports
from graphlode.wording import printable

if TYPE_CHECKING:
    from rich.console import Console

Advance = Callable[[int], None]

_SECONDS_BETWEEN_LINES = 10
_SECONDS_BEFORE_A_BAR = 0.3
_SECONDS_BETWEEN_FRAMES = 0.25


class Progress:
    """rich is slow to import, so the command line does without it until it has a bar to draw."""

    def __init__(self, visible: bool = True) -> None:
        self._visible = visible
        self._is_plain = optional_imports.own_process
        """Whether notes may bypass the console, which prints them above a bar or in a notebook."""

    @cached_property
    def _console(self) -> "Console":
        from rich.console import Console

        self._is_plain = False
        return Console(stderr=True, markup=False, highlight=False, emoji=False)

    def note(self, text: str) -> None:
        if not self._visible or sys.stderr is None:
            return
        if self._is_plain:
            sys.stderr.write(f"{printable(text)}\n")
        else:
            self._console.print(printable(text), soft_wrap=True)

    @contextmanager
    def task(self, title: str, total: int | None) -> Iterator[Advance]:
        """A bar in a terminal; in a log, a line now and then. Yields the way to advance it."""
        has_bar = self._visible and self._is_terminal()
        done, last_line, ended = 0, time.monotonic(), threading.Event()

        def advance(amount: int) -> None:
            nonlocal done, last_line
            done += amount
            if not has_bar and time.monotonic() - last_line > _SECONDS_BETWEEN_LINES:
                last_line = time.monotonic()
                self.note(f"{title}: {done:,}" + (f" of {total:,}" if total else ""))

        def draw() -> None:
            if not has_bar or ended.wait(_SECONDS_BEFORE_A_BAR):
                return
            from rich import progress as bars

            with bars.Progress(
                bars.TextColumn("{task.description}", markup=False),
                bars.BarColumn(),
                bars.MofNCompleteColumn(),
                bars.TimeElapsedColumn(),
                console=self._console,
                transient=True,
                auto_refresh=False,
                redirect_stdout=False,
            ) as bar:
                task = bar.add_task(printable(title), total=total, completed=done)
                while not ended.wait(_SECONDS_BETWEEN_FRAMES):
                    bar.update(task, completed=done, refresh=True)

        (drawing := threading.Thread(target=draw, daemon=True)).start()
        try:
            yield advance
        finally:
            ended.set()
            drawing.join()

    def _is_terminal(self) -> bool:
        if self._is_plain:
            return sys.stderr is not None and sys.stderr.isatty()
        return self._console.is_terminal
