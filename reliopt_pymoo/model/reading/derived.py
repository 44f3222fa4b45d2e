"""Resources that follow from the models: the yearly cost of upkeep, spurious trips, outages and life-cycle cost.

Each is worked out once for every count of every kind, so that solvers see a resource like any other.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from ...checks.durations import HOURS_A_YEAR
from ...checks.errors import InputError, located
from ...numeric.arrays import FloatArray
from ...redundancy.interface import NEVER_WORKS
from ...redundancy.safety import PROOF_TEST_INTERVAL, Voted
from ..arrays.blocks import Block, Unit
from ..arrays.resources import NOTHING, Law
from ..life_cycle import ANNUAL_COST, COST, LifeCycle
from ..measure import MEAN_UP_TIME

UPKEEP_COSTS = ("failure_cost", "replacement_cost", "proof_test_cost")

Derivation = Callable[[Block, Unit], Law]
"""The law of a derived resource for one kind of unit."""

_LEAST_AVAILABILITY = 1e-12


def with_law(blocks: Sequence[Block], name: str, derive: Derivation) -> list[Block]:
    """The blocks with the law of one more resource."""

    def extended(block: Block, unit: Unit) -> Unit:
        with located(unit.place):
            return replace(unit, laws={**unit.laws, name: derive(block, unit)})

    return [replace(block, units=tuple(extended(block, unit) for unit in block.units)) for block in blocks]


def _counts(unit: Unit) -> FloatArray:
    return np.arange(unit.most + 1.0)


def annual_cost(block: Block, unit: Unit) -> Law:
    """What the user gives, with the cost of a year's failures, planned replacements and proof tests."""
    law, upkeep = unit.laws.get(ANNUAL_COST, NOTHING), upkeep_costs(block, unit).sum(axis=0)
    return law.plus(upkeep) if upkeep.any() else law


def upkeep_costs(block: Block, unit: Unit) -> FloatArray:
    """`[one of UPKEEP_COSTS, count]`: what a year of each costs."""
    prices, rates = np.array([unit.values.get(key, 0.0) for key in UPKEEP_COSTS]), np.zeros((3, unit.most + 1))
    if prices[0] or (prices[1] and unit.life.renewal):
        rates[:2] = np.outer(_renewal_rates(block, unit), _exposed(unit))
    rates[2] = _counts(unit) / unit.choice.get(PROOF_TEST_INTERVAL.name, np.inf)
    return HOURS_A_YEAR * unit.life.items * prices[:, None] * rates


def _renewal_rates(block: Block, unit: Unit) -> tuple[float, float]:
    """How often an item of a lone unit fails in an hour, and how often it is replaced before that."""
    life = unit.life
    if not life.repaired:
        raise InputError("failure_cost is modelled under repair only. Leave it out, or count it in annual_cost.")
    if life.continuous or life.imprecise or life.mttr is None:
        raise InputError("failure_cost needs the rate of failures. Give one plain mtbf or other life, with mttr.")
    if block.mix and (unit.redundancy.standby != "active" or unit.values["crews"] < block.max_units):
        raise InputError("failure_cost is not modelled for mixed parts that wait. Count it in annual_cost instead.")
    if not life.timed:
        item = replace(life, items=1)
        return float(item.failure(None)) / (item.down_time(unit.high) or np.inf), 0.0
    up, down, planned = life.cycle
    return (1 - planned) / (up + down), planned / (up + down)


def _exposed(unit: Unit) -> FloatArray:
    """For each count, how many lone units would fail as often. Those that wait fail less."""
    if unit.redundancy.independent or not unit.failure:
        return _counts(unit)
    q = unit.failure * NEVER_WORKS
    return np.array([0.0, *(unit.model(unit.high, n).in_repair(q, n) / q for n in range(1, unit.most + 1))])


def _voted(unit: Unit) -> Voted:
    if not isinstance(unit.redundancy, Voted):
        raise InputError(
            "it has no lambda_du, but every subsystem of a safety function is a voted group, and none is an event. "
            "Give it lambda_du, proof_test_interval and mttr."
        )
    return unit.redundancy


def pfd(block: Block, unit: Unit) -> Law:
    return NOTHING.plus(np.sign(_counts(unit)) * _voted(unit).pfd())


def spurious_trip_rate(block: Block, unit: Unit) -> Law:
    """In trips a year."""
    return NOTHING.plus(np.sign(_counts(unit)) * _voted(unit).spurious_trips * HOURS_A_YEAR)


def outage_rate(block: Block, unit: Unit) -> Law:
    """How often a subsystem goes down in a year of running."""
    may_fall_short = not block.min_units or unit.fewest < unit.redundancy.required
    refused = {
        "mixed parts. Set mixing = false": block.mixing,
        "modules or trains. Remove parent and made_of": block.parent or "made_of" in unit.values,
        "a variable or imprecise life. Give one plain life": unit.life.continuous or unit.life.imprecise,
        "a subsystem that may have too few units. Raise min_units": may_fall_short,
        "what has no repair time. Give mttr": block.lacks_mttr(unit),
    }
    for what in (what for what, applies in refused.items() if applies):
        raise InputError(f"a limit on {MEAN_UP_TIME} is not modelled for {what}, or limit the availability instead.")
    q, down_time = unit.failure * NEVER_WORKS, unit.down_time(unit.high)
    rates = np.zeros(unit.most + 1)
    for count in range(unit.fewest, unit.most + 1):
        model = unit.model(unit.high, count)
        availability = max(1 - float(model.failure(np.float64(q), np.float64(count))), _LEAST_AVAILABILITY)
        rates[count] = model.frequency(q, count, down_time) / availability
    return NOTHING.plus(HOURS_A_YEAR * rates)


def adds_up(costs: LifeCycle, blocks: Sequence[Block]) -> bool:
    """Whether the life-cycle cost is a sum over the subsystems of figures that are known for each count."""
    laws = (unit.laws[name] for block in blocks for unit in block.units for name in (COST, ANNUAL_COST))
    return not costs.downtime_cost and all(law.fixed for law in laws)


def life_cycle_cost(costs: LifeCycle, block: Block, unit: Unit) -> Law:
    once, yearly = (unit.laws[name].table(unit.most) for name in (COST, ANNUAL_COST))
    return NOTHING.plus(np.nan_to_num(once + costs.annuity_factor * yearly, posinf=0.0, neginf=0.0))
