"""The life of a unit as its user gave it."""

import re
from collections.abc import Mapping
from typing import Any

from ..checks.durations import as_hours
from ..checks.errors import InputError
from ..model.arrays.blocks import BUILD, Unit
from ..model.reading.keys import KEYS
from ..numeric.fuzzy import Fuzzy
from ..redundancy.forms import CHANNEL, FORMS
from .rounding import as_written

_LABELS = {"mtbf": "MTBF", "mttr": "MTTR", "failure_rate": "rate", "fit": "FIT"}
_LABELS |= {"lambda_du": "λDU", "lambda_dd": "λDD", "lambda_s": "λS", "common_cause": "β"}
_LABELS |= {"common_cause_detected": "βD"}
_OF_A_CHANNEL = ["lambda_du", "lambda_dd", "lambda_s", "mttr", "common_cause", "common_cause_detected"]
_OF_A_CHANNEL += ["proof_test_coverage", "overhaul_interval"]
_RATE_HOURS = {"FIT": 1e9, "FPMH": 1e6}


def life_text(unit: Unit, units: Mapping[str, str]) -> str | None:
    """Such as `MTBF 5 years, MTTR 8 h`, in the `units` of its system. None if a plain probability says it all."""
    life, facts = unit.life, []
    if BUILD in unit.choice:
        return None
    if life.form == CHANNEL:
        given = [key for key in _OF_A_CHANNEL if key in unit.keys]
        return ", ".join(_fact(key, unit.keys[key], unit.values.get(key, life.values[0]), units) for key in given)
    if life.form == "life":
        family = getattr(getattr(life.values[0], "dist", None), "name", type(life.values[0]).__name__)
        facts.append(f"{family} life")
    elif life.continuous:
        facts.append(f"chosen from {as_written(life.values[0])} to {as_written(life.values[1])}")
    elif life.timed or life.imprecise or life.items > 1 or life.form.startswith("un"):
        keys = [key.name for key in FORMS[life.form]]
        facts += [_fact(key, unit.keys.get(key), value, units) for key, value in zip(keys, life.values, strict=True)]
    if life.mttr is not None:
        facts.append(_fact("mttr", unit.keys.get("mttr"), life.mttr, units))
    for key in ("lead_time", "replacement_time"):
        facts += [_fact(key, unit.keys[key], unit.values[key], units)] if key in unit.values else []
    if life.pace != 1:
        facts.append(f"duty {as_written(100 * unit.keys['duty'])}%")
    return ", ".join(facts).replace(", Weibull", ",").replace(", gamma", ",") or None


def _fact(key: str, written: Any, value: float | Fuzzy, units: Mapping[str, str]) -> str:
    label = _LABELS.get(key, key.replace("_", " ").replace("weibull", "Weibull"))
    if isinstance(written, str):
        return f"{label} {written.strip()}"
    scale, unit = _display_unit(key, units.get(key, ""))
    points = [value.points[0], value.points[-1]] if isinstance(value, Fuzzy) else [value]
    return f"{label} {' to '.join(as_written(point * scale) for point in points)} {unit}".strip()


def _display_unit(key: str, unit: str) -> tuple[float, str]:
    """What turns hours, or failures an hour, into the user's `unit`; and the unit that then follows the number."""
    if KEYS[key].kind == "time":
        hours = _hours_in(unit)
        return (1 / hours, f"× {unit}" if unit[0].isdigit() else unit) if hours else (1.0, "h")
    if KEYS[key].kind != "rate" or key == "fit":
        return 1.0, ""
    if unit.upper() in _RATE_HOURS:
        return _RATE_HOURS[unit.upper()], unit
    rate = re.fullmatch(r"(%?)1?\s*(?:per|/)\s*(.+)", unit)
    if rate and (hours := _hours_in(rate[2])):
        return hours * (100 if rate[1] else 1), f"{rate[1]} per {rate[2]}".strip()
    return 1.0, "per h"


def _hours_in(unit: str) -> float | None:
    """The length of a unit of time such as `years` or `1000 h`, or None if it is not one."""
    if not unit:
        return None
    try:
        return as_hours("the unit", unit if unit[0].isdigit() else f"1 {unit}")
    except InputError:
        return None
