"""The systems of a sweep, from the name of what it varies and its values as they were typed."""

import re
from collections.abc import Iterable, Mapping
from decimal import Decimal
from typing import Any

from ..checks import size_limits
from ..checks.errors import InputError, as_number, located, shown
from ..files.idle_changes import warn_of_idle_changes
from ..files.quantities import read_quantity
from ..model.inputs import Factor, Input, factor_in, key_of, kind_of
from ..model.life_cycle import LIFE_CYCLE_COST
from ..model.measure import FIGURES, MEAN_UP_TIME, SPURIOUS_TRIP_RATE
from ..model.reading.description import SYSTEM_NUMBERS, formula_names
from ..model.reading.keys import KEYS, STANDARD_RESOURCES
from ..model.system import System
from ..wording.inputs import Varied

ALWAYS_LIMITS = (*FIGURES, *STANDARD_RESOURCES, LIFE_CYCLE_COST, MEAN_UP_TIME, SPURIOUS_TRIP_RATE)
_CLOCK_TIMES = re.compile(r"\d+:\d\d(, ?\d+:\d\d)+")


def is_input(system: System, name: str) -> bool:
    """Whether a `name` is that of an input. A resource or a figure of the measure stands for its limit."""
    if name in (*ALWAYS_LIMITS, *system.limits, *system.resources):
        return False
    return "." in name or name in {*KEYS, *SYSTEM_NUMBERS, *formula_names(system.keys, system.subsystems)}


def variations(system: System, name: str, values: str | Iterable[Any]) -> tuple[Varied, list[float], list[System]]:
    """What the `values` are of, each of them as a number, and the `system` with that value of `name`.

    A factor is taken as that much of the system's own value, where it has just one.
    """
    given = Input(system.description, name) if is_input(system, name) else None
    if given and kind_of(given.key) in ("flag", "choice", "text", "object"):
        raise InputError(f"{given.key} is not a number. Solve once with --set for each of its values.")
    if given:
        warn_of_idle_changes(system, {name: values})
    changes = read_values(key_of(name) if given else name, values, system.units)
    own = given.value if given else system.limits.get(name)
    factors = [change.times for change in changes if isinstance(change, Factor)]
    if factors and own is None and not given:
        raise InputError("there is no such limit for a factor to scale. Give the limit, or its values.")
    if factors and own is None:
        if len(factors) < len(changes):
            raise InputError("it has no one value, so factors cannot stand beside values. Give only one kind.")
        return "factor", factors, [_with_input(system, name, change) for change in changes]
    numbers = [x.of(own or 0.0) if isinstance(x, Factor) else x for x in changes]
    if given:
        return "input", numbers, [_with_input(system, name, number) for number in numbers]
    return "limit", numbers, [system.replace(limits={name: number}) for number in numbers]


def _with_input(system: System, name: str, change: float | Factor) -> System:
    with located(f"at x{change.times:g}" if isinstance(change, Factor) else f"at {change:g}"):
        return system.with_inputs({name: change})


def read_values(key: str, values: str | Iterable[Any], units: Mapping[str, str]) -> list[float | Factor]:
    """The values of a `key`, from a list, from text with commas, or from `first:last:step` with both ends.

    Semicolons separate values that hold commas or colons themselves. `units` are those of the system.
    """

    def read(value: Any) -> float | Factor:
        if factor := factor_in(value):
            return factor
        return read_quantity(key, value.strip(), units) if isinstance(value, str) else as_number("a value", value)

    if isinstance(values, str) and ":" in values and ";" not in values and not _CLOCK_TIMES.fullmatch(values):
        if values.count(":") != 2:
            raise InputError(f"{shown(values)} is not a range. Write first:last:step, such as 0.99:0.999:0.001.")
        ends = [read(word) for word in values.split(":")]
        if isinstance(ends[0], Factor) != isinstance(ends[1], Factor):
            raise InputError(f"the range {values} has a factor at one end only. Write one such as x0.5:x2:0.5.")
        numbers = _steps(values, *(Decimal(repr(x.times if isinstance(x, Factor) else x)) for x in ends))
        return [Factor(number) if isinstance(ends[0], Factor) else number for number in numbers]
    if isinstance(values, str):
        values = values.split(";" if ";" in values else ",") if values.strip() else []
    if found := [read(value) for value in values]:
        return found
    raise InputError("there are no values. Give some, or a range such as 100:200:10.")


def _steps(text: str, first: Decimal, last: Decimal, step: Decimal) -> list[float]:
    """Decimal steps keep 0.9905 from being 0.99049999."""
    if last < first:
        high, low, size = text.split(":")
        raise InputError(f"the range {text} runs backwards. Write {low}:{high}:{size.lstrip('-')}.")
    if step <= 0:
        raise InputError(f"the step of {text} is {float(step):g}, but must be above 0.")
    steps = int((last - first) / step)
    size_limits.check_size("points", min(steps + 1, 10**18), size_limits.RUNS, "Take a longer step.")
    return list(dict.fromkeys(float(value) for value in [*(first + k * step for k in range(steps + 1)), last]))
