"""What one design gains over another, in words."""

from collections.abc import Sequence

from ..checks.errors import listed
from ..model.evaluation import Evaluation
from ..model.measure import DOWNTIME
from ..model.system import System
from .quantities import Wording
from .rounding import about, share

_WHOLE_PERCENT = 0.1  # a larger share needs no decimals


def improvement(before: Evaluation, after: Evaluation, words: Wording) -> str:
    """`cuts the cost by €300, to €9,000`."""
    old, new = words.apart([before, after], words.goal)
    if not before.system.goal.maximizes:
        saved = before.objective - after.objective
        return f"cuts the {words.goal} by {words.amount(words.goal, saved)}, to {new}"
    effect = ""
    if words.goal == words.floor and before.system.measure.repairable:
        was, now = words.apart([before, after], DOWNTIME, bare=True)
        effect = f" (downtime from {was} to {words.with_unit(DOWNTIME, now.text)})"
    elif words.goal == words.floor and before.failure:
        effect = f" ({fewer(before.failure - after.failure, before)} fewer failures)"
    return f"lifts the {words.goal} from {old} to {new}{effect}"


def fewer(gain: float, design: Evaluation) -> str:
    """A fall in the probability of failure, as a share of that."""
    part = min(gain / design.failure, 1.0)
    return share(part).text if part >= _WHOLE_PERCENT else f"{about(100 * part, 2)}%"


def passed_ceilings(system: System, better: Evaluation, subsystems: Sequence[str]) -> dict[str, str]:
    """For each of some `subsystems`, whether it is `units` or `spares` of which a `better` design has too many."""
    blocks = {block.name: block for block in system.hardware.equipment}
    return {name: blocks[name].passed_ceiling(better.design[name]) or "units" for name in subsystems}


def ceiling_keys(system: System, better: Evaluation, subsystems: Sequence[str]) -> str:
    """`max_units`, `max_spares` or both."""
    return listed(dict.fromkeys(f"max_{what}" for what in passed_ceilings(system, better, subsystems).values()))


def headroom_warning(best: Evaluation | None, better: Evaluation, subsystems: Sequence[str], words: Wording) -> str:
    """That a `better` design has more units in some `subsystems` than the default `max_units` allows."""
    passed = passed_ceilings(words.system, better, subsystems)
    counts = listed(f"{better.design[name][what]:,} {what} of {name}" for name, what in passed.items())
    keys = ceiling_keys(words.system, better, subsystems)
    if best is None:
        effect = f"meets the limits, with a {words.goal} of {words.of(better, words.goal)}"
    else:
        effect = improvement(best, better, words)
    return (
        f"The default {keys} decides this answer: a design with {counts} {effect}. "
        f"Give {keys}, higher to allow that or as it is to rule it out."
    )
