"""The limits and a cutoff as constraints on the cumulative hazards of the levels and on the uses."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...model.system import System
from ...numeric.arrays import FloatArray
from ..constraints import LEAST_CAP_SLOPE, Window
from ..margins import LEAST_HAZARD, LONG_SUM_ROUNDING, WINDOW_ROUNDING


@dataclass(frozen=True)
class Question:
    """`on_failure * failure + on_use @ use <= cap`, which every design within the limits and the cutoff meets."""

    on_failure: FloatArray
    on_use: FloatArray
    cap: FloatArray
    of_goal: np.ndarray  # whether a constraint moves with the cutoff
    is_rule: np.ndarray

    @staticmethod
    def of(system: System, cutoff: float, most_use: FloatArray) -> "Question":
        """Before there is a cutoff, the goal admits all designs up to `most_use`, and so still guides a search."""
        goal, ceiling = system.goal, system.ceilings.ceiling
        uses = np.eye(len(most_use))
        constraints = [(0.0, uses[at], cap, False) for at, cap in enumerate(ceiling[1:].tolist()) if cap < np.inf]
        if ceiling[0] < np.inf:
            constraints.append((1.0, 0 * most_use, -np.expm1(-ceiling[0]), False))
        if goal.kind == "maximize":
            constraints.append((1.0, 0 * most_use, -np.expm1(-cutoff), True))
        for offset, on_failure, on_use in zip(goal.offset, goal.on_failure, goal.on_use, strict=True):
            room = cutoff - offset + LONG_SUM_ROUNDING * abs(offset)
            constraints.append((on_failure, on_use, min(room, on_failure + on_use @ most_use), True))
        on_failure, on_use, cap, of_goal = map(np.array, zip(*constraints, strict=True))
        return Question(on_failure, on_use, cap, of_goal, np.asarray(on_use[:, len(system.resources) :].any(axis=1)))

    def most_failure(self, least_use: FloatArray) -> float:
        """The greatest probability of failure that leaves room for the least uses."""
        weighs = self.on_failure > 0
        spent = self.on_use[weighs] @ least_use
        room = self.cap[weighs] - spent + LONG_SUM_ROUNDING * (np.abs(spent) + np.abs(self.cap[weighs]))
        return float((room / self.on_failure[weighs]).min(initial=1.0))


@dataclass(frozen=True)
class LevelConstraints:
    """`weights @ features <= cap`, for the designs whose shortfall at each level lies in its window."""

    weights: FloatArray  # [constraint, feature]
    cap: FloatArray
    cap_slope: FloatArray  # how fast each cap moves with the cutoff
    is_rule: np.ndarray
    on_failure: FloatArray  # what each constraint gains from the probability of failure, which the chords understate
    of_question: int  # how many come from the question. The rest keep each level under the top of its window.

    @staticmethod
    def of(
        question: Question, windows: Sequence[Window], shares: FloatArray, least_use: FloatArray
    ) -> "LevelConstraints":
        slopes = np.array([window.slope for window in windows])
        lows = np.array([window.low for window in windows])
        least, most = np.array([window.hazards for window in windows]).T
        chords_at_zero = shares @ (lows - slopes * np.where(slopes > 0, least, 0.0))
        bounded = np.flatnonzero(most < np.inf)
        weights = np.vstack(
            [
                np.hstack([np.outer(question.on_failure, shares * slopes), question.on_use]),
                np.eye(len(windows) + len(least_use))[bounded],
            ]
        )
        cap = np.append(question.cap - question.on_failure * chords_at_zero, most[bounded])
        size = np.append(np.abs(question.cap) + np.abs(question.on_use) @ np.abs(least_use), most[bounded])
        size = np.where(size > 0, np.maximum(size, LEAST_HAZARD), 1.0)
        cap_slope = np.append(np.where(question.of_goal, 1.0, LEAST_CAP_SLOPE), np.full(len(bounded), LEAST_CAP_SLOPE))
        on_failure = np.append(question.on_failure, np.zeros(len(bounded)))
        is_rule = np.pad(question.is_rule, (0, len(bounded)))
        return LevelConstraints(
            weights / size[:, None],
            cap / size + LONG_SUM_ROUNDING,
            cap_slope,
            is_rule,
            on_failure / size,
            len(question.cap),
        )

    def asked(self) -> "LevelConstraints":
        """The constraints of the question alone."""
        own = slice(self.of_question)
        return LevelConstraints(
            self.weights[own],
            self.cap[own],
            self.cap_slope[own],
            self.is_rule[own],
            self.on_failure[own],
            self.of_question,
        )

    def understatement(self, multipliers: FloatArray, features: FloatArray, error: float) -> float:
        """What chords that lie `error` under the failure of some `features` hide: of the bound, or of a constraint."""
        hidden = self.on_failure * error
        broken = np.minimum(self.weights @ features + hidden - self.cap, hidden)
        return float(max(multipliers @ hidden, broken.max()))


def narrowed(windows: Sequence[Window], levels: FloatArray, shares: FloatArray, most_failure: float) -> list[Window]:
    """Without the shortfalls that would by themselves fail too often. A higher level is missed at least as often."""
    at_or_above = levels >= levels[:, None]
    lows, highs = np.array(windows).T
    # A shortfall is at least that of any lower level...
    lows = np.where(at_or_above.T, lows * (1 - WINDOW_ROUNDING), 0.0).max(axis=1).clip(lows)
    # ...and the levels from here up, missed at least as often, must fit beside the least that the lower ones fail.
    spent_below = ~at_or_above @ (shares * lows)
    highs = np.minimum(highs, (most_failure * (1 + WINDOW_ROUNDING) - spent_below) / (at_or_above @ shares))
    # It is also at most that of any higher level.
    highs = np.minimum(highs, np.where(at_or_above, highs + WINDOW_ROUNDING * np.abs(highs), 1.0).min(axis=1))
    return list(map(Window, lows.tolist(), highs.tolist()))
