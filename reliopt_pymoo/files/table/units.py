"""Units of measure: those that are converted, and those that are the user's own."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

from ...checks.durations import HOURS
from ...checks.errors import InputError, shown
from ...model.reading.keys import KEYS
from ..numbers import plain_powers

_TIME_WORDS = {
    "second": "s sec second sekunde sekunden seconde segundo 秒",
    "minute": "minute mins minuten minuto 分钟 分鐘",  # "min" may as well be a minimum
    "hour": "h hr hour std stunde stunden heure hora 小时 时 小時",
    "day": "d day tag tage tagen j jour dia 天 日",
    "week": "wk week woche wochen semaine semana 周",
    "month": "mo mth month monat monate monaten mois mes meses 月 个月",
    "year": "y yr year a annum jahr jahre jahren an annee ano 年",
}
_TIMES = {
    spelling: name
    for name, words in _TIME_WORDS.items()
    for word in words.split()
    for spelling in (word, word + "s" * (len(word) > 1))
}
_MULTIPLES = {"k": 3, "thousand": 3, "千": 3, "万": 4, "million": 6, "mio": 6, "mill": 6, "millon": 6, "millones": 6}
_MULTIPLES |= {"millionde": 6, "milliond'": 6, "millonde": 6, "百万": 6, "billion": 9}
_MULTIPLE = rf"(?:1?e\+?|10\^|10e)(?P<power>\d\d?)|1(?P<zeros>0+)|1?(?P<word>{'|'.join(_MULTIPLES)})s?"
_PER = "/|per|pro|je|par|por|每"
_FAILURES = "1|f|fr|fail|fails|failures?|faults?|occ|outages?|repairs?|ausfalle|pannes?|defaillances?|fall[oa]s?|次"
_NAMED_RATES = {"fit": "/1e9h", "fits": "/1e9h", "fpmh": "/1e6h", "fpbh": "/1e9h", "pa": "/a", "ppm/h": "/1e6h"}
_RATE_NAMES = ("FIT", "per 1e6 h", "per year", "% per year", "% per 1000 h")
_PERCENT = ("%", "percent", "pct", "prozent")
_PIECES = {"pcs", "pc", "ea", "each", "unit", "units", "count", "n", "k", "#", "no", "nos", "off", "x", "stk", "stuck"}
_PIECES |= {"set", "sets", "u", "ud", "uds", "台", "个", "件", "套"}

_CURRENCIES = {"usd": "$", "us$": "$", "eur": "€", "euro": "€", "euros": "€", "gbp": "£", "dollars": "$"}
_CURRENCY_CODES = "usd|eur|euros?|gbp|chf|jpy|cny|rmb|inr|cad|aud|nzd|sek|nok|dkk|pln|czk|brl|mxn|zar|krw|sgd|元|万元"
_OWN_UNITS = rf"[km]?(?:[$€£¥₹]|{_CURRENCY_CODES})|k?g|lbs?|t|l|m3|m³|litres|liters|[km]w|w|[km]va|k?m|m[3³]/h|l/s"


def plain_text(text: str) -> str:
    """In lower case, without accents."""
    if text.isascii():
        return text.lower()
    return "".join(c for c in unicodedata.normalize("NFKD", text.casefold()) if not unicodedata.combining(c))


def _compact(unit: str) -> str:
    return re.sub(r"[\s,._]", "", plain_text(plain_powers(unit)))


def is_unit(text: str) -> bool:
    """Whether some text is surely a unit."""
    return text == "%" or bool(re.fullmatch(_OWN_UNITS, text.lower()) or hours_in(text) or per_hour(text))


def is_pieces(text: str) -> bool:
    """Whether a unit only counts things."""
    return _compact(text) in _PIECES


@lru_cache(maxsize=1024)
def hours_in(unit: str) -> Decimal | None:
    """The hours in a unit of time such as `years` or `1000 h`."""
    text = _compact(unit)
    if text in _TIMES:
        return HOURS[_TIMES[text]]
    match = re.fullmatch(rf"[x×*]?(?:{_MULTIPLE})(?:of)?(?P<time>[^\W\d]+)", text)
    if not match or match["time"] not in _TIMES:
        return None
    power = int(match["power"] or len(match["zeros"] or "") or _MULTIPLES[match["word"]])
    return HOURS[_TIMES[match["time"]]].scaleb(power)


@lru_cache(maxsize=1024)
def per_hour(unit: str) -> Decimal | None:
    """The rate per hour in a unit such as `FIT`, `%/1000 h` or `x10-6/h`."""
    text = _compact(unit).replace("–", "-")
    if small := re.fullmatch(r"[x×*]?(?:1?e|10\^?|10e)\(?-(\d\d?)\)?[x×*·]?(\D.*)?", text):
        rate = per_hour(small[2] or "/h")
        return rate and rate.scaleb(-int(small[1]))
    text = re.sub(r"^([a-z]+)\^?-1$", r"/\1", _NAMED_RATES.get(text, text))
    match = re.fullmatch(rf"(%|{_FAILURES})?(?:{_PER})(.+)", text)
    if not match:
        return None
    # Formatting that raised the power is often lost, and no one counts failures per 106 hours.
    hours = hours_in(re.sub(r"^10([369])(?=\D)", r"10^\1", re.sub("^m(?=h)", "million", match[2])))
    return hours and Decimal("0.01" if match[1] == "%" else 1) / hours


def kind_of(key: str) -> str | None:
    """The kind of a key whose unit is fixed. None for a quantity whose unit is the user's choice."""
    if key == "repair_rate":
        return "rate"
    return KEYS[key].kind if key in KEYS and key not in ("capacity", "demand") else None


@lru_cache(maxsize=1024)
def factor(key: str, unit: str) -> Decimal:
    """What turns a number in `unit` into the unit of a `key` that has a kind."""
    kind, text = kind_of(key), re.sub("^(in|en) ", "", unit.lower().strip(". "))
    found: Decimal | None = None
    if text in ("", "-") or (kind == "count" and is_pieces(text)):
        found = Decimal(1)
    elif kind == "probability":
        found = _share(key, text)
    elif kind == "time":
        found = HOURS["minute"] if key == "mttr" and text == "min" else hours_in(text)
    elif kind == "rate" and (rate := per_hour(text)):
        found = rate.scaleb(9) if key == "fit" else rate
    if found is None:
        examples = {"time": "hours, days, months or years", "rate": "1/h, 1/year, FIT or FPMH"}
        use = examples.get(kind or "", "plain numbers")
        raise InputError(f"the unit {shown(unit)} cannot be converted for {key}. Use {use}.")
    return found


def _share(key: str, unit: str) -> Decimal | None:
    if unit in _PERCENT:
        return Decimal("0.01")
    if unit in ("0-1", "0..1", "fraction", "probability", "pu", "p.u"):
        return Decimal(1)
    if key in ("duty", "unavailability") and (ratio := re.fullmatch(rf"(.+?) ?(?:{_PER}) ?(.+)", unit)):
        running, period = hours_in(re.sub("^min$", "minute", ratio[1])), hours_in(ratio[2])
        return running / period if running and period else None
    return None


def name_for_reports(key: str, scale: Decimal) -> str | None:
    """The name of the unit of a time or rate that has this `factor`, if it is a common one and not the key's own."""
    if scale == 1 or key == "fit":
        return None
    if kind_of(key) == "time":
        return next((f"{name}s" for name, hours in HOURS.items() if hours == scale), None)
    return next((name for name in _RATE_NAMES if key == "failure_rate" and per_hour(name) == scale), None)


@lru_cache(maxsize=1024)
def own_unit(unit: str) -> str:
    """A unit of the user's own, in the form in which two are compared."""
    text = plain_powers(unit).lower().replace("^", "").replace(" ", "")
    return _CURRENCIES.get(text, text)


def is_currency(unit: str) -> bool:
    return any(unicodedata.category(c) == "Sc" for c in unit) or bool(re.fullmatch(_CURRENCY_CODES, unit.lower()))
