"""The clock of time limits. It stands still while kernels are compiled, which happens only once."""

import time


class _Clock:
    def __init__(self) -> None:
        self._pauses = 0
        """Compiling a kernel compiles those that it calls, so pauses nest."""
        self._reading: tuple[float, float | None] = (0.0, None)
        """The seconds spent in pauses so far; and during a pause, the time that the clock shows."""

    def now(self) -> float:
        left_out, standing_at = self._reading
        return time.monotonic() - left_out if standing_at is None else standing_at

    def pause(self) -> None:
        self._pauses += 1
        self._reading = self._reading[0], self.now()

    def resume(self) -> None:
        self._pauses -= 1
        if not self._pauses:
            self._reading = time.monotonic() - self.now(), None


CLOCK = _Clock()
