"""Many independent runs: one after another, in worker processes, or on any executor."""

import json
import logging
import multiprocessing
import os
import pickle
import signal
import sys
import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import BrokenExecutor, CancelledError, Executor, ProcessPoolExecutor, as_completed
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Any

from ..checks.errors import InputError, RunError, as_whole, shown
from ..clock import Clock, Count, Progress
from .checkpoint import Checkpoint

_LOG = logging.getLogger(__name__)
_MOST_JOBS_ON_WINDOWS = 61

Task = Callable[[], Any]
"""Picklable, and gives plain data. It holds its own seed, so its result is the same wherever it runs."""


@dataclass(frozen=True)
class Workers:
    """`jobs` processes of its own, or an `executor`. `progress` hears how many runs have finished."""

    jobs: int = 1
    executor: Executor | None = None
    progress: Progress | bool | None = None

    def __post_init__(self) -> None:
        if as_whole("jobs", self.jobs, 1, 1_024) > 1 and self.executor is not None:
            raise InputError("jobs and an executor or scheduler are both given. Keep one.")
        if self.executor is not None and not hasattr(self.executor, "submit"):
            mend = "Give a concurrent.futures executor or a Dask Client."
            raise InputError(f"executor is {shown(self.executor)}, which cannot run tasks. {mend}")

    def run(
        self, tasks: Sequence[Task], checkpoint: Checkpoint | None = None, known: Mapping[int, Any] | None = None
    ) -> dict[int, Any]:
        """The result of each task by its number, in order. After Ctrl-C, only those that had finished.

        Those that are `known` or in the `checkpoint` are not run again.
        """
        done = {**(checkpoint.done if checkpoint else {}), **(known or {})}
        waiting = {number: task for number, task in enumerate(tasks) if number not in done}
        clock = Clock(progress=self.progress if callable(self.progress) else None)
        with clock.interruptible(), self._started(waiting) as finished:
            for number, result in finished:
                # Through JSON, so that a result is the same whether or not it came from a checkpoint.
                done[number] = json.loads(json.dumps(result))
                if checkpoint:
                    checkpoint.add(number, result)
                clock.report(lambda: Count(len(done), len(tasks), "runs"))
        return {number: done[number] for number in range(len(tasks)) if number in done}

    @contextmanager
    def _started(self, waiting: dict[int, Task]) -> Iterator[Iterator[tuple[int, Any]]]:
        if not waiting or (self.executor is None and self.jobs == 1):
            yield ((number, task()) for number, task in waiting.items())
            return
        with self._pool(len(waiting)) as executor:
            futures = {}
            try:
                if isinstance(executor, ProcessPoolExecutor):
                    _check_that_it_pickles(next(iter(waiting.values())))
                    waiting = {number: _UnpickledByTheWorker(task) for number, task in waiting.items()}
                if self.executor is None:
                    _check_that_workers_start(executor)
                futures = {executor.submit(task): number for number, task in waiting.items()}
                yield ((futures[future], future.result()) for future in as_completed(futures))
            except Exception as error:
                if isinstance(error, BrokenExecutor | CancelledError) or type(error).__name__ == "KilledWorker":
                    mend = "Run the same command again; with a checkpoint it goes on where it stopped."
                    raise RunError(f"a worker was lost. {mend}") from None
                raise
            finally:
                for future in futures if self.executor else ():
                    future.cancel()

    @contextmanager
    def _pool(self, tasks: int) -> Iterator[Executor]:
        if self.executor is not None:
            executor = _as_executor(self.executor)
            _say_if_waiting(executor)
            yield executor
            return
        others = set(multiprocessing.active_children())
        most = _MOST_JOBS_ON_WINDOWS if sys.platform == "win32" else self.jobs
        pool = ProcessPoolExecutor(min(self.jobs, most, tasks), initializer=_follow_parent)
        try:
            yield pool
        except BaseException:
            for worker in set(multiprocessing.active_children()) - others:
                worker.kill()
            raise
        finally:
            pool.shutdown()


@dataclass(frozen=True)
class _UnpickledByTheWorker:
    """A task that arrives as bytes. If the pool unpickled it and failed, the worker would die without a word."""

    task: Task

    def __call__(self) -> Any:
        return self.task()

    def __reduce__(self) -> tuple[Any, ...]:
        return partial, (_run_pickled, pickle.dumps(self.task))


def _check_that_it_pickles(task: Task) -> None:
    try:
        pickle.dumps(task)
    except (pickle.PicklingError, AttributeError, TypeError) as error:
        mend = "Define each callable at the top level of a module, or use jobs=1."
        raise InputError(f"the system cannot be sent to a worker ({error}). {mend}") from None


def _run_pickled(pickled: bytes) -> Any:
    try:
        task = pickle.loads(pickled)
    except (AttributeError, ImportError) as error:
        raise InputError(
            f"a worker cannot find one of the system's callables ({error}). A worker is a new Python process, which "
            'does not see what a notebook, a prompt or the block under `if __name__ == "__main__":` defines. '
            "Put the callable in a module and import it, or use jobs=1."
        ) from None
    return task()


def _check_that_workers_start(pool: Executor) -> None:
    """Unless it is forked, a worker first imports the main script. That fails if the script then starts workers."""
    try:
        pool.submit(os.getpid).result()
    except BrokenExecutor:
        raise InputError(
            "the workers stopped as they started. Each is a new Python process that first imports your script, so "
            'the script must be a file, with its work under `if __name__ == "__main__":`. Put it there, or use jobs=1.'
        ) from None


def _as_executor(given: Any) -> Executor:
    """A Dask `Client` can submit tasks, but its futures are not those of an executor."""
    return given.get_executor(pure=False, retries=1) if hasattr(given, "get_executor") else given


def _say_if_waiting(executor: Executor) -> None:
    """A Dask cluster may get its workers later, so having none is no error."""
    client: Any = getattr(executor, "_client", None)
    if hasattr(client, "nthreads") and not client.nthreads():
        address = client.scheduler.address
        _LOG.warning(f"The Dask scheduler has no workers, so this run waits. Start one with: dask worker {address}")


def _follow_parent() -> None:
    """A worker leaves Ctrl-C to its parent, and ends with it even if that is killed."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)

    def watch(parent: Any) -> None:
        parent.join()
        os._exit(1)

    threading.Thread(target=watch, args=[multiprocessing.parent_process()], daemon=True).start()


@contextmanager
def dask_executor(address: str) -> Iterator[Executor]:
    """A client of the Dask scheduler at `address`."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError('--scheduler needs Dask. Install the dask extra: pip install ".[dask]".') from None
    try:
        client = Client(address, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(f"no Dask scheduler answers at {address} ({error}). Start one, or mend the address.") from None
    with client:
        yield client
