"""The time limit of a run, and who hears of its progress."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

Progress = Callable[[str], None]


class Clock:
    """Solvers ask `expired` between steps. Ctrl-C expires the clock, so that every later stage ends at once too."""

    def __init__(self, limit: float | None = None, progress: Progress | None = None) -> None:
        self.started = time.perf_counter()
        self.limit = math.inf if limit is None else limit
        self.progress = progress
        self.interrupted = False
        self._reported = self.started

    @property
    def elapsed(self) -> float:
        return time.perf_counter() - self.started

    @property
    def left(self) -> float:
        return 0.0 if self.interrupted else max(self.limit - self.elapsed, 0.0)

    @property
    def expired(self) -> bool:
        return self.left == 0

    @property
    def cause(self) -> str:
        return "an interrupt" if self.interrupted else "the time limit"

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        try:
            yield
        except KeyboardInterrupt:
            self.interrupted = True

    @contextmanager
    def share(self, fraction: float, most: float = math.inf) -> Iterator[None]:
        """Leave the rest of the remaining time to later stages."""
        limit, self.limit = self.limit, self.elapsed + min(fraction * self.left, most)
        try:
            yield
        finally:
            self.limit = limit

    def report(self, message: Callable[[], str]) -> None:
        if self.progress and time.perf_counter() - self._reported > 0.2:
            self._reported = time.perf_counter()
            self.progress(message())
