"""What a column's header means: its key, and the unit of its numbers."""

import re
import unicodedata
from collections.abc import Iterable
from decimal import Decimal

from ..checks.errors import InputError, shown
from ..model.keys import WHOLE_SUBSYSTEM_KEYS
from ..redundancy.life import FORM_OF_KEY
from .numbers import plain_powers

_SYNONYMS = {
    "subsystem": "subsystems, subsystem name, stage, block, name, component, item, function, equipment",
    "part": "parts, part name, option, alternative, choice, model, variant",
    "reliability": "r, rel, unit reliability, component reliability",
    "mtbf": "mttf, mean time between failures, mean time to failure, mean life",
    "failure_rate": "λ, hazard rate, fail rate",
    "fit": "fits, fit rate",
    "weibull_shape": "shape, weibull beta",
    "weibull_scale": "scale, weibull eta, characteristic life",
    "min_reliability": "minimum reliability, reliability min, r min, min r",
    "max_reliability": "maximum reliability, reliability max, r max, max r",
    "required": "k, units required, required units, needed",
    "min_units": "minimum units, units min, min, n min, min qty, min quantity, min count",
    "max_units": "maximum units, units max, max, n max, max qty, max quantity, max count, max redundancy",
    "common_cause": "beta factor, ccf",
    "switch": "switch reliability",
    "parent": "parent item, parent module",
    "cost": "price, unit cost, unit price, cost per unit, price per unit, costs",
    "weight": "mass, unit weight, unit mass, weight per unit, wt",
    "volume": "vol, unit volume",
}
KEYS = tuple(
    dict.fromkeys(
        ["subsystem", "required", *WHOLE_SUBSYSTEM_KEYS, *FORM_OF_KEY.keys() - {"life"}, "cost", "weight", "volume"]
    )
)
PROBABILITIES = ("reliability", "min_reliability", "max_reliability", "switch", "common_cause")
COUNTS = ("required", "min_units", "max_units")
_TIMES, _RATES = ("mtbf", "weibull_scale"), ("failure_rate", "fit")
_HOURS = {
    name: Decimal(seconds) / 3600
    for names, seconds in {
        "s sec second": 1,
        "minute": 60,  # "min" may as well be a minimum
        "h hr hour": 3600,
        "kh khr khour": 3_600_000,
        "d day": 86_400,
        "wk week": 604_800,
        "y yr year a": 31_536_000,
    }.items()
    for single in names.split()
    for name in (single, *[single + "s"] * (len(single) > 1))
}
_MULTIPLES = {"thousand": 3, "million": 6, "billion": 9, "1000": 3, "1000000": 6}


def squeezed(text: str) -> str:
    """Without case, spaces or punctuation."""
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFKC", text).casefold())


class Headers:
    """Matches headers to the standard keys, and to the `names` that a system's limits, goal and formulas use."""

    def __init__(self, names: Iterable[str] = ()) -> None:
        self.names = set(names)
        self.synonyms = {squeezed(word): key for key, words in _SYNONYMS.items() for word in words.split(", ")}
        self.keys = {squeezed(key): key for key in (*sorted(self.names), *KEYS)}

    def read(self, header: str) -> tuple[str | None, str, bool]:
        """The key, the unit, and whether the header is the key itself and no synonym of it."""
        header = " ".join(header.translate(str.maketrans("（）［］％", "()[]%")).split()).rstrip("*: ")
        if header in self.names:
            return header, "", True
        splits = [(header, "")] if header[-1:] not in ")]%$€£" else []
        if match := re.fullmatch(r"(.+?) ?[(\[](.*)[)\]]", header):
            splits.append((match[1], match[2]))
        # A bare word after the name counts as a unit only if it is a known one: "cost centre" is not a cost.
        for match in reversed(list(re.finditer(r"[ _,/]+(?:in )?|(?=[%$€£])", header))):
            name, unit = header[: match.start()], header[match.end() :]
            unit = "/" + unit if match[0].strip() == "/" and self._key(name)[0] in _RATES else unit
            if _is_unit(unit):
                splits.append((name, unit))
        for name, unit in splits:
            key, exact = self._key(name)
            if key:
                return key, unit.strip(), exact
        return None, "", False

    def _key(self, name: str) -> tuple[str | None, bool]:
        word = squeezed(name)
        return self.keys.get(word) or self.synonyms.get(word), word in self.keys


def _is_unit(text: str) -> bool:
    known = r"%|[$€£¥]|usd|eur|gbp|chf|k?g|lbs?|t|l|m3|m³|litres|liters|fit|fpmh"
    return bool(re.fullmatch(known, text.lower())) or text.lower() in _HOURS or _per_hour(text) is not None


def _per_hour(unit: str) -> Decimal | None:
    text = re.sub(r"[\s,_]", "", plain_powers(unit.lower()))
    if small := re.fullmatch(r"[x×*]?(?:1?e|10\^)-(\d\d?)(.+)", text):
        rate = _per_hour(small[2])
        return rate and rate.scaleb(-int(small[1]))
    text = re.sub(r"^([a-z]+)\^?-1$", r"/\1", {"fit": "/1e9h", "fits": "/1e9h", "fpmh": "/1e6h"}.get(text, text))
    match = re.fullmatch(
        rf"(%|1|f|failures?)?(?:/|per)(?:(?:1e\+?|10\^)(\d\d?)|({'|'.join(_MULTIPLES)}))?([a-z]+)", text
    )
    if not match or match[4] not in _HOURS:
        return None
    power = int(match[2] or _MULTIPLES.get(match[3], 0)) + 2 * (match[1] == "%")
    return Decimal(1).scaleb(-power) / _HOURS[match[4]]


def factor(key: str, unit: str) -> Decimal | None:
    """What turns a number in `unit` into the key's own unit. None for a quantity whose unit is the user's choice."""
    if key not in (*PROBABILITIES, *COUNTS, *_TIMES, *_RATES, "weibull_shape"):
        return None
    text = unit.lower().strip(". ").removeprefix("in ")
    if text in ("", "-") or (key in COUNTS and text in ("pcs", "units", "count", "n", "k", "#")):
        return Decimal(1)
    if key in PROBABILITIES and text in ("%", "percent", "0-1", "0..1", "fraction", "probability"):
        return Decimal("0.01") if text in ("%", "percent") else Decimal(1)
    time = re.fullmatch(r"[x×]? ?(1000|1,000|thousand|million|) ?(\w+)", text)
    if key in _TIMES and time and time[2] in _HOURS:
        return _HOURS[time[2]].scaleb(_MULTIPLES.get(time[1].replace(",", ""), 0))
    if key in _RATES and (rate := _per_hour(text)):
        return rate.scaleb(9) if key == "fit" else rate
    use = "hours, days or years" if key in _TIMES else "1/h, 1/year, FIT or FPMH" if key in _RATES else "plain numbers"
    raise InputError(f"the unit {shown(unit)} cannot be converted for {key}. Use {use}.")
