"""The life of a unit, from the keys that give its failure data."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from ..checks.errors import InputError, as_probability, shown
from ..numeric.fuzzy import Fuzzy, Quantity, centre
from .forms import CHANNEL, FORM_OF_KEY, FORMS, MISSION_FORMS, REPAIR_FORMS
from .life import Life, tail_at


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
    if life.continuous and life.values[0] > life.values[1]:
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
        measure = "availability" if repaired else "reliability"
        raise InputError(
            f"no life is given. Add {choices}, failure_rate, fit, weibull_shape with weibull_scale, "
            f"or min_{measure} with max_{measure}."
        )
    if len(forms) == 1:
        return forms[0], None
    of_mission, of_repair = forms
    takes_life = restored and of_mission not in MISSION_FORMS and of_repair != "variable availability"
    return (of_repair, of_mission) if repaired and not takes_life else (of_mission, of_repair)


def _values(form: str, levels: Sequence[Mapping[str, Any]]) -> tuple[Any, ...]:
    given = {key.name: level[key.name] for level in levels for key in FORMS[form] if key.name in level}
    if missing := [key.name for key in FORMS[form] if key.name not in given]:
        raise InputError(f"{next(iter(given))} is given without {missing[0]}. Add it.")
    if "variable" in form and any(isinstance(value, Fuzzy | Mapping) for value in given.values()):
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
        survival = tail_at(distribution.sf, mission_time or 1.0, 0.0).item()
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
