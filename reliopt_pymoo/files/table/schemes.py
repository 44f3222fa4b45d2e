"""Redundancy as engineers write it: N+1, 2N, 2oo3, 3 x 50%, duty/standby."""

import math
import re
from dataclasses import dataclass, replace

from ...model.reading.keys import KEYS
from . import spellings
from .headers import squeezed, word_set

_NONE = "n, n+0, no, simplex, single, keine, aucune, ninguna, 否"
_IN_WORDS = {"dual": (1, 2), "duplex": (1, 2), "triplex": (1, 3), "tmr": (2, 3)}
_ROUNDING = 1.02  # three units of 33% are meant to make a whole
_MODE = re.compile(r"(?i)[ ,(]*\b(hot|cold|warm|active)\b(?: standby| spares?)?\)?")


@dataclass(frozen=True)
class Scheme:
    """`times * N + spares` units, of which N must work. Without `times` it only says how the spares wait.

    Attributes:
        required: N, where the scheme gives it.
    """

    text: str
    times: int = 0
    spares: int = 0
    required: int | None = None
    standby: str | None = None
    standby_assumed: bool = False


def standby_named(text: str) -> str | None:
    """The kind of standby that some words name."""
    word = squeezed(text)
    if word in KEYS["standby"].choices:
        return word
    return next((kind for kind, words in spellings.CHOICES.items() if word in word_set(words)), None)


def read_scheme(text: str) -> Scheme | None:
    """None for text that is no scheme."""
    if squeezed(text) in word_set(_NONE):
        return Scheme(text, 1, required=1 if "+" not in text and text.lower() != "n" else None)
    if standby := standby_named(text):
        return Scheme(text, standby=standby)
    mode = _MODE.search(text)
    scheme = _counts(text, re.sub(r"\s", "", _MODE.sub("", text).lower()).replace("×", "x").replace("＋", "+"))
    if scheme and mode:
        return replace(scheme, standby=standby_named(mode[1]), standby_assumed=False)
    return scheme


def _counts(text: str, plain: str) -> Scheme | None:
    if match := re.fullmatch(r"([1-9]?)n(?:\+(\d{1,3}))?", plain):
        return Scheme(text, int(match[1] or 1), int(match[2] or 0))
    if match := re.fullmatch(r"([1-9])x?\(n\+(\d{1,3})\)", plain):
        return Scheme(text, int(match[1]), int(match[1]) * int(match[2]))
    if match := re.fullmatch(r"(\d{1,5})(?:duty|w)?[+,/]?(\d{1,5})(?:standby|s)|(\d{1,3})用(\d{1,3})备", plain):
        return _fixed(text, int(match[1] or match[3]), int(match[2] or match[4]), waiting=True)
    if match := re.fullmatch(r"(\d{1,5})\+(\d{1,5})", plain):
        return _fixed(text, int(match[1]), int(match[2]))
    if match := re.fullmatch(r"(\d{1,5})-?(?:oo|of|out-?of|von|aus|v|sur|de|取)-?(\d{1,5})", plain):
        required, units = sorted(map(int, match.groups())) if "取" in plain else map(int, match.groups())
        return _fixed(text, required, units - required)
    if (match := re.fullmatch(r"(\d{1,5})x(\d{1,3}(?:\.\d+)?)%", plain)) and float(match[2]):
        required = math.ceil(100 / (float(match[2]) * _ROUNDING))
        return _fixed(text, required, int(match[1]) - required)
    roles = plain.split("/")
    if roles[0] == "duty" and set(roles) <= {"duty", "assist", "standby"}:
        waiting = roles.count("standby")
        return _fixed(text, len(roles) - waiting, waiting, waiting=bool(waiting))
    if plain in _IN_WORDS:
        required, units = _IN_WORDS[plain]
        return _fixed(text, required, units - required)
    return None


def _fixed(text: str, required: int, spares: int, waiting: bool = False) -> Scheme | None:
    if required < 1 or spares < 0:
        return None
    return Scheme(text, 1, spares, required, "cold" if waiting else None, waiting)
