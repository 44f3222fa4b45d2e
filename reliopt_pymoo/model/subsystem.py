"""Subsystems and parts as a user describes them."""

import copy
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, Protocol, Self

from ..checks import size_limits
from ..checks.errors import InputError, as_table, shown
from ..numeric.fuzzy import Fuzzy

Number = float | Fuzzy
Time = float | Fuzzy | str
Hours = float | str
Use = float | Fuzzy | str | Callable[..., float]
StandbyKind = Literal["active", "cold", "warm", "best", "mixed"]
Switching = Literal["each", "shared"]


class Distribution(Protocol):
    def sf(self, time: Any, /) -> Any:
        """The probability of lasting longer than `time`."""


class _Described:
    """A name with the keys of the system file. They are checked when a `System` is built from them."""

    def __init__(self, name: str, **keys: Any) -> None:
        if not isinstance(name, str) or not name.strip():
            raise InputError(f'name is {shown(name)}, but must be some text, such as name = "pump".')
        size_limits.check_size("characters in a name", len(name), size_limits.NAME_LENGTH, f"Shorten {shown(name)}.")
        self.name = name
        self.keys = {key: value for key, value in keys.items() if value is not None}
        self.origin: str | None = None  # such as "row 7", for messages

    @classmethod
    def of(cls, entry: "Self | Mapping[str, Any]") -> Self:
        if isinstance(entry, cls):
            return entry
        table = as_table("the entry", entry, '{ name = "pump", reliability = 0.9 }')
        if "name" not in table:
            raise InputError('it has no name. Add one, such as name = "pump".')
        described = cls.__new__(cls)
        _Described.__init__(described, table.pop("name"))
        described.keys = {key: value for key, value in table.items() if value is not None}
        return described

    def with_keys(self, keys: Mapping[str, Any]) -> Self:
        """A copy with other `keys`."""
        other = copy.copy(self)
        other.keys = dict(keys)
        return other

    def to_dict(self) -> dict[str, Any]:
        return {"name": self.name, **plain(self.keys)}

    def __eq__(self, other: object) -> bool:
        return isinstance(other, type(self)) and self.to_dict() == other.to_dict()

    def __repr__(self) -> str:
        keys = "".join(f", {key}={value!r}" for key, value in self.keys.items())
        return f"{type(self).__name__}({self.name!r}{keys})"


class Part(_Described):
    """One of a subsystem's alternative parts: `Part("heavy", mtbf=70000, cost=3100)`. It inherits what it omits.

    Args:
        name: Its name among the parts of its subsystem.
        reliability: Of one unit, over the mission. Give this or one other life.
        unreliability: That one unit fails in the mission.
        mtbf: Mean time between failures, in hours or as text such as `"5 years"`.
        failure_rate: Failures per hour.
        fit: Failures per 1e9 hours.
        weibull_shape: Of a Weibull life.
        weibull_scale: Of a Weibull life, in hours.
        gamma_shape: Of a gamma life. A whole shape gives an Erlang life.
        gamma_scale: Of a gamma life, in hours.
        failures: Field data: this many failures were seen...
        exposure: ...in this operating time of all the units that were watched.
        min_reliability: The solver chooses the reliability of one unit from here...
        max_reliability: ...up to here.
        life: Any object with `sf(time)`, such as a SciPy distribution.
        availability: Of one unit that is repaired, instead of a life.
        unavailability: That one unit is down.
        min_availability: The solver chooses the availability of one unit from here...
        max_availability: ...up to here.
        error_factor: Makes the rate or probability of failure lognormal: its 95th percentile over its median.
        mttr: Mean time to restore a unit, in hours.
        lead_time: The mean time from ordering a spare to its arrival. Failed units are then replaced from a shelf.
        min_spares: The fewest spares on that shelf, by default 0.
        max_spares: The most, by default 10.
        maintenance_interval: Each unit is taken out for maintenance once in this time...
        maintenance_time: ...for this long.
        replacement_age: A unit is renewed at this age, or at failure. Of a list, which may hold `"never"`, the solver
            picks one.
        replacement_time: How long such a planned replacement takes.
        lambda_du: The dangerous undetected failures per hour of a channel of a safety function, instead of a life.
        lambda_dd: Its dangerous detected failures per hour.
        lambda_s: Its safe failures per hour.
        proof_test_interval: The time between its proof tests. Of a list, the solver picks one.
        proof_test_coverage: The share of its undetected failures that a proof test finds.
        overhaul_interval: For how long a failure stays that proof tests miss.
        quantity: A unit is this many identical items, all needed.
        duty: The share of the time for which a unit runs.
        dormancy: The failure rate of a unit that is idle or a warm spare, as a share of its running rate.
        required: Units that must work.
        capacity: What one working unit delivers.
        installed: Units already owned. They stay fitted, and their cost is not charged.
        stock: The most units of this part, the installed ones included.
        cost: The use of one unit, or a formula or callable for all of them.
        weight: As `cost`.
        volume: As `cost`.
        annual_cost: As `cost`, for one year.
        failure_cost: What one failure of a unit costs.
        replacement_cost: What one planned replacement costs.
        proof_test_cost: What one proof test of a channel costs.
        part_number: Carried into the bill of parts.
        description: Carried into the bill of parts.
        **keys: Other resources, and the numbers that formulas use.
    """

    def __init__(
        self,
        name: str,
        *,
        reliability: Number | None = None,
        unreliability: Number | None = None,
        mtbf: Time | None = None,
        failure_rate: Number | None = None,
        fit: Number | None = None,
        weibull_shape: Number | None = None,
        weibull_scale: Time | None = None,
        gamma_shape: Number | None = None,
        gamma_scale: Time | None = None,
        failures: float | None = None,
        exposure: Hours | None = None,
        min_reliability: float | None = None,
        max_reliability: float | None = None,
        life: Distribution | None = None,
        availability: Number | None = None,
        unavailability: Number | None = None,
        min_availability: float | None = None,
        max_availability: float | None = None,
        error_factor: float | None = None,
        mttr: Time | None = None,
        lead_time: Hours | None = None,
        min_spares: int | None = None,
        max_spares: int | None = None,
        maintenance_interval: Hours | None = None,
        maintenance_time: Hours | None = None,
        replacement_age: Hours | Sequence[Hours] | None = None,
        replacement_time: Hours | None = None,
        lambda_du: float | None = None,
        lambda_dd: float | None = None,
        lambda_s: float | None = None,
        proof_test_interval: Hours | Sequence[Hours] | None = None,
        proof_test_coverage: float | None = None,
        overhaul_interval: Hours | None = None,
        quantity: int | None = None,
        duty: float | None = None,
        dormancy: float | None = None,
        required: int | None = None,
        capacity: float | None = None,
        installed: int | None = None,
        stock: int | None = None,
        cost: Use | None = None,
        weight: Use | None = None,
        volume: Use | None = None,
        annual_cost: Use | None = None,
        failure_cost: float | None = None,
        replacement_cost: float | None = None,
        proof_test_cost: float | None = None,
        part_number: str | None = None,
        description: str | None = None,
        **keys: Any,
    ) -> None:
        super().__init__(name, **_arguments(locals()))


class Subsystem(_Described):
    """A place for redundant units: `Subsystem("pump", mtbf=25000, cost=1800, max_units=4)`.

    It takes every keyword of `Part`, which its parts inherit, and these.

    Args:
        name: Its name in the structure, the rules and a design.
        parts: Alternative parts.
        min_units: The fewest units, by default `required`. 0 lets the subsystem be left out.
        max_units: The most units, by default 10.
        mixing: Whether the units may be different parts.
        standby: Whether spares are `"active"`, `"cold"` or `"warm"`; the `"best"` of the first two; or `"mixed"`.
        switch: Probability that a switch-over succeeds.
        switching: Whether `switch` holds for `"each"` switch-over, or for one `"shared"` switch.
        common_cause: The beta factor of identical units.
        crews: How many of its units can be under repair at once.
        demand: It works while the capacities of its working units add up to this.
        voting: How many channels of how many must work, such as `"2oo3"`. Of a list, the solver picks one.
        min_fault_tolerance: Leaves out each vote that stands fewer dangerous faults.
        common_cause_detected: The beta factor of detected failures, by default half of `common_cause`.
        made_of: Its unit is a train of other subsystems, such as `"series(filter, pump)"`.
        parent: The module that holds it.
        from_: The site at one end of this link. It is the key `from` of a file.
        to: The site at the other end.
        event: Whether it is an event and not equipment, so that nothing is fitted.
        **keys: Other resources, and the numbers that formulas use.
    """

    def __init__(
        self,
        name: str,
        *,
        parts: Iterable[Part] | None = None,
        reliability: Number | None = None,
        unreliability: Number | None = None,
        mtbf: Time | None = None,
        failure_rate: Number | None = None,
        fit: Number | None = None,
        weibull_shape: Number | None = None,
        weibull_scale: Time | None = None,
        gamma_shape: Number | None = None,
        gamma_scale: Time | None = None,
        failures: float | None = None,
        exposure: Hours | None = None,
        min_reliability: float | None = None,
        max_reliability: float | None = None,
        life: Distribution | None = None,
        availability: Number | None = None,
        unavailability: Number | None = None,
        min_availability: float | None = None,
        max_availability: float | None = None,
        error_factor: float | None = None,
        mttr: Time | None = None,
        lead_time: Hours | None = None,
        min_spares: int | None = None,
        max_spares: int | None = None,
        maintenance_interval: Hours | None = None,
        maintenance_time: Hours | None = None,
        replacement_age: Hours | Sequence[Hours] | None = None,
        replacement_time: Hours | None = None,
        lambda_du: float | None = None,
        lambda_dd: float | None = None,
        lambda_s: float | None = None,
        proof_test_interval: Hours | Sequence[Hours] | None = None,
        proof_test_coverage: float | None = None,
        overhaul_interval: Hours | None = None,
        quantity: int | None = None,
        duty: float | None = None,
        dormancy: float | None = None,
        required: int | None = None,
        capacity: float | None = None,
        installed: int | None = None,
        stock: int | None = None,
        cost: Use | None = None,
        weight: Use | None = None,
        volume: Use | None = None,
        annual_cost: Use | None = None,
        failure_cost: float | None = None,
        replacement_cost: float | None = None,
        proof_test_cost: float | None = None,
        part_number: str | None = None,
        description: str | None = None,
        min_units: int | None = None,
        max_units: int | None = None,
        mixing: bool | None = None,
        standby: StandbyKind | None = None,
        switch: float | None = None,
        switching: Switching | None = None,
        common_cause: float | None = None,
        crews: int | None = None,
        demand: float | None = None,
        voting: str | Sequence[str] | None = None,
        min_fault_tolerance: int | None = None,
        common_cause_detected: float | None = None,
        made_of: str | None = None,
        parent: str | None = None,
        from_: str | None = None,
        to: str | None = None,
        event: bool | None = None,
        **keys: Any,
    ) -> None:
        given = _arguments(locals())
        if given.pop("parts", None) is not None:
            given["part"] = list(parts or ())
        if isinstance(from_, str):  # a number of that name belongs to a formula
            given["from"] = given.pop("from_")
        super().__init__(name, **given)


def _arguments(given: Mapping[str, Any]) -> dict[str, Any]:
    """The keys among the local names of a constructor."""
    return {key: x for key, x in given.items() if key not in ("self", "name", "keys", "__class__")} | given["keys"]


def plain(value: Any) -> Any:
    """A description as the tables and lists of a system file."""
    if isinstance(value, Fuzzy | _Described):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range) or getattr(value, "ndim", 0) == 1:
        return [plain(item) for item in value]
    return value.item() if hasattr(value, "dtype") and not value.shape else value
