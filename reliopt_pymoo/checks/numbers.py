"""Numbers as people type them: `1.234,5`, `95%`, `$1,200.00`, `25 000 h`, `4:30`."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal

from .errors import InputError, shown, warn
from .units import is_currency, plain_powers

_DIGITS = r"(?:\d(?:[\d.,]|[ '’_](?=\d{3}(?!\d)))*|[.,]\d+)"
_AMOUNT = re.compile(
    rf"(?P<sign>[-+]?) ?(?P<before>[A-Z]{{0,3}}[^\w\s.,()+<>=~≈≤≥±-]|[A-Za-z]{{2,3}}\.?(?= )|[A-Z]{{3}})?"
    rf" ?(?P<sign2>[-+]?)(?P<digits>{_DIGITS})"
    rf"(?:[eE](?P<power>[-+]?\d{{1,3}})|\s*[x×*]\s*10\^(?P<power2>[-+]?\d{{1,3}}))?"
    r" ?(?P<after>(?:[^\d\s.,()+*^–-]|(?<= )1/).{0,24})?"
)
_CLOCK = re.compile(r"(\d{1,9}):([0-5]\d)(?::([0-5]\d))?(?: ?h)?")
_DOUBTFUL = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_PLAIN = re.compile(rf"(?!{_DOUBTFUL.pattern}$)[0-9]{{1,20}}(\.[0-9]{{1,20}})?([eE][-+]?[0-9]{{1,2}})?")


def is_plain(text: str) -> bool:
    """Whether some text is a number that needs no care: it has no unit, and no separator that is in doubt."""
    return bool(_PLAIN.fullmatch(text))


@dataclass(frozen=True)
class Typed:
    """A number that has been split from its unit, but whose separators have not been read yet.

    Attributes:
        exact: Its value, where it has no separators to read: a workbook's number, or hours and minutes.
    """

    sign: str
    digits: str
    power: int
    unit: str
    exact: Decimal | None = None

    @staticmethod
    def of(text: str) -> "Typed | None":
        """None for text that is no number."""
        text = " ".join(plain_powers(text[:200]).split()).removeprefix("'")
        if clock := _CLOCK.fullmatch(text):
            hours, minutes, seconds = map(int, clock.groups("0"))
            return Typed("", clock[1] + clock[2], 0, "h", Decimal(3600 * hours + 60 * minutes + seconds) / 3600)
        match = _AMOUNT.fullmatch(text)
        if not match or (match["sign"] and match["sign2"]):
            return None
        digits = re.sub(r"[ '’_]", "", match["digits"])
        unit = " ".join(filter(None, (match["before"], match["after"])))
        return Typed(match["sign"] or match["sign2"], digits, int(match["power"] or match["power2"] or 0), unit)

    @property
    def doubtful(self) -> bool:
        """Whether its one separator could mark either thousands or decimals."""
        return bool(_DOUBTFUL.fullmatch(self.digits)) and not self.power and self.unit != "%"

    @property
    def mark(self) -> str | None:
        """The decimal mark that this number shows to be in use."""
        marks = re.findall("[.,]", self.digits)
        if not marks or self.doubtful:
            return None
        return marks[-1] if marks.count(marks[-1]) == 1 else other_mark(marks[-1])

    def value(self, mark: str | None) -> Decimal:
        """Its value under the decimal `mark`, which only a doubtful number needs."""
        if self.exact is not None:
            return self.exact
        if self.doubtful and mark is None:
            whole, decimal = re.sub("[.,]", "", self.digits), self.digits.rstrip("0").rstrip(".,")
            decimal += "0" * (decimal == self.digits)
            raise InputError(
                f"{self.digits} is ambiguous: the separator may mark thousands or decimals. "
                f"Write {whole} or {decimal}, or name the decimal mark with --decimal."
            )
        mark = self.mark or mark or "."
        whole, _, fraction = self.digits.partition(mark)
        if not re.fullmatch(r"\d*|[1-9]\d{0,2}([.,]\d{2,3})*[.,]\d{3}", whole) or not re.fullmatch(r"\d*", fraction):
            raise InputError(f"{shown(self.digits)} is not a number. Write it as 1234.5.")
        return Decimal(f"{self.sign}{re.sub('[.,]', '', whole) or 0}.{fraction or 0}").scaleb(self.power)


@dataclass
class Notation:
    """What settles whether `1.200` is over a thousand. The first reading that may surprise gets a warning.

    Attributes:
        stated: The decimal mark that the user has named.
        shown: The one that the other numbers of the same table show.
        point_is_usual: Whether a point is the decimal mark by custom, as in a flag or between commas.
    """

    stated: str | None = None
    shown: str | None = None
    point_is_usual: bool = False
    warned: bool = False

    def value(self, number: Typed, place: str) -> Decimal:
        """The value of `number`. A warning names it by its `place`."""
        if self.stated or not number.doubtful:
            return number.value(self.stated)
        separator, is_money = number.digits[-4], is_currency(number.unit)
        mark = self.shown or ("." if self.point_is_usual and separator == "." else None)
        if is_money and not self.shown and (mark is None or number.digits.endswith("0")):
            mark = other_mark(separator)  # a price seldom has three decimals
        value = number.value(mark)
        looks_like_thousands = number.digits.endswith("00") and (is_money or not self.shown)
        if (mark != separator or looks_like_thousands) and not self.warned:
            self.warned = True
            warn(f"{place}: {number.digits} was read as {float(value):g}. To state the decimal mark, pass --decimal.")
        return value


def other_mark(mark: str) -> str:
    """The comma for a point, and the point for a comma."""
    return "," if mark == "." else "."


def decimal_mark(numbers: Iterable[Typed]) -> str | None:
    """The decimal mark on which all telling numbers of a table agree."""
    marks = {number.mark for number in numbers} - {None}
    return marks.pop() if len(marks) == 1 else None


def fuzzy_points(text: str) -> list[str] | None:
    """The points of `(0.3, 0.35, 0.45, 0.5)` or `[1,5; 2,5]`."""
    match = re.fullmatch(r"[(\[{]\s*(.*?)\s*[)\]}]", text[:200], re.DOTALL)
    if not match or not re.search("[,;]", match[1]):
        return None
    inner = match[1]
    if ";" in inner:
        return re.split(r"\s*;\s*", inner)
    spaced, points = re.split(r",\s+", inner), re.split(r",\s*", inner)
    if len(spaced) > 1 and not any(re.search(r"\.\d*,", point) for point in spaced):
        return spaced
    if _DOUBTFUL.fullmatch(inner):
        raise InputError(f"{shown(text)} is ambiguous. For an interval, put a semicolon between its ends.")
    if "." not in inner and (
        any(re.fullmatch(r"0\d+", x) for x in points) or points[0:1] == points[2:3] != points[1:2]
    ):
        raise InputError(f"the commas of {shown(text)} are ambiguous. Put a semicolon between its points.")
    return points
