"""What a run records of itself, and the answers to further questions about its limits."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from ..model.evaluation import Evaluation


@dataclass(frozen=True)
class Stage:
    """One stage of a run.

    Attributes:
        method: Its name.
        objective: The best when it ended, or None without a design.
        evaluations: The designs that it evaluated. An exact search counts its nodes.
        seconds: How long it took.
    """

    method: str
    objective: float | None
    evaluations: int
    seconds: float


@dataclass(frozen=True)
class Generation:
    """One generation of a search.

    Attributes:
        evaluations: Those made so far.
        best: The best objective of a feasible design.
        mean: The mean objective of the feasible designs.
        diversity: The mean distance between two members, with each variable scaled from 0 to 1.
    """

    evaluations: int
    best: float | None
    mean: float | None
    diversity: float


class Improvement(NamedTuple):
    """When a run first had a design with this objective."""

    evaluations: int
    seconds: float
    objective: float


@dataclass(frozen=True)
class Worth:
    """What a small easing of one limit buys.

    Attributes:
        step: By how much the limit is eased.
        gain: What that adds to the objective, or takes off it when that is minimised.
        proved: Whether both optima are proved.
    """

    step: float
    gain: float
    proved: bool


@dataclass(frozen=True)
class Remedy:
    """How far one limit alone must move for a design to exist.

    Attributes:
        needed: The value that it must have, or None if no value would do.
        proved: Whether no smaller move would do.
    """

    needed: float | None
    proved: bool


@dataclass(frozen=True)
class NextStep:
    """The least easing of one limit that buys a better design.

    Attributes:
        needed: The value that the limit must have, or None if no value buys a better design.
        design: The best design at that value, or None.
        proved: Whether no smaller easing buys one.
    """

    needed: float | None
    design: Evaluation | None
    proved: bool


@dataclass(frozen=True)
class Upgrade:
    """The cheapest design that fails at least a fifth less often than a result's.

    Attributes:
        resource: In which it is the cheapest. It may break the limit on that, and no other.
        design: That design.
        proved: Whether none that is cheaper does as much.
    """

    resource: str
    design: Evaluation
    proved: bool


@dataclass(frozen=True)
class Headroom:
    """A better design that only a default `max_units` rules out.

    Attributes:
        subsystems: Those in which it has more units than the default allows.
        design: That design, of a copy of the system with a higher `max_units`.
    """

    subsystems: Sequence[str]
    design: Evaluation


@dataclass(frozen=True)
class TradeOff:
    """The best designs on either side of a result.

    Attributes:
        resource: What they trade against the reliability or availability.
        points: The designs, from the least use of that resource to the most.
        proved: Whether each is the best for what it uses, within the other limits.
    """

    resource: str
    points: Sequence[Evaluation]
    proved: bool
