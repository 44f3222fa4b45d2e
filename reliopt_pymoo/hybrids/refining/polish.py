"""SLSQP on the real variables of any problem: with its own derivatives, or else with forward differences.

The variables are scaled to the unit box, and each row by the length of its gradient at the start. A gradient is
computed only where SLSQP asks for one, and its points go to the problem as one batch.
"""

import contextlib
import warnings

import numpy as np

from ...local.sqp import step_inside
from ...numeric.arrays import FloatArray, IntArray
from ..ledger import DERIVATIVES
from ..scored import EQUALITY_TOLERANCE, Scored
from ..space import Space
from .target import Probe, Target

_DIFFERENCE = 2e-8  # about the root of a number's precision, which balances rounding against curvature
_WIDEST_DIFFERENCE = 1e-4  # of a variable's range
_NUDGE = 1e-10
_LEAST_ROW_SLOPE = 1e-6  # of a row's value: one that is flat at the start need not stay so
_LARGEST = 1e12  # stands for a scaled value that is larger, or not a number
_MARGIN = 1e-11  # SLSQP aims this far inside each scaled constraint
_MOST_ITERATIONS = 100
_SHORTEST_STEP = 1e-10
_PATIENCE, _HARDLY_NEARER = 12, 0.97  # iterations, and the share of the violation that they leave
_MENDABLE = 1e-3  # Newton steps on the last gradient are tried on a scaled excess up to this
_MOST_VARIABLES = 150  # SLSQP's work grows with their cube, so of more it takes a random share


class _StalledError(Exception):
    """Ends a run of SLSQP from inside."""


class Polish:
    """One run of SLSQP.

    Parameters
    ----------
    probe
        Evaluates points.
    space, target
        The variables, and what to minimise.
    start
        The point to start from. Its integers stay as they are.
    derivatives
        Whether the problem may supply `dF`, `dG` and `dH`.
    random
        Draws the variables to work on, where there are too many.
    """

    def __init__(
        self, probe: Probe, space: Space, target: Target, start: Scored, derivatives: bool, random: np.random.Generator
    ) -> None:
        self.probe, self.target, self.derivatives = probe, target, derivatives
        self.best, self.x = start, start.X[0]
        self.free = real_variables(space)
        self.unconstrained = target.table(start).shape[1] == 1
        if len(self.free) > _MOST_VARIABLES and not self.unconstrained:
            self.free = np.sort(random.choice(self.free, _MOST_VARIABLES, replace=False))
        self.low, self.high = space.xl[self.free], space.xu[self.free]
        self.span = self.high - self.low
        self.start = (self.x[self.free] - self.low) / self.span
        self.last_slopes: FloatArray | None = None
        """`[row or excess, variable]` at the last point that had its gradient taken."""
        self._points = {self.start.tobytes(): start}
        self._tables: dict[bytes, FloatArray] = {}
        self._slopes_key = b""
        self._violations: list[float] = []  # the least so far, at each iteration

    def run(self, tolerance: float) -> Scored:
        """The best point met, once SLSQP gains less than `tolerance` of the target's slope across the box."""
        if not len(self.free) or not np.isfinite(self._table(self.start)).all():
            return self.best
        if self.derivatives and self._supplied_slopes(self.best) is None:
            # The start was evaluated without its derivatives, and no point is evaluated twice.
            self.start = self.start + np.where(self.start < 0.5, _NUDGE, -_NUDGE)
        slopes = self._slopes(self.start)
        if not slopes.any():
            return self.best
        lengths = np.maximum(np.linalg.norm(slopes, axis=1), _LEAST_ROW_SLOPE * np.abs(self._table(self.start)))
        lengths[: self.target.rows] = np.linalg.norm(slopes[: self.target.rows], axis=1).max()
        self._scale = np.where(lengths > 0, lengths, 1.0)
        self._reached = self.start
        with warnings.catch_warnings(), contextlib.suppress(_StalledError):
            warnings.filterwarnings("ignore", "Values in x were outside bounds")
            self._minimise(tolerance)
        self._step_inside()
        return self.best

    def _minimise(self, tolerance: float) -> None:
        """Several rows are minimised through a last variable, the level, that each must stay under."""
        from scipy.optimize import minimize

        size, rows = len(self.free), self.target.rows
        start, bounds = self.start, [(0.0, 1.0)] * size
        margins = self._margins()
        if rows == 1:
            objective = (lambda z: self._scaled(z)[0], lambda z: self._scaled_slopes(z)[0])
            slack = (lambda z: -(self._scaled(z) + margins)[1:], lambda z: -self._scaled_slopes(z)[1:])
        else:
            is_row = 1.0 * (np.arange(len(self._scale)) < rows)
            start, bounds = np.append(start, self._scaled(start)[:rows].max()), [*bounds, (-np.inf, np.inf)]
            objective = (lambda z: z[-1], lambda z: np.append(np.zeros(size), 1.0))
            slack = (
                lambda z: is_row * z[-1] - self._scaled(z[:size]) - margins,
                lambda z: np.column_stack([-self._scaled_slopes(z[:size]), is_row]),
            )
        reached = minimize(
            objective[0],
            start,
            jac=objective[1],
            method="L-BFGS-B" if size > _MOST_VARIABLES else "SLSQP",
            bounds=bounds,
            constraints=[] if self.unconstrained else [{"type": "ineq", "fun": slack[0], "jac": slack[1]}],
            options={"ftol": tolerance, "maxiter": _MOST_ITERATIONS},
        ).x
        if np.isfinite(reached).all():
            self._reached = np.clip(reached[:size], 0, 1)

    def _margins(self) -> FloatArray:
        """How far inside each scaled constraint to aim. The two sides of a steep equality must still leave room."""
        margins = np.full(len(self._scale), _MARGIN)
        sides = slice(len(margins) - 2 * self.best.H.shape[1], None)
        margins[sides] = np.minimum(_MARGIN, EQUALITY_TOLERANCE / 2 / self._scale[sides])
        return margins

    def _step_inside(self) -> None:
        """SLSQP ends a little outside the constraints as often as inside."""
        assert self.last_slopes is not None
        rows, size = self.target.rows, len(self.free)
        slopes = (self.last_slopes / self._scale[:, None])[rows:]
        if 0 < self._scaled(self._reached)[rows:].max(initial=0) < _MENDABLE:
            step_inside(lambda z: (self._scaled(z)[rows:], slopes), self._reached, np.zeros(size), np.ones(size))

    def _scaled(self, z: FloatArray) -> FloatArray:
        table = self._table(z) / self._scale
        return np.where(np.abs(table) < _LARGEST, table, np.where(table < 0, -_LARGEST, _LARGEST))

    def _scaled_slopes(self, z: FloatArray) -> FloatArray:
        z = np.clip(z, 0, 1)
        if z.tobytes() != self._slopes_key:
            step, self._reached = np.abs(z - self._reached).max(), z
            self._violations.append(self.best.cv[0])
            if step < _SHORTEST_STEP or self._stuck_outside():
                raise _StalledError
        # SciPy's SLSQP reads a gradient as if it were contiguous, whatever its strides.
        return np.ascontiguousarray(self._slopes(z) / self._scale[:, None])

    def _stuck_outside(self) -> bool:
        """Whether no point was feasible, and the last iterations have hardly come nearer."""
        recent = self._violations[-_PATIENCE:]
        return len(recent) == _PATIENCE and recent[-1] > _HARDLY_NEARER * recent[0]

    def _point(self, z: FloatArray) -> Scored:
        if (key := z.tobytes()) not in self._points:
            if not np.isfinite(z).all():
                raise _StalledError
            x = self.x.copy()
            x[self.free] = np.clip(self.low + z * self.span, self.low, self.high)
            self._points[key] = point = self.probe(x[None], self.derivatives)
            if self.target.rank(point) < self.target.rank(self.best):
                self.best = point
        return self._points[key]

    def _table(self, z: FloatArray) -> FloatArray:
        if (key := z.tobytes()) not in self._tables:
            self._tables[key] = self.target.table(self._point(z))[0]
        return self._tables[key]

    def _slopes(self, z: FloatArray) -> FloatArray:
        if z.tobytes() != self._slopes_key:
            slopes = self._supplied_slopes(self._point(z))
            if slopes is None:
                slopes = self._differences(z)
            self.last_slopes = np.where(np.isfinite(slopes), slopes, 0.0) * self.span
            self._slopes_key = z.tobytes()
        assert self.last_slopes is not None
        return self.last_slopes

    def _supplied_slopes(self, point: Scored) -> FloatArray | None:
        derivatives = supplied_derivatives(point)
        return None if derivatives is None else self.target.slopes(*derivatives)[:, self.free]

    def _differences(self, z: FloatArray) -> FloatArray:
        at = np.clip(self.low + z * self.span, self.low, self.high)
        size = np.maximum(np.abs(at), np.minimum(self.span, 1))
        step = np.minimum(_DIFFERENCE * size, _WIDEST_DIFFERENCE * self.span)
        moved = np.where(at + step <= self.high, at + step, at - step)
        batch = np.tile(self.x, (len(at), 1))
        batch[:, self.free] = at
        batch[np.arange(len(at)), self.free] = moved
        tables = self.target.table(self.probe(batch))
        with np.errstate(all="ignore"):
            return (tables - self._table(z)).T / (moved - at)


def real_variables(space: Space) -> IntArray:
    """The variables of `space` that SLSQP can move."""
    return np.flatnonzero(~space.whole & (space.xl < space.xu))


def supplied_derivatives(point: Scored) -> list[FloatArray] | None:
    """`dF`, `dG` and `dH` of one `point`, if the problem gave all that it has values for."""
    individual = None if point.individuals is None else point.individuals[0]
    # pymoo's wrappers change F, keep the old one as __F__, and pass on the derivatives of the old one.
    if individual is None or "__F__" in individual.data:
        return None
    derivatives, variables = [], point.X.shape[1]
    for name, values in zip(DERIVATIVES, (point.F, point.G, point.H), strict=True):
        given = np.asarray(individual.get(name) if values.size else [], dtype=float)
        # What a problem is asked for and does not give, pymoo fills with infinity.
        if given.size != values.size * variables or (given.size and np.isposinf(given).all()):
            return None
        derivatives.append(given.reshape(values.size, variables))
    return derivatives
