"""Moving each input down and up: does the chosen design still do, and over what range does it stay the best?"""

import math
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ..checks.errors import InputError, as_number, located
from ..clock import Progress
from ..files.systems import Source, as_system
from ..model.designs import DesignDict
from ..model.evaluation import Evaluation
from ..model.goal import OPTIMAL_GAP
from ..model.system import System
from ..results.result import Result
from ..results.sensitivity import Influence, Moved, Sensitivity
from .checkpoint import Checkpoint, fingerprint
from .dials import Dial, carried_over, default_inputs
from .methods import check_method
from .parallel import Workers
from .progress import with_progress_bar
from .questions import solve_again
from .solve import DEFAULT_SEED, Shared, as_seed, start_clock
from .sweep import solve_point

_REACH = 10.0  # the factor within which the ends of a design's range are looked for
_PRECISION = 1.01  # the factor to which they are found
_EFFORT = 4e6  # of each search on the way there, in estimated microseconds

_Solver = Callable[..., dict[str, Any]]
"""`solve_point` with all its arguments but the system."""


@with_progress_bar
def sensitivity(
    system: System | Source,
    inputs: str | Sequence[str] | None = None,
    method: str = "auto",
    *,
    factor: float = 2.0,
    seed: int = DEFAULT_SEED,
    time_limit: float | None = None,
    jobs: int = 1,
    executor: Executor | None = None,
    checkpoint: Source | None = None,
    progress: Progress | bool | None = None,
    **options: Any,
) -> Sensitivity:
    """Solves a system, and then moves each input down and up by a factor, one at a time.

    Args:
        system: A system, a file or a built-in problem.
        inputs: Their names, as a list or between commas, such as `"pump.mtbf,*.mttr"`. By default they are the
            failure data, the repair and lead times and the cost of each subsystem or part.
        method: As for `solve`.
        factor: Above 1. A reliability or availability is moved by its complement.
        seed: As for `solve`.
        time_limit: In seconds, for each run.
        jobs: How many worker processes share the inputs.
        executor: Runs them instead: a `concurrent.futures` executor, or a Dask `Client`.
        checkpoint: A file that keeps each finished input, so that the same call goes on where it stopped.
        progress: True shows a bar with the time left, as a notebook does unless it is False. A function is called with
            a line of text instead.
        **options: For the method's algorithm.
    """
    clock, workers, seed = start_clock(time_limit, progress), Workers(jobs, executor, progress), as_seed(seed)
    with clock.building():
        system = as_system(system)
    check_method(method, options, system)
    if (factor := as_number("factor", factor)) <= 1:
        raise InputError(f"factor is {factor:g}, but must be above 1. Each input is divided and multiplied by it.")
    dials = _dials(system, inputs)
    settings = ["sensitivity", [dial.name for dial in dials], factor, method, seed, time_limit, options]
    kept = Checkpoint(Path(checkpoint), fingerprint(system, settings)) if checkpoint else None

    solver = partial(solve_point, method=method, seed=seed, time_limit=time_limit, options=options, relax=False)
    first = partial(solver, system)
    if not (done := Workers(progress=progress).run([first], kept)):
        raise KeyboardInterrupt
    result = Result.from_dict(system, done[0])
    if result.best is None:
        return Sensitivity(result, factor, [], ["There is no design, so no input was moved."])

    chosen = result.best.design
    tasks = [first, *(partial(_examine, dial, chosen, factor, solver, time_limit) for dial in dials)]
    done = workers.run(tasks, kept, done)
    found = [_influence(dials[number - 1], chosen, factor, entry) for number, entry in done.items() if number]
    notes = [f"Interrupted after {len(found)} of {len(dials)} inputs."] * (len(found) < len(dials))
    return Sensitivity(result, factor, found, notes)


def _dials(system: System, inputs: str | Sequence[str] | None) -> list[Dial]:
    if inputs is None:
        names = default_inputs(system)
    else:
        names = [name.strip() for name in (inputs.split(",") if isinstance(inputs, str) else inputs)]
    if not names:
        raise InputError("there are no inputs to move. Name some, such as mission_time or pump.mtbf.")
    dials = []
    for name in dict.fromkeys(names):
        with located(f"input {name}"):
            dials.append(Dial(system, name))
    return dials


def _examine(
    dial: Dial, chosen: DesignDict, factor: float, solver: _Solver, time_limit: float | None
) -> dict[str, Any]:
    """All that is found of one input, as plain data."""
    search, holds = _RangeSearch(dial, chosen, time_limit), []
    sides: list[dict[str, Any]] = []
    for times in dial.down_and_up(factor):
        try:
            system = dial.turned(times)
        except InputError as error:
            sides.append({"refusal": str(error)})
        else:
            start = carried_over(chosen, system)
            # A variable reliability needs the search, and a train's build that is no longer offered is no start.
            usable = start and start.system is system and not system.hardware.continuous.any()
            sides.append({"best": solver(system, worth=False, shared=Shared(start=start if usable else None))})
            search.learn(times, Result.from_dict(system, sides[-1]["best"]))
        end = search.end(times)
        holds.append(None if end is None else dial.value_at(end))
    return {"sides": sides, "holds": holds, "proved": search.proved}


def _influence(dial: Dial, chosen: DesignDict, factor: float, entry: Mapping[str, Any]) -> Influence:
    def moved(times: float, side: Mapping[str, Any]) -> Moved:
        if "refusal" in side:
            return Moved(dial.value_at(times), None, None, side["refusal"])
        system = dial.turned(times)
        return Moved(dial.value_at(times), carried_over(chosen, system), Result.from_dict(system, side["best"]))

    low, high = map(moved, dial.down_and_up(factor), entry["sides"])
    return Influence(dial.name, dial.value_at(1), dial.varied, low, high, tuple(entry["holds"]), entry["proved"])


class _RangeSearch:
    """Finds by bisection how far a `dial` turns before the `chosen` design is no longer the best.

    Most steps need no search: the design breaks a limit, or a rival that won further out still wins.
    """

    def __init__(self, dial: Dial, chosen: DesignDict, time_limit: float | None) -> None:
        self.dial, self.chosen, self.time_limit = dial, chosen, time_limit
        self.proved = True
        self._rivals: list[DesignDict] = []
        self._holds: dict[float, bool | None] = {}  # by the factor. None where the system cannot have the value.

    def learn(self, times: float, result: Result) -> None:
        """Takes the `result` of solving with the input so many `times` as large."""
        self.proved &= result.status in ("optimal", "infeasible")
        self._holds[times] = self._withstands(carried_over(self.chosen, result.system), result.best)

    def end(self, times: float) -> float | None:
        """The nearest factor at which the design no longer holds, on the side of 1 on which `times` lies."""
        inside, outside = 1.0, _REACH if times > 1 else 1 / _REACH
        if abs(math.log(times)) < math.log(_REACH):
            inside, outside = (times, outside) if self._holds_at(times) else (inside, times)
        if self._holds_at(outside):
            return None
        while abs(math.log(outside / inside)) > math.log(_PRECISION):
            middle = math.sqrt(inside * outside)
            inside, outside = (middle, outside) if self._holds_at(middle) else (inside, middle)
        return None if self._holds_at(outside) is None else outside

    def _holds_at(self, times: float) -> bool | None:
        if times not in self._holds:
            try:
                system = self.dial.turned(times)
            except InputError:
                self._holds[times] = None
            else:
                self._holds[times] = self._holds_in(system)
        return self._holds[times]

    def _holds_in(self, system: System) -> bool:
        own = carried_over(self.chosen, system)
        if own is None:
            return False
        rivals = list(filter(None, (carried_over(rival, system) for rival in self._rivals[-1:])))
        # A variable reliability would be chosen afresh, so its design cannot be judged as it stands.
        if not system.hardware.continuous.any() and not (own.feasible and all(_no_better(x, own) for x in rivals)):
            return False
        clock = start_clock(self.time_limit)
        known = [design for design in (own, *rivals) if design.system is system]
        proof = solve_again(system, known, clock, _EFFORT, proving=True)
        if clock.interrupted:
            raise KeyboardInterrupt
        self.proved &= proof.complete
        return self._withstands(own, next(iter(proof.designs), None))

    def _withstands(self, own: Evaluation | None, best: Evaluation | None) -> bool:
        """Whether the chosen design is as good as the `best` that was found, or has the same units."""
        if own is None or best is None:
            return own is not None and own.feasible
        if np.array_equal(own.point.counts, best.point.counts) or (own.feasible and _no_better(best, own)):
            return True
        self._rivals.append(best.design)
        return False


def _no_better(rival: Evaluation, own: Evaluation) -> bool:
    return not rival.feasible or rival.loss >= own.loss - OPTIMAL_GAP * abs(own.loss)
