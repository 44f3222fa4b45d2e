"""Whether a default `max_units` or `max_spares` has decided the answer: the system is solved again with more."""

from collections.abc import Mapping

import numpy as np

from ..checks.errors import InputError, RunError, listed
from ..clock import Clock
from ..exact.incumbents import loss_size
from ..model.arrays.resources import SPARES
from ..model.evaluation import Evaluation, evaluated
from ..model.goal import OPTIMAL_GAP
from ..model.reading.keys import DEFAULTS
from ..model.system import System
from ..numeric.arrays import BoolArray
from ..results.findings import Headroom
from .limits import gain
from .questions import TimeLeft, solve_again

_FACTORS = (4, 2)  # of the default. The second is for when the first gives too many options.
_FACTOR_WITHOUT_A_DESIGN = 20
_EFFORT = 2e6
_LARGE = 200  # subsystems


def headroom_of(system: System, best: Evaluation | None, time: TimeLeft) -> Headroom | None:
    """A design of a `system` that beats the `best`, or is a first, with more units than a default allows.

    A callable is never called past `max_units`, so a system with one is not tried. The search ends with the `time`.
    """
    hardware = system.hardware
    ceilings = {} if hardware.black_box else _doubtful_ceilings(system, best)
    if not ceilings:
        return None
    found = None
    with time.clock() as clock:
        for factor in _FACTORS if best else (_FACTORS[0], _FACTOR_WITHOUT_A_DESIGN, _FACTORS[1]):
            raised = {name: {key: factor * DEFAULTS[key] for key in keys} for name, keys in ceilings.items()}
            found, final = _with_more_units(system, best, raised, clock)
            if found or (final and best):
                break
    return found


def _doubtful_ceilings(system: System, best: Evaluation | None) -> dict[str, list[str]]:
    """For each subsystem, those of its default ceilings that may hold the answer back."""
    hardware, ceilings = system.hardware, {}
    suspects = np.logical_or.reduceat(_may_want_more(system, best), hardware.starts).tolist()
    for block, suspect in zip(hardware.blocks, suspects, strict=True):
        spares = best.design[block.name].get(SPARES) if best and not block.event else DEFAULTS["max_spares"]
        shelf_is_full = block.default_max_spares and spares == DEFAULTS["max_spares"]
        if keys := ["max_units"] * suspect + ["max_spares"] * shelf_is_full:
            ceilings[block.name] = keys
    return ceilings


def untried_warnings(best: Evaluation) -> list[str]:
    """For where no higher default can be tried: a warning if the `best` design has all the units that one allows."""
    hardware = best.system.hardware
    fitted = hardware.units_fitted(best.point.counts).tolist()
    full = [
        block.name
        for block, units in zip(hardware.blocks, fitted, strict=True)
        if block.default_max_units and not block.event and units == block.max_units
    ]
    if not full:
        return []
    return [f"The design has the default max_units of {listed(full)}, and more were not tried. Give max_units."]


def _may_want_more(system: System, best: Evaluation | None) -> BoolArray:
    """For each kind of unit, whether more of it than the default allows could make a better design."""
    hardware = system.hardware
    blocks, most = hardware.block_of, hardware.most.astype(float)
    by_default = np.array([block.default_max_units and not block.event for block in hardware.blocks])[blocks]
    suspect = by_default & (hardware.mixing[blocks] | (hardware.most == hardware.max_units[blocks]))
    # In these, more units do more than make their own subsystem fail less often.
    entangled = hardware.mixing[blocks] | bool(hardware.flow is not None or hardware.backups or hardware.rules)
    q_when_full = hardware.group_failure(hardware.kinds, most, hardware.unit_failure(hardware.low))
    if best is not None:
        # Where a full subsystem all but never fails, a fuller one cannot make the system fail less.
        suspect &= entangled | (q_when_full * len(hardware.blocks) > OPTIMAL_GAP * best.failure)
    dear = np.array([block.has_variants or len(hardware.blocks) > _LARGE for block in hardware.blocks])[blocks]
    if best is not None and dear.any():
        # A second search would be dear. But each further unit gains less than the last: if a full subsystem of a kind
        # is better than the one in the design and was passed over, so would a fuller one be.
        point = best.point[None]
        q_now = hardware.block_failure(point.counts, hardware.unit_failure(point.r))[0]
        full = hardware.units_fitted(best.point.counts) == hardware.max_units
        suspect &= ~dear | (q_when_full >= q_now[blocks]) | full[blocks]
    return suspect


def _with_more_units(
    system: System,
    best: Evaluation | None,
    raised: Mapping[str, Mapping[str, int]],
    clock: Clock,
) -> tuple[Headroom | None, bool]:
    """Also says whether the search was complete."""
    if clock.expired:
        return None, True
    try:
        with clock.building():
            roomy = system.with_keys(raised)
            known = [evaluated(roomy, best.design)] if best else []
            roomy = known[0].system if known else roomy
    except (InputError, RunError):  # so many units are too many, or a formula has no value there
        return None, False
    proof = solve_again(roomy, known, clock, _EFFORT, proving=True)
    if not proof.designs or (best and proof.designs[0].loss >= best.loss - OPTIMAL_GAP * loss_size(best)):
        return None, proof.complete
    design = proof.designs[0]
    if best and not gain(best, design):  # neither works, or neither satisfies at all
        return None, proof.complete
    over = [block.name for block in system.hardware.equipment if block.passed_ceiling(design.design[block.name])]
    return Headroom(over, design) if over else None, proof.complete
