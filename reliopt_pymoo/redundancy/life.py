"""How likely one unit is to survive: a plain probability, a life distribution, or a range to choose from."""

import itertools
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..checks.errors import InputError, as_amount, as_positive, as_probability, shown
from ..numeric.fuzzy import Fuzzy, Quantity, as_quantity, centre, span
from ..numeric.probability import complement

FORMS = {
    "reliability": {"reliability": as_probability},
    "mtbf": {"mtbf": as_positive},
    "failure_rate": {"failure_rate": as_amount},
    "fit": {"fit": as_amount},
    "weibull": {"weibull_shape": as_positive, "weibull_scale": as_positive},
    "chosen": {"min_reliability": as_probability, "max_reliability": as_probability},
    "life": {"life": as_probability},
}
FORM_OF_KEY = {key: form for form, keys in FORMS.items() for key in keys}


@dataclass(frozen=True)
class Life:
    """One of `FORMS`, with the values of its keys in order. The form `life` holds an object with `sf`."""

    form: str
    values: tuple[Any, ...]

    @property
    def chosen(self) -> bool:
        return self.form == "chosen"

    @property
    def timed(self) -> bool:
        """Whether it says anything about times other than the mission's."""
        return self.form not in ("reliability", "chosen")

    @property
    def imprecise(self) -> bool:
        return any(isinstance(value, Fuzzy) for value in self.values)

    @property
    def constant_rate(self) -> bool:
        return self.form != "life" and (self.form != "weibull" or self.values[0] == 1)

    @property
    def rate(self) -> float:
        """Failures per hour, for a timed life with a constant rate."""
        value = centre(self.values[-1])
        return 1 / value if self.form in ("mtbf", "weibull") else value * 1e-9 if self.form == "fit" else value

    def failure(self, time: Any) -> Any:
        """Probability of failing by `time`, with imprecise numbers at their centres."""
        values: list[Any] = [centre(value) for value in self.values]
        if self.form == "reliability":
            return complement(values[0])
        if self.form == "life":
            return _failure_of(values[0], time)
        if self.form == "weibull":
            with np.errstate(over="ignore"):
                return -np.expm1(-np.power(time / values[1], values[0]))
        return -np.expm1(-self.rate * time)

    def extremes(self, time: float | None, alpha: float) -> tuple["Life", "Life"]:
        """The best and the worst plain life in an alpha-cut. Each form is monotone in each value."""
        corners = itertools.product(*(span(value, alpha) for value in self.values))
        lives = sorted((Life(self.form, corner) for corner in corners), key=lambda life: life.failure(time))
        return lives[0], lives[-1]


def _failure_of(distribution: Any, time: Any) -> Any:
    def at(time: Any) -> Any:
        try:
            return distribution.cdf(time) if hasattr(distribution, "cdf") else 1 - np.asarray(distribution.sf(time))
        except OverflowError:  # far past any life
            return 1.0

    with np.errstate(all="ignore"):
        try:
            return at(time)
        except (TypeError, ValueError):
            if not np.ndim(time):
                raise
            return np.array([at(one) for one in time.tolist()], dtype=float).ravel()  # it takes one time at a time


def read_life(levels: Sequence[Mapping[str, Any]], mission_time: float | None) -> Life:
    """The life of a unit from its defaults, subsystem and part. The last level that names a form decides it."""
    form = None
    for level in levels:
        given = {FORM_OF_KEY[key]: key for key in level if key in FORM_OF_KEY}
        if len(given) > 1:
            raise InputError(f"{' and '.join(given.values())} are both given, but a unit has one life. Keep one.")
        form = next(iter(given), form)
    if form is None:
        raise InputError(
            "no life is given. Add reliability, mtbf, failure_rate, fit, weibull_shape with weibull_scale, "
            "or min_reliability with max_reliability."
        )
    keys = {key: level[key] for level in levels for key in FORMS[form] if key in level}
    if missing := [key for key in FORMS[form] if key not in keys]:
        raise InputError(f"{next(iter(keys))} is given without {missing[0]}. Add it.")
    if form not in ("reliability", "chosen") and mission_time is None:
        raise InputError(
            f"{next(iter(keys))} needs a mission time. Add mission_time, in hours, at the top of the system file, "
            "or pass --set mission_time=8760."
        )
    if form == "life":
        return _distribution(keys["life"], mission_time)
    values: tuple[Quantity, ...] = tuple(as_quantity(key, keys[key], check) for key, check in FORMS[form].items())
    if form == "chosen":
        low, high = values
        if isinstance(low, Fuzzy) or isinstance(high, Fuzzy):
            raise InputError("min_reliability and max_reliability bound a choice, so they must be plain numbers.")
        if low > high:
            raise InputError(f"min_reliability is {low}, above max_reliability, {high}. Swap them.")
    return Life(form, values)


def _distribution(distribution: Any, mission_time: float | None) -> Life:
    if not callable(getattr(distribution, "sf", None)):
        raise InputError(
            f"life is {shown(distribution)}, but must be a Python object with an sf(time) method, such as "
            "scipy.stats.lognorm(0.5, scale=9000). In a file, give mtbf or weibull_shape with weibull_scale."
        )
    life = Life("life", (distribution,))
    try:
        failure = np.asarray(life.failure(mission_time), dtype=float).item()
    except (TypeError, ValueError) as error:
        raise InputError(f"life.sf(mission_time) failed: {error}. Give the distribution all its parameters.") from None
    as_probability("life.sf(mission_time)", 1 - failure)
    return life
