"""One form of failure data for each row, from the figures that it gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from ...checks.errors import InputError, located, shown, unknown, warn
from ...numeric.probability import hazard_ceiling
from .columns import Column
from .context import Context
from .headers import squeezed
from .values import CellReader, Entry

_FIT = 1e-9
_NOISE = 1e-9  # relative; a spreadsheet's own arithmetic agrees to this
_DIGITS_OF_A_FORMULA = 12
_CONSTANT_RATE = ("exponential", "exp", "constant", "exponentiell", "exponentielle", "exponencial", "指数")
_SHAPED = {"weibull": "weibull", "威布尔": "weibull", "gamma": "gamma", "erlang": "gamma"}


@dataclass(frozen=True)
class _Figure:
    """One of a row's figures as a rate per hour, and the range that its printed digits leave."""

    column: Column
    value: float
    rate: float
    low: float
    high: float


def settle_lives(entries: Sequence[Entry], reader: CellReader, context: Context, source: str) -> None:
    """Moves one of the `lives` of each entry into its keys."""
    time = context.mission_time
    unchecked: dict[str, None] = {}
    rescaled: dict[str, None] = {}
    for entry in entries:
        if len(entry.lives) > 1:
            with located(entry.row.place):
                unchecked |= dict.fromkeys(_keep_one(entry, reader, time))
        for column, value in entry.lives:
            over = column.heading.over
            repaired = "mttr" in entry.keys and time is None
            if over and isinstance(value, float) and (repaired or not math.isclose(over, time or over)):
                entry.keys["failure_rate"], rescaled[column.header] = _rate(column.role, value, over), None
            else:
                entry.keys[column.role] = value
        if not entry.keys.keys().isdisjoint(("distribution", "weibull_shape", "repair_rate", "availability")):
            with located(entry.row.place):
                _settle_further(entry, reader, context)
    for header in unchecked:
        warn(
            f"{source}: the column {shown(header)} does not say over what time it holds, so the figure beside it was "
            "taken. Name the time in its header, as in Reliability (1 year), or add (ignore) there."
        )
    for header in rescaled:
        warn(
            f"{source}: the column {shown(header)} is not over the mission time, and was converted with a constant "
            "failure rate. To state that, give mtbf; to take it as it is, remove the time from its header."
        )


def _rate(key: str, value: float, hours: float) -> float:
    if key in ("reliability", "unreliability"):
        failure = min(max(value if key == "unreliability" else 1 - value, 0.0), 1.0)
        return hazard_ceiling(failure) / hours
    if key == "mtbf":
        return 1 / value if value else math.inf
    return value * (_FIT if key == "fit" else 1)


def _keep_one(entry: Entry, reader: CellReader, time: float | None) -> list[str]:
    """Figures must agree to their printed digits. Gives the headers of those that could not be compared."""
    (first, _), (second, _) = entry.lives[:2]
    if not all(isinstance(value, float) for _, value in entry.lives):
        raise InputError(f"{shown(first.header)} and {shown(second.header)} both give failure data. Keep one.")
    timeless = [x for x, _ in entry.lives if x.role.endswith("reliability") and not (x.heading.over or time)]
    if len(timeless) == len(entry.lives):
        timeless = []
    figures = []
    for column, value in entry.lives:
        if column not in timeless:
            hours, error = column.heading.over or time or 1.0, reader.rounding(entry.row, column) + _NOISE
            low, high = sorted(_rate(column.role, value * (1 + side * error), hours) for side in (-1, 1))
            figures.append(_Figure(column, value, _rate(column.role, value, hours), low, high))
    lowest, highest = min(figures, key=lambda x: x.high), max(figures, key=lambda x: x.low)
    if highest.low > lowest.high:
        lives = [f"{shown(x.column.header)} gives {_rate('mtbf', x.rate, 1):.6g} h" for x in (lowest, highest)]
        raise InputError(
            f'its MTBFs disagree: {" and ".join(lives)}. Mend one, or pass --column "{highest.column.header}=ignore".'
        )
    # The others were probably worked out from an MTBF or rate with few digits.
    sources = [figure for figure in figures if not figure.column.role.endswith("reliability")] or figures
    kept = min(sources, key=lambda x: (_misfit(x, sources, entry, reader), -reader.rounding(entry.row, x.column)))
    reader.only_checked(entry, [figure.column for figure in figures if figure is not kept])
    entry.lives = [(kept.column, kept.value)]
    return [column.header for column in timeless]


def _misfit(figure: _Figure, figures: Sequence[_Figure], entry: Entry, reader: CellReader) -> int:
    """How many of the others could not have been rounded from this figure."""
    return sum(
        not math.isclose(figure.rate, other.rate, rel_tol=reader.rounding(entry.row, other.column, True) + _NOISE)
        for other in figures
    )


def _settle_further(entry: Entry, reader: CellReader, context: Context) -> None:
    keys = entry.keys
    if "repair_rate" in keys and not context.is_own("repair_rate"):
        rate = keys.pop("repair_rate")
        if not isinstance(rate, float) or rate <= 0:
            raise InputError(f"the repair rate is {shown(rate)}, but must be a plain number above 0.")
        if "mttr" in keys:
            reader.only_checked(entry, [column for column in reader.columns if column.role == "repair_rate"])
        if not math.isclose(keys.setdefault("mttr", 1 / rate), 1 / rate, rel_tol=0.05):
            raise InputError(f"mttr is {shown(keys['mttr'])}, but the repair rate gives {1 / rate:.6g}. Keep one.")
    if "distribution" in keys and not context.is_own("distribution"):
        _apply_distribution(entry, keys.pop("distribution"))
    for family in ("weibull", "gamma"):
        _scale_from_mean(entry, family, reader)
    if isinstance(keys.get("availability"), float) and not context.is_own("availability"):
        keys["availability"] = (
            round(keys["availability"], _DIGITS_OF_A_FORMULA) if entry.lives else keys["availability"]
        )
        failure = keys.get("unavailability")
        if isinstance(failure, float) and _complements(keys["availability"], failure):
            reader.only_checked(entry, [column for column in reader.columns if column.role == "availability"])
            del keys["availability"]


def _complements(success: float, failure: float) -> bool:
    """Whether two probabilities add up to 1, to the last digit of the shorter."""
    decimals = min(len(f"{x:.15f}".rstrip("0").partition(".")[2]) for x in (success, failure))
    return abs(success + failure - 1) <= 0.5 * 10.0**-decimals + 1e-15


def _apply_distribution(entry: Entry, name: str) -> None:
    keys, word = entry.keys, squeezed(name)
    if word in _CONSTANT_RATE:
        if "weibull_scale" in keys and keys.setdefault("weibull_shape", 1.0) != 1:
            raise InputError(f"its distribution is {name}, but its shape is {shown(keys['weibull_shape'])}. Mend one.")
        return
    if word not in _SHAPED:
        raise unknown("distribution", name, ["exponential", "weibull", "gamma"])
    family = _SHAPED[word]
    for key in ("shape", "scale"):
        if f"weibull_{key}" in keys:
            keys[f"{family}_{key}"] = keys.pop(f"weibull_{key}")
    if f"{family}_shape" not in keys:
        raise InputError(f"its distribution is {name}, but it gives no shape. Add {family}_shape.")


def _scale_from_mean(entry: Entry, family: str, reader: CellReader) -> None:
    """An MTBF beside a shape gives the scale, or must agree with the one that is given."""
    keys = entry.keys
    shape, mean = keys.get(f"{family}_shape"), keys.get("mtbf")
    if not (isinstance(shape, float) and isinstance(mean, float) and shape > 0.01):
        return
    scale = mean / (math.gamma(1 + 1 / shape) if family == "weibull" else shape)
    if f"{family}_scale" in keys:
        reader.only_checked(entry, [column for column, _ in entry.lives])
    given = keys.setdefault(f"{family}_scale", scale)
    rounding = sum(reader.rounding(entry.row, x) for x in reader.columns if x.role.endswith(("mtbf", "_scale")))
    if not isinstance(given, float) or not math.isclose(given, scale, rel_tol=rounding + _NOISE):
        raise InputError(f"mtbf is {mean:g}, which does not follow from its {family} shape and scale. Keep one.")
    del keys["mtbf"]
