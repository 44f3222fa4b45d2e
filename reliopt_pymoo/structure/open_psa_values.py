"""The probabilities and rates of an Open-PSA file."""

import math
import re
from dataclasses import dataclass

from ..checks.durations import HOURS_A_YEAR
from ..checks.errors import shown
from .open_psa_names import Definition, Definitions, contents, only_content
from .xml_elements import Element

_HOURS_IN = {"hours": 1.0, "years": float(HOURS_A_YEAR)}
_PER_HOUR_IN = {"hours-1": 1.0, "years-1": 1 / HOURS_A_YEAR, "fit": 1e-9}
_PLAIN_UNITS = (None, "float", "int", "bool", "demands")
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_TRUTH = {"true": True, "1": True, "false": False, "0": False}


@dataclass(frozen=True)
class Chance:
    """How likely a basic event is: a `probability`, or a `rate` an hour that acts over the system's mission."""

    probability: float | None = None
    rate: float | None = None


@dataclass(frozen=True)
class _Value:
    """An expression that is no parameter, with the scope of its names and the unit that was declared for it."""

    element: Element
    scope: str
    unit: str | None


def truth(element: Element) -> bool:
    """The value of a `<constant>` or `<bool>`."""
    value = element.attribute("value")
    if value not in _TRUTH or contents(element):
        raise element.error(f'<{element.tag}> is {shown(value)}, but must be empty, with the value "true" or "false".')
    return _TRUTH[value]


class Values:
    """Reads expressions, following the parameters among `definitions`."""

    def __init__(self, definitions: Definitions) -> None:
        self._definitions = definitions
        self._parameters: dict[Definition, _Value] = {}

    def chance(self, expression: Element, scope: str) -> Chance:
        """The chance that `expression`, which stands in `scope`, gives an event."""
        value = self._followed(expression, scope)
        if value.element.tag != "exponential":
            return Chance(probability=self.probability(expression, scope))
        arguments = [self._followed(child, value.scope) for child in contents(value.element)]
        if len(arguments) != 2:
            raise value.element.error("<exponential> must hold a rate and a time, such as <system-mission-time/>.")
        rate, time = arguments
        over_mission = time.element.tag == "system-mission-time"
        time_unit = time.unit or ("hours" if over_mission else None)
        per_hour, hours = _scale(rate, rate.unit, _PER_HOUR_IN), _scale(time, time_unit, _HOURS_IN)
        if (per_hour is None and hours not in (None, 1)) or (hours is None and per_hour not in (None, 1)):
            raise value.element.error(
                "only one of the rate and the time has a unit. Give each as a parameter with one."
            )
        hourly = _amount(rate.element) * (per_hour or 1)
        if over_mission:
            return Chance(rate=hourly) if hourly else Chance(probability=0.0)
        return Chance(probability=-math.expm1(-hourly * _amount(time.element) * (hours or 1)) if hourly else 0.0)

    def probability(self, expression: Element, scope: str) -> float:
        """The constant from 0 to 1 that `expression`, which stands in `scope`, is."""
        value = self._followed(expression, scope)
        number = _amount(value.element)
        if value.unit not in _PLAIN_UNITS:
            raise expression.error(f"a probability has the unit {shown(value.unit)}. Put a rate in <exponential>.")
        if number > 1:
            raise value.element.error(f"a probability is {number:g}, but must lie between 0 and 1.")
        return number

    def _followed(self, expression: Element, scope: str) -> _Value:
        chain: dict[Definition, None] = {}
        value = _Value(expression, scope, expression.attributes.get("unit"))
        while value.element.tag == "parameter":
            parameter = self._definitions.find(value.element, value.scope)
            if parameter in chain:
                raise parameter.element.error(f"the parameter {shown(parameter.name)} is defined by itself.")
            if parameter in self._parameters:
                value = self._parameters[parameter]
                break
            chain[parameter] = None
            inner = only_content(parameter.element, "its value")
            value = _Value(inner, parameter.scope, inner.attributes.get("unit"))
        for parameter in reversed(chain):
            value = _with_unit(value, parameter.element.children[-1])
            value = self._parameters[parameter] = _with_unit(value, parameter.element)
        return _with_unit(value, expression)


def _with_unit(value: _Value, declaring: Element) -> _Value:
    unit = declaring.attributes.get("unit")
    if unit and value.unit and unit != value.unit:
        raise declaring.error(f"the unit is {shown(unit)} here, but {shown(value.unit)} where it is defined.")
    return _Value(value.element, value.scope, unit or value.unit)


def _scale(value: _Value, unit: str | None, scales: dict[str, float]) -> float | None:
    """What turns `value` into hours, or into a rate an hour. None if it has no unit."""
    if unit in (None, "float", "int"):
        return None
    if unit not in scales:
        raise value.element.error(f"the unit {shown(unit)} does not fit here. Use one of: {', '.join(scales)}.")
    return scales[unit]


def _amount(element: Element) -> float:
    if element.tag == "bool":
        return float(truth(element))
    if element.tag not in ("float", "int"):
        raise element.error(
            f"<{element.tag}> is not read here. Give a <float>, a <parameter>, or for an event an <exponential>; "
            "or leave the event empty, and give its life in the system file."
        )
    text = element.attribute("value")
    if not _NUMBER.fullmatch(text) or not 0 <= float(text) < 1e300 or contents(element):
        raise element.error(
            f"<{element.tag}> is {shown(text)}, but must be empty, with a number of 0 or more as value."
        )
    return float(text)
