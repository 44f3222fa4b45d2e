"""A search that pauses at each batch of points until it is told their values."""

import threading
import weakref
from dataclasses import dataclass
from queue import SimpleQueue
from typing import NamedTuple

import numpy as np

from ...numeric.arrays import FloatArray
from .box import Box
from .points import Probe, Scored
from .target import Target


class Findings(NamedTuple):
    """What a search learnt beside its points.

    Attributes:
        polished: The keys of the integers whose reals it solved for.
        is_smooth: Whether it measured the noise and found none but rounding.
        noise: The standard deviation of that in the first objective.
    """

    polished: frozenset[bytes] = frozenset()
    is_smooth: bool = False
    noise: float = 0.0


@dataclass(frozen=True, eq=False)
class LocalSearch:
    """A local search from the point `start` of a `box`, for a `target`.

    It draws only from its own `seed` and changes nothing outside itself, so the same answers give the same run.
    """

    box: Box
    target: Target
    start: FloatArray
    seed: int

    def run(self, probe: Probe) -> Findings:
        """Searches to its end, with values from `probe`."""
        raise NotImplementedError


class Question(NamedTuple):
    """The arguments of a `Probe`."""

    x: FloatArray
    derivatives: bool


class Job:
    """Runs a `search` as a coroutine.

    A coroutine cannot be pickled or copied. A job that has lost its own starts a new one, and replays its `answers`.

    Attributes:
        question: The points that it waits for, or None once it has ended.
        best: The best point so far.
        findings: What the search returned, once it has ended.
    """

    def __init__(self, search: LocalSearch) -> None:
        self.search = search
        self.answers: list[Scored] = []
        self.best: Scored | None = None
        self.findings = Findings()
        self.question: Question | None = None
        self._coroutine: _Coroutine | None = _Coroutine(search)
        self._take(self._coroutine.first)

    def __getstate__(self) -> dict[str, object]:
        return self.__dict__ | {"_coroutine": None}

    def answer(self, points: Scored) -> None:
        """Gives the search the `points` of its question, and runs it up to the next."""
        coroutine, self._coroutine = self._coroutine, None  # an interrupt would leave it out of step
        if coroutine is None or not coroutine.thread.is_alive():
            coroutine = _Coroutine(self.search)
            for earlier in self.answers:
                coroutine.send(earlier)
        self._take(coroutine.send(points))
        self._coroutine = coroutine
        self.answers.append(points)
        self.best = self.search.target.best(points if self.best is None else self.best + points)

    def release(self) -> None:
        """Frees its thread. It can still go on."""
        self._coroutine = None

    def _take(self, reply: Question | Findings) -> None:
        self.question, self.findings = (reply, self.findings) if isinstance(reply, Question) else (None, reply)


class _Coroutine:
    """SciPy's SLSQP cannot yield, so a `search` runs in a thread of its own. It and its caller never run at once.

    The thread ends when this object is dropped. A greenlet would not do: NumPy walks the C stack before it reuses a
    large temporary array, and crashes there.
    """

    def __init__(self, search: LocalSearch) -> None:
        self._answers: SimpleQueue[Scored | None] = SimpleQueue()
        self._replies: SimpleQueue[Question | Findings | Exception] = SimpleQueue()
        self.thread = threading.Thread(target=_run, args=(search, self._answers, self._replies), daemon=True)
        weakref.finalize(self, self._answers.put, None)
        self.thread.start()
        self.first = self._reply()

    def send(self, points: Scored) -> Question | Findings:
        self._answers.put(points)
        return self._reply()

    def _reply(self) -> Question | Findings:
        if isinstance(reply := self._replies.get(), Exception):
            raise reply
        return reply


class _DroppedError(Exception):
    """Ends a search from inside, once nobody is left to answer it."""


def _run(
    search: LocalSearch, answers: SimpleQueue[Scored | None], replies: SimpleQueue[Question | Findings | Exception]
) -> None:
    def probe(x: FloatArray, derivatives: bool = False) -> Scored:
        replies.put(Question(x, derivatives))
        if (points := answers.get()) is None:
            raise _DroppedError
        return points

    try:
        with np.errstate(all="ignore"):  # a black box may give any value, and the searches check what follows from it
            replies.put(search.run(probe))
    except Exception as error:
        replies.put(error)
