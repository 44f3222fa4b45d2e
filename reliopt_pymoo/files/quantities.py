"""The one reading of a quantity, whether it is typed in a cell, a setting or a flag.

Times, rates and probabilities are converted to the unit of their key. Anything else, such as a cost, is in a unit of
the user's own. That is never converted, so it must be the same wherever the quantity stands.
"""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from decimal import Decimal
from functools import lru_cache

from ..checks.errors import InputError, located, shown
from ..checks.numbers import Notation, Typed
from ..checks.units import HOURS, HOURS_A_YEAR, hours_in, is_pieces, own_unit, per_hour, share_in, share_of_time_in
from ..model import inputs
from ..model.life_cycle import ANNUAL_COST, COST, LIFE_CYCLE_COST
from ..model.measure import DOWNTIME, MEAN_UP_TIME, PFD, SPURIOUS_TRIP_RATE
from ..model.reading.derived import UPKEEP_COSTS
from ..model.reading.keys import KEYS, STANDARD_RESOURCES

WORD_KINDS = ("text", "parts", "choice", "flag")
"""The kinds of key whose values are no numbers."""

_OTHER_KINDS = {DOWNTIME: "downtime", MEAN_UP_TIME: "time", PFD.name: "probability", "repair_rate": "rate"}
"""Of the quantities that are no key."""

MONEY = (COST, ANNUAL_COST, LIFE_CYCLE_COST, "downtime_cost", *UPKEEP_COSTS)
"""These are added to each other, so they have one unit."""

_PERIODS = {"downtime_cost": "hour", ANNUAL_COST: "year", SPURIOUS_TRIP_RATE: "year"}
"""The time that each of these is for, unless it names another."""

_IN_OWN_UNITS = ("capacity", "demand")
_SHARES_OF_TIME = ("duty", "unavailability")
_EXAMPLES = {
    "time": "hours, days, months or years",
    "rate": "1/h, 1/year, FIT or FPMH",
    "probability": "a fraction or %",
    "downtime": "h a year, min/month or %",
}
_RATE_NAMES = ("FIT", "per 1e6 h", "per year", "% per year", "% per 1000 h")
_WORDS_OF_MULTIPLES = "mn|mln|mio|mil|bn|mrd|tsd|thousands?|millions?|billions?|[km](usd|eur)"
_MULTIPLE = rf"(?!m\^?[23]\b)(\W+ )?([kKmM]|(?i:{_WORDS_OF_MULTIPLES}))\b|万"
_UNIT = r"(\w{0,3}[^\w\s/] ?)?([^\W\d]+\.?(\^?[23])?(/[^\W\d]+)?)?"


@dataclass(frozen=True)
class Amount:
    """A number of the quantity `name`, with its `unit` if that is the user's own."""

    name: str
    number: Decimal
    unit: str = ""

    @staticmethod
    def of(name: str, text: str, notation: Notation) -> "Amount":
        """The amount that `text` states."""
        typed = Typed.of(text)
        if typed is None:
            raise InputError(f"{name} is {shown(text)}, but must be a number, such as 1200, 0.99 or 99%.")
        with located(name):
            number = notation.value(typed, name)
        if kind_of(name) is None:
            unit, scale = without_period(name, typed.unit)
            return Amount(name, number * scale, unit)
        return Amount(name, number * factor(name, typed.unit))

    def value(self, expected: str = "") -> float:
        """Its value, where the other numbers of its quantity are in the unit `expected`."""
        if self.unit and own_unit(self.unit) == own_unit(expected):
            return float(self.number)
        if re.match(_MULTIPLE, self.unit):
            raise InputError(f"the unit {shown(self.unit)} may stand for a multiple. Write the whole number.")
        if not re.fullmatch(_UNIT, self.unit):
            raise InputError(f"the number is followed by {shown(self.unit)}, which is no unit. Write one number.")
        return float(self.number.scaleb(-2) if self.unit == "%" else self.number)

    def checked(self, units: Mapping[str, str], what: str) -> float:
        """Its value in a system whose quantities have these `units`. An error calls it `what`."""
        column = "capacity" if self.name == "demand" else self.name
        column = COST if column in MONEY and column not in units else column
        expected = units.get(column, "")
        if self.unit and expected and own_unit(self.unit) != own_unit(expected):
            raise InputError(f"{what} is in {shown(self.unit)}, but the {column} is in {shown(expected)}. Convert one.")
        if self.unit == "%" and not expected and column in (*MONEY, *STANDARD_RESOURCES):
            raise InputError(f"{what} is {self.number}%, but is no share. Give an amount, or to --set a factor: x1.1.")
        with located(what):
            return self.value(expected)


def read_quantity(name: str, text: str, units: Mapping[str, str], decimal: str | None = None) -> float:
    """The value of `text` in a flag, such as `3 years`, `99.9%`, `5 min/month` or `40.000 €`.

    Args:
        name: The key, figure or resource that it is a value of.
        text: As it was typed.
        units: Those of the system.
        decimal: The decimal mark, if the user has named it.
    """
    return Amount.of(name, text, Notation(decimal, point_is_usual=True)).checked(units, name)


def options_in(name: str, text: str) -> list[str]:
    """The values to choose from in `1 year; 2 years; never`, where the key is a decision. Otherwise just `text`."""
    if name not in KEYS or not KEYS[name].decision:
        return [text]
    # Between two digits, a comma may belong to the number.
    commas = "[,/]" if kind_of(name) in WORD_KINDS else r",(?!\d)|(?<!\d),"
    options = re.split(rf"[;|\n]| or |{commas}", text.strip("[]{} "))
    return [option.strip(" \"'") for option in options if option.strip()] or [text]


def word_for(name: str, text: str) -> str | None:
    """The word that `text` is, among those that may stand for a number of this key, such as `never`."""
    return text.lower() if name in KEYS and text.lower() in KEYS[name].choices else None


def kind_of(name: str) -> str | None:
    """The kind of a quantity whose unit is fixed. None where the unit is the user's own."""
    kind = _OTHER_KINDS.get(name) or inputs.kind_of(name)
    return None if name in _IN_OWN_UNITS or kind == "amount" else kind


def without_period(name: str, unit: str) -> tuple[str, Decimal]:
    """A unit such as `€/day` without its time, and what turns a number in it into one for the time of `name`."""
    match = re.fullmatch(r"(.*?) ?(?:/|\bper |\ban? ) ?(.+)", unit) if name in _PERIODS else None
    hours = match and hours_in(match[2])
    return (match[1], HOURS[_PERIODS[name]] / hours) if match and hours else (unit, Decimal(1))


@lru_cache(maxsize=1024)
def factor(name: str, unit: str) -> Decimal:
    """What turns a number in `unit` into the unit of a quantity that has a kind."""
    kind, text = kind_of(name), re.sub("^(in|en) ", "", unit.lower().strip(". "))
    found: Decimal | None = None
    if text in ("", "-") or (kind == "count" and is_pieces(text)):
        found = Decimal(1)
    elif kind == "probability":
        found = share_in(text) or (share_of_time_in(text) if name in _SHARES_OF_TIME else None)
    elif kind == "time":
        found = hours_in(text)
    elif kind == "downtime":
        share = share_in(text) or share_of_time_in(text)
        found = share * HOURS_A_YEAR if share else hours_in(text)
    elif kind == "rate" and (rate := per_hour(text)):
        found = rate.scaleb(9) if name == "fit" else rate
    if found is None:
        use = _EXAMPLES.get(kind or "", "plain numbers")
        raise InputError(f"the unit {shown(unit)} cannot be converted for {name}. Use {use}.")
    return found


def name_for_reports(name: str, scale: Decimal) -> str | None:
    """The name of the unit of a time or rate that has this `factor`, if it is a common one and not the key's own."""
    if scale == 1 or name == "fit":
        return None
    if kind_of(name) == "time":
        return next((f"{unit}s" for unit, hours in HOURS.items() if hours == scale), None)
    return next((unit for unit in _RATE_NAMES if kind_of(name) == "rate" and per_hour(unit) == scale), None)
