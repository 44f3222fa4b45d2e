"""The values of the expressions of an Open-PSA model, with their units and their uncertainty."""

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from ...checks.errors import shown
from ...checks.units import HOURS_A_YEAR
from .elements import Element
from .functions import DEVIATES, MODELS, OPERATIONS, Function, PeriodicTest
from .names import Definition, Definitions, contents, only_content

_UNITS = {"hours": (1, 1.0), "years": (1, HOURS_A_YEAR), "hours-1": (-1, 1.0), "years-1": (-1, 1 / HOURS_A_YEAR)}
_UNITS |= {"fit": (-1, 1e-9), **dict.fromkeys(("float", "int", "bool", "demands"), (0, 1.0))}
"""The power of time in each unit, and what turns it into that power of hours."""

_POWER_OF_LETTER = {"r": -1, "t": 1}
_MISSION = "system-mission-time"
_KEEPING_UNITS = ("add", "sub", "neg", "abs", "min", "max", "mean", *DEVIATES)
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")
_TRUTH = {"true": True, "1": True, "false": False, "0": False}
_STEP = 1e-6


@dataclass(frozen=True)
class Value:
    """The value of an expression, with each deviate at its mean.

    Attributes:
        number: In hours, or per hour, as far as units are declared.
        written: What it is if no unit is converted.
        power: Of time in its unit.
        unit: As it was declared, if that was for this very value.
        converted: The first unit on which it depends that is not in hours.
        spread: For each deviate, how far one standard deviation of its logarithm moves that of this value.
        test: The periodic test on which it depends, and the time at which that was taken.
    """

    number: float
    written: float
    power: int = 0
    unit: str | None = None
    converted: str | None = None
    spread: Mapping[Element, float] = field(default_factory=dict)
    test: tuple[PeriodicTest, float] | None = None


def applied(function: Function, arguments: Sequence[Value]) -> Value:
    """The value of `function`, which is not a number where that is undefined.

    Uncertainty is carried to first order in the logarithms, which is exact for products of lognormal deviates.
    """
    number, spread = _called(function, [x.number for x in arguments]), {}
    for deviate in dict.fromkeys(deviate for x in arguments for deviate in x.spread) if number else ():
        moved = [x.number * math.exp(_STEP * x.spread.get(deviate, 0.0)) for x in arguments]
        spread[deviate] = (_called(function, moved) / number - 1) / _STEP
    converted = next((x.converted for x in arguments if x.converted), None)
    written = _called(function, [x.written for x in arguments]) if converted else number
    test = next((x.test for x in arguments if x.test), None)
    return Value(number, written, converted=converted, spread=spread, test=test)


def _called(function: Function, numbers: Sequence[float]) -> float:
    try:
        return float(function(*numbers))
    except (ArithmeticError, ValueError):
        return math.nan


def truth(element: Element) -> bool:
    """The value of a `<constant>` or `<bool>`."""
    value = element.attribute("value")
    if value not in _TRUTH or contents(element):
        raise element.error(f'<{element.tag}> is {shown(value)}, but must be empty, with the value "true" or "false".')
    return _TRUTH[value]


class Values:
    """Evaluates expressions, following the parameters among `definitions`. `mission_time` is in hours.

    Attributes:
        as_probabilities: The expressions that have the unit of a rate or a time, and were taken as probabilities.
    """

    def __init__(self, definitions: Definitions, mission_time: float | None) -> None:
        self._definitions, self._mission_time = definitions, mission_time
        self._parameters: dict[Definition, Value] = {}
        self.as_probabilities: list[Element] = []

    def failure_data(self, expression: Element, scope: str) -> dict[str, Value]:
        """The keys of a subsystem that say the same as `expression`, which stands in `scope`.

        An exponential or Weibull distribution over the mission stays one. Anything else is a probability.
        """
        model, own_scope, _ = self._followed(expression, scope)
        if model.tag in ("exponential", "Weibull") and contents(model):
            *given, time = contents(model)
            time, _, unit = self._followed(time, own_scope)
            if time.tag == _MISSION:
                values = [self.value(argument, own_scope) for argument in given]
                *values, _ = _checked(model, [*values, _in_unit(Value(1.0, 1.0), unit or "hours", time)])
                if model.tag == "exponential":
                    return {"failure_rate" if values[0].number else "unreliability": values[0]}
                if not values[2].number and not any(value.spread for value in values):
                    return {"weibull_scale": values[0], "weibull_shape": values[1]}
        return {"unreliability": self.probability(expression, scope)}

    def probability(self, expression: Element, scope: str) -> Value:
        """The value of `expression`, which must lie between 0 and 1."""
        value = self.value(expression, scope)
        if value.power and (value.unit or value.converted):
            self.as_probabilities.append(expression)
            value = replace(value, number=value.written, converted=None)
        if not 0 <= value.number <= 1:
            raise expression.error(f"a probability is {value.number:g}, but must lie between 0 and 1.")
        return value

    def value(self, expression: Element, scope: str) -> Value:
        """The value of `expression`. Parameters are evaluated from a stack, as they may nest to any depth."""
        open_ones: dict[Definition, None] = {}
        waiting = self._parameters_in(expression, scope)
        while waiting:
            parameter = waiting[-1]
            if parameter in self._parameters:
                waiting.pop()
                continue
            inner = only_content(parameter.element, "its value")
            if parameter in open_ones:
                value = self._evaluated(inner, parameter.scope)
                self._parameters[parameter] = _in_unit(value, parameter.element.attributes.get("unit"), inner)
                del open_ones[parameter]
                continue
            open_ones[parameter] = None
            waiting += (needed := self._parameters_in(inner, parameter.scope))
            for other in filter(open_ones.__contains__, needed):
                raise _defined_by_itself(other)
        return self._evaluated(expression, scope)

    def _parameters_in(self, expression: Element, scope: str) -> list[Definition]:
        references = (x for x in (expression, *expression.descendants()) if x.tag == "parameter")
        return [self._definitions.find(reference, scope) for reference in references]

    def _followed(self, expression: Element, scope: str) -> tuple[Element, str, str | None]:
        """The expression that a chain of parameters ends in, its scope, and the first unit that they declare."""
        seen, unit = set(), expression.attributes.get("unit")
        while expression.tag == "parameter":
            if (parameter := self._definitions.find(expression, scope)) in seen:
                raise _defined_by_itself(parameter)
            seen.add(parameter)
            expression, scope = only_content(parameter.element, "its value"), parameter.scope
            unit = unit or parameter.element.attributes.get("unit") or expression.attributes.get("unit")
        return expression, scope, unit

    def _evaluated(self, element: Element, scope: str) -> Value:
        tag, unit = element.tag, element.attributes.get("unit")
        if tag == "parameter":
            return _in_unit(self._parameters[self._definitions.find(element, scope)], unit, element)
        if tag in ("float", "int", "bool"):
            return _in_unit(Value(number := _constant(element), number), unit, element)
        if tag == _MISSION:
            if self._mission_time is None:
                raise element.error("a probability is taken at the end of the mission. Give mission_time, in hours.")
            in_years = "years" if unit == "years" else None
            return Value(self._mission_time, self._mission_time, power=1, converted=in_years)
        if tag not in (*OPERATIONS, *DEVIATES, *MODELS):
            raise element.error(
                f"<{tag}> is not read here. Give a <float>, a <parameter> or one of the format's own functions; or "
                "leave the event empty, and give its failure data in the system file."
            )
        groups = [contents(child) if child.tag in ("case", "bin") else [child] for child in contents(element)]
        arguments = [self._evaluated(child, scope) for group in groups for child in group]
        try:
            value = _deviate(element, arguments) if tag in DEVIATES else _function(element, arguments)
        except TypeError:
            raise element.error(f"<{tag}> cannot have {len(arguments)} arguments. Correct it.") from None
        return replace(value, power=_power(tag, [argument.power for argument in arguments]))


def _defined_by_itself(parameter: Definition) -> Exception:
    return parameter.element.error(f"the parameter {shown(parameter.name)} is defined by itself.")


def _constant(element: Element) -> float:
    if element.tag == "bool":
        return float(truth(element))
    text = element.attribute("value")
    if not _NUMBER.fullmatch(text) or not abs(float(text)) < 1e300 or contents(element):
        raise element.error(f"<{element.tag}> is {shown(text)}, but must be empty, with a number as its value.")
    return float(text)


def _in_unit(value: Value, unit: str | None, place: Element) -> Value:
    """`value` under a declared `unit`. One that follows from others with units is in hours already."""
    if unit and value.unit and unit != value.unit:
        raise place.error(f"the unit is {shown(unit)} here, but {shown(value.unit)} where it is defined.")
    if unit and unit not in _UNITS:
        raise place.error(f"the unit {shown(unit)} does not fit here. Use one of: {', '.join(_UNITS)}.")
    if not unit or value.unit or value.power:
        return value
    power, scale = _UNITS[unit]
    converted = unit if scale != 1 else value.converted
    return replace(value, number=value.number * scale, power=power, unit=unit, converted=converted)


def _power(tag: str, powers: Sequence[int]) -> int:
    if tag in ("mul", "div"):
        return powers[0] + sum(powers[1:]) * (1 if tag == "mul" else -1)
    return next(filter(None, powers), 0) if tag in (*_KEEPING_UNITS, "ite", "switch") else 0


def _deviate(element: Element, arguments: Sequence[Value]) -> Value:
    """At its mean. Its spread is that of the lognormal distribution with the same mean and variance."""
    mean, variance = (applied(lambda *x, at=at: DEVIATES[element.tag](*x)[at], arguments) for at in (0, 1))
    if not variance.number >= 0:
        raise element.error(f"<{element.tag}> has arguments that give no distribution. Correct them.")
    sigma = _called(lambda: math.sqrt(math.log1p(variance.number / mean.number**2)), ())
    return replace(mean, spread={**mean.spread, element: sigma} if sigma > 0 else mean.spread)


def _function(element: Element, arguments: Sequence[Value]) -> Value:
    if element.tag in OPERATIONS:
        return applied(OPERATIONS[element.tag], arguments)
    value = applied(MODELS[element.tag][0], _checked(element, arguments))
    if element.tag != "periodic-test" or math.isnan(value.number):
        return value
    *numbers, time = (argument.number for argument in arguments)
    return replace(value, test=(PeriodicTest.of(*numbers), time))


def _checked(model: Element, arguments: Sequence[Value]) -> Sequence[Value]:
    """The `arguments` of one of `MODELS`, if they fit it."""
    forms = MODELS[model.tag][1]
    letters = next((form for form in forms if len(form) == len(arguments)), None)
    if letters is None:
        counts = " or ".join(str(len(form)) for form in forms)
        raise model.error(f"<{model.tag}> must hold {counts} arguments, of which the last is the time.")
    for number, (letter, value) in enumerate(zip(letters, arguments, strict=True), 1):
        if value.power not in (0, _POWER_OF_LETTER.get(letter)):
            raise model.error(f"the unit of argument {number} of <{model.tag}> does not fit there. Correct it.")
        if not 0 <= value.number <= (1 if letter == "p" else 1e300):
            allowed = "lie between 0 and 1" if letter == "p" else "be 0 or more"
            raise model.error(f"argument {number} of <{model.tag}> is {value.number:g}, but must {allowed}.")
    timed = [value for letter, value in zip(letters, arguments, strict=True) if letter in _POWER_OF_LETTER]
    if any(value.converted for value in timed) and any(value.number and not value.power for value in timed):
        raise model.error("only one of the rate and the time has a unit. Give each as a parameter with one.")
    return arguments
