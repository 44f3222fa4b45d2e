"""From a finished run to its `Result`."""

import math
from collections.abc import Mapping
from functools import partial
from typing import Any

from ..exact.global_bound import Proof
from ..results.assessment import Assessment
from ..results.result import Result
from .confidence import confident_remedies
from .conflicts import conflict_of
from .easing import Easings
from .headroom import headroom_of, untried_warnings
from .limits import remedies
from .questions import TimeLeft
from .stages import Run
from .trade_off import trade_off_of
from .upgrade import upgrade_of


def conclude(run: Run, method: str, options: Mapping[str, Any]) -> Result:
    """The result of a `run` of a `method` with some `options`. Without a design, it says why there is none."""
    if run.verdict.status == "unknown":
        _find_closest(run)  # this may yet find a feasible design
    verdict, best = run.verdict, run.incumbents.best
    result = Result(
        run.system, method, run.seed, verdict.status, None, reason=verdict.fault or run.reason, options=dict(options)
    )
    if verdict.bound is not None and math.isfinite(verdict.bound):
        result.bound = float(run.system.goal.objective(verdict.bound))
    if best:
        result.best, result.gap = Assessment.of(best), verdict.gap
        result.alternatives = run.incumbents.designs if run.incumbents.n_best > 1 else []
    else:
        if verdict.status == "infeasible":
            _explain_infeasibility(run, result)
        result.closest = Assessment.of(run.closest) if run.closest else None
    if verdict.status == "optimal" and run.reason:
        # The search stopped early, but only after the gap of the best design had closed.
        result.reason = f"the alternatives may not be the best ones; {run.reason}" if result.alternatives else None
    result.stages, result.history, result.improvements = run.stages, run.history, run.improvements
    return result


def _find_closest(run: Run) -> None:
    """Branch and bound meets no infeasible design, so a search must find one to show."""
    if run.closest is None and not run.clock.interrupted:
        with run.clock.interruptible():
            run.short_search({})


def _explain_infeasibility(run: Run, result: Result) -> None:
    with run.clock.interruptible():
        system, known = run.system, [run.closest] if run.closest else []
        if conflict := conflict_of(system.at_point_values() if system.confidence else system, run.clock):
            result.conflicting_rules, result.conflict_with_limits = conflict
        result.remedies, designs = (confident_remedies if system.confidence else remedies)(system, known, run.clock)
        run.offer(designs)
    _find_closest(run)


def defer_questions(
    result: Result, run: Run, eased: Mapping[str, Proof] | None = None, one_of_many: bool = False
) -> None:
    """Gives a result the means to work out the fields that take searches of their own, when each is first read.

    Args:
        result: That of the `run`.
        run: The searches share the time that it has left.
        eased: By the name of a limit, the proof of the system with that limit eased, where it is known.
        one_of_many: Whether it is a run of a sweep or study, which has no next steps and passes Ctrl-C on.
    """
    best, verdict = run.incumbents.best, run.verdict
    time = TimeLeft(run.clock.left, pass_on_interrupt=one_of_many)
    result.answers["headroom"] = partial(headroom_of, run.system, best, time)
    if best is None:
        return
    if run.system.hardware.black_box or run.clock.expired:
        result.run_warnings += untried_warnings(best)
    if run.system.confidence:  # the other questions are about limits on point values
        return
    easings = Easings(best, verdict.bound if verdict.status == "optimal" else None, time, eased or {})
    easings.with_next_steps = not one_of_many
    result.answers |= {"worth": easings.worth, "next_steps": easings.next_steps}
    result.answers["upgrade"] = None if one_of_many else partial(upgrade_of, best, time)
    result.answers["trade_off"] = partial(trade_off_of, best, time)
