"""What makes one design better than another.

Every goal is a loss to minimise. For the most reliable design it is the cumulative hazard `-ln R`. Any other goal is
the greatest of some rows, each linear in the unreliability and the resources with no negative weight. A solver that
handles rows handles weighted sums, fuzzy goals and goal attainment alike.
"""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..checks.errors import (
    InputError,
    as_number,
    as_positive,
    as_probability,
    as_table,
    check_keys,
    located,
    shown,
    unknown,
)
from ..numeric.arrays import FloatArray
from ..numeric.formula import parse_formula, run
from ..numeric.probability import complement
from .life_cycle import ANNUAL_COST, COST, LIFE_CYCLE_COST, LifeCycle
from .measure import AVAILABILITY, OUTAGE_RATE, RELIABILITY, Measure

OPTIMAL_GAP = 1e-6
GOAL_KEYS = ("maximize", "minimize", "satisfy", "attain")


@dataclass(frozen=True, eq=False)
class Goal:
    """A loss: the cumulative hazard, or else the greatest of `offset + on_failure * failure + on_use @ use`."""

    kind: str  # one of GOAL_KEYS
    text: str
    offset: FloatArray  # [row]
    on_failure: FloatArray  # [row]
    on_use: FloatArray  # [row, resource]
    floor: float = -math.inf  # a loss below this is no better
    priorities: Mapping[str, float] = field(default_factory=dict)  # of each fuzzy goal, in the order of the rows

    @property
    def maximizes(self) -> bool:
        return self.kind in ("maximize", "satisfy")

    def widened(self, uses: int) -> "Goal":
        """With no weight on the further quantities up to `uses`, which are the rows of the rules."""
        missing = uses - self.on_use.shape[1]
        return replace(self, on_use=np.pad(self.on_use, ((0, 0), (0, missing)))) if missing else self

    def rows(self, hazard: Any, use: FloatArray) -> FloatArray:
        """`[design, row]`, from `hazard[design]` and `use[design, resource]`."""
        return self.offset + np.multiply.outer(-np.expm1(-hazard), self.on_failure) + use @ self.on_use.T

    def loss(self, hazard: Any, use: FloatArray) -> Any:
        if self.kind == "maximize":
            return hazard
        return np.maximum(self.rows(hazard, use).max(axis=-1), self.floor)

    def objective(self, loss: Any) -> Any:
        """A loss as the figure that the user asked for."""
        if self.kind == "maximize":
            return np.exp(-loss)
        return np.maximum(-loss, 0.0) + 0.0 if self.kind == "satisfy" else loss

    def gap(self, loss: float, bound: float) -> float:
        """How much better than `loss` a design could be, relative to the unreliability or else to the objective."""
        if self.kind == "maximize":
            value, best = -math.expm1(-loss), -math.expm1(-bound)
        else:
            value, best = float(self.objective(loss)), float(self.objective(bound))
        return 0.0 if value == best else abs(value - best) / (abs(value) or abs(best))

    def margin(self, objective: float) -> float:
        """How far from an objective another may lie and still count as the same."""
        return OPTIMAL_GAP * (1 - objective if self.kind == "maximize" else abs(objective)) + 2e-16

    def satisfaction(self, hazard: float, use: FloatArray) -> dict[str, float]:
        if not self.priorities:
            return {}
        degrees = -self.rows(hazard, use) * list(self.priorities.values())
        return dict(zip(self.priorities, (np.clip(degrees, 0, 1) + 0.0).tolist(), strict=True))


def most_reliable(uses: int, measure: Measure = RELIABILITY) -> Goal:
    """The goal of the least cumulative hazard, where a design has `uses` further quantities."""
    return Goal("maximize", f"maximize {measure.name}", np.zeros(0), np.zeros(0), np.zeros((0, uses)))


def least_sum(weights: FloatArray) -> Goal:
    """The goal of the least weighted sum of the resources."""
    return Goal("minimize", "minimize the resources", np.zeros(1), np.zeros(1), weights[None])


def goal_names(keys: Mapping[str, Any]) -> list[str]:
    """The quantities that a goal names."""
    names = [keys["maximize"]] if keys.get("maximize") in (RELIABILITY.name, AVAILABILITY.name) else []
    if isinstance(keys.get("minimize"), str):
        with located("minimize"):
            names = parse_formula(keys["minimize"]).names
    for key in ("satisfy", "attain"):
        if isinstance(keys.get(key), Mapping):
            names = list(keys[key])
    return names


def read_goal(keys: Mapping[str, Any], resources: Sequence[str], measure: Measure, costs: LifeCycle | None) -> Goal:
    given = [key for key in GOAL_KEYS if key in keys]
    if len(given) > 1:
        raise InputError(f"{' and '.join(given)} are both given, but a system has one goal. Keep one.")
    kind = given[0] if given else "maximize" if measure.floor else "minimize"
    value = keys.get(kind, measure.name)
    if kind == "maximize":
        if value != measure.floor:
            only = 'only "reliability" or "availability" can be maximised'
            raise InputError(f"maximize is {shown(value)}, but {only}. Try minimize.")
        return most_reliable(len(resources), measure)
    terms = _terms(resources, measure, costs)
    with located(kind if kind == "minimize" else f"[{kind}]"):
        if kind == "minimize":
            rows = np.array([_weighted_sum(value, terms, resources, measure)])
            return Goal(kind, f"minimize {value}", rows[:, 0], rows[:, 1], rows[:, 2:])
        return _several(kind, value, terms, measure)


def _terms(resources: Sequence[str], measure: Measure, costs: LifeCycle | None) -> dict[str, FloatArray]:
    """Each quantity that a goal can name, as a constant and the weights of the unreliability and of each resource.

    A PFD stands among the resources too, since it is linear in their sum and not in the unreliability.
    """
    basis = np.eye(2 + len(resources))
    terms = {name: measure.scale(name) * basis[1] for name in measure.names}
    terms |= {measure.floor: basis[0] - basis[1]} if measure.floor else {}
    terms |= {name: own for name, own in zip(resources, basis[2:], strict=True) if name != OUTAGE_RATE}
    if costs and LIFE_CYCLE_COST not in terms:
        weights = costs.breakdown(1.0, 1.0, 1.0).values()
        terms[LIFE_CYCLE_COST] = np.array(list(weights)) @ [terms[COST], terms[ANNUAL_COST], basis[1]]
    return terms


def _several(kind: str, value: Any, terms: Mapping[str, FloatArray], measure: Measure) -> Goal:
    example = "{ worst = 180, best = 60 }" if kind == "satisfy" else "{ target = 100, weight = 10 }"
    goals = as_table("it", value, f"cost = {example}")
    if not goals:
        raise InputError(f"it is empty. Add a goal, such as cost = {example}.")
    rows, priorities = np.zeros((len(goals), len(terms[measure.name]))), {}
    for row, (name, entry) in zip(rows, goals.items(), strict=True):
        if name not in terms:
            raise unknown("quantity", name, terms)
        entry = as_table(name, entry, example)
        with located(name):
            if kind == "attain":
                _check_entry(entry, ["target"], "weight")
                zero, scale = _level(name, entry, "target", measure), as_positive("weight", entry.get("weight", 1))
            else:
                _check_entry(entry, ["worst", "best"], "priority")
                zero, best = (_level(name, entry, key, measure) for key in ("worst", "best"))
                if best >= zero:
                    side = "above" if name == measure.floor else "below"
                    raise InputError(f"best is {entry['best']}, but must lie {side} worst, {entry['worst']}.")
                priorities[name] = as_positive("priority", entry.get("priority", 1))
                scale = (zero - best) * priorities[name]
        row[0] = -zero / scale
        row[1:] = np.abs(terms[name][1:]) / scale
    floor = -1 / max(1, *priorities.values()) if priorities else -math.inf
    return Goal(kind, f"{kind} {', '.join(goals)}", rows[:, 0], rows[:, 1], rows[:, 2:], floor, priorities)


def _check_entry(entry: Mapping[str, Any], needed: Sequence[str], optional: str) -> None:
    check_keys(entry, [*needed, optional])
    for key in needed:
        if key not in entry:
            raise InputError(f"{key} is missing. Add it.")


def _level(name: str, entry: Mapping[str, Any], key: str, measure: Measure) -> float:
    """A level of a quantity, on the scale where less is better."""
    return complement(as_probability(key, entry[key])) if name == measure.floor else as_number(key, entry[key])


def _weighted_sum(
    text: object, terms: Mapping[str, FloatArray], resources: Sequence[str], measure: Measure
) -> FloatArray:
    """The constant, the weight of the unreliability, and the weight of each resource."""
    example = '"cost + 5000 * downtime"' if measure.repairable else '"10 * (1 - reliability) + cost / 400"'
    if not isinstance(text, str):
        raise InputError(f'it is {shown(text)}, but must be text such as "cost" or {example}.')
    formula = parse_formula(text)
    for name in formula.names:
        if name not in terms:
            raise unknown("quantity", name, terms)
    try:
        with np.errstate(all="ignore"):
            total = run(
                formula.program, [_Sum(terms[x]) if isinstance(x, str) else np.float64(x) for x in formula.operands]
            )
    except TypeError:
        raise InputError(f"{shown(text)} is not a weighted sum. Write one such as {example}.") from None
    if not isinstance(total, _Sum) or not np.isfinite(total.weights).all() or not total.weights[1:].any():
        raise InputError(f"{shown(text)} must weigh some quantity, with finite weights, such as {example}.")
    for name, weight in zip([measure.failure_name, *resources], total.weights[1:], strict=True):
        if weight < 0:
            mend = f"Write 1 - {measure.name}." if name == measure.failure_name else "Give it a positive weight."
            raise InputError(f"{shown(text)} would reward more {name}. {mend}")
    return total.weights


class _Sum:
    """A weighted sum. Any operation that would leave the weighted sums raises `TypeError`."""

    __array_ufunc__ = None

    def __init__(self, weights: FloatArray) -> None:
        self.weights = weights

    def __add__(self, other: Any) -> "_Sum":
        return _Sum(self.weights + (other.weights if isinstance(other, _Sum) else other * np.eye(len(self.weights))[0]))

    def __mul__(self, other: Any) -> "_Sum":
        return _Sum(self.weights * float(other))

    __radd__, __rmul__ = __add__, __mul__

    def __neg__(self) -> "_Sum":
        return self * -1

    def __sub__(self, other: Any) -> "_Sum":
        return self + -other

    def __rsub__(self, other: Any) -> "_Sum":
        return -self + other

    def __truediv__(self, other: Any) -> "_Sum":
        return _Sum(self.weights / float(other))
