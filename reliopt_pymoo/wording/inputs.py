"""The values of inputs, and of the limit or input that a sweep varies."""

from typing import Literal

from ..model.inputs import key_of, kind_of
from .cells import Shown
from .quantities import Wording
from .rounding import as_written, percent

Varied = Literal["limit", "input", "factor"]
"""What some values are of: a limit, an input, or a factor on an input that has no one value."""

_ESTIMATE_DIGITS = 3


def unit_of(name: str, words: Wording) -> str:
    """The unit in which the input of this `name` is held."""
    key = key_of(name)
    if kind_of(key) == "rate":
        return "" if key == "fit" else "per h"
    return "h" if kind_of(key) == "time" else words.system.units.get("capacity" if key == "demand" else key, "")


def value_text(name: str, varied: Varied, value: float, words: Wording, bare: bool = False) -> Shown:
    """A `value` with the digits that it was given. It is `bare` of its unit under a header that has that."""
    if varied == "limit":
        return words.limit(name, value, bare)
    if varied == "factor":
        return Shown(value, f"×{as_written(value)}")
    if bare or key_of(name) in words.system.resources:
        return Shown(value, as_written(value) if bare else words.with_unit(key_of(name), as_written(value)))
    return Shown(value, f"{as_written(value)} {unit_of(name, words)}".strip())


def estimate_text(name: str, varied: Varied, value: float, words: Wording) -> Shown:
    """A `value` that was worked out, to about a percent."""
    if varied == "input" and kind_of(key_of(name)) == "probability":
        return percent(value, extra=1)
    return Shown(value, value_text(name, varied, float(f"{value:.{_ESTIMATE_DIGITS}g}"), words).text)


def title_of(name: str, varied: Varied, words: Wording) -> str:
    """Of a column or an axis: `limit on cost (€)`, `pump.mtbf (h)`, `factor on *.mttr`."""
    if varied == "input":
        return f"{name} ({unit})" if (unit := unit_of(name, words)) else name
    return f"{varied} on {words.header(name) if varied == 'limit' else name}"


def setting_text(name: str, varied: Varied, values: str, several: bool = False) -> str:
    """What follows `With`: `a limit of €300 on cost`, `pump.mtbf at 9,000 h`."""
    if varied == "limit":
        return f"{'limits' if several else 'a limit'} of {values} on {name}"
    return f"{name} at {values}"
