"""Units of measure: those that are converted, and those that are the user's own."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache

HOURS_A_YEAR = 8760
HOURS = {
    "second": Decimal(1) / 3600,
    "minute": Decimal(1) / 60,
    "hour": Decimal(1),
    "day": Decimal(24),
    "week": Decimal(168),
    "month": Decimal(HOURS_A_YEAR) / 12,
    "year": Decimal(HOURS_A_YEAR),
}

_TIME_WORDS = {
    "second": "s sec second sekunde sekunden seconde segundo 秒",
    "minute": "min minute minuten minuto 分钟 分鐘",
    "hour": "h hr hour h:mm hh:mm [h]:mm h:mm:ss hh:mm:ss std stunde stunden heure hora 小时 时 小時",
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


def plain_powers(text: str) -> str:
    """In plain characters. A raised digit must not just be flattened: 10⁶ is not 106."""
    text = re.sub("[⁻⁰¹²³⁴-⁹]+", lambda raised: "^" + raised[0], text)
    return unicodedata.normalize("NFKC", text).replace("−", "-")


def _compact(unit: str) -> str:
    return re.sub(r"[\s,._]", "", plain_text(plain_powers(unit)))


def is_unit(text: str) -> bool:
    """Whether some text is surely a unit. By itself, `min` may as well be a minimum."""
    if _compact(text) == "min":
        return False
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


def share_in(unit: str) -> Decimal | None:
    """The share of a whole in a unit such as `%`."""
    if unit.lower() in _PERCENT:
        return Decimal("0.01")
    return Decimal(1) if unit.lower() in ("0-1", "0..1", "fraction", "probability", "pu", "p.u") else None


def share_of_time_in(unit: str) -> Decimal | None:
    """The share of all time in a unit such as `h/day` or `min a month`."""
    ratio = re.fullmatch(rf"(.+?) ?(?:{_PER}| a ) ?(.+)", unit.lower())
    part, period = (hours_in(ratio[1]), hours_in(ratio[2])) if ratio else (None, None)
    return part / period if part and period else None


@lru_cache(maxsize=1024)
def own_unit(unit: str) -> str:
    """A unit of the user's own, in the form in which two are compared."""
    text = plain_powers(unit).lower().replace("^", "").replace(" ", "")
    return _CURRENCIES.get(text, text)


def is_currency(unit: str) -> bool:
    """Whether a unit is one of money."""
    return any(unicodedata.category(c) == "Sc" for c in unit) or bool(re.fullmatch(_CURRENCY_CODES, unit.lower()))
