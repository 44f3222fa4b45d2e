"""What some units of one part use of one resource."""

import inspect
import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...checks.errors import InputError, as_number, shown
from ...numeric.algebra import Number, select
from ...numeric.arrays import FloatArray
from ...numeric.formula import Formula, parse_formula
from ...numeric.fuzzy import Fuzzy, Quantity, centre, span
from ...numeric.interval import Interval
from ...numeric.jet import Jet

PER_UNIT = parse_formula("amount * n")
WITH_SPARES = parse_formula("amount * (n + spares)")
RUNNING, SPARES = "running", "spares"
_COUNTS = ("n", RUNNING, SPARES)
_REMEMBERED_CALLS = 200_000


@dataclass(frozen=True, eq=False)
class BlackBox:
    """A Python callable in place of a formula. Its parameters are named as a formula's names would be."""

    function: Callable[..., float]
    names: list[str]
    seen: dict[tuple[float, ...], float] = field(default_factory=dict, repr=False)

    @staticmethod
    def of(function: Callable[..., float]) -> "BlackBox":
        try:
            parameters = inspect.signature(function).parameters.values()
        except ValueError:
            raise InputError(f"{shown(function)} has no signature. Wrap it: lambda n, r: ...") from None
        named = [p for p in parameters if p.kind in (p.POSITIONAL_OR_KEYWORD, p.KEYWORD_ONLY)]
        return BlackBox(function, [p.name for p in named if p.default is p.empty or p.name in ("n", "r")])

    def at(self, *values: float) -> float:
        if "n" in self.names and (n := values[at := self.names.index("n")]) % 1:
            # Gradient methods try real counts, and a callable is promised whole ones.
            below, above = (self.at(*values[:at], x, *values[at + 1 :]) if x else 0.0 for x in (n // 1, n // 1 + 1))
            return below + n % 1 * (above - below)
        if values not in self.seen:
            if len(self.seen) > _REMEMBERED_CALLS:
                self.seen.clear()
            named = zip(self.names, values, strict=True)
            arguments = {name: int(x) if name in _COUNTS and not x % 1 else x for name, x in named}
            name = getattr(self.function, "__name__", type(self.function).__name__)
            self.seen[values] = as_number(
                f"the result of the callable {name} at {arguments}", self.function(**arguments)
            )
        return self.seen[values]


@dataclass(frozen=True)
class Law:
    """A rule with the values of its names, apart from `n`, `running`, `spares` and a variable `r`."""

    rule: Formula | BlackBox
    values: Mapping[str, Quantity]
    items: int = 1  # in one unit; the rule is of one item
    owned: int = 0  # units whose use is not charged
    running: float = math.inf  # the most units that run at once
    spares: int = 0
    added: tuple[float, ...] = ()  # for 0, 1, ... units, what their model adds to the rule

    def use(self, n: Any, names: Mapping[str, Number]) -> Number:
        """What `n` units use, given `r` and the other names of the rule."""

        def of_items(count: Any, spares: int) -> Number:
            known = {"n": count, RUNNING: np.minimum(count, self.running), SPARES: np.float64(spares), **names}
            if isinstance(self.rule, BlackBox):
                return self.rule.at(*(known[name] for name in self.rule.names))
            return self.rule(known)

        used = of_items(n, self.spares)
        if self.owned:
            used = used - of_items(np.minimum(n, self.owned), 0)
        used = used * self.items if self.items > 1 else used
        return used + np.interp(n, range(len(self.added)), self.added) if self.added else used

    def plus(self, by_count: FloatArray) -> "Law":
        """With a further use for 0, 1, ... units."""
        return replace(self, added=tuple((by_count + (self.added or 0.0)).tolist()))

    @property
    def fixed(self) -> bool:
        """Whether it is a formula of plain numbers, which no variable reliability changes."""
        imprecise = any(isinstance(value, Fuzzy) for value in self.values.values())
        return isinstance(self.rule, Formula) and not self.varies and not imprecise

    def table(self, most: int) -> FloatArray:
        """The use of 0 to `most` units, where it is `fixed`."""
        n = np.arange(1.0, most + 1)
        with np.errstate(all="ignore"):
            return np.append(0.0, self.use(n, {name: np.float64(centre(x)) for name, x in self.values.items()}) + 0 * n)

    @property
    def varies(self) -> bool:
        """Whether it depends on a variable reliability."""
        return "r" in self.rule.names and "r" not in self.values

    def span(self, n: Any, r: Number, alpha: float) -> Interval:
        """An enclosure of the use over an alpha-cut. It is exact when the use is monotone in each imprecise value."""
        low, high = (self.pinned(n, r, alpha, sign) for sign in (-1, 1))
        return Interval(low._enclosure(n, r, alpha).low, high._enclosure(n, r, alpha).high)

    def pinned(self, n: Any, r: Number, alpha: float, sign: int) -> "Law":
        """Each value in which the law is provably monotone goes to the end of its cut that maximises `sign * use`."""
        values = dict(self.values)
        for name, value in self.values.items():
            if not isinstance(value, Fuzzy) or name not in self.rule.names:
                continue
            if isinstance(self.rule, BlackBox):
                raise InputError(f"a callable's range over the imprecise {name} is unknown. Write it as a formula.")
            box = self._box(r, alpha)
            jets = {key: Jet(x, float(key == name)) if isinstance(x, Interval) else x for key, x in box.items()}
            with np.errstate(all="ignore"):
                slope = Interval.of(sign * self._charged_slope(np.asarray(n, dtype=float), jets))
            if np.all(slope.low >= 0) or np.all(slope.high <= 0):
                values[name] = value.cut(alpha)[bool(np.all(slope.low >= 0))]
        return replace(self, values=values)

    def _charged_slope(self, n: Any, jets: Mapping[str, Number]) -> Number:
        # Owned units cost nothing whatever the values, which the difference of two enclosures would not show.
        return select(self.use(n, jets).slope, n > self.owned, 0.0)

    def _box(self, r: Number, alpha: float) -> dict[str, Number]:
        box: dict[str, Number] = {"r": r}
        for name, value in self.values.items():
            low, high = np.array(span(value, alpha))
            box[name] = Interval(low, high) if isinstance(value, Fuzzy) else low
        return box

    def _enclosure(self, n: Any, r: Number, alpha: float) -> Interval:
        if isinstance(self.rule, BlackBox):
            return Interval.of(self.use(n, {"r": r, **{name: centre(value) for name, value in self.values.items()}}))
        with np.errstate(all="ignore"):
            return Interval.of(self.use(np.asarray(n, dtype=float), self._box(r, alpha)))


NOTHING = Law(PER_UNIT, {"amount": 0.0})
