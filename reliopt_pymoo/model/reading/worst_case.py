"""Blocks with their imprecise numbers at their worst."""

from dataclasses import replace

import numpy as np

from ...checks.errors import InputError, located
from ...numeric.fuzzy import Fuzzy
from ...numeric.interval import Interval
from ..arrays.blocks import Block, Unit
from ..arrays.resources import Law


def laws_over_cut(unit: Unit, time: float | None, alpha: float) -> dict[str, Law]:
    """A unit's laws, with `r` as the interval that an imprecise life gives it."""
    if not unit.life.imprecise:
        return dict(unit.laws)
    best, worst = replace(unit.life, items=1).extremes(time, alpha)
    r = Fuzzy(*(1 - float(life.failure(time)) for life in (worst, best)))
    return {name: replace(law, values={**law.values, "r": r}) for name, law in unit.laws.items()}


def at_worst(block: Block, time: float | None, alpha: float) -> Block:
    """The block with each life and each use at its own worst over an alpha-cut."""
    units = []
    for unit in block.units:
        n = np.arange(1, unit.most + 1)
        laws, r = laws_over_cut(unit, time, alpha), Interval(np.float64(unit.low), np.float64(unit.high))
        with located(unit.place):
            for name, law in laws.items():
                laws[name] = law = law.pinned(n, r, alpha, 1)
                if loose := [key for key in law.rule.names if isinstance(law.values.get(key), Fuzzy)]:
                    raise InputError(
                        f"the formula for {name} is not provably monotone in the imprecise {loose[0]}, so its worst "
                        f"case is unknown. Give {loose[0]} as a plain number, or write it only once in the formula."
                    )
        if unit.life.imprecise:
            life = unit.life.extremes(time, alpha)[1]
            r_worst, failure, hazard = life.figures(time)
            unit = replace(unit, life=life, low=r_worst, high=r_worst, failure=failure, hazard=hazard)
        units.append(replace(unit, laws=laws))
    return replace(block, units=tuple(units))
