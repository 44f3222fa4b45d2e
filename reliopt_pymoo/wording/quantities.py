"""The quantities of one system in its user's names and units."""

import itertools
import math
from collections.abc import Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Decimal

from ..checks.durations import HOURS_A_YEAR
from ..model.evaluation import Evaluation
from ..model.life_cycle import ANNUAL_COST, LIFE_CYCLE_COST
from ..model.measure import DOWNTIME, MEAN_UP_TIME, SPURIOUS_TRIP_RATE
from ..model.system import System
from . import rounding
from .cells import Shown
from .rounding import amount_text, decimal_of, percent_text, rounded

_SIGNS_IN_FRONT = ("€", "$", "£", "¥", "₹", "₩", "US$", "A$", "C$", "R$")
WEIGHTED_TOTAL = "weighted total"
_GOAL_NAMES = {"minimize": WEIGHTED_TOTAL, "satisfy": "overall satisfaction", "attain": "distance from the targets"}
_MOST_EXTRA_DIGITS = 17
_DIGITS_FOR_A_PAIR, _DIGITS_FOR_A_COLUMN = 6, 2  # the most that are added to tell designs apart
_DOWNTIME_DIGITS = 3
_NEAR = 1e-6  # within this of a limit, only the model can say whether that is met
_CLEARANCE = 10  # rounding may move a new limit by this fraction of its distance from the old one
_FLOAT_NOISE = Decimal("2e-16")
_SUM_NOISE = Decimal("1e-14")


class Wording:
    """Names, units and rounding. A *quantity* is a figure of the measure, a resource, or `goal`.

    A design's figure gets as many digits as it takes to stand on its true side of a limit.
    """

    def __init__(self, system: System) -> None:
        self.system, self.measure = system, system.measure.name
        self.floor = system.measure.floor
        """The figure that is a probability of working, and is written as a percentage. A PFD is a plain number."""
        life_cycle = [LIFE_CYCLE_COST] if system.life_cycle else []
        self._named = {*system.measure.names, *system.resources, *system.limits, *life_cycle}
        self.formula = " ".join(system.goal.text.removeprefix(system.goal.kind).replace("*", " × ").split())
        """What is maximised or minimised, as the user wrote it."""
        plain = system.goal.kind in ("maximize", "minimize") and self.formula in self._named
        self.goal = self.formula if plain else _GOAL_NAMES[system.goal.kind]
        """The quantity that is the objective."""
        asked = [name for name in (*system.measure.names, MEAN_UP_TIME) if name in (*system.limits, self.goal)]
        self.stated = list(dict.fromkeys([*system.measure.headlines, *asked, *system.totals, *life_cycle]))
        self.quantities = list(dict.fromkeys([*self.stated, self.goal]))

    @property
    def mission(self) -> str:
        """How long the system must last."""
        written, hours = self.system.keys.get("mission_time"), self.system.mission_time
        if hours is None:
            return "the mission"
        if isinstance(written, str):
            return written.strip()
        years = "" if hours % HOURS_A_YEAR else f" ({rounding.counted(hours / HOURS_A_YEAR, 'year')})"
        return f"{rounding.as_written(hours)} h{years}"

    def is_downtime(self, name: str) -> bool:
        """Whether `name` is the measure in hours a year, and not a resource of that name."""
        return name == DOWNTIME and self.system.measure.repairable

    def unit(self, name: str) -> str:
        """A sum that takes the cost as it is has the cost's unit."""
        system = self.system
        if self.is_downtime(name):
            return "h a year"
        if name == MEAN_UP_TIME and system.is_floor(name):
            return "h"
        if name in (ANNUAL_COST, LIFE_CYCLE_COST) and name not in system.units and system.life_cycle:
            return self.unit("cost")
        if name == SPURIOUS_TRIP_RATE and not self.floor:
            return "a year"
        if name == WEIGHTED_TOTAL:
            weights = dict(zip(system.resources, system.goal.on_use[0].tolist(), strict=False))
            return self.unit("cost") if weights.get("cost") == 1 else ""
        return "" if name == self.floor else system.units.get(name, "")

    def header(self, name: str) -> str:
        """The title of a column or an axis."""
        return f"{name} ({unit})" if (unit := self.unit(name)) else name

    def with_unit(self, name: str, text: str) -> str:
        """`€1,200`, `450 kg`."""
        unit = self.unit(name)
        if unit not in _SIGNS_IN_FRONT:
            return f"{text} {unit}".strip()
        cents = "0" * (len(text.partition(".")[2]) == 1)
        return f"{'-' * text.startswith('-')}{unit}{text.removeprefix('-')}{cents}"

    def value(self, design: Evaluation, name: str) -> float:
        """A quantity of a design."""
        if name not in self._named:
            return design.objective
        if name == LIFE_CYCLE_COST and design.life_cycle_cost is not None:
            return design.life_cycle_cost
        return self.system.figure(name, float(design.quantities[self.system.position(name)]))

    def of(self, design: Evaluation, name: str, extra: int = 0, bare: bool = False) -> Shown:
        """A quantity of a design, with `extra` digits. It is `bare` of its unit under a header that has that."""
        value = self.value(design, name)
        if not math.isfinite(value):
            return rounding.number(value)
        exact = rounding.probability_of(value, design.failure) if name == self.floor else decimal_of(value)
        places = self._places(name, exact, extra)
        if (limit := design.system.limits.get(name)) is None:
            return self._shown(name, value, rounded(exact, places), bare)
        is_limited = not (design.system.confidence and name in design.system.measure.names)  # or a percentile is
        met = design.limits[name].met if is_limited and math.isclose(value, limit, rel_tol=_NEAR) else None
        return self._shown(name, value, self._beside_limit(name, exact, places, limit, met), bare)

    def _beside_limit(self, name: str, exact: Decimal, places: int, limit: float, met: bool | None) -> Decimal:
        """Rounded to `places`, or to as many more as show whether it has `met` the limit."""
        written = decimal_of(limit)
        met = self._within(name, exact, written) if met is None else met
        attempts = (rounded(exact, places + more) for more in range(_MOST_EXTRA_DIGITS))
        printed = next((x for x in attempts if self._within(name, x, written) == met), written if met else exact)
        return printed.normalize(rounding.EXACT) if printed == written else printed

    def apart(self, designs: Sequence[Evaluation], name: str, bare: bool = False) -> list[Shown]:
        """A quantity of several designs, with the digits that tell each from the next."""
        exact = [design.quantities[0] if name == self.floor else self.value(design, name) for design in designs]
        unlike = [at for at, pair in enumerate(itertools.pairwise(exact)) if not math.isclose(*pair, rel_tol=1e-7)]
        extra, most = 0, _DIGITS_FOR_A_PAIR if len(designs) == 2 else _DIGITS_FOR_A_COLUMN
        for at in unlike:
            while extra < most and len({self.of(x, name, extra).text for x in designs[at : at + 2]}) < 2:
                extra += 1
        return [self.of(design, name, extra, bare) for design in designs]

    def amount(self, name: str, value: float, bare: bool = False, beside: float | None = None) -> Shown:
        """Any value of a quantity, such as a difference. It may have to stand on its side of a limit, `beside`."""
        exact = decimal_of(value)
        places = self._places(name, exact, 0)
        printed = rounded(exact, places) if beside is None else self._beside_limit(name, exact, places, beside, None)
        return self._shown(name, value, printed, bare)

    def bound(self, value: float) -> Shown:
        """A bound on the objective, rounded so that it still is one."""
        exact, outwards = decimal_of(value), ROUND_CEILING if self.system.goal.maximizes else ROUND_FLOOR
        return self._shown(self.goal, value, rounded(exact, self._places(self.goal, exact, 0), outwards), bare=False)

    def limit(self, name: str, value: float, bare: bool = False) -> Shown:
        """A limit, with the digits that it was given."""
        exact = decimal_of(value) if name == self.floor else Decimal(f"{value:.15g}")
        return self._shown(name, value, exact.normalize(rounding.EXACT), bare)

    def side(self, name: str) -> str:
        """What a limit on `name` asks for."""
        return "at least" if self.system.is_floor(name) else "at most"

    def admitting(self, name: str, needed: float, others: Sequence[float], bare: bool = False) -> Shown:
        """A limit that admits a design with the figure `needed`: rounded outwards, and well clear of the `others`."""
        exact, floor = decimal_of(needed), name == self.floor
        if floor and needed == 1:
            return Shown(needed, "just under 100%")
        clearance = min((abs(exact - decimal_of(other)) for other in others), default=Decimal(1)) / _CLEARANCE
        # The noise of floating point is far inside the margin to which a limit is met.
        noise = min(_FLOAT_NOISE, (1 - exact) / 10_000) * exact if floor else -_SUM_NOISE * abs(exact)
        noise = abs(noise) if self.system.is_floor(name) else noise
        places, outwards = self._places(name, exact, 0), ROUND_FLOOR if self.system.is_floor(name) else ROUND_CEILING
        for more in range(_MOST_EXTRA_DIGITS):
            printed = rounded(rounding.EXACT.add(exact, noise), places + more, outwards)
            if abs(printed - exact) <= max(clearance, 2 * abs(noise)):
                break
        return self._shown(name, float(printed), printed, bare)

    def _within(self, name: str, value: Decimal, limit: Decimal) -> bool:
        return value >= limit if self.system.is_floor(name) else value <= limit

    def _places(self, name: str, exact: Decimal, extra: int) -> int:
        if name == self.floor:
            return rounding.places_of_probability(exact) + extra
        digits = _DOWNTIME_DIGITS if self.is_downtime(name) else rounding.DIGITS
        places = rounding.places_of_amount(exact, digits)
        return places if math.isclose(rounded(exact, places), exact, rel_tol=1e-13) else places + extra

    def _shown(self, name: str, value: float, printed: Decimal, bare: bool) -> Shown:
        if name == self.floor:
            return Shown(value, percent_text(printed))
        return Shown(value, amount_text(printed) if bare else self.with_unit(name, amount_text(printed)))
