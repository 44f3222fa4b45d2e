"""Which failure rates are uncertain, how each is distributed, and what another rate does to a unit."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...checks.errors import InputError, located
from ...numeric.arrays import FloatArray
from ...numeric.probability import hazard
from ...redundancy.forms import FORMS
from ...redundancy.life import MOST_HAZARD, Life
from ..arrays.blocks import Unit, members_of
from ..arrays.hardware import Hardware

ERROR_FACTOR = "error_factor"
FIELD_DATA = "field data"

_SCORE_OF_95_PERCENT = 1.6448536269514722
_MOST_ERROR_FACTOR = 1_000


@dataclass(frozen=True)
class Lognormal:
    """A rate whose 95th percentile is `error_factor` times its median."""

    error_factor: float

    def multiples(self, scores: FloatArray) -> FloatArray:
        """The rate over its mean, at the quantiles that some standard normal `scores` stand for."""
        sigma = math.log(self.error_factor) / _SCORE_OF_95_PERCENT
        return np.exp(sigma * scores - sigma**2 / 2)


@dataclass(frozen=True)
class Gamma:
    """A rate that is known from field data. Under Jeffreys' prior, its `shape` is the number of failures and a half."""

    shape: float

    def multiples(self, scores: FloatArray) -> FloatArray:
        """The rate over its mean, at the quantiles that some standard normal `scores` stand for."""
        from scipy.special import gammainccinv, gammaincinv, ndtr

        tail = ndtr(-np.abs(scores))
        return np.where(scores < 0, gammaincinv(self.shape, tail), gammainccinv(self.shape, tail)) / self.shape


Distribution = Lognormal | Gamma


@dataclass(frozen=True)
class Rate:
    """One uncertain failure rate: that of a part, or of all the subsystems that have a cause in common.

    Attributes:
        distribution: Of the rate over its mean.
        lives: For each kind of unit that has it, the life that it scales. That of a common cause is a member's.
    """

    distribution: Distribution
    lives: Mapping[int, Life]


def is_uncertain(unit: Unit) -> bool:
    """Whether a `unit` has field data or an error factor."""
    return unit.life.form == FIELD_DATA or unit.values.get(ERROR_FACTOR, 1) != 1


def uncertain_rates(hardware: Hardware, defaults: Mapping[str, Any]) -> list[Rate]:
    """Those of some `hardware`, in its order. An `error_factor` among the `defaults` gives way to field data."""
    cause_of = {name: block.name for block in hardware.blocks for name in block.members}
    first_member = {block.name: block.members[0] for block in hardware.blocks if block.members}
    by_name = {block.name: block for block in hardware.blocks}
    in_pairs = {number for pair in hardware.backups for number in (pair.main, pair.backup)}
    found: dict[object, tuple[Distribution | None, dict[int, Life]]] = {}
    for kind, number in enumerate(hardware.block_of.tolist()):
        block = hardware.blocks[number]
        unit = by_name[first_member[block.name]].units[0] if block.members else hardware.units[kind]
        if block.train and any(map(is_uncertain, (x for inner in (block, *members_of(block)) for x in inner.units))):
            mend = f"Give its members plain lives with {ERROR_FACTOR} = 1, or write its copies out in the structure."
            raise InputError(f"{block.place}: an uncertain rate is not modelled in a train. {mend}")
        with located(unit.place):
            distribution = _distribution(unit, defaults)
            if distribution and number in in_pairs:
                raise InputError(
                    "over a mission, an uncertain rate is not modelled inside standby(p, main, backup). "
                    f"Give a plain life with {ERROR_FACTOR} = 1, or make both one subsystem of two parts."
                )
            owner = block.name if block.members else cause_of.get(block.name, (block.name, unit.part))
            shared, lives = found.setdefault(owner, (distribution, {}))
            if shared != distribution:
                raise InputError("subsystems with a common cause have one rate, so they must be equally uncertain.")
        lives[kind] = unit.life
    return [Rate(distribution, lives) for distribution, lives in found.values() if distribution]


def _distribution(unit: Unit, defaults: Mapping[str, Any]) -> Distribution | None:
    life = unit.life
    error_factor = unit.values.get(ERROR_FACTOR, 1)
    if not 1 <= error_factor <= _MOST_ERROR_FACTOR:
        raise InputError(
            f"{ERROR_FACTOR} is {error_factor:g}, but is the 95th percentile over the median, so from 1 to "
            f"{_MOST_ERROR_FACTOR:,}. Typical values are 3 and 10."
        )
    if life.form == FIELD_DATA:
        if error_factor not in (1, defaults.get(ERROR_FACTOR)):
            raise InputError(f"failures and exposure say how uncertain the rate is. Leave {ERROR_FACTOR} out.")
        if not life.imprecise:
            return Gamma(life.values[0] + 0.5)
    elif error_factor == 1:
        return None
    elif not (life.continuous or life.imprecise) and life.constant_rate:
        return Lognormal(error_factor)
    what = "imprecise data" if life.imprecise else FORMS[life.form][0].name
    mend = "Give plain numbers." if life.imprecise else f"Give mtbf instead, or set {ERROR_FACTOR} = 1 here."
    raise InputError(f"an uncertain rate is not modelled together with {what}. {mend}")


def scaled_hazards(life: Life, mission_time: float | None, multiples: FloatArray) -> FloatArray:
    """The cumulative hazard of a whole unit whose rate, or plain probability of failure, is so many times its own."""
    of_item = float(replace(life, items=1, own_share=1.0).hazard(mission_time))
    if not life.timed:
        scaled = hazard(-math.expm1(-of_item) * multiples)
    elif life.repaired:
        with np.errstate(over="ignore"):
            scaled = np.log1p(np.expm1(of_item) * multiples)  # the odds of being down are in proportion to the rate
    else:
        scaled = of_item * multiples
    return np.minimum(life.items * scaled, MOST_HAZARD)
