"""How likely one unit is to work: a plain probability, a life distribution, or a range to choose from."""

import itertools
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..checks.errors import InputError, as_probability, shown
from ..numeric.arrays import FloatArray
from ..numeric.fuzzy import Fuzzy, Quantity, centre, span
from ..numeric.keys import Key
from ..numeric.probability import complement, hazard_of
from ..numeric.quadrature import cell_integrals, mean_of

MOST_HAZARD = 1e9
"""Stands for the hazard of a unit that never works. No stock of spares outlasts it."""

_NEVER_UP = 700.0  # the exponential of a greater cumulative hazard overflows
_LEAST_SHAPE = 0.01  # the gamma function of a Weibull life's mean overflows below this
_DECADES_OF_AGE, _NOISE = 12, 1e-15  # of the integral of a reliability up to an age

CHANNEL = "lambda_du"
"""The form of a channel of a safety function. Its model gives its figures, so it has no life of its own."""

FORMS = {
    "reliability": [
        Key(
            "reliability",
            "probability",
            "Of one unit, over the mission.",
            imprecise=True,
            headers="r, rel, unit reliability, component reliability",
        )
    ],
    "unreliability": [
        Key("unreliability", "probability", "That one unit fails in the mission.", imprecise=True, since=2)
    ],
    "mtbf": [
        Key(
            "mtbf",
            "time",
            "Mean time between failures, in hours.",
            imprecise=True,
            headers="mttf, mean time between failures, mean time to failure, mean life",
        )
    ],
    "failure_rate": [
        Key("failure_rate", "rate", "Failures per hour.", imprecise=True, headers="λ, hazard rate, fail rate")
    ],
    "fit": [Key("fit", "rate", "Failures per 1e9 hours.", imprecise=True, headers="fits, fit rate")],
    "weibull": [
        Key("weibull_shape", "positive", "Of a Weibull life.", imprecise=True, headers="shape, weibull beta"),
        Key(
            "weibull_scale",
            "time",
            "Of a Weibull life, in hours.",
            imprecise=True,
            headers="scale, weibull eta, characteristic life",
        ),
    ],
    "gamma": [
        Key("gamma_shape", "positive", "Of a gamma life. A whole shape gives an Erlang life.", imprecise=True, since=2),
        Key("gamma_scale", "time", "Of a gamma life, in hours.", imprecise=True, since=2),
    ],
    "chosen": [
        Key(
            "min_reliability",
            "probability",
            "The solver chooses the reliability of one unit from here.",
            headers="minimum reliability, reliability min, r min, min r",
        ),
        Key(
            "max_reliability",
            "probability",
            "The solver chooses the reliability of one unit up to here.",
            headers="maximum reliability, reliability max, r max, max r",
        ),
    ],
    "field data": [
        Key(
            "failures",
            "amount",
            "How many failures were seen in the exposure.",
            headers="number of failures, failures observed",
            since=3,
        ),
        Key(
            "exposure",
            "time",
            "The operating time of all the units that were watched, in hours.",
            headers="unit hours",
            since=3,
        ),
    ],
    "life": [Key("life", "object", "From Python, any object with sf(time).")],
    "availability": [Key("availability", "probability", "Of one unit, in the steady state.", imprecise=True, since=2)],
    "unavailability": [
        Key("unavailability", "probability", "That one unit is down, in the steady state.", imprecise=True, since=2)
    ],
    "chosen availability": [
        Key("min_availability", "probability", "The solver chooses a unit's availability from here.", since=2),
        Key("max_availability", "probability", "The solver chooses a unit's availability up to here.", since=2),
    ],
    CHANNEL: [
        Key(
            CHANNEL,
            "rate",
            "The dangerous undetected failures per hour of a channel of a safety function.",
            headers="λdu",
            since=3,
        )
    ],
}
FORM_OF_KEY = {key.name: form for form, keys in FORMS.items() for key in keys}
MISSION_FORMS = ("reliability", "unreliability", "chosen")
REPAIR_FORMS = ("availability", "unavailability", "chosen availability")
_FAILURE_FORMS = ("unreliability", "unavailability", CHANNEL)

KEYS = (
    *(key for keys in FORMS.values() for key in keys),
    Key(
        "mttr",
        "time",
        "Mean time to restore a unit, in hours.",
        imprecise=True,
        headers="mean time to repair, mean time to restore, repair time",
        since=2,
    ),
    Key("quantity", "count", "A unit is this many identical items, all needed.", 1, least=1, headers="qty", since=2),
    Key("duty", "probability", "The share of the time for which a unit runs.", 1.0, headers="duty cycle", since=2),
    Key(
        "dormancy",
        "probability",
        "The failure rate of a unit that is idle or a warm spare, as a share of its running rate.",
        0.0,
        headers="dormancy factor",
        since=2,
    ),
)


class Renewal(NamedTuple):
    """An item that still works at `age` is replaced, which takes `time`."""

    age: float
    time: float


class Cycle(NamedTuple):
    """The mean times for which an item under repair is up and down, and the chance that it is replaced unfailed."""

    up: float
    down: float
    planned: float


@dataclass(frozen=True)
class Life:
    """One of `FORMS`, with the values of its keys in order. The form `life` holds an object with `sf`."""

    form: str
    values: tuple[Any, ...]
    repaired: bool = False  # whether the unit is judged by its steady state, and not over a mission
    mttr: Quantity | None = None
    items: int = 1  # identical items in series that make up the unit
    pace: float = 1.0  # how fast it ages, against a unit that always runs
    own_share: float = 1.0  # of its hazard; the rest is a common cause that it has with other subsystems
    renewal: Renewal | None = None
    reading: object = None  # a user's life object may change, so what is remembered of it holds for one reading only

    def __hash__(self) -> int:
        return hash((self.form, *map(id if self.form == "life" else hash, self.values)))

    @property
    def chosen(self) -> bool:
        return self.form in ("chosen", "chosen availability")

    @property
    def timed(self) -> bool:
        """Whether it is a distribution over time, and not only a probability."""
        return self.form not in (*MISSION_FORMS, *REPAIR_FORMS, CHANNEL)

    @property
    def imprecise(self) -> bool:
        return any(isinstance(value, Fuzzy) for value in (*self.values, self.mttr))

    @property
    def constant_rate(self) -> bool:
        """A plain probability is taken to come from a constant rate."""
        return self.form != "life" and (self.form not in ("weibull", "gamma") or self.values[0] == 1)

    @property
    def rate(self) -> float:
        """Failures per hour of the whole unit, for a timed life with a constant rate."""
        if self.form == "field data":  # the mean of the gamma distribution that Jeffreys' prior gives
            return (self.values[0] + 0.5) / self.values[1] * self.items * self.pace
        value = centre(self.values[-1])
        of_item = value if self.form == "failure_rate" else value * 1e-9 if self.form == "fit" else 1 / value
        return of_item * self.items * self.pace

    @property
    def mean(self) -> float:
        """The mean of a timed life, in hours."""
        if self.constant_rate or not self.pace:
            return 1 / self.rate if self.pace and self.rate else math.inf
        if self.form == "weibull" and (shape := centre(self.values[0])) > _LEAST_SHAPE:
            return centre(self.values[1]) / self.pace * math.gamma(1 + 1 / shape) * self.items ** (-1 / shape)
        if self.form == "gamma" and self.items == 1:
            return centre(self.values[0]) * centre(self.values[1]) / self.pace
        return mean_of(lambda times: np.exp(-self._hazard_by(times)))

    @cached_property
    def cycle(self) -> Cycle:
        """Of one item with a timed life, from one start as new to the next."""
        assert self.mttr is not None
        item, mttr = self if self.items == 1 else replace(self, items=1), centre(self.mttr)
        if self.renewal is None:
            return Cycle(item.mean, mttr, 0.0)
        hazard = float(item._hazard_by(self.renewal.age))
        failed, planned = -math.expm1(-hazard), math.exp(-hazard)
        return Cycle(item._mean_up_to(self.renewal.age), failed * mttr + planned * self.renewal.time, planned)

    def _mean_up_to(self, age: float) -> float:
        """The integral of the reliability up to an age."""
        if self.form == "weibull" and (shape := centre(self.values[0])) > _LEAST_SHAPE:
            from scipy.special import gammainc

            if (hazard := self._hazard_by(age)) > _NOISE:
                return self.mean * float(gammainc(1 / shape, hazard))
        edges = np.append(0.0, age * np.logspace(-_DECADES_OF_AGE, 0, _DECADES_OF_AGE + 1))
        return float(cell_integrals(lambda times: np.exp(-self._hazard_by(times)), edges, _NOISE).sum())

    def hazard(self, time: Any) -> Any:
        """`-ln` of the probability of working at `time`, or under repair in the steady state.

        Imprecise numbers are taken at their centres.
        """
        if not self.timed:
            value = centre(self.values[-1])
            failing = self.form in _FAILURE_FORMS
            whole = self.items * (_hazard_of_failure(value) if failing else hazard_of(value))
        elif self.repaired:
            up, down, _ = self.cycle
            whole = self.items * math.log1p(down / up) if up else math.inf
        else:
            whole = self._hazard_by(time)
        return (min if isinstance(whole, float) else np.minimum)(whole, MOST_HAZARD) * self.own_share

    def failure(self, time: Any) -> Any:
        """Probability of not working at `time`, or under repair in the steady state."""
        if not self.timed and self.items * self.own_share == 1 == self.items:
            value = centre(self.values[-1])
            return value if self.form in _FAILURE_FORMS else complement(value)
        return -np.expm1(-self.hazard(time))

    def figures(self, time: float | None) -> tuple[float, float, float]:
        """`success`, `failure` and `hazard` at one time."""
        hazard = float(self.hazard(time))
        if self.timed:
            failure = float(-np.expm1(-hazard))
            return 1 - failure, failure, hazard
        return self.success(time), float(self.failure(time)), hazard

    def success(self, time: float | None) -> float:
        """The other side of `failure`. A probability that was given comes back as it was written."""
        if self.form in ("reliability", "availability") and self.items * self.own_share == 1 == self.items:
            return centre(self.values[0])
        return 1 - np.asarray(self.failure(time)).item()

    def over(self, mission_time: float) -> "Life":
        """As a timed life: a plain probability becomes the constant rate that gives it."""
        return self if self.timed else Life("failure_rate", (float(self.hazard(None)) / mission_time,))

    def without_shock(self, beta: float) -> "Life":
        """What is left of it when the share `beta` of its cumulative hazard is a common cause."""
        return replace(self, own_share=self.own_share * (1 - beta))

    def down_time(self, r: float) -> float | None:
        """The mean time for which a lone unit stays down, or None without a repair time.

        While one of its items is being restored the others may fail too. `r` is the availability of one item, where
        the solver chooses that.
        """
        if self.mttr is None:
            return None
        down = self.cycle.down if self.timed else centre(self.mttr)
        if self.items == 1:
            return down
        of_item = hazard_of(r) if self.chosen else replace(self, items=1, own_share=1.0).hazard(None)
        if not 0 < self.items * of_item < _NEVER_UP:
            return down
        return down * math.expm1(self.items * of_item) / (self.items * math.expm1(of_item))

    def extremes(self, time: float | None, alpha: float) -> tuple["Life", "Life"]:
        """The best and the worst plain life in an alpha-cut. Each form is monotone in each value."""
        numbers: list[Any] = [*self.values, self.mttr]
        corners = itertools.product(*(span(value, alpha) for value in numbers))
        lives = [replace(self, values=tuple(values), mttr=mttr) for *values, mttr in corners]
        lives.sort(key=lambda life: life.failure(time))
        return lives[0], lives[-1]

    def _hazard_by(self, time: Any) -> Any:
        """The cumulative hazard of the whole unit."""
        if self.constant_rate and isinstance(time, float):
            return self.rate * time
        with np.errstate(all="ignore"):
            if self.constant_rate:
                return self.rate * time if self.rate else np.zeros(np.shape(time))
            age = self.pace * time
            if self.form == "life":
                return self.items * _hazard_from(*_tails_of(self.values[0], age))
            shape, scale = map(centre, self.values)
            if self.form == "weibull":
                return self.items * np.power(age / scale, shape)
            from scipy.special import gammainc, gammaincc

            failure = np.asarray(gammainc(shape, age / scale))
            survival = gammaincc(shape, age / scale) if failure.max(initial=0) >= 0.5 else 1 - failure
            return self.items * _hazard_from(failure, survival)


def _hazard_of_failure(q: float) -> float:
    return float(_hazard_from(q, complement(q)))


def _hazard_from(failure: Any, survival: Any) -> Any:
    """From the smaller of the two, which has the digits."""
    with np.errstate(all="ignore"):
        return np.where(failure < 0.5, -np.log1p(-failure), -np.log(survival))


def _tails_of(distribution: Any, time: Any) -> tuple[Any, Any]:
    survival = _called(distribution.sf, time, 0.0)
    return _called(distribution.cdf, time, 1.0) if hasattr(distribution, "cdf") else 1 - survival, survival


def _called(function: Any, time: Any, far_out: float) -> FloatArray:
    """A user's function of time. It may take only one time at a call, and may overflow far past any life."""

    def at(one: Any) -> Any:
        try:
            return function(one)
        except OverflowError:
            return far_out

    if np.ndim(time):
        try:
            return np.asarray(function(time), dtype=float).reshape(time.shape)
        except (TypeError, ValueError, OverflowError):
            return np.array([at(one) for one in time.ravel().tolist()], dtype=float).reshape(time.shape)
    return np.asarray(at(time), dtype=float).reshape(())


def read_life(
    levels: Sequence[Mapping[str, Any]], values: Mapping[str, Any], mission_time: float | None, repaired: bool
) -> Life:
    """The life of a unit, from the keys of its defaults, subsystem and part, and the checked `values` of the others."""
    form, unused = _form(levels, repaired, "mttr" in values)
    life = Life(
        form,
        _values(form, levels),
        repaired,
        values.get("mttr") if repaired else None,
        values["quantity"],
        values["duty"] + (1 - values["duty"]) * values["dormancy"],
        reading=object() if form == "life" else None,
    )
    first_key = FORMS[form][0].name
    if life.pace != 1 and not life.timed:
        raise InputError(f"duty needs a life, but {first_key} is given. Give mtbf, or count the duty in {first_key}.")
    if life.chosen and life.values[0] > life.values[1]:
        low, high = life.values
        raise InputError(f"{first_key} is {low}, above {FORMS[form][1].name}, {high}. Swap them.")
    if life.timed and repaired and life.mttr is None:
        raise InputError(f"{first_key} needs mttr in a system that is judged by its availability. Add it, in hours.")
    if life.timed and not repaired and mission_time is None:
        raise InputError(
            f"{first_key} needs a mission time. Add mission_time, in hours, at the top of the system file, "
            "or pass --set mission_time=8760. For equipment that is repaired, give mttr instead."
        )
    if form in (MISSION_FORMS if repaired else REPAIR_FORMS) and not values["event"]:
        raise InputError(_wrong_measure(first_key, repaired))
    if form == CHANNEL and life.values[0] * life.items >= 1:
        raise InputError(f"lambda_du is {life.values[0]:g}, but is in failures per hour. For FIT, multiply by 1e-9.")
    if form == "life":
        _check_distribution(life, mission_time)
    if life.timed and repaired and unused in ("availability", "unavailability"):
        _check_agreement(life, unused, _values(unused, levels)[0])
    return life


def _form(levels: Sequence[Mapping[str, Any]], repaired: bool, restored: bool) -> tuple[str, str | None]:
    """The last level that names a form decides it. That may also have a form that the measure leaves unused."""
    forms: list[str] = []
    for level in levels:
        given = {FORM_OF_KEY[key]: key for key in level if key in FORM_OF_KEY}
        for under_repair in (False, True) if len(given) > 1 else ():
            rivals = [key for form, key in given.items() if (form in REPAIR_FORMS) == under_repair]
            if len(rivals) > 1:
                raise InputError(f"{' and '.join(rivals)} are both given, but a unit has one life. Keep one.")
        forms = sorted(given, key=lambda form: form in REPAIR_FORMS) or forms
    if not forms:
        choices = "availability, mtbf with mttr" if repaired else "reliability, mtbf"
        chosen = "availability" if repaired else "reliability"
        raise InputError(
            f"no life is given. Add {choices}, failure_rate, fit, weibull_shape with weibull_scale, "
            f"or min_{chosen} with max_{chosen}."
        )
    if len(forms) == 1:
        return forms[0], None
    of_mission, of_repair = forms
    takes_life = restored and of_mission not in MISSION_FORMS and of_repair != "chosen availability"
    return (of_repair, of_mission) if repaired and not takes_life else (of_mission, of_repair)


def _values(form: str, levels: Sequence[Mapping[str, Any]]) -> tuple[Any, ...]:
    given = {key.name: level[key.name] for level in levels for key in FORMS[form] if key.name in level}
    if missing := [key.name for key in FORMS[form] if key.name not in given]:
        raise InputError(f"{next(iter(given))} is given without {missing[0]}. Add it.")
    if "chosen" in form and any(isinstance(value, Fuzzy | Mapping) for value in given.values()):
        raise InputError(f"{' and '.join(given)} bound a choice, so they must be plain numbers.")
    return tuple(key.read(given[key.name]) for key in FORMS[form])


def _wrong_measure(key: str, repaired: bool) -> str:
    if repaired:
        instead = key.replace("reliability", "availability")
        mend = f"Give {instead}, or mtbf with mttr."
        return f"{key} is over a mission, but this system is judged by its availability. {mend}"
    return (
        f"{key} is under repair, but this system is judged by its reliability over a mission. "
        'Give mtbf, or set maximize = "availability".'
    )


def _check_distribution(life: Life, mission_time: float | None) -> None:
    (distribution,) = life.values
    if not callable(getattr(distribution, "sf", None)):
        raise InputError(
            f"life is {shown(distribution)}, but must be a Python object with an sf(time) method, such as "
            "scipy.stats.lognorm(0.5, scale=9000). In a file, give mtbf or weibull_shape with weibull_scale."
        )
    try:
        survival = _called(distribution.sf, mission_time or 1.0, 0.0).item()
    except (TypeError, ValueError) as error:
        raise InputError(f"life.sf(mission_time) failed: {error}. Give the distribution all its parameters.") from None
    as_probability("life.sf(mission_time)", survival)


def _check_agreement(life: Life, key: str, stated: Quantity) -> None:
    """An availability beside a life and a repair time must be theirs, to the digits that it is written with."""
    failure = float(replace(life, items=1, pace=1.0).failure(None))
    implied = failure if key == "unavailability" else 1 - failure
    last_digit = 10.0 ** int(Decimal(repr(centre(stated))).as_tuple().exponent)
    if abs(implied - centre(stated)) > last_digit:
        raise InputError(
            f"{key} is {centre(stated)}, but the life and mttr give {implied:.6g}. Mend one, or drop {key}."
        )
