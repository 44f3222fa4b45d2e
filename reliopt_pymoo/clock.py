"""The time limit of a run, and who hears of its progress."""

import math
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from .checks.errors import RunError

Progress = Callable[[str], None]

_SECONDS_BETWEEN_REPORTS = 0.2
_LEAST_SECONDS_TO_BUILD = 1.0
"""A tiny time limit asks for a quick answer, not for none, so a system that builds this soon is always built."""


class Count(str):
    """A line of progress that also says how much of the work is `done`, so that a bar can show the time left."""

    done: int
    total: int
    unit: str

    def __new__(cls, done: int, total: int, unit: str) -> "Count":
        count = super().__new__(cls, f"{done:,} of {total:,} {unit}")
        count.done, count.total, count.unit = done, total, unit
        return count


class Clock:
    """Solvers ask `expired` between steps. Ctrl-C expires the clock, so that every later stage ends at once too.

    Args:
        limit: In seconds from now. None is no limit.
        progress: Called with a line of text a few times a second.
    """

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

    @contextmanager
    def building(self) -> Iterator[None]:
        """Hold the systems that are built inside to this clock: they report progress, and end at its limit."""
        token = _building.set(self)
        try:
            yield
        finally:
            _building.reset(token)

    def report(self, message: Callable[[], str]) -> None:
        if self.progress and time.perf_counter() - self._reported > _SECONDS_BETWEEN_REPORTS:
            self._reported = time.perf_counter()
            self.progress(message())


_building: ContextVar[Clock | None] = ContextVar("building", default=None)


def check_building(message: Callable[[], str]) -> None:
    """Called between the steps of compiling a structure. Reports `message()`, or raises `RunError` if time is up."""
    if (clock := _building.get()) is None:
        return
    if clock.interrupted or (clock.expired and clock.elapsed > _LEAST_SECONDS_TO_BUILD):
        raise RunError(f"{clock.cause} ended the run while the structure was compiled, before any design was tried.")
    clock.report(lambda: f"compiling the structure: {message()}")
